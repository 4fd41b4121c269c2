//! The paper's counter application: short transactions of random reads and writes on a few
//! objects.

mod arrivals;
mod client;
mod mix;
mod options;
mod verify;
mod workload;

pub use options::Options;
