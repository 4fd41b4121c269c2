//! Stacked bars, in a group for each engine.

use super::canvas::{BOTTOM, Canvas, LEFT, RIGHT, TOP, swatch};
use super::scale::{Scale, Unit};
use crate::report::panel::Panel;
use crate::text::{markup, shorten};

/// Leaves room for slanted names.
const BASE: f64 = BOTTOM - 24.0;

pub struct Segment {
    pub colour: &'static str,
    pub value: f64,
    pub tooltip: String,
}

/// From the bottom up. An empty one leaves a gap.
pub type Bar = Vec<Segment>;

pub struct Bars<'a> {
    pub panel: &'a Panel,
    pub title: String,
    pub remark: &'a str,
    /// What the bars of a group are.
    pub caption: String,
    pub unit: Unit,
    pub groups: Vec<(&'a str, Vec<Bar>)>,
    /// Colours and their names.
    pub legend: Vec<(&'static str, &'a str)>,
}

impl Bars<'_> {
    /// `None` if there is nothing above zero to show.
    pub fn draw(&self) -> Option<String> {
        let heights =
            self.groups.iter().flat_map(|(_, bars)| bars).map(|bar| bar.iter().map(|part| part.value).sum());
        let scale = Scale::linear(heights)?;
        let y = |value: f64| BASE - (BASE - TOP) * scale.share(value);
        let mut canvas = Canvas::new(&self.title, self.panel, self.remark);
        scale.ticks.iter().for_each(|&tick| canvas.grid_line(y(tick), &self.unit.label(tick), "#e2e2e2"));

        let group = (RIGHT - LEFT) / self.groups.len() as f64;
        let pitch = 0.8 * group / self.groups.iter().map(|(_, bars)| bars.len()).max()? as f64;
        for (rank, (name, bars)) in self.groups.iter().enumerate() {
            let left = LEFT + group * (rank as f64 + 0.1);
            for (index, bar) in bars.iter().enumerate() {
                let mut below = 0.0;
                for Segment { colour, value, tooltip } in bar.iter().filter(|part| part.value > 0.0) {
                    let (top, bottom) = (y(below + value), y(below));
                    canvas.block(
                        [left + pitch * index as f64, top],
                        [0.88 * pitch, bottom - top],
                        colour,
                        &markup(tooltip),
                    );
                    below += value;
                }
            }
            let (x, y) = (left + 0.4 * group + 6.0, BASE + 12.0);
            let slant = format!(r#"text-anchor="end" transform="translate({x:.1} {y}) rotate(-30)""#);
            canvas.text([0.0; 2], &slant, &shorten(name, 12));
        }
        canvas.centred([LEFT.midpoint(RIGHT), BOTTOM + 33.0], &shorten(&self.caption, 50));
        let parts =
            || self.groups.iter().flat_map(|(_, bars)| bars).flatten().filter(|part| part.value > 0.0);
        let drawn = self.legend.iter().filter(|(colour, _)| parts().any(|part| part.colour == *colour));
        Some(canvas.finish(BOTTOM + 52.0, drawn.map(|&(colour, name)| (swatch(colour), name))))
    }
}
