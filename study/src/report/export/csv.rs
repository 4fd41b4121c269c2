//! A row of figures for each point.

use std::io::{self, Write};

use ksftm::Cause;

use crate::report::findings::paper;
use crate::report::table::{Machine, Source};
use crate::report::view::{Cell, Metric, Study, View};
use crate::text::spreadsheet;

pub fn csv(machines: &[(&Machine, Vec<Study<'_>>)], out: &mut dyn Write) -> io::Result<()> {
    let (mut writer, mut has_header) = (::csv::Writer::from_writer(out), false);
    for (machine, study) in
        machines.iter().flat_map(|(machine, studies)| studies.iter().map(move |study| (machine, study)))
    {
        let common = study.common().to_string();
        for (view, (tick, cell)) in
            study.views.iter().flat_map(|view| view.cells().map(move |cell| (view, cell)))
        {
            let mut row = Row::default();
            row.add_place([&machine.description, study.experiment.name, &common], view, tick, cell);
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

    fn add_place(
        &mut self,
        [machine, experiment, settings]: [&str; 3],
        view: &View<'_>,
        tick: usize,
        cell: &Cell<'_>,
    ) {
        let texts = [
            ("machine", machine),
            ("experiment", experiment),
            ("workload", cell.point.settings.text("workload")),
            ("settings", settings),
            ("panel", &view.apart.to_string()),
            ("axis", view.pivot.axis),
            ("value", view.ticks[tick].text),
            ("engine", cell.point.settings.text("engine")),
            ("baseline", view.baseline().value.text),
        ];
        texts.into_iter().for_each(|(name, text)| self.put(name, Some(text)));
    }

    /// They are means over the runs unless named otherwise.
    fn add_figures(&mut self, view: &View<'_>, tick: usize, cell: &Cell<'_>) {
        let (point, origin, comparison) = (cell.point, &cell.point.origin, view.compare(cell, tick));
        let worst = cell.by(Metric::WorstCase);
        let shares = point.breakdown().map(|breakdown| breakdown.recorded_shares());
        let [lost, backoff, policy, waiting, descheduled] = [0, 1, 2, 3, 4].map(|part| Some(shares?[part]));
        let (low, high) = comparison.and_then(|found| found.ratio.interval).unzip();

        self.put("verdict", comparison.and_then(|found| found.verdict));
        self.put("time_unit", Some(if origin.source == Source::Steps { "steps" } else { "ns" }));
        self.put("oversubscribed", Some(origin.is_oversubscribed));
        self.put("threads", Some(origin.threads));
        self.put("runs", Some(point.runs.len()));
        self.put("starved_runs", Some(point.starved()));
        self.put("failed_runs", Some(point.failed()));
        self.put("killed_runs", Some(point.killed.len()));
        self.put("max_time", worst.mean);
        self.put("max_attempts", point.mean(|run| run.max_attempts));
        self.put("paper_ratio", paper::ratio(view, cell));
        self.put("mean_time", point.mean(|run| run.main.times.mean));
        self.put("p50", point.mean(|run| run.main.times.p50));
        self.put("p99", point.mean(|run| run.main.times.p99));
        self.put("p999", point.mean(|run| run.main.times.p999));
        self.put("elapsed", point.mean(|run| run.elapsed));
        self.put("throughput", cell.by(Metric::Throughput).figure());
        self.put("commits", point.mean(|run| run.commits));
        self.put("unfinished", point.mean(|run| run.unfinished));
        self.put("aborts", point.mean(|run| run.main.aborts));
        for (index, cause) in Cause::ALL.iter().enumerate() {
            self.put(&format!("aborts_{}", cause.name()), point.mean(|run| run.main.aborts_by_cause[index]));
        }
        self.put("median_max_time", worst.figure());
        self.put("lost_share", lost);
        self.put("waiting_share", waiting);
        self.put("descheduled_share", descheduled);
        self.put("floor_max_time", worst.floor().and_then(|floor| floor.figure()));
        self.put("build", Some(origin.settings.text("build")).filter(|&build| build != "unknown"));
        self.put("simulated", Some(origin.source != Source::Measured));
        self.put("virtual_machine", origin.virtual_machine.map(|(name, _)| name));
        self.put("model", origin.source.model());
        self.put("policy", Some(origin.settings.text("policy")));
        self.put("policy_share", policy);
        self.put("backoff_share", backoff);
        self.put("aborts_per_commit", cell.by(Metric::Aborts).figure());
        self.put("paths_routed", point.mean(|run| run.paths_routed));
        self.put("series", Some(cell.value.text));
        self.put("metric", Some(&cell.metric.names()[0]));
        self.put("metric_value", cell.figure());
        self.put("metric_ratio", comparison.map(|found| found.ratio.value));
        self.put("metric_ratio_low", low);
        self.put("metric_ratio_high", high);
        self.put("compared", Some(view.pivot.series));
        self.put("cut_short_runs", Some(point.cut_short()));
        self.put("metric_mean", cell.mean);
        self.put("class", origin.main_class.or(origin.settings.get("class").map(|class| class.text)));
        self.put("inputs", Some(point.inputs()));
        self.put("revision", Some(origin.revision));
    }
}
