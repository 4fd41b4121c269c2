//! A machine's costs in the simulation's own unit.

use crate::Settings;
use crate::time::{NEVER, Picos, from_nanos};

/// See [`Machine`](crate::Machine) for each.
pub struct Costs {
    pub cpus: usize,
    pub threads_per_core: usize,
    pub sibling_slowdown: f64,
    pub cycle: f64,
    pub load: Picos,
    pub store: Picos,
    pub update: Picos,
    pub operation: Picos,
    pub attempt: Picos,
    pub abort: Picos,
    pub pause: Picos,
    pub clock: Picos,
    pub call: Picos,
    pub switch: Picos,
    pub wake: Picos,
    pub wake_delay: Picos,
    pub oversleep: Picos,
    pub time_slice: Picos,
    pub interruption: Picos,
    /// The mean time from the end of one to the next.
    pub between_interruptions: Picos,
}

impl Costs {
    pub fn of(Settings { machine, interruptions, .. }: &Settings) -> Self {
        let (processor, system) = (machine.processor, machine.system_ns);
        let cycles = |cycles: f64| from_nanos(cycles / processor.gigahertz);
        Self {
            cpus: machine.shape.cpus(),
            threads_per_core: machine.shape.threads_per_core,
            sibling_slowdown: processor.sibling_slowdown,
            cycle: 1e3 / processor.gigahertz,
            load: cycles(machine.cycles.load),
            store: cycles(machine.cycles.store),
            update: cycles(machine.cycles.update) + from_nanos(processor.atomic_ns),
            operation: cycles(machine.cycles.operation),
            attempt: cycles(machine.cycles.attempt),
            abort: cycles(machine.cycles.abort),
            pause: from_nanos(processor.pause_ns),
            clock: from_nanos(processor.clock_ns),
            call: from_nanos(system.call),
            switch: from_nanos(system.switch),
            wake: from_nanos(system.wake),
            wake_delay: from_nanos(system.wake_delay),
            oversleep: from_nanos(system.oversleep),
            time_slice: from_nanos(system.time_slice),
            interruption: interruptions.map_or(0, |plan| from_nanos(plan.length_ns)),
            between_interruptions: interruptions
                .map_or(NEVER, |plan| from_nanos(1e9 / plan.per_second - plan.length_ns).max(1)),
        }
    }
}
