//! What a second socket costs: the same threads pinned to one socket, and spread over more.

use crate::report::view::{Cell, Pivot, Study, View};
use crate::settings::Settings;

/// For each choice of the other settings, at the most threads that ran both ways: that choice, the cell on one
/// socket, and the cell on more.
pub fn crossings<'v>(study: &Study<'v>) -> Vec<(Settings, [Cell<'v>; 2])> {
    let pinned = study
        .experiment
        .points
        .iter()
        .filter(|point| point.is_telling() && point.settings.text("pin") != "none");
    let views = Pivot { series: "pin", axis: "threads", baseline: None, ..study.pivot }.views(pinned);
    let at = |view: &View<'v>, tick| {
        let cells = Vec::from_iter(view.cells_at(tick));
        let [one, more] = [false, true]
            .map(|crosses| cells.iter().find(|cell| cell.point.origin.reaches("socket") == crosses));
        Some((view.place(Some(tick)), [**one?, **more?]))
    };
    views.iter().filter_map(|view| (0..view.ticks.len()).rev().find_map(|tick| at(view, tick))).collect()
}
