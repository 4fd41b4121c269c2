//! What views show beyond their cells.

pub mod accuracy;
mod caveats;
mod hosts;
pub mod paper;
pub mod sockets;
mod tally;

pub use self::caveats::caveats;
pub use self::tally::tally;
