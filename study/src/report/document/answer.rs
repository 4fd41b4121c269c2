//! The short answer for one kind of source: its tables, what their marks mean, and a count for each rival.

use itertools::Itertools;

use super::comparisons::Comparisons;
use super::{Block, PaperTable};
use crate::report::findings::tally;
use crate::report::table::Source;
use crate::report::view::{Cell, Metric, Row, SKEW, ends};
use crate::text::{capitalised, counted, list};

/// A sweep of up to this many rows is shown whole, and a larger one by its ends.
const MOST_ROWS: usize = 12;
/// For the later tables of a larger sweep, and for a simulation that follows measurements.
const FEWER_ROWS: [usize; 2] = [8, 4];
const USUAL_METRICS: [Metric; 3] = [Metric::WorstCase, Metric::Percentile(99.0), Metric::Throughput];

pub struct Answer<'v> {
    pub all: Comparisons<'v>,
    pub source: Source,
    /// Each table's metric and rows. The counts are of the first's metric.
    tables: Vec<(Metric, Vec<Row<'v>>)>,
    is_metric_chosen: bool,
    follows: bool,
}

impl<'v> Answer<'v> {
    /// It is kept short if it `follows` an answer of another source.
    pub fn new(rows: Vec<Row<'v>>, is_metric_chosen: bool, follows: bool) -> Self {
        let (source, first) =
            (Source::of_all(rows.iter().map(|row| row.view.source)), rows[0].view.pivot.metric);
        let metrics = match source {
            Source::Steps => &[Metric::Attempts, Metric::Aborts][..],
            _ if is_metric_chosen || follows => &[first],
            _ => &USUAL_METRICS,
        };
        let limit = |metric| match rows.len() {
            _ if follows && !is_metric_chosen => FEWER_ROWS[1],
            count if count > MOST_ROWS && metric != first => FEWER_ROWS[0],
            _ => MOST_ROWS,
        };
        let tables = metrics.iter().map(|&metric| (metric, ends(&rows, limit(metric)))).collect();
        Self { all: Comparisons::new(rows), source, tables, is_metric_chosen, follows }
    }

    /// `processor` is the machine's.
    pub fn blocks(&self, processor: &str) -> Vec<Block> {
        let (metric, rows) = &self.tables[0];
        let mut heading = vec![self.method(processor), self.marks()];
        heading.retain(|line| !line.is_empty());
        if self.follows && heading.len() > 1 && *metric != Metric::MeanMaxTime {
            heading =
                vec![format!("{} Marks need {}×, the model's error.", heading[0], self.source.margin())];
        }
        let counts = self.all.rivals().filter_map(|rival| tally(&self.all.rows, rival));
        let mut blocks = vec![
            Block::Heading(heading),
            Block::Table(self.all.figures(rows, *metric, true)),
            Block::Lines(counts.chain(self.left_out()).collect()),
        ];
        let ratios = Some(self.all.ratios(rows, *metric))
            .filter(|own| own.figures > 0 && self.source != Source::Steps);
        blocks.extend(ratios.map(|table| match self.is_metric_chosen {
            true => Block::Table(table),
            false => Block::Details("Ratios, with their 95% intervals".into(), vec![Block::Table(table)]),
        }));
        blocks.extend(
            self.tables[1..].iter().map(|(own, rows)| Block::Table(self.all.figures(rows, *own, false))),
        );
        blocks
    }

    /// Its tables for a paper. Their names begin with `stem`.
    pub fn paper_tables(&self, stem: &str, processor: &str) -> Vec<PaperTable> {
        let table = |kind: &str, (metric, rows): &(Metric, Vec<Row<'v>>), table, about: Vec<String>| {
            let part = (rows.len() < self.all.rows.len())
                .then(|| format!("These are {} of {} settings.", rows.len(), self.all.rows.len()));
            let notes = [self.method(processor), self.marks()].into_iter().chain(part).chain(about);
            let notes = notes.chain(signs(*metric, rows)).collect();
            PaperTable { name: format!("{stem} {} {kind}", metric.names()[0]), table, notes }
        };
        let first @ (metric, rows) = &self.tables[0];
        let figures = self.tables.iter().map(|own| {
            table("table", own, self.all.figures(&own.1, own.0, own.0 == *metric), self.columns())
        });
        let about = vec!["Each ratio is a median over the rounds, above its 95% interval.".into()];
        let all = figures.chain([table("ratios table", first, self.all.ratios(rows, *metric), about)]);
        all.filter(|own| own.table.figures > 0).collect()
    }

