//! One file for each format of the report.

mod csv;
mod html;
mod markdown;
mod terminal;

pub use self::csv::csv;
pub use self::html::html;
pub use self::markdown::markdown;
pub use self::terminal::terminal;
use super::group::Experiment;

fn by_machine(experiments: &[Experiment]) -> impl Iterator<Item = (&str, &[Experiment])> {
    experiments
        .chunk_by(|a, b| a.machine == b.machine)
        .map(|experiments| (experiments[0].machine.as_str(), experiments))
}
