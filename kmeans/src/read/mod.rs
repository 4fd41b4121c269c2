//! Reads points from text, ARFF or STAMP's binary format.

mod arff;
mod binary;
mod cells;
mod columns;
mod heading;
mod ids;
mod marks;
mod numbers;
mod rows;
mod shape;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub use columns::Columns;
use harness::{Failure, Input};
pub use ids::IdColumn;

use crate::Values;

/// What the flags say of an input.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub is_binary: bool,
    pub id_column: IdColumn,
    /// The data, if it is not every column but the id.
    pub columns: Option<Columns>,
    /// Whether a line that could be either is a header.
    pub has_header: Option<bool>,
}

/// The points, and what the user should be told about how they were read.
pub struct Reading {
    pub points: Values,
    pub warnings: Vec<String>,
}

pub fn points(mut input: Input, layout: &Layout) -> Result<Reading, Failure> {
    let refusal = match input.peek()?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            "this is a NumPy array; write it as text with numpy.savetxt, and pass --no-id"
        }
        [b'P', b'K', 3, 4, ..] if !layout.is_binary => {
            "this is a zip archive, as NumPy's .npz and a spreadsheet's .xlsx are; save the table as text"
        }
        _ if layout.is_binary => return binary::read(input, layout.columns.as_ref()),
        _ => return text::read(input, layout),
    };
    Err(input.origin().fault(refusal))
}
