//! Warnings about a measurement.

/// A reason not to take the figures at face value.
pub enum Warning {
    Oversubscribed,
    DebugBuild,
    Recording,
    Tracing,
    CannotPin,
    UnknownTopology,
    UnknownSockets,
    PagesMayMove,
    CoarseClock,
    Suspended,
}

impl Warning {
    pub fn warn(self) {
        crate::warn(match self {
            Self::Oversubscribed => {
                "there are more threads than CPUs, so max-time mostly measures the scheduler; compare max attempts \
                 too, and try --policy yield, since engines that abort on a lock spin while its holder is preempted"
            }
            Self::DebugBuild => "this is a debug build, whose times mean little; build with --release",
            Self::Recording => "recording a history slows every transaction, so do not quote these times",
            Self::Tracing => {
                "tracing adds tens of nanoseconds to every attempt, so quote times from a run without it"
            }
            Self::Suspended => "a run was suspended, so it is made again",
            Self::CannotPin => "pinning is not supported here, so the threads run unpinned",
            Self::PagesMayMove => {
                "the system refuses a memory policy, so NUMA balancing may move pages during a run; turn it off"
            }
            Self::CoarseClock => {
                "a typical transaction took at most five steps of the clock, so short times are coarse; \
                 `stm-study machine` shows the step"
            }
            Self::UnknownSockets => {
                "the system does not tell its sockets, so pinning goes by NUMA nodes and caches alone"
            }
            Self::UnknownTopology => {
                "the CPU topology is unknown, so each CPU is taken for a core of one socket"
            }
        });
    }
}
