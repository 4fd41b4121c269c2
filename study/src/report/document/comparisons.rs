//! The report's main table: a row for each setting, and a column for each series.

use itertools::Itertools;

use crate::report::chart::Quantity;
use crate::report::view::{Cell, Comparison, Metric, Row};
use crate::stats;
use crate::table::Table;
use crate::text::{self, capitalised, counted, grouped, rounded};

/// Rows that have one baseline.
pub struct Comparisons<'v> {
    pub rows: Vec<Row<'v>>,
    /// Any one cell of each, in order.
    pub series: Vec<Cell<'v>>,
    /// The workloads of which several experiments are among the rows.
    repeated: Vec<&'static str>,
    /// What all rows say of their inputs, if they agree.
    pub inputs: Option<String>,
}

impl<'v> Comparisons<'v> {
    /// Of at least one row.
    pub fn new(rows: Vec<Row<'v>>) -> Self {
        let (setting, base) = (rows[0].view.pivot.series, rows[0].view.baseline().value);
        let mut series = rows.iter().flat_map(Row::cells).unique_by(|cell| cell.value).copied().collect_vec();
        series
            .sort_by(|a, b| (b.value == base).cmp(&(a.value == base)).then(a.value.order(b.value, setting)));
        let experiments = rows.iter().map(|row| row.experiment).unique_by(|&own| std::ptr::from_ref(own));
        let repeated = experiments.map(|experiment| experiment.workload()).duplicates().collect();
        Self { inputs: rows.iter().map(inputs).all_equal_value().ok(), rows, series, repeated }
    }

    pub fn baseline(&self) -> &Cell<'v> {
        self.rows[0].view.baseline()
    }

    pub fn rivals(&self) -> impl Iterator<Item = &Cell<'v>> {
        self.series.iter().filter(|cell| cell.value != self.baseline().value)
    }

    /// The number of threads, if all rows have the same and there is nothing to say of it.
    pub fn threads(&self) -> Option<usize> {
        let is_plain = |row: &Row<'_>| !row.origin().is_oversubscribed && !row.has_idle_threads();
        self.rows.iter().map(|row| row.threads().filter(|_| is_plain(row))).all_equal_value().ok()?
    }

    /// Such as "kmeans, clusters=5". Its experiment's title takes the place of the workload where that says too little.
    pub fn label(&self, row: &Row<'_>) -> String {
        let (workload, settings) = (row.experiment.workload(), row.settings.to_string());
        let is_titled = settings.is_empty() || self.repeated.contains(&workload);
        let name = if is_titled { row.experiment.title } else { workload };
        let inputs = Some(inputs(row)).filter(|own| self.inputs.is_none() && own != NEW_INPUTS);
        [Some(name.to_owned()), Some(settings), inputs]
            .into_iter()
            .flatten()
            .filter(|own| !own.is_empty())
            .join(", ")
    }

    /// Each series's figure, beside the baseline's on one thread and, if they are asked for, its aborts.
    pub fn figures(&self, rows: &[Row<'v>], metric: Metric, with_aborts: bool) -> Table {
        let all = rows.iter().flat_map(Row::cells).filter_map(|cell| cell.by(metric).figure());
        let typical = stats::mean(all.map(f64::ln).filter(|size| size.is_finite())).map_or(0.0, f64::exp);
        let (unit, name) = Quantity::from(metric).1.multiple(typical);
        let scaled = move |figure: f64| grouped(figure / unit);
        let base = |row: &Row<'v>, metric| row.cell(self.baseline().value, metric);
        let aborts = rows.iter().map(|row| Some(rounded(base(row, Metric::Aborts)?.figure()?, 2) + " "));
        let floors = rows.iter().map(|row| Some(scaled(base(row, metric)?.floor()?.figure()?) + " "));
        let of_series = |series: &Cell<'_>| {
            let cells = rows.iter().map(|row| {
                let cell = row.cell(series.value, metric)?;
                Some(figure(&cell, scaled) + row.compare(&cell).map_or(" ", Comparison::mark))
            });
            (series.name.into(), cells.collect())
        };
        let beside = [
            (
                "aborts".into(),
                aborts.map(|own| own.filter(|_| with_aborts && metric != Metric::Aborts)).collect(),
            ),
            (FLOOR.into(), floors.collect()),
        ];
        let title = match metric {
            Metric::Throughput => capitalised(name),
            _ => format!("{}, {name}", capitalised(&metric.to_string())),
        };
        self.table(title, rows, beside.into_iter().chain(self.series.iter().map(of_series)))
    }

    /// Each rival's ratio to the baseline, with its interval.
    pub fn ratios(&self, rows: &[Row<'v>], metric: Metric) -> Table {
        let of_rival = |rival: &Cell<'_>| {
            let found = rows.iter().map(|row| row.compare(&row.cell(rival.value, metric)?));
            (rival.name.into(), found.map(|found| found.map(|found| ratio(found) + found.mark())).collect())
        };
        let title = format!("{} over {}'s", capitalised(&metric.to_string()), self.baseline().name);
        self.table(title, rows, self.rivals().map(of_rival))
    }

    /// Columns that have nothing in them are left out.
    fn table(&self, title: String, rows: &[Row<'v>], figures: impl Iterator<Item = Column>) -> Table {
        let is_filled = |(_, cells): &Column| cells.iter().any(Option::is_some);
        let is_told = self.threads().is_none();
        let threads = ("threads".into(), rows.iter().map(|row| threads(row).filter(|_| is_told)).collect());
        let labels = [(title, rows.iter().map(|row| Some(self.label(row))).collect()), threads];
        let figures = figures.filter(is_filled).collect_vec();
        let (count, columns) =
            (figures.len(), labels.into_iter().filter(is_filled).chain(figures).collect_vec());
        let row =
            |at: usize| columns.iter().map(|(_, cells)| cells[at].clone().unwrap_or_default()).collect();
        let header = columns.iter().map(|(title, _)| title.clone()).collect();
        Table { header, rows: (0..rows.len()).map(row).collect(), figures: count, spare: Some(FLOOR) }
    }
}

