//! One run of a sweep, in a process of its own. These workloads are built in, so that a sweep of
//! them needs no program but this one.

use harness::Failure;

#[derive(clap::Parser)]
pub struct Options {
    #[command(subcommand)]
    pub workload: Workload,
}

#[derive(clap::Subcommand)]
pub enum Workload {
    Kmeans(kmeans::Options),
    Labyrinth(labyrinth::Options),
    Counter(counter::Options),
    Simulate(counter::Simulation),
}

impl Options {
    pub fn run(&self) -> Result<(), Failure> {
        match &self.workload {
            Workload::Kmeans(options) => options.run(),
            Workload::Labyrinth(options) => options.run(),
            Workload::Counter(options) => options.run(),
            Workload::Simulate(options) => options.run(),
        }
    }
}
