//! Small loops in which threads contend for one cache line. Such loops have been measured on real
//! many-core machines, so they are what the simulator's model of coherence is fitted to and judged by.

mod fit;
mod kernel;
mod measured;
mod simulated;

pub(crate) use self::fit::fit_coherence;
pub use self::kernel::{Kernel, Loop};
pub use self::measured::usable_cpus;
pub(crate) use self::measured::{gigahertz, median};
