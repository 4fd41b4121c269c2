//! The tables that stand behind the short answer.

use itertools::Itertools;

use super::comparisons::{Comparisons, figure, ratio};
use crate::report::findings::accuracy::{self, Pair};
use crate::report::findings::{paper, sockets};
use crate::report::table::{Breakdown, PART_NAMES, Point, group_by};
use crate::report::view::{Cell, Comparison, Metric, Row, Study, View};
use crate::settings::{Limit, roles};
use crate::table::Table;
use crate::text::number;

/// A line for each series at each setting.
pub fn of_each_series(all: &Comparisons<'_>) -> Table {
    let pivot = all.rows[0].view.pivot;
    let (metric, to_base) = (pivot.metric.to_string(), format!("ratio to {}", all.baseline().name));
    let cells = all.rows.iter().flat_map(|row| row.cells().map(move |cell| (row, cell)));
    Table::new(cells.map(|(row, cell @ &Cell { point, .. })| {
        let (found, with_unit) =
            (row.compare(cell), |own: &Cell<'_>| figure(own, |value| pivot.metric.format(value)));
        let beside = |own: Metric| cell.by(own).figure().filter(|_| own != pivot.metric).map(number);
        let hot_spot = point.hot_spot().map(|(name, share)| format!("{name} {:.0}%", 100.0 * share));
        [
            ("setting", row.settings.to_string()),
            ("threads", row.threads().map(|threads| threads.to_string()).unwrap_or_default()),
            (pivot.series, cell.value.to_string()),
            ("runs", point.runs.len().to_string()),
            (&metric, with_unit(cell)),
            (&to_base, found.map(ratio).unwrap_or_default()),
            ("verdict", found.and_then(|found| found.verdict).map(|own| own.to_string()).unwrap_or_default()),
            ("1 thread", cell.floor().as_ref().map(with_unit).unwrap_or_default()),
            ("commits/s", beside(Metric::Throughput).unwrap_or_default()),
            ("aborts/commit", beside(Metric::Aborts).unwrap_or_default()),
            ("paths routed", point.mean(|run| run.paths_routed).map(number).unwrap_or_default()),
            ("slowest", point.breakdown().map(slowest).unwrap_or_default()),
            ("hot spot", hot_spot.unwrap_or_default()),
            ("remarks", remarks(point)),
        ]
    }))
}

/// The ratios of mean max-times for each number of threads, beneath the paper's.
pub fn beside_the_paper(study: &Study<'_>, view: &View<'_>) -> Table {
    let rows = Row::all_of(study.experiment, view).filter(|row| row.threads() > Some(1)).collect_vec();
    let mut all = Comparisons::new(rows);
    all.series.retain(|cell| paper::ratio(view, cell).is_some());
    let mut table = all.ratios(&all.rows, Metric::MeanMaxTime);
    let theirs =
        all.series.iter().filter_map(|cell| paper::ratio(view, cell)).map(|own| format!("{own:.2} "));
    let labels = ["the paper".to_owned()].into_iter().pad_using(table.labels(), |_| String::new());
    table.rows.insert(0, labels.chain(theirs).take(table.header.len()).collect());
    table
}

/// Each engine's figures across sockets over its own on one, where the same threads ran both ways.
pub fn second_socket(studies: &[Study<'_>]) -> Option<Table> {
    let crossings =
        studies.iter().flat_map(|study| sockets::crossings(study).into_iter().map(move |own| (study, own)));
    let by_setting = group_by(crossings, |(study, (place, _))| {
        let (title, source) = (study.experiment.title, study.experiment.source.in_short());
        let follows = |name| roles::sources(name).iter().any(|source| place.get(source).is_some());
        format!("{title}, {} ({source})", place.only(|name| name != "engine" && !follows(name)))
    });
    let engines =
        by_setting.values().flatten().map(|(_, (place, _))| place.text("engine")).unique().collect_vec();
    let metrics = [studies[0].pivot.metric, Metric::Throughput].into_iter().dedup();
    let rows = metrics.cartesian_product(&by_setting).map(|(metric, (setting, own))| {
        let of_engine = |&engine| {
            let (_, (_, [one, more])) = own.iter().find(|(_, (place, _))| place.text("engine") == engine)?;
            let found = Comparison::of(&more.by(metric), &one.by(metric))?;
            Some(ratio(Comparison { ratio: found.ratio.alone(), ..found }) + found.mark())
        };
        let ratios = engines.iter().map(|engine| of_engine(engine).unwrap_or_default());
        [setting.clone(), metric.to_string()].into_iter().chain(ratios).collect()
    });
    let header =
        ["Across sockets, over on one", ""].iter().chain(&engines).map(|&title| title.into()).collect();
    (!engines.is_empty()).then(|| Table { header, rows: rows.collect(), figures: engines.len(), spare: None })
}

/// The simulator's errors, for each number of threads.
pub fn errors(pairs: &[Pair]) -> Table {
    Table::new(pairs.chunk_by(|a, b| a.threads == b.threads).map(|pairs| {
        let errors = accuracy::errors(pairs)
            .map(|errors| errors.map(|both| both.map(|error| format!("{error:.2}×"))).unwrap_or_default());
        let [[rate, worst_rate], [aborts, worst_aborts]] = errors;
        let left_out = pairs.iter().filter(|pair| pair.is_cut_short).count();
        [
            ("threads", pairs[0].threads.to_string()),
            ("points", (pairs.len() - left_out).to_string()),
            ("cut short, and left out", if left_out > 0 { left_out.to_string() } else { String::new() }),
            ("throughput: median error", rate),
            ("largest", worst_rate),
            ("aborts: median error", aborts),
            ("largest", worst_aborts),
        ]
    }))
}

/// Such as "route ×3: aborts 60%, lock waits 30%".
fn slowest(found: Breakdown) -> String {
    let mut parts = found.largest().map(|(part, percent)| format!("{} {percent:.0}%", PART_NAMES[part]));
    format!("{} ×{}: {}", found.class.unwrap_or("any"), number(found.attempts), parts.join(", "))
}

/// All that went wrong in its runs.
fn remarks(point: &Point) -> String {
    let killed = |limit| point.killed.iter().filter(|run| run.cut_by == Some(limit)).count();
    let counts = [
        ("starved", point.starved()),
        ("fell behind the load", point.fallen_behind()),
        ("cut short by a limit", point.cut_short()),
        ("FAILED VERIFICATION", point.failed()),
        ("killed at the time limit", killed(Limit::Time)),
        ("killed at the memory limit", killed(Limit::Memory)),
    ];
    let (found, runs) =
        (counts.into_iter().filter(|&(_, count)| count > 0), point.runs.len() + point.killed.len());
    found.map(|(what, count)| format!("{what} in {count} of {runs}")).join("; ")
}
