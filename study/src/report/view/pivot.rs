//! The pivot: it lays points out as views, each with a series for every value of one setting along an axis.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Cell, Comparison, Metric};
use crate::report::table::{Point, Source, group_by};
use crate::settings::{Name, Role, Settings, Value, intern, roles};

#[derive(Clone, Copy)]
pub struct Pivot {
    pub series: Name,
    pub axis: Name,
    pub metric: Metric,
    /// As the user typed it. Without it, or where it did not run, the first series is the baseline.
    pub baseline: Option<Name>,
}

/// Points that differ only in the series and along the axis.
pub struct View<'t> {
    pub pivot: Pivot,
    /// What sets it apart from the other views of its pivot.
    pub apart: Settings,
    /// The same for a reader: less what only follows from the rest, and with what `--where` has fixed.
    pub label: Settings,
    pub source: Source,
    /// The values along the axis, in order.
    pub ticks: Vec<Value>,
    /// In the order of their values. Each has its cells by index into `ticks`, and at least one.
    pub series: Vec<BTreeMap<usize, Cell<'t>>>,
    baseline: usize,
}

impl Pivot {
    pub fn views<'t>(self, points: impl IntoIterator<Item = &'t Point>) -> Vec<View<'t>> {
        let points = Vec::from_iter(points);
        let common = Settings::in_common(points.iter().map(|point| &point.settings));
        let mut groups =
            group_by(points, |point| point.settings.beside(&[self.series, self.axis]).beyond(&common));
        groups.sort_by(|a, _, b, _| a.order(b));
        groups.into_iter().map(|(apart, points)| self.view(apart, &points)).collect()
    }

    fn view<'t>(self, apart: Settings, points: &[&'t Point]) -> View<'t> {
        let ((values, of_series), (ticks, of_ticks)) =
            (values(self.series, self.axis, points), values(self.axis, self.series, points));
        let mut series = vec![BTreeMap::new(); values.len()];
        for ((&point, index), tick) in points.iter().zip(of_series).zip(of_ticks) {
            let name = match (self.series, values[index]) {
                ("engine", value) => value.text,
                ("build", build) if self.axis != "engine" => {
                    intern(&format!("{}@{build}", point.settings.text("engine")))
                }
                (setting, value) => intern(&format!("{setting}={value}")),
            };
            series[index].insert(tick, Cell::new(point, values[index], name, self.metric));
        }
        let baseline = self
            .baseline
            .and_then(|text| values.iter().position(|value| value.is_meant_by(self.series, text)));
        let source = Source::of_all(points.iter().map(|point| point.origin.source));
        View {
            pivot: self,
            label: apart.clone(),
            apart,
            source,
            ticks,
            series,
            baseline: baseline.unwrap_or(0),
        }
    }
}

/// A setting's values in order, and the index of each point's. A file whose contents changed is told apart
/// by its checksum, unless the `other` setting changed them.
fn values(name: Name, other: Name, points: &[&Point]) -> (Vec<Value>, Vec<usize>) {
    let checksum = roles::CHECKSUMS.into_iter().find(|checksum| roles::sources(checksum).contains(&name));
    let checksum = checksum.unwrap_or_default();
    let other = Some(other).filter(|other| roles::sources(checksum).contains(other)).unwrap_or_default();
    let key = |point: &&Point| [name, other].map(|name| point.settings.get(name).unwrap_or_default());
    let contents = points
        .iter()
        .map(|point| (key(point), point.settings.text(checksum)))
        .unique()
        .counts_by(|(key, _)| key);
    let label = |point: &&Point| match key(point) {
        key if contents[&key] == 1 => key[0],
        [value, _] => Value::new(&format!("{} ({:.8})", value.text, point.settings.text(checksum))),
    };
    let own: Vec<_> = points.iter().map(label).collect();
    let mut values: IndexSet<_> = own.iter().copied().collect();
    values.sort_by(|a, b| a.order(*b, name));
    let indices = own.iter().map(|value| values.get_index_of(value).unwrap_or(0)).collect();
    (values.into_iter().collect(), indices)
}

impl<'t> View<'t> {
    /// Series by series, each with its tick.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &Cell<'t>)> {
        self.series.iter().flatten().map(|(&tick, cell)| (tick, cell))
    }

    pub fn cells_at(&self, tick: usize) -> impl Iterator<Item = &Cell<'t>> + Clone {
        self.series.iter().filter_map(move |series| series.get(&tick))
    }

    /// Any one of the baseline's cells, for its name and for what all points share.
    pub fn baseline(&self) -> &Cell<'t> {
        self.series[self.baseline].values().next().expect("a series has a cell")
    }

    pub fn baseline_at(&self, tick: usize) -> Option<&Cell<'t>> {
        self.series[self.baseline].get(&tick)
    }

    /// A cell against the baseline at the same tick, by its own metric. Ticks are never pooled.
    pub fn compare(&self, cell: &Cell<'_>, tick: usize) -> Option<Comparison> {
        Comparison::of(cell, &self.baseline_at(tick).filter(|base| base.value != cell.value)?.by(cell.metric))
    }

    /// How contended a tick is: the baseline's aborts for each commit.
    pub fn aborts_at(&self, tick: usize) -> Option<f64> {
        self.baseline_at(tick)?.by(Metric::Aborts).figure()
    }

    /// Whether the axis changes the transactions, and with them the contention.
    pub fn grades_contention(&self) -> bool {
        Role::of(self.pivot.axis).changes_transactions() && self.ticks.len() > 1
    }

    /// Its label with the engine and the threads if those are fixed, and with any one tick.
    pub fn place(&self, tick: Option<usize>) -> Settings {
        let mut place = self.label.clone();
        place.extend(self.fixed().only(|name| ["engine", "threads"].contains(&name)).iter());
        place.extend(tick.map(|tick| (self.pivot.axis, self.ticks[tick])));
        place
    }

    /// The settings that all its points share.
    pub fn fixed(&self) -> Settings {
        self.baseline().point.settings.beside(&[self.pivot.series, self.pivot.axis])
    }
}
