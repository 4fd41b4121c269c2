//! One run of a sweep, in a process of its own. The workloads are built in, so that a sweep needs
//! no program but this one.

use std::io;

use harness::Failure;

#[derive(clap::Parser)]
pub struct Options {
    /// End when standard input does, so that a sweep that is killed leaves nothing running
    #[arg(long)]
    tethered: bool,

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
        if self.tethered {
            // The harness would come too late, with the thread below running.
            harness::system::allow_arenas_for_all_cpus();
            let watch = std::thread::Builder::new().spawn(|| {
                let _ = io::copy(&mut io::stdin(), &mut io::sink());
                std::process::exit(1);
            });
            watch.map_err(|error| Failure::Error(format!("a thread could not be started: {error}")))?;
        }
        match &self.workload {
            Workload::Kmeans(options) => options.run(),
            Workload::Labyrinth(options) => options.run(),
            Workload::Counter(options) => options.run(),
            Workload::Simulate(options) => options.run(),
        }
    }
}
