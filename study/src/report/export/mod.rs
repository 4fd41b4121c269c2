//! One file for each format of the report.

mod brief;
mod csv;
mod figures;
mod html;
mod markdown;
mod svg;
mod terminal;
#[cfg(test)]
mod tests;
mod tex;

pub use self::brief::brief;
pub use self::csv::csv;
pub use self::figures::figures;
pub use self::html::html;
pub use self::markdown::markdown;
pub use self::terminal::terminal;
