//! One module for each design, and the parts that several share.

mod descriptor;
pub mod timestamp;
