//! One module for each design, and the parts that several share.

mod descriptor;
pub mod estm;
pub mod global_lock;
pub mod norec;
pub mod single_version;
pub mod timestamp;
pub mod tl2;
pub mod two_plsf;
mod value_log;
mod versioned;
