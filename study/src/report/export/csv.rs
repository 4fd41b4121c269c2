//! A row of figures for each point.

use std::io::{self, Write};

use ksftm::Cause;

use crate::report::findings::paper;
use crate::report::table::{Machine, Source};
use crate::report::view::{Cell, Metric, Study, View};
use crate::stats::Estimate;
use crate::text::spreadsheet;

pub fn csv(machines: &[(&Machine, Vec<Study<'_>>)], out: &mut dyn Write) -> io::Result<()> {
    let (mut writer, mut has_header) = (::csv::Writer::from_writer(out), false);
    for (machine, study) in
        machines.iter().flat_map(|(machine, studies)| studies.iter().map(move |study| (machine, study)))
    {
        for (view, (tick, cell)) in
            study.views.iter().flat_map(|view| view.cells().map(move |cell| (view, cell)))
        {
            let mut row = Row::default();
            row.add_place(machine, study, view, (tick, cell));
            row.add_figures(view, tick, cell);
            if !std::mem::replace(&mut has_header, true) {
                writer.write_record(row.0.iter().map(|(name, _)| name))?;
            }
            writer.write_record(row.0.iter().map(|(_, value)| value))?;
        }
    }
    writer.flush()
}

/// Each column's name and value. Scripts may count columns, so new ones go at the end.
#[derive(Default)]
struct Row(Vec<(String, String)>);

impl Row {
    fn put(&mut self, name: &str, text: Option<impl ToString>) {
        self.0.push((name.into(), text.map(|text| spreadsheet(&text.to_string())).unwrap_or_default()));
    }

    fn estimate(&mut self, name: &str, estimate: Option<Estimate>) {
        let (low, high) = estimate.and_then(|estimate| estimate.interval).unzip();
        self.put(name, estimate.map(|estimate| estimate.value));
        self.put(&format!("{name}_low"), low);
        self.put(&format!("{name}_high"), high);
    }

    fn add_place(
        &mut self,
        machine: &Machine,
        study: &Study<'_>,
        view: &View<'_>,
        (tick, cell): (usize, &Cell<'_>),
    ) {
        let (experiment, base) = (study.experiment, view.baseline());
        let texts = [
            ("machine", machine.description.as_str()),
            ("experiment", experiment.name),
            ("workload", cell.point.settings.text("workload")),
            ("settings", &study.common().to_string()),
            ("panel", &view.apart.to_string()),
            ("axis", view.pivot.axis),
            ("value", view.ticks[tick].text),
            ("engine", cell.point.settings.text("engine")),
            ("baseline", base.value.text),
        ];
        texts.into_iter().for_each(|(name, text)| self.put(name, Some(text)));
    }

    /// They are means over the runs unless named otherwise.
    fn add_figures(&mut self, view: &View<'_>, tick: usize, cell: &Cell<'_>) {
        let (point, origin, comparison) = (cell.point, &cell.point.origin, view.compare(cell, tick));
        let (judged, worst) =
            (comparison.filter(|_| origin.source != Source::Steps), cell.by(Metric::WorstCase));
        let base = view
            .baseline_at(tick)
            .filter(|base| base.value != cell.value)
            .map(|base| base.by(Metric::WorstCase));
        let ratio = |metric: Metric| metric.ratio(&worst.sample, &base.as_ref()?.sample);
        let shares = point.breakdown().map(|breakdown| breakdown.recorded_shares());
        let [lost, backoff, policy, waiting, descheduled] = [0, 1, 2, 3, 4].map(|part| Some(shares?[part]));

        self.put("verdict", judged.map(|found| found.strict_verdict));
        self.put("time_unit", Some(if origin.source == Source::Steps { "steps" } else { "ns" }));
        self.put("oversubscribed", Some(origin.is_oversubscribed));
        self.put("threads", Some(origin.threads));
        self.put("runs", Some(point.runs.len()));
        self.put("starved_runs", Some(point.starved()));
        self.put("failed_runs", Some(point.failed()));
        self.put("killed_runs", Some(point.killed.len()));
        self.put("max_time", point.mean(|run| run.max_time));
        self.put("max_attempts", point.mean(|run| run.max_attempts));
        self.estimate("ratio", ratio(Metric::MeanMaxTime));
        self.put("paper_ratio", paper::ratio(view, cell));
        self.put("mean_time", point.mean(|run| run.times.mean));
        self.put("p50", point.mean(|run| run.times.p50));
        self.put("p99", point.mean(|run| run.times.p99));
        self.put("p999", point.mean(|run| run.times.p999));
        self.put("elapsed", point.mean_of(|run| Some(run.elapsed)));
        self.put("throughput", point.throughput());
        self.put("commits", point.mean(|run| run.commits));
        self.put("unfinished", point.mean(|run| run.unfinished));
        self.put("aborts", point.mean(|run| run.aborts));
        for (index, cause) in Cause::ALL.iter().enumerate() {
            self.put(
                &format!("aborts_{}", cause.name()),
                point.mean_of(|run| Some(run.aborts_by_cause[index])),
            );
        }
        self.put("median_max_time", worst.figure());
        self.estimate("median_ratio", ratio(Metric::WorstCase));
        self.put("lost_share", lost);
        self.put("waiting_share", waiting);
        self.put("descheduled_share", descheduled);
        self.put("floor_max_time", worst.floor().and_then(|floor| floor.figure()));
        self.put("at_floor", worst.is_at_floor());
        self.put(
            "build",
            origin.settings.get("build").map(|build| build.text).filter(|&build| build != "unknown"),
        );
        self.put("simulated", Some(origin.source != Source::Measured));
        self.put("virtual_machine", origin.virtual_machine.map(|(name, _)| name));
        self.put("model", origin.source.model());
        self.put("policy", Some(origin.settings.text("policy")));
        self.put("policy_share", policy);
        self.put("backoff_share", backoff);
        self.put("aborts_per_commit", point.aborts_per_commit());
        self.put("paths_routed", point.mean_of(|run| run.paths_routed));
        self.put("verdict_doubt", judged.and_then(|found| found.strict_doubt));
        self.put("series", Some(cell.value.text));
        self.put("metric", Some(&cell.metric.names()[0]));
        self.put("metric_value", cell.figure());
        self.estimate("metric_ratio", comparison.map(|found| found.ratio));
        self.put("compared", Some(view.pivot.series));
        self.put("cut_short_runs", Some(point.cut_short().count()));
        let ranked = view.paused.get(&tick).map_or(cell.clone(), |(_, cells)| cell.by(cells[0].metric));
        self.put("ranked_by", Some(&ranked.metric.names()[0]));
        self.put("ranked_value", ranked.figure());
        let comparison = view.compare(&ranked, tick);
        self.estimate("ranked_ratio", comparison.map(|found| found.ratio));
        self.put("ranked_verdict", judged.and(comparison).map(|found| found.verdict()));
    }
}
