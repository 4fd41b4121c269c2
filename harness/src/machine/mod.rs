//! The machine: what it is, and where threads go on it.

mod build;
mod host;
mod pinning;
mod spread;
mod system;
mod topology;

pub use build::{build_id, own_program};
pub use host::Host;
pub use pinning::Pinning;
pub use spread::Spread;
pub use system::{
    ThreadClocks, context_switches, current_cpu, ensure_memory, peak_resident_bytes, pin_current_thread,
    resident_bytes, spare_memory, thread_clocks, wall_clock,
};
pub use topology::Topology;
