//! The workloads as subcommands, so that a sweep needs no program but this one.

use harness::Failure;

#[derive(clap::Subcommand)]
pub enum Workload {
    Kmeans(kmeans::Options),
    Labyrinth(labyrinth::Options),
    Counter(counter::Options),
}

impl Workload {
    pub fn run(&self) -> Result<(), Failure> {
        match self {
            Self::Kmeans(options) => options.run(),
            Self::Labyrinth(options) => options.run(),
            Self::Counter(options) => options.run(),
        }
    }
}
