//! One file for each format of the report. None decides what is said.

mod csv;
mod figures;
mod html;
mod markdown;
mod svg;
mod terminal;
mod tex;

pub use self::csv::csv;
pub use self::figures::figures;
pub use self::html::html;
pub use self::markdown::markdown;
pub use self::terminal::{brief, terminal};
