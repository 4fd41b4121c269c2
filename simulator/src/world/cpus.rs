//! The operating system. A thread keeps its CPU for life, and shares it in turns of one time slice.
//! One that wakes takes the CPU at once, as it mostly does under Linux.

use std::collections::VecDeque;

use super::{Flow, PIECE, World};
use crate::event_queue::EventQueue;
use crate::time::{NEVER, Picos};

#[derive(Default)]
pub struct Cpu {
    current: Option<usize>,
    /// Those that wait for it, next first.
    ready: VecDeque<usize>,
    /// How many threads live on it.
    residents: usize,
    /// It has a thread that neither stalls on a line nor waits in a spin loop.
    is_executing: bool,
    executing_siblings: usize,
    slice_end: Picos,
    next_interruption: Picos,
    /// Whether a spinning thread's next look could differ from its last.
    pub(super) is_disturbed: bool,
    /// Its thread spins, and is suspended until that is so.
    is_watching: bool,
}

impl Cpu {
    #[inline]
    pub(super) fn disturb(&mut self, event_queue: &mut EventQueue, now: Picos) {
        self.is_disturbed = true;
        if let (true, Some(thread)) = (std::mem::take(&mut self.is_watching), self.current) {
            event_queue.schedule(thread, now);
        }
    }
}

impl World {
    #[inline]
    fn cpu(&mut self) -> &mut Cpu {
        &mut self.cpus[self.threads[self.running].cpu]
    }

    pub(super) fn assign_cpus(&mut self, now: Picos) {
        self.cpus = (0..self.costs.cpus).map(|_| Cpu::default()).collect();
        for (index, thread) in self.threads.iter_mut().enumerate() {
            (thread.left_cpu_at, thread.has_token) = (now, false);
            self.cpus[thread.cpu].ready.push_back(index);
            self.cpus[thread.cpu].residents += 1;
        }
        for cpu in 0..self.cpus.len() {
            self.cpus[cpu].next_interruption = self.interruption_after(now);
            self.pass_on(cpu, now);
        }
    }

    /// Lets time pass for instructions that take `span` on a core that runs nothing else.
    #[inline]
    pub fn execute(&mut self, span: Picos) {
        let is_slowed = self.cpu().executing_siblings > 0;
        self.thread().now +=
            if is_slowed { (span as f64 * self.costs.sibling_slowdown) as Picos } else { span };
    }

    /// Lets time pass until `end`, or until the system may next want the CPU. `false` if `end` had come already.
    pub fn spin_towards(&mut self, end: Picos) -> bool {
        let now = self.now();
        let look_up = if self.shares_cpu() { now + PIECE } else { self.cpu().next_interruption };
        if look_up < end {
            self.count_event();
        }
        self.thread().now = look_up.min(end).max(now);
        now < end && !self.has_hit_limit
    }

    /// Whether another thread could want its CPU.
    #[inline]
    pub fn shares_cpu(&mut self) -> bool {
        self.cpu().residents > 1
    }

    #[inline]
    pub fn needs_attention(&mut self) -> bool {
        let (now, cpu) = (self.now(), self.cpu());
        now >= cpu.next_interruption || (!cpu.ready.is_empty() && now >= cpu.slice_end)
    }

    /// Serves an interruption that is due, or else ends the time slice.
    #[cold]
    pub(super) fn attend(&mut self) -> Flow {
        let (due, length) = (self.cpu().next_interruption, self.costs.interruption);
        if self.now() < due {
            return self.give_way();
        }
        self.cpu().next_interruption = self.interruption_after(due + length);
        self.cpu().is_disturbed = true;
        self.thread().now += length;
        self.thread().off_cpu += length;
        Flow::Proceed
    }

    fn interruption_after(&mut self, time: Picos) -> Picos {
        match self.costs.between_interruptions {
            NEVER => NEVER,
            mean => time + self.jitter.interval(mean),
        }
    }

    /// An interruption of a thread that only waited has cost it nothing, unless it is still on.
    fn overlook_interruptions(&mut self) {
        while self.cpu().next_interruption <= self.now() {
            let end = self.cpu().next_interruption + self.costs.interruption;
            self.cpu().next_interruption = self.interruption_after(end);
            self.thread().now = self.now().max(end);
        }
    }

    /// On its turn. Lets any other thread that wants the CPU go first.
    pub fn give_way(&mut self) -> Flow {
        if self.cpu().ready.is_empty() {
            return Flow::Proceed;
        }
        let thread = self.running;
        self.cpu().ready.push_back(thread);
        self.leave_cpu();
        Flow::Suspend
    }

    /// On its turn.
    pub fn leave_cpu(&mut self) {
        let (now, cpu) = (self.now(), self.thread().cpu);
        self.thread().left_cpu_at = now;
        self.pass_on(cpu, now + self.costs.switch);
    }

    fn pass_on(&mut self, cpu: usize, time: Picos) {
        let next = self.cpus[cpu].ready.pop_front();
        self.occupy(cpu, next, time);
        next.inspect(|&next| self.event_queue.schedule(next, time));
    }

    fn occupy(&mut self, cpu: usize, thread: Option<usize>, time: Picos) {
        if let Some(thread) = thread.map(|thread| &mut self.threads[thread]) {
            thread.off_cpu += time - thread.left_cpu_at;
        }
        let slice_end = time + self.costs.time_slice;
        let own = &mut self.cpus[cpu];
        (own.current, own.slice_end, own.is_disturbed) = (thread, slice_end, true);
        self.set_executing(cpu, thread.is_some());
    }

    /// A thread that only waits leaves the core to its siblings.
    #[inline]
    pub(super) fn set_executing(&mut self, cpu: usize, is_executing: bool) {
        if std::mem::replace(&mut self.cpus[cpu].is_executing, is_executing) != is_executing {
            let (siblings, change) = (self.costs.threads_per_core, if is_executing { 1 } else { -1 });
            for sibling in (cpu - cpu % siblings..).take(siblings).filter(|&sibling| sibling != cpu) {
                let count = &mut self.cpus[sibling].executing_siblings;
                *count = count.wrapping_add_signed(change);
            }
        }
    }

    /// Takes the CPU after a sleep, as soon as the thread that has it reaches its next event.
    pub fn arrive(&mut self) -> Flow {
        let (thread, cpu) = (self.running, self.thread().cpu);
        if self.cpus[cpu].current.is_none() {
            self.overlook_interruptions();
            self.occupy(cpu, Some(thread), self.now());
            return Flow::Proceed;
        }
        let (now, cpu) = (self.now(), &mut self.cpus[cpu]);
        cpu.ready.push_front(thread);
        cpu.slice_end = now;
        cpu.disturb(&mut self.event_queue, now);
        Flow::Suspend
    }

    /// A spinning thread is about to look at its lines.
    #[inline]
    pub fn begin_look(&mut self) {
        self.cpu().is_disturbed = false;
    }

    /// On its turn. If further looks would see what the last did, skips them until a line of its CPU
    /// is taken or `limit` comes. After `Suspend`, `end_watch` must follow.
    pub fn watch(&mut self, limit: Picos) -> Flow {
        let cpu = self.cpu();
        if cpu.is_disturbed || !cpu.ready.is_empty() {
            return Flow::Proceed;
        }
        cpu.is_watching = true;
        self.set_executing(self.threads[self.running].cpu, false);
        self.resume_at(limit)
    }

    pub fn end_watch(&mut self) {
        self.cpu().is_watching = false;
        self.set_executing(self.threads[self.running].cpu, true);
        self.overlook_interruptions();
    }
}
