//! The state of the whole machine. Methods act for the running thread, and never suspend it: they
//! return `Flow::Suspend`, having arranged for it to be resumed.

mod costs;
mod cpus;

use std::time::Duration;

pub use self::costs::Costs;
use self::cpus::Cpu;
use crate::coherence::{Clock, Lines, Request};
use crate::event_queue::EventQueue;
use crate::time::{Jitter, NEVER, PER_NANO, Picos, from_nanos};
use crate::{Hooks, Settings};

/// A run that gets this far ends as if at its limit, long before a clock could overflow.
const END_OF_TIME: Picos = 1 << 62;

/// On a shared CPU, work can be preempted this often.
pub const PIECE: Picos = 1000 * PER_NANO;

#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub enum Flow {
    Proceed,
    Suspend,
}

/// How memory is touched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It needs a copy of the line.
    Load,
    /// It needs the only copy.
    Store,
    /// A read-modify-write, which needs the same even if it fails.
    Update,
}

#[derive(Default)]
pub struct Thread {
    pub cpu: usize,
    /// Its clock. While it is suspended, the event queue has the time at which it goes on.
    pub now: Picos,
    /// All its time off the CPU, but for an absence that has not ended.
    pub off_cpu: Picos,
    left_cpu_at: Picos,
    is_parked: bool,
    /// It was woken before it had parked.
    has_token: bool,
    /// See [`Hooks::exchange_local`].
    local: u64,
}

pub struct World {
    pub costs: Costs,
    pub threads: Vec<Thread>,
    pub running: usize,
    cpus: Vec<Cpu>,
    event_queue: EventQueue,
    lines: Lines,
    jitter: Jitter,
    pub events: u64,
    max_events: u64,
    pub has_hit_limit: bool,
    /// The running thread was woken because nothing else could happen.
    pub is_deadlocked: bool,
    hooks: Hooks,
}

impl World {
    pub fn new(settings: &Settings) -> Self {
        let threads = settings.seats.len();
        Self {
            costs: Costs::of(settings),
            threads: settings.seats.iter().map(|&cpu| Thread { cpu, ..Thread::default() }).collect(),
            running: 0,
            cpus: Vec::new(),
            event_queue: EventQueue::new(threads),
            lines: Lines::new(&settings.machine),
            jitter: Jitter::new(settings.seed),
            events: 0,
            max_events: settings.max_events,
            has_hit_limit: false,
            is_deadlocked: false,
            hooks: Hooks::default(),
        }
    }

    /// Starts all threads afresh. The caches keep their lines, and time goes on.
    pub fn start(&mut self, hooks: Hooks) {
        self.hooks = hooks;
        self.assign_cpus(self.threads.iter().map(|thread| thread.now).max().unwrap_or(0));
    }

    /// Makes the earliest thread the running one. `None` if nothing more can happen.
    #[inline]
    pub fn advance(&mut self) -> Option<usize> {
        let (next, time) = self.event_queue.next()?;
        if next != self.running {
            let arriving = self.threads[next].local;
            self.threads[self.running].local = (self.hooks.exchange_local)(arriving);
        }
        (self.running, self.threads[next].now) = (next, time);
        Some(next)
    }

    #[inline]
    pub fn thread(&mut self) -> &mut Thread {
        &mut self.threads[self.running]
    }

    #[inline]
    pub fn now(&self) -> Picos {
        self.threads[self.running].now
    }

    /// `Proceed` once the thread is the earliest and has its CPU. It may then affect others.
    #[inline]
    pub fn claim_turn(&mut self) -> Flow {
        loop {
            if self.event_queue.has_any_before(self.now()) {
                return self.resume_at(self.now());
            }
            if !self.needs_attention() {
                return Flow::Proceed;
            }
            if self.attend() == Flow::Suspend {
                return Flow::Suspend;
            }
        }
    }

    #[inline]
    pub fn resume_at(&mut self, time: Picos) -> Flow {
        self.event_queue.schedule(self.running, time);
        Flow::Suspend
    }

