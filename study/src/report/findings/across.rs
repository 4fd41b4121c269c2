//! What an experiment shows across its rankings: its gaps, and what its other settings do.

use indexmap::IndexSet;

use super::{Finding, Influence};
use crate::report::view::{Cell, Comparison, Pivot, Study, View};
use crate::settings::Name;

/// A setting that moves a figure by less than this factor is not worth a sentence.
const NOTABLE_SWING: f64 = 1.25;

pub fn of_study<'v>(study: &Study<'v>) -> Vec<Finding<'v>> {
    let influences = influences(study).into_iter().map(|influence| Finding::Influence(Box::new(influence)));
    gaps(study).into_iter().chain(influences).collect()
}

/// A sweep may have been stopped, or put together from several. The floor need not be whole.
fn gaps<'v>(study: &Study<'_>) -> Option<Finding<'v>> {
    let cells =
        study.views.iter().enumerate().flat_map(|(at, view)| view.cells().map(move |cell| (at, cell)));
    let cells: Vec<_> = cells.filter(|(_, (_, cell))| cell.point.is_concurrent()).collect();
    let series: IndexSet<_> = cells.iter().map(|(_, (_, cell))| cell.value).collect();
    let places: IndexSet<_> = cells.iter().map(|&(view, (tick, _))| (view, tick)).collect();
    let all = series.len() * places.len();
    (cells.len() < all).then(|| Finding::Gaps(all - cells.len(), all))
}

/// Each other setting that moves the figure as much as the series or the axis does.
fn influences<'v>(study: &Study<'v>) -> Vec<Influence<'v>> {
    let Pivot { series, axis, .. } = study.pivot;
    let labels = study.views.iter().flat_map(|view| view.label.iter());
    let mut others: IndexSet<_> = labels.map(|(name, _)| name).collect();
    others.retain(|name| study.experiment.varies(name));
    let own = [(series, axis), (axis, series)].into_iter().filter(|_| !others.is_empty());
    let own: Vec<_> =
        own.filter_map(|(name, other)| Some((name, widest_swing(study, name, other)?.0))).collect();
    let influence = |setting: Name| {
        let (swing, example) =
            widest_swing(study, setting, axis).filter(|&(swing, _)| swing >= NOTABLE_SWING)?;
        let matches: Vec<_> = own.iter().filter(|&&(_, own)| swing >= own).map(|&(name, _)| name).collect();
        (!matches.is_empty() || own.is_empty()).then_some(Influence { matches, ..example })
    };
    others.into_iter().filter_map(influence).collect()
}

/// The largest factor by which `setting` alone surely moves the figure, and where it does.
fn widest_swing<'v>(study: &Study<'v>, setting: Name, axis: Name) -> Option<(f64, Influence<'v>)> {
    let points = &study.experiment.points;
    let has_telling = points.iter().any(|point| point.is_telling());
    let pivot = Pivot { series: setting, axis, baseline: None, ..study.pivot };
    let views = pivot.views(points.iter().filter(|point| point.is_telling() || !has_telling));
    let swing = |view: &View<'v>, tick: usize| {
        let whole = view
            .ranked_at(tick)
            .into_iter()
            .filter(|cell| !cell.is_bound() && !cell.is_out() && cell.estimate.is_some());
        let by_figure = |cell: &&Cell<'_>| cell.figure().map(f64::to_bits);
        let mut cells = [whole.clone().min_by_key(by_figure)?, whole.max_by_key(by_figure)?].map(Cell::clone);
        cells.sort_by(|a, b| a.value.order(b.value, setting));
        let comparison = Comparison::of(&cells[1], &cells[0]).filter(|_| cells[0].value != cells[1].value)?;
        let (low, high) =
            comparison.ratio.interval.unwrap_or((comparison.ratio.value, comparison.ratio.value));
        let place = view.place(Some(tick));
        Some((low.max(high.recip()), Influence { setting, matches: Vec::new(), place, cells, comparison }))
    };
    let swings = views.iter().flat_map(|view| (0..view.ticks.len()).filter_map(|tick| swing(view, tick)));
    swings.max_by(|a, b| a.0.total_cmp(&b.0))
}
