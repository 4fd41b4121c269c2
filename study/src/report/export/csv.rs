//! A row of figures for each engine at each point.

use std::io::{self, Write};

use ksftm::Cause;

use crate::report::breakdown::Breakdown;
use crate::report::group::Experiment;
use crate::report::panel::{Panel, Series};
use crate::report::paper;
use crate::report::settings::{self, describe};
use crate::text::spreadsheet;

pub fn csv(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    let mut writer = ::csv::Writer::from_writer(out);
    let panels = experiments
        .iter()
        .flat_map(|experiment| experiment.panels.iter().map(move |panel| (experiment, panel)));
    let series = panels
        .flat_map(|(experiment, panel)| panel.series.iter().map(move |series| (experiment, panel, series)));
    let rows = series.flat_map(|(experiment, panel, series)| {
        series.points.keys().map(move |&tick| row(experiment, panel, series, tick))
    });
    for (index, row) in rows.enumerate() {
        if index == 0 {
            writer.write_record(row.iter().map(|(name, _)| name))?;
        }
        writer.write_record(row.iter().map(|(_, value)| value))?;
    }
    writer.flush()
}

/// Each column's name and value. Figures are means over the runs unless named otherwise. Scripts
/// may count columns, so new ones go at the end.
fn row(experiment: &Experiment, panel: &Panel, series: &Series, tick: usize) -> Vec<(String, String)> {
    let (point, comparison) = (&series.points[&tick], panel.compare(series, tick));
    let (ratio, typical) = comparison.map(|comparison| (comparison.mean, comparison.typical)).unzip();
    let [interval, typical_interval] = [ratio, typical].map(|estimate| estimate?.interval);
    let verdict =
        comparison.filter(|_| !panel.counts_steps()).map(|comparison| comparison.verdict().to_string());
    let texts = [
        ("machine", experiment.machine.as_str()),
        ("experiment", &experiment.name),
        ("workload", &panel.workload),
        ("settings", &describe(&experiment.settings)),
        ("panel", &panel.label),
        ("axis", &panel.axis),
        ("value", &panel.ticks[tick]),
        ("engine", &series.engine),
        ("baseline", panel.baseline()),
        ("verdict", &verdict.unwrap_or_default()),
        ("time_unit", if panel.counts_steps() { "steps" } else { "ns" }),
        ("oversubscribed", if point.is_oversubscribed() { "true" } else { "false" }),
    ];
    let figures = [
        ("threads", point.any_record().map(|record| record.threads as f64)),
        ("runs", Some(point.runs.len() as f64)),
        ("starved_runs", Some(point.starved() as f64)),
        ("failed_runs", Some(point.failed() as f64)),
        ("killed_runs", Some(point.killed.len() as f64)),
        ("max_time", point.max_time()),
        ("max_attempts", point.max_attempts()),
        ("ratio", ratio.map(|ratio| ratio.value)),
        ("ratio_low", interval.map(|(low, _)| low)),
        ("ratio_high", interval.map(|(_, high)| high)),
        ("paper_ratio", paper::ratio(panel, series)),
        ("mean_time", point.mean(|record| record.stats.time_ns.mean)),
        ("p50", point.mean(|record| record.stats.time_ns.p50)),
        ("p99", point.mean(|record| record.stats.time_ns.p99)),
        ("p999", point.mean(|record| record.stats.time_ns.p999)),
        ("elapsed", point.mean(|record| record.elapsed_ns)),
        ("throughput", point.throughput()),
        ("commits", point.mean(|record| record.stats.commits)),
        ("unfinished", point.mean(|record| record.stats.unfinished)),
        ("aborts", point.mean(|record| record.stats.aborts)),
    ];
    let causes = Cause::ALL.iter().map(|cause| {
        let aborts =
            point.mean(|record| record.stats.aborts_by_cause.get(cause.name()).copied().unwrap_or(0));
        (format!("aborts_{}", cause.name()), aborts)
    });
    let shares = Breakdown::of(&point.runs).map(|breakdown| breakdown.recorded_shares());
    let [lost, backoff, policy, waiting, descheduled] = [0, 1, 2, 3, 4].map(|part| Some(shares?[part]));
    let worst_case = [
        ("median_max_time", point.median().map(|median| median.value)),
        ("median_ratio", typical.map(|ratio| ratio.value)),
        ("median_ratio_low", typical_interval.map(|(low, _)| low)),
        ("median_ratio_high", typical_interval.map(|(_, high)| high)),
        ("lost_share", lost),
        ("waiting_share", waiting),
        ("descheduled_share", descheduled),
        ("floor_max_time", point.floor_time()),
    ];
    let mut row = Vec::from(texts.map(|(name, text)| (name.to_owned(), spreadsheet(text))));
    row.extend(figures.map(column).into_iter().chain(causes.map(column)).chain(worst_case.map(column)));
    row.push(column(("at_floor", point.is_at_floor())));
    row.push(column(("build", point.any_record().map(|record| spreadsheet(&record.host.build)))));
    row.push(column(("simulated", point.any_record().map(|record| record.simulated))));
    let machine = point.any_record().and_then(|record| record.virtual_machine.as_ref());
    row.push(column(("virtual_machine", machine.map(|machine| spreadsheet(&machine.name)))));
    row.push(column(("model", machine.map(|machine| machine.model))));
    row.push(column(("policy", point.any_record().map(|record| spreadsheet(settings::policy(record))))));
    let contention = [
        ("policy_share", policy),
        ("backoff_share", backoff),
        ("aborts_per_commit", point.aborts_per_commit()),
        ("paths_routed", point.paths_routed()),
    ];
    row.extend(contention.map(column));
    let doubt = comparison
        .filter(|_| !panel.counts_steps())
        .and_then(|found| found.doubt(&series.engine, panel.baseline()));
    row.push(column(("verdict_doubt", doubt.as_deref().map(spreadsheet))));
    row
}

fn column((name, value): (impl Into<String>, Option<impl ToString>)) -> (String, String) {
    (name.into(), value.map(|value| value.to_string()).unwrap_or_default())
}
