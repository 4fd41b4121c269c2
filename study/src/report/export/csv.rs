use std::io::{self, Write};

use ksftm::Cause;

use crate::report::group::{Experiment, Panel, Series};
use crate::report::ratio::{self, Ratio};
use crate::report::text::spreadsheet;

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

/// Each column's name and value. Figures are means over the runs.
fn row(experiment: &Experiment, panel: &Panel, series: &Series, tick: usize) -> Vec<(String, String)> {
    let (point, ratio) = (&series.points[&tick], Ratio::at(panel, series, tick));
    let interval = ratio.and_then(Ratio::interval);
    let texts = [
        ("machine", experiment.machine.as_str()),
        ("experiment", &experiment.name),
        ("workload", &panel.workload),
        ("settings", &experiment.settings),
        ("panel", &panel.label),
        ("axis", &panel.axis),
        ("value", &panel.ticks[tick]),
        ("engine", &series.engine),
        ("baseline", &panel.series[0].engine),
        ("verdict", ratio.map_or("", Ratio::verdict)),
        ("time_unit", if panel.simulated { "steps" } else { "ns" }),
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
        ("ratio", ratio.map(Ratio::value)),
        ("ratio_low", interval.map(|(low, _)| low)),
        ("ratio_high", interval.map(|(_, high)| high)),
        ("paper_ratio", ratio::in_the_paper(panel, series)),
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
    let figures = figures.into_iter().map(|(name, figure)| (name.to_owned(), figure)).chain(causes);
    let texts = texts.into_iter().map(|(name, text)| (name.to_owned(), spreadsheet(text)));
    texts
        .chain(
            figures.map(|(name, figure)| (name, figure.map(|figure| figure.to_string()).unwrap_or_default())),
        )
        .collect()
}
