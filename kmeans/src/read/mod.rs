//! Reads points from text or from STAMP's binary format.

mod binary;
mod cells;
mod ids;
mod numbers;
#[cfg(test)]
mod tests;
mod text;

pub use binary::binary;
pub use ids::IdColumn;
pub use text::text;