    /// Counts towards the limit.
    #[inline]
    pub fn count_event(&mut self) {
        self.events += 1;
        if self.events >= self.max_events || self.now() >= END_OF_TIME {
            self.hit_limit();
        }
    }

    #[cold]
    fn hit_limit(&mut self) {
        if !std::mem::replace(&mut self.has_hit_limit, true) {
            (self.hooks.at_limit)(self.now() / PER_NANO);
        }
    }

    #[inline]
    fn request(&self, line: usize, access: Access) -> Request {
        let is_write = access != Access::Load;
        Request { line, thread: self.running, cpu: self.threads[self.running].cpu, is_write }
    }

    /// On its turn. After `Suspend` the transfer has ended, and `receive` must follow.
    #[inline]
    pub fn reach(&mut self, line: usize, access: Access) -> Flow {
        self.count_event();
        let (request, now) = (self.request(line, access), self.now());
        // A loop that writes is not merely waiting.
        self.cpus[request.cpu].is_disturbed |= request.is_write;
        if self.lines.hits(request, now) {
            return self.complete(access);
        }
        self.lines
            .ask(request, &mut Clock { now, event_queue: &mut self.event_queue, jitter: &mut self.jitter });
        self.set_executing(request.cpu, false);
        Flow::Suspend
    }

    pub fn receive(&mut self, line: usize, access: Access) -> Flow {
        let (request, now) = (self.request(line, access), self.now());
        self.set_executing(request.cpu, true);
        let Self { lines, cpus, event_queue, jitter, .. } = self;
        // Nor is one whose look took longer than the next will.
        cpus[request.cpu].is_disturbed = true;
        lines.receive(request, &mut Clock { now, event_queue, jitter }, |cpu, event_queue| {
            cpus[cpu].disturb(event_queue, now)
        });
        self.complete(access)
    }

    #[inline]
    fn complete(&mut self, access: Access) -> Flow {
        self.execute(match access {
            Access::Load => self.costs.load,
            Access::Store => self.costs.store,
            Access::Update => self.costs.update,
        });
        Flow::Proceed
    }

    /// As `execute`, for code whose branches make it take anything up to twice as long. Threads that
    /// took equal times would march in step, and abort each other for longer than real ones do.
    #[inline]
    pub fn execute_unevenly(&mut self, mean: Picos) {
        let span = self.jitter.around(mean, mean);
        self.execute(span);
    }

    /// When a wait ends that begins now, and lasts `exactly` one span and then `about` another. Threads whose
    /// waits were equal would march in step too.
    pub fn end_of_wait(&mut self, exactly: Duration, about: Picos) -> Picos {
        self.count_event();
        let end = self.now().saturating_add(from_nanos(exactly.as_nanos() as f64));
        end.saturating_add(self.jitter.near(about.min(END_OF_TIME))).min(END_OF_TIME).max(self.now())
    }

    /// On its turn. It is resumed by `unpark`, and must then `arrive`.
    pub fn park(&mut self) -> Flow {
        if std::mem::take(&mut self.thread().has_token) {
            return Flow::Proceed;
        }
        self.thread().is_parked = true;
        self.leave_cpu();
        self.resume_at(NEVER)
    }

    /// On its turn.
    pub fn unpark(&mut self, sleeper: usize) {
        if std::mem::take(&mut self.threads[sleeper].is_parked) {
            self.event_queue.schedule(sleeper, self.now() + self.costs.wake_delay);
        } else {
            self.threads[sleeper].has_token = true;
        }
        self.thread().now += self.costs.wake;
    }

    /// Wakes a thread that would wait for ever, so that it can give up.
    pub fn break_deadlock(&mut self, thread: usize) {
        let latest = self.threads.iter().map(|thread| thread.now).max().unwrap_or(0);
        self.threads[thread].is_parked = false;
        self.event_queue.schedule(thread, latest);
        self.is_deadlocked = true;
    }
}
