//! One file for each format of the report.

mod csv;
mod html;
mod markdown;
mod terminal;

pub use self::csv::csv;
pub use self::html::html;
pub use self::markdown::markdown;
pub use self::terminal::terminal;