    /// Such as "Measured on a Xeon: 2 threads, 30 rounds, each on a new input."
    pub fn method(&self, processor: &str) -> String {
        let place = match self.source {
            Source::Measured if !processor.is_empty() => format!("Measured on {processor}"),
            source => capitalised(&source.to_string()),
        };
        let rounds = self.all.rows.iter().map(|row| row.lead().point.runs.len()).minmax().into_option();
        let rounds = rounds.map(|(fewest, most)| match fewest == most {
            true => counted(most, "round"),
            false => format!("{fewest} to {most} rounds"),
        });
        let threads = self.all.threads().map(|threads| counted(threads, "thread"));
        format!("{place}: {}.", [threads, rounds, self.all.inputs.clone()].into_iter().flatten().join(", "))
    }

    /// What the marks on figures mean.
    pub fn marks(&self) -> String {
        let (base, margin) = (self.all.baseline().name, self.source.margin());
        match self.source {
            _ if self.all.rivals().next().is_none() => String::new(),
            Source::Steps => String::new(),
            _ if self.tables[0].0 == Metric::MeanMaxTime => {
                "Means have no interval, and so no verdict.".into()
            }
            Source::Measured => {
                format!("Marks: - surely lower than {base} by over 10%, + surely higher.")
            }
            Source::Simulated { .. } => {
                format!(
                    "Marks: - surely lower than {base} by over the model's error of {margin}×, + surely higher."
                )
            }
        }
    }

    /// What else a reader of its tables must know.
    pub fn legend(&self) -> impl Iterator<Item = String> {
        // The counts may have a `?` of a row that no table shows.
        let counted = withheld_note(self.tables[0].0, &self.all.rows);
        let shown = self.tables.iter().flat_map(|(metric, rows)| signs(*metric, rows));
        self.columns().into_iter().chain(counted).chain(shown)
    }

    fn columns(&self) -> Vec<String> {
        let (rows, base) = (&self.all.rows, self.all.baseline().name);
        let classes = rows.iter().filter_map(|row| row.origin().main_class).unique().collect_vec();
        let floor = format!(
            "1 thread is {base}'s figure with no conflict: the work itself, and the machine's pauses."
        );
        let notes = [
            rows.iter().any(|row| row.lead().point.floor.is_some()).then_some(floor),
            Some(format!("Aborts are {base}'s, for each commit.")),
            (!classes.is_empty()).then(|| format!("Aborts and percentiles are those of {}.", list(&classes))),
        ];
        notes.into_iter().flatten().collect()
    }

    /// What the tables or the counts leave out.
    fn left_out(&self) -> Option<String> {
        let (rows, shown) = (&self.all.rows, self.tables[0].1.len());
        let crowded = rows.iter().filter(|row| row.origin().is_oversubscribed).count();
        let notes = [
            (shown < rows.len())
                .then(|| format!("The counts are of all {} settings; the table shows {shown}.", rows.len())),
            (crowded > 0).then(|| {
                format!("No verdict at {} with more threads than CPUs.", counted(crowded, "setting"))
            }),
        ];
        Some(notes.into_iter().flatten().join(" ")).filter(|text| !text.is_empty())
    }
}

/// The meaning of `?`, if any of these rows has one.
pub fn withheld_note(metric: Metric, rows: &[Row<'_>]) -> Option<String> {
    let mut compared =
        rows.iter().flat_map(|row| row.cells().filter_map(|cell| row.compare(&cell.by(metric))));
    compared
        .any(|found| found.mark() == "?")
        .then(|| "?: the lower can starve, which the model may miss.".into())
}

/// The meanings of the signs that a table of these rows has.
fn signs(metric: Metric, rows: &[Row<'_>]) -> Vec<String> {
    let cells = rows.iter().flat_map(Row::cells).map(|cell| cell.by(metric)).collect_vec();
    let notes = [
        withheld_note(metric, rows),
        cells
            .iter()
            .any(Cell::is_bound)
            .then(|| "≥, ≤, ~: a run starved, fell behind or was cut short.".into()),
        cells
            .iter()
            .any(|cell| cell.skewed_mean().is_some())
            .then(|| format!("(N): the mean, if over {SKEW} times the median; no win then.")),
    ];
    notes.into_iter().flatten().collect()
}
