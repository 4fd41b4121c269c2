//! Reads points from a table, ARFF or STAMP's binary format.
//!
//! What has one sensible reading is read in silence. What has two is refused, with the flag that decides.

mod arff;
mod binary;
mod columns;
mod heading;
mod ids;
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
pub use numbers::Mark;
pub use table::Total;

use crate::Values;

/// What the flags say of an input.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub is_binary: bool,
    pub id_column: IdColumn,
    /// The data, if it is not every column but the id.
    pub columns: Option<Columns>,
    pub has_header: Option<bool>,
    pub decimal: Option<Mark>,
    pub total: Option<Total>,
}

/// A line's number, and what is wrong there.
type Fault = (usize, String);

const EMPTY: &str = "the file is empty: it has no points";
const NUMPY: &str = "this is a NumPy array; write it as text with numpy.savetxt, and pass --no-id";
const ZIP: &str = "this is a zip archive, as NumPy's .npz and Excel's .xlsx are; save the table as text";

pub fn points(mut input: Input, layout: &Layout) -> Result<Values, Failure> {
    let origin = input.origin();
    let points = match input.peek()?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Err(origin.fault(NUMPY)),
        _ if layout.is_binary => binary::read(input, layout.columns.as_ref()),
        [b'P', b'K', 3, 4, ..] => Err(origin.fault(ZIP)),
        _ => text::read(input, layout),
    }?;
    if points.is_empty() { Err(origin.fault(EMPTY)) } else { Ok(points) }
}
