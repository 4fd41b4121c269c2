//! Views become drawings. `export` writes a chart as SVG, as TeX and as its data.

pub mod drawing;
pub mod grid;
pub mod lines;
mod mark;
pub mod parts;
mod scale;
mod setting;
mod style;

use self::drawing::Drawing;
pub use self::scale::Quantity;
use crate::table::Table;
use crate::text::rounded;

pub struct Plot {
    pub drawing: Drawing,
    /// The figures behind it.
    pub data: Table,
}

/// A figure for a file of data, without the last digits' rounding errors.
fn data(figure: Option<f64>) -> String {
    figure.map(|figure| rounded(figure, 12)).unwrap_or_default()
}
