//! Which charts a report gets, what they are called, and what each says of itself.

use itertools::Itertools;

use super::answer::{Answer, withheld_note};
use super::names;
use crate::report::chart::lines::{self, Lines};
use crate::report::chart::{self, Plot};
use crate::report::table::{Source, group_by};
use crate::report::view::{Metric, Row, Study, View, ends};
use crate::settings::Settings;
use crate::text::{capitalised, list};

/// No more of an experiment's views get charts, and no more settings are in a grid.
const MOST_VIEWS: usize = 24;

pub struct Figure {
    /// The words for the name of its files.
    pub name: String,
    pub caption: String,
    /// The caption with its experiment: for those who cannot see it, and as a start for a caption in a paper.
    pub description: String,
    pub source: Source,
    pub plot: Plot,
}

/// The charts of one experiment.
pub struct Figures<'v> {
    pub study: &'v Study<'v>,
    /// How their names begin.
    pub stem: String,
}

impl Figures<'_> {
    /// How the figure and the throughput change along the axis, and what the worst case at its end is made of.
    pub fn all(&self) -> Vec<Figure> {
        let (study, pivot) = (self.study, self.study.pivot);
        let mut main = study.rows();
        main.retain(|row| study.is_main(row.view));
        let Some(end) = ends(&main, 1).pop().filter(|_| study.experiment.source != Source::Steps) else {
            return Vec::new();
        };
        // Along another axis, the most threads stand for the rest.
        let is_charted = |view: &&View<'_>| view.apart.get("threads") == end.view.apart.get("threads");
        let charted = study.views.iter().filter(is_charted).collect_vec();
        let mut figures = self.along_axis(&charted, pivot.metric);
        let main = charted.iter().copied().filter(|view| study.is_main(view)).collect_vec();
        // A speed-up is drawn only where `sequential` ran.
        let tail = (pivot.axis == "rate").then_some(Metric::Percentile(99.0));
        let others =
            tail.into_iter().chain([Metric::Throughput, Metric::Speedup]).filter(|&own| own != pivot.metric);
        figures.extend(others.flat_map(|metric| self.along_axis(&main, metric)));
        let stability = Vec::from_iter(Lines::stability(end.view, end.tick));
        figures.extend(self.lines(&stability, ["stability", "commits in each interval"]));
        let parts = chart::parts::draw(&end).filter(|_| pivot.metric.is_max_time());
        figures.extend(parts.map(|plot| {
            self.figure(end.view, Some(end.tick), ["parts", "the worst case and its parts"], plot)
        }));
        figures
    }

    pub fn along_axis(&self, views: &[&View<'_>], metric: Metric) -> Vec<Figure> {
        let all =
            views.iter().take(MOST_VIEWS).filter_map(|view| Lines::along_axis(view, metric)).collect_vec();
        let mut figures =
            self.lines(&all, [&metric.names()[0], &format!("{metric} against {}", self.study.pivot.axis)]);
        let class = self.study.experiment.points[0].origin.main_class.filter(|_| metric.is_of_main_class());
        for figure in &mut figures {
            figure.plot.drawing.notes.extend(class.map(|class| format!("Of {class} alone.")));
        }
        figures
    }

    fn lines(&self, all: &[Lines<'_>], words: [&str; 2]) -> Vec<Figure> {
        all.iter()
            .zip(lines::plots(all))
            .map(|(own, plot)| self.figure(own.view, own.tick, words, plot))
            .collect()
    }

    /// What a reader must know goes inside the drawing, so that no copy of it lacks that.
    fn figure(
        &self,
        view: &View<'_>,
        tick: Option<usize>,
        [kind, what]: [&str; 2],
        mut plot: Plot,
    ) -> Figure {
        let (source, place) = (view.source, view.place(tick).to_string());
        let rows =
            Row::all_of(self.study.experiment, view).filter(|row| tick.is_none_or(|tick| tick == row.tick));
        let notes = source.note().into_iter().chain([place.clone()]).chain(warnings(&rows.collect_vec()));
        plot.drawing.notes.splice(..0, notes.filter(|note| !note.is_empty()));
        let label =
            view.label.iter().filter(|&(name, _)| name != "threads" && view.apart.get(name).is_some());
        let label = label.map(|(name, value)| names::setting(name, value.text)).join(" ");
        let caption = capitalised(what) + &if place.is_empty() { place } else { format!(", at {place}") };
        let description = format!("{caption}: {} ({source})", self.study.experiment.title);
        Figure {
            name: format!("{:.140} {kind}", format!("{}{} {label}", self.stem, names::against(view))),
            caption,
            description,
            source,
            plot,
        }
    }
}

/// One for each workload of an answer that ran on several numbers of threads. `asked` ends their stems.
pub fn grids(answer: &Answer<'_>, studies: &[Study<'_>], asked: &str) -> Vec<Figure> {
    let (all, source) = (&answer.all, answer.source);
    let is_main = |row: &&Row<'_>| {
        studies.iter().any(|own| std::ptr::eq(own.experiment, row.experiment) && own.is_main(row.view))
    };
    let rows = all.rows.iter().filter(is_main).filter(|_| source != Source::Steps);
    let grid = |(workload, rows): (&str, Vec<&Row<'_>>)| {
        // What the rows do not differ in, such as the first pinning, is said once.
        let values = rows.iter().flat_map(|row| row.settings.iter()).unique().into_group_map();
        let mut common = Settings::default();
        common.extend(
            values.into_iter().filter_map(|(name, own)| Some((name, own.into_iter().exactly_one().ok()?))),
        );
        let short = |row: &Row<'_>| {
            let label = all.label(&Row { settings: row.settings.beyond(&common), ..row.clone() });
            label.strip_prefix(&format!("{workload}, ")).map_or(label.clone(), str::to_owned)
        };
        let named = group_by(rows.iter().map(|&row| (short(row), row)), |(name, _)| name.clone());
        let is_whole = named.len() <= MOST_VIEWS;
        let named = named.into_values().take(MOST_VIEWS).flatten().collect_vec();
        let rivals = all
            .rivals()
            .filter(|rival| rows.iter().any(|row| row.cells().any(|own| own.value == rival.value)));
        let mut plot = chart::grid::draw(&named, &rivals.copied().collect_vec())?;
        let (metric, rows) = (all.baseline().metric, rows.into_iter().cloned().collect_vec());
        let lone = named.iter().map(|(_, row)| all.label(row)).all_equal_value().ok();
        let notes = [
            source.note(),
            Some(lone.unwrap_or(common.to_string())),
            (!is_whole).then(|| "Only the first settings.".into()),
        ];
        plot.drawing.notes.splice(..0, notes.into_iter().flatten().filter(|note| !note.is_empty()));
        let doubt = withheld_note(metric, &rows);
        plot.drawing.key.extend([answer.marks()].into_iter().chain(doubt).chain(warnings(&rows)));
        let caption = format!("{workload}: {metric} over {}'s, by threads and setting", all.baseline().name);
        let against = names::against(rows[0].view);
        let name = format!("{workload} {}{asked}{against} {} grid", source.in_short(), metric.names()[0]);
        Some(Figure { name, description: format!("{caption} ({source})"), caption, source, plot })
    };
    group_by(rows, |row| row.experiment.workload()).into_iter().filter_map(grid).collect()
}

fn warnings(rows: &[Row<'_>]) -> impl Iterator<Item = String> + use<> {
    let wrong = rows.iter().flat_map(Row::cells).filter(|cell| cell.point.failed() > 0).map(|cell| cell.name);
    let wrong = list(&wrong.unique().collect_vec());
    let first =
        |test: fn(&Row<'_>) -> bool| rows.iter().filter(|row| test(row)).filter_map(Row::threads).min();
    let notes = [
        (!wrong.is_empty()).then(|| format!("Wrong results from {wrong}.")),
        rows.iter().all(|row| row.lead().point.inputs() == 1).then(|| "On one input.".into()),
        first(|row| row.has_idle_threads())
            .map(|threads| format!("From {threads} on, threads may outnumber the paths.")),
        first(|row| row.origin().is_oversubscribed)
            .map(|threads| format!("From {threads} on, threads outnumber the CPUs.")),
    ];
    notes.into_iter().flatten()
}
