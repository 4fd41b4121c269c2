//! The axis along which the values of a setting lie, evenly spaced.

use super::drawing::{Axis, Drawing, Tick, text_width};
use crate::report::view::View;
use crate::settings::{Name, roles};
use crate::text::{letters, number, wrap};

/// A value takes at most this many lines beneath its tick.
const LINES: usize = 2;

pub struct Setting {
    pub name: Name,
    /// They lie at 0, 1 and so on.
    pub values: Vec<String>,
    /// The baseline's for each commit, to show beneath the values; or none.
    pub aborts: Vec<String>,
}

impl Setting {
    /// With its contention, if it grades that.
    pub fn axis_of(view: &View<'_>) -> Self {
        let ticks = (0..view.ticks.len()).filter(|_| view.grades_contention());
        let aborts = ticks.map(|tick| view.aborts_at(tick).map(number).unwrap_or_default());
        Self {
            name: view.pivot.axis,
            values: view.ticks.iter().map(ToString::to_string).collect(),
            aborts: aborts.collect(),
        }
    }

    /// Makes it the horizontal axis of a plot that is about this wide. Of many numbers only some are
    /// written. Names that do not fit become letters, which a key explains.
    pub fn label(&self, drawing: &mut Drawing, width: f64) {
        let Self { name, values, aborts } = self;
        let band = width / values.len() as f64;
        let are_numbers = values.iter().all(|value| value.len() < 12 && value.parse::<f64>().is_ok());
        let columns = if are_numbers { usize::MAX } else { (band / 7.0) as usize };
        let mut labels: Vec<_> = values.iter().map(|value| wrap(value, columns)).collect();
        if labels.iter().any(|lines| lines.len() > LINES || (lines.len() > 1 && columns < 10)) {
            labels = (0..values.len()).map(|at| vec![letters(at)]).collect();
            drawing.key =
                values.iter().enumerate().map(|(at, value)| format!("{}: {value}", letters(at))).collect();
        }
        labels
            .iter_mut()
            .zip(aborts)
            .filter(|(_, aborts)| !aborts.is_empty())
            .for_each(|(lines, aborts)| lines.push(format!("({aborts})")));
        let widest = labels.iter().flatten().map(|line| text_width(line)).fold(1.0, f64::max);
        let is_roomy = !are_numbers && drawing.key.is_empty();
        let stride = if is_roomy { 1 } else { ((widest + 3.0) / band).ceil() as usize };
        let ticks = labels.into_iter().enumerate().map(|(at, lines)| Tick::new(at as f64, lines));
        let brackets = if aborts.is_empty() { "" } else { "; in brackets, the baseline's aborts per commit" };
        drawing.x = Axis {
            title: format!("{}{brackets}", roles::title(name)),
            range: [-0.5, values.len() as f64 - 0.5],
            ticks: ticks.step_by(stride).collect(),
            ..Axis::default()
        };
    }
}
