//! The tables of a report, as plain text.

use std::collections::{BTreeSet, HashMap};

use harness::format_time;
use indexmap::{IndexMap, IndexSet};

use crate::report::findings::accuracy::{self, Pair};
use crate::report::findings::{Ranking, paper, sockets, words};
use crate::report::table::{Breakdown, Figures, PART_NAMES, Run};
use crate::report::view::{Cell, Comparison, Metric, Pivot, Study, Verdict, View};
use crate::settings::roles;
use crate::stats;
use crate::text::{Table, counted, number};

/// A wider table of leaders would not be read.
const MOST_TICKS: usize = 12;

/// The cells of a row, and its footnotes.
type Row = (Vec<String>, Vec<String>);

/// A view or one of its rankings, for a paper.
pub struct PaperTable {
    pub header: Vec<String>,
    /// Each tick's heading if there are several, and its rows.
    pub groups: Vec<(Option<String>, Vec<Row>)>,
    pub notes: Vec<String>,
}

impl PaperTable {
    pub fn new(view: &View<'_>, ranking: Option<&Ranking<'_>>) -> Self {
        let only = ranking.map(|ranking| ranking.tick);
        let metric = ranking.map_or(view.pivot.metric, Ranking::metric);
        let columns = if metric == Metric::Throughput { 3 } else { 4 };
        let row = |tick, cell: &Cell<'_>| {
            let found = view.compare(cell, tick);
            let mut remarks = words::remarks(cell);
            remarks.extend(found.map(Comparison::verdict).and_then(words::models_error));
            let is_paused = view.paused.contains_key(&tick) && cell.metric.is_max_time();
            remarks.extend(is_paused.then(|| "the machine's pauses decide the worst cases here".into()));
            let doubt = found.and_then(Comparison::doubt);
            remarks.extend(doubt.map(|doubt| format!("the machine may have made the difference: {doubt}")));
            let ratio = if cell.value == view.baseline().value { "baseline".into() } else { ratio(found) };
            let cells = [cell.value.to_string(), words::figure(cell), ratio, throughput(cell)];
            (cells[..columns].to_vec(), remarks)
        };
        let group = |tick| match ranking {
            Some(ranking) => (None, ranking.order.iter().map(|cell| row(tick, cell)).collect()),
            None => (Some(at(view, tick)), view.cells_at(tick).map(|cell| row(tick, cell)).collect()),
        };
        let ticks = only.map_or(0..view.ticks.len(), |tick| tick..tick + 1);
        let runs: BTreeSet<_> =
            ticks.clone().flat_map(|tick| view.cells_at(tick)).map(|cell| cell.point.runs.len()).collect();
        let runs = match Vec::from_iter(runs)[..] {
            [fewest, .., most] => format!("{fewest} to {most} runs"),
            ref same => format!("{} each", counted(same.iter().sum(), "run")),
        };
        let how = if metric == Metric::MeanMaxTime { "of the means" } else { "over all pairs of runs" };
        let (place, base) = (words::after(", at ", view.place(only).to_string()), view.baseline().name);
        let method = format!("{runs}{place}. Ratios are to {base}, {how}, with 95% intervals.");
        let header =
            [roles::title(view.pivot.series), &metric.to_string(), "ratio", "commits/s"].map(String::from);
        let paused = ranking.and_then(Ranking::pauses).map(|finding| finding.to_string());
        let notes = view.source.note().into_iter().chain(paused).chain([method]).collect();
        Self { header: header[..columns].to_vec(), groups: ticks.map(group).collect(), notes }
    }
}

