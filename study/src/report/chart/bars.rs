//! Stacked bars that lie on their side, so that each engine's name can be written in full.

use super::Plot;
use super::drawing::{Axis, Colour, Drawing, Item, LINE_HEIGHT, Path};
use super::scale::{Quantity, Scale};

/// A segment is drawn, and named in the legend, if it takes this much of the axis or half of its bar.
pub const VISIBLE: f64 = 0.004;
/// The share of a row that its bars fill.
pub const THICKNESS: f64 = 0.72;

pub struct Segment {
    pub colour: Colour,
    pub name: String,
    pub value: f64,
    pub tooltip: String,
}

/// From the left. An empty one leaves a gap.
pub type Bar = Vec<Segment>;

pub fn length(bar: &Bar) -> f64 {
    bar.iter().map(|segment| segment.value).sum()
}

/// A row for each name, with its bars one above another.
pub fn draw(rows_are: &str, rows: &[(&str, Vec<Bar>)], scale: &Scale) -> Drawing {
    let (y, lines) = Axis::of_rows(rows_are, rows.iter().map(|&(name, _)| name));
    let most_bars = rows.iter().map(|(_, bars)| bars.len()).fold(1, usize::max) as f64;
    let height = rows.len() as f64 * (1.0 + LINE_HEIGHT * lines).max(5.0 * most_bars);
    let mut drawing = Drawing { x: scale.axis(6), y, height: height.max(50.0), ..Drawing::default() };
    let (pitch, mut drawn) = (THICKNESS / most_bars, Vec::new());
    for (row, (_, bars)) in rows.iter().enumerate() {
        for (index, bar) in bars.iter().enumerate() {
            let (top, mut left) = (THICKNESS / 2.0 - row as f64 - pitch * index as f64, 0.0);
            for (order, Segment { colour, name, value, tooltip }) in bar.iter().enumerate() {
                if drawing.x.share(scale.place(*value)) >= VISIBLE || 2.0 * value > length(bar) {
                    let corners = [[scale.place(left), top - pitch], [scale.place(left + value), top]];
                    let block = Path::rectangle(corners, colour).outlined("#333333");
                    drawing.items.push((Item::Path(block), tooltip.clone()));
                    drawn.push((order, name, *colour));
                }
                left += value;
            }
        }
    }
    drawn.sort();
    drawn.into_iter().for_each(|(_, name, colour)| drawing.explain(name, vec![Path::swatch(colour)]));
    drawing
}

/// The same from zero to the longest bar, with no data for a file. `None` if there is nothing above zero.
pub fn plot(rows_are: &str, rows: &[(&str, Vec<Bar>)], quantity: Quantity) -> Option<Plot> {
    let scale = Scale::linear(rows.iter().flat_map(|(_, bars)| bars).map(length), quantity)?;
    Some((draw(rows_are, rows, &scale), Default::default()))
}
