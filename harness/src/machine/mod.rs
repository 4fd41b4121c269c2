//! The machine: what it is, and where threads and memory go on it.

mod build_id;
mod cgroup;
mod core_kinds;
mod cpu_name;
mod cpu_order;
mod host;
mod id_list;
mod memory;
mod memory_placement;
pub mod os;
mod pinning;
mod spare_cpus;
mod start_cpus;
mod survey;
mod suspension;
mod sysroot;
#[cfg(test)]
mod tests;
mod topology;
mod tuning;

pub use build_id::{build_id, build_of, own_program};
pub use cgroup::Cgroup;
pub use host::{Host, VERSION};
pub use memory::{ensure_memory, peak_resident_bytes, resident_bytes, spare_memory};
pub use memory_placement::{Placement, prevent_balancing};
pub use pinning::Pinning;
pub use spare_cpus::OnSpareCpus;
pub use start_cpus::Spread;
pub use survey::Survey;
pub use suspension::{suspensions, unsuspended};
pub use sysroot::Sysroot;
pub use topology::{Cpu, Topology};
pub use tuning::{is_slow_clock_source, kernel_trusts_cpu_counter};