const FLOOR: &str = "1 thread";

/// A title, and a cell for each row.
type Column = (String, Vec<Option<String>>);

pub const NEW_INPUTS: &str = "each on a new input";

fn inputs(row: &Row<'_>) -> String {
    let point = row.lead().point;
    match point.inputs() {
        ..=1 => "on one input".into(),
        count if count == point.runs.len() => NEW_INPUTS.into(),
        count => format!("on {}", counted(count, "input")),
    }
}

fn threads(row: &Row<'_>) -> Option<String> {
    let exceeded = [("CPUs", row.origin().is_oversubscribed), ("paths", row.has_idle_threads())];
    let exceeded = exceeded.iter().filter(|(_, holds)| *holds).map(|(name, _)| name).join(", ");
    Some(format!("{}{}{exceeded}", row.threads()?, if exceeded.is_empty() { "" } else { " > " }))
}

/// With a sign if it is only a bound, and with its mean if that is far higher.
pub fn figure(cell: &Cell<'_>, format: impl Fn(f64) -> String) -> String {
    let (sign, mean) = (sign(cell.metric, (cell.is_bound(), false)), cell.skewed_mean());
    let mean = mean.map(|mean| format!(" ({})", format(mean))).unwrap_or_default();
    match cell.figure() {
        _ if cell.point.failed() > 0 => "WRONG".into(),
        Some(figure) => format!("{sign}{}{mean}", format(figure)),
        None if cell.point.runs.is_empty() => "killed".into(),
        None => "unknown".into(),
    }
}

pub fn ratio(found: Comparison) -> String {
    format!("{}{}", sign(found.metric, found.bounds), text::ratio(found.ratio))
}

/// For a quotient of two figures, of which either may truly be worse.
fn sign(metric: Metric, (own, base): (bool, bool)) -> &'static str {
    match own == metric.is_better_higher() {
        _ if own && base => "~",
        _ if own == base => "",
        true => "≤",
        false => "≥",
    }
}