/// Who wins where: a row for each view, and a column for each tick. `None` if there is only one ranking.
pub fn leaders(views: &[View<'_>]) -> Option<Table> {
    let Pivot { series, metric, .. } = views.first()?.pivot;
    let (mut ticks, mut rows) = (IndexSet::new(), IndexMap::<_, HashMap<_, _>>::new());
    for view in views {
        for tick in view.contests() {
            let row = rows.entry(view.label.to_string()).or_default();
            row.insert(ticks.insert_full(at(view, tick)).0, words::leaders(&Ranking::at(view, tick)));
        }
    }
    let row = |(label, mut cells): (String, HashMap<_, _>)| {
        [label].into_iter().chain((0..ticks.len()).map(|at| cells.remove(&at).unwrap_or_default())).collect()
    };
    let header = [format!("which {series} leads in {metric}")].into_iter().chain(ticks.iter().cloned());
    let is_readable = rows.len() * ticks.len() > 1 && ticks.len() <= MOST_TICKS;
    is_readable.then(|| Table { header: header.collect(), rows: rows.into_iter().map(row).collect() })
}

/// A row for each series at each tick, best first.
pub fn rankings(view: &View<'_>) -> Table {
    let ranked = (0..view.ticks.len())
        .flat_map(|tick| Ranking::at(view, tick).order.into_iter().map(move |cell| (tick, cell)));
    let (metric, to_base) = (view.pivot.metric.to_string(), format!("ratio to {}", view.baseline().name));
    Table::new(ranked.map(|(tick, cell @ &Cell { point, .. })| {
        let (own, typical) = (cell.by(view.pivot.metric), view.compare(cell, tick));
        let means = view.compare(&cell.by(Metric::MeanMaxTime), tick);
        let paper = means.zip(paper::ratio(view, cell));
        let paper = paper.map(|(ours, theirs)| format!("{} (paper {theirs})", number(ours.ratio.value)));
        let hot_spot = point.hot_spot().map(|(name, share)| format!("{name} {:.0}%", 100.0 * share));
        [
            (view.pivot.axis, view.ticks[tick].to_string()),
            (view.pivot.series, cell.value.to_string()),
            ("runs", point.runs.len().to_string()),
            (&metric, words::figure(&own)),
            (
                "ranked by",
                if cell.metric == own.metric { String::new() } else { words::named_figure(cell, own.metric) },
            ),
            (&to_base, ratio(typical)),
            ("verdict", verdict(cell, typical, means)),
            ("one thread", floor(&own)),
            ("commits/s", throughput(cell)),
            ("aborts/commit", figure(point.aborts_per_commit())),
            ("paths routed", figure(point.mean_of(|run| run.paths_routed))),
            ("ratio of mean max-times", paper.unwrap_or_default()),
            ("slowest", point.breakdown().map(slowest).unwrap_or_default()),
            ("hot spot", hot_spot.unwrap_or_default()),
        ]
    }))
}

/// A row for each series in each class of transaction, if there are several. Times are medians over the runs.
pub fn classes(Ranking { view, tick, order, .. }: &Ranking<'_>) -> Table {
    let runs = order.iter().flat_map(|cell| &cell.point.runs);
    let names: BTreeSet<_> = runs.flat_map(|run| &run.classes).map(|&(name, _)| name).collect();
    let rows = names.iter().flat_map(|&name| view.cells_at(*tick).map(move |cell| (name, cell)));
    let title = format!("class at {}", at(view, *tick));
    Table::new(rows.filter(|_| names.len() > 1).map(|(name, cell)| {
        let own = |run: &Run| run.classes.iter().find(|&&(own, _)| own == name).map(|&(_, figures)| figures);
        let mean = |count: fn(Figures) -> u64| figure(cell.point.mean_of(|run| own(run).map(count)));
        let time = |time: fn(Figures) -> u64| {
            let median =
                stats::median(&cell.point.runs.iter().filter_map(|run| own(run).map(time)).collect());
            median.map(|median| format_time(median.value)).unwrap_or_default()
        };
        [
            (title.as_str(), name.into()),
            (view.pivot.series, cell.value.to_string()),
            ("commits", mean(|own| own.commits)),
            ("aborts", mean(|own| own.aborts)),
            ("p50", time(|own| own.times.p50)),
            ("p99", time(|own| own.times.p99)),
            ("worst case", time(|own| own.max_time)),
        ]
    }))
}

/// All that runs in steps can tell, as means over the runs.
pub fn steps(study: &Study<'_>) -> Table {
    let rows = study.views.iter().flat_map(|view| view.cells().map(move |(tick, cell)| (view, tick, cell)));
    Table::new(rows.map(|(view, tick, cell @ Cell { point, value, .. })| {
        [
            ("settings", view.label.to_string()),
            (study.pivot.axis, view.ticks[tick].to_string()),
            (study.pivot.series, value.to_string()),
            ("runs", point.runs.len().to_string()),
            ("max attempts", figure(point.mean(|run| run.max_attempts))),
            ("aborts/commit", figure(point.aborts_per_commit())),
            ("commits", figure(point.mean(|run| run.commits))),
            ("remarks", words::remarks(cell).join("; ")),
        ]
    }))
}

/// The ratios of mean max-times that the paper gives too, for each number of threads.
pub fn beside_the_paper(view: &View<'_>) -> Table {
    let with_paper = |cell| Some((cell, paper::ratio(view, cell)?));
    let rivals = view.series.iter().filter_map(|series| Some((series, with_paper(series.values().next()?)?)));
    let header = rivals.clone().map(|(_, (cell, _))| format!("{} over {}", cell.name, view.baseline().name));
    let theirs =
        ["the paper".into()].into_iter().chain(rivals.clone().map(|(_, (_, ratio))| ratio.to_string()));
    let ours = |tick| {
        let means =
            rivals.clone().map(|(series, _)| view.compare(&series.get(&tick)?.by(Metric::MeanMaxTime), tick));
        let is_crowded = view.cells_at(tick).any(|cell| cell.point.origin.is_oversubscribed);
        let remark = if view.paused.contains_key(&tick) { " (pauses decide)" } else { "" };
        let place = at(view, tick) + if is_crowded { " (more than CPUs)" } else { remark };
        [place].into_iter().chain(means.map(ratio)).collect()
    };
    Table {
        header: [Metric::MeanMaxTime.to_string()].into_iter().chain(header).collect(),
        rows: [theirs.collect()].into_iter().chain(view.contests().map(ours)).collect(),
    }
}

/// What a second socket costs, if the same threads ran on one and on more.
pub fn second_socket(study: &Study<'_>) -> Option<Table> {
    let (crossings, metric) = (sockets::crossings(study), study.pivot.metric);
    let title = format!("{metric} on one socket");
    let rows = crossings.iter().map(|(place, [one, more])| {
        let found = Comparison::of(more, one);
        let rates = Comparison::of(&more.by(Metric::Throughput), &one.by(Metric::Throughput));
        [
            ("engine", place.text("engine").into()),
            ("settings", place.only(|name| !["engine", "threads"].contains(&name)).to_string()),
            ("threads", place.text("threads").into()),
            (&title, words::named_figure(one, metric)),
            ("across sockets", words::figure(more)),
            ("ratio", ratio(found)),
            ("throughput ratio", ratio(rates)),
            ("verdict", found.map(words::verdict).unwrap_or_default()),
        ]
    });
    (!crossings.is_empty()).then(|| Table::new(rows))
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

fn at(view: &View<'_>, tick: usize) -> String {
    format!("{}={}", view.pivot.axis, view.ticks[tick])
}

/// Such as "route ×3: aborts 60%, lock waits 30%".
fn slowest(found: Breakdown) -> String {
    let parts = found.largest().map(|(part, percent)| format!("{} {percent:.0}%", PART_NAMES[part]));
    format!(
        "{} ×{}: {}",
        found.class.unwrap_or("any"),
        number(found.attempts),
        Vec::from_iter(parts).join(", ")
    )
}

fn figure(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

fn throughput(cell: &Cell<'_>) -> String {
    figure(cell.point.throughput().filter(|_| cell.metric != Metric::Throughput))
}

fn ratio(comparison: Option<Comparison>) -> String {
    comparison.map(words::ratio).unwrap_or_default()
}

fn floor(cell: &Cell<'_>) -> String {
    let sign = if cell.is_at_floor() == Some(true) { " ≈" } else { "" };
    cell.floor().map(|floor| words::figure(&floor).replace("≥ ", "") + sign).unwrap_or_default()
}

/// A minority of bad runs escapes the verdict on typical ones, and shows in the means.
fn verdict(cell: &Cell<'_>, typical: Option<Comparison>, means: Option<Comparison>) -> String {
    let [own, of_means] = [typical, means].map(|found| found.map(Comparison::verdict));
    let is_sure = |verdict| matches!(verdict, Some(Verdict::Better | Verdict::Worse));
    let differ =
        (is_sure(own) || matches!(own, Some(Verdict::Same(_)))) && is_sure(of_means) && own != of_means;
    let of_means = of_means
        .filter(|_| differ && cell.metric == Metric::WorstCase)
        .map(|own| format!("{own} by the mean"));
    Vec::from_iter(typical.map(words::verdict).into_iter().chain(of_means).chain(words::remarks(cell)))
        .join("; ")
}
