//! Cache coherence: who has each line, and when a request for it is served.
//!
//! A line has one writer or many readers, and caches never fill up. Requests are served in the order
//! asked, with three refinements that hardware has:
//!
//! - A holder loses the line when the request reaches it, which is before the line reaches the asker.
//! - Reads overlap. One can start a short gap after another, where a write waits for all before it to end.
//! - The threads of a core share its misses. One that asks while its sibling waits is served right after it.

use std::collections::VecDeque;

use crate::cpu_set::CpuSet;
use crate::event_queue::EventQueue;
use crate::machine::Machine;
use crate::time::{self, Jitter, Picos};

#[derive(Clone, Copy)]
pub struct Request {
    pub line: usize,
    pub thread: usize,
    pub cpu: usize,
    pub is_write: bool,
}

/// The requests for a line that has any.
#[derive(Default)]
struct Queue {
    waiting: VecDeque<Request>,
    /// The transfers under way: one write, or reads.
    serving: usize,
    is_writing: bool,
    /// From then on the holders cannot write, nor read if the transfer is a write.
    lost_at: Picos,
    /// The earliest start of another read.
    next_read_at: Picos,
}

/// A CPU's request, from the asking until its transfer ends.
#[derive(Clone, Copy)]
struct Miss {
    request: Request,
    /// A sibling that shares this miss, and is served next.
    follower: Option<usize>,
    /// Whether it shares a sibling's miss itself.
    follows: bool,
}

const NO_QUEUE: u16 = u16::MAX;

pub struct Lines {
    /// For each line, the CPUs that have it, in `words` words.
    holders: Vec<u64>,
    words: usize,
    /// For each line, an index into `queues`. Few lines are wanted at once, so the queues are reused.
    queue_of: Vec<u16>,
    queues: Vec<Queue>,
    unused_queues: Vec<u16>,
    /// By CPU. Its thread stalls, so it has at most one.
    misses: Vec<Option<Miss>>,
    threads_per_core: usize,
    /// Each CPU's core, cache and socket.
    places: Vec<[usize; 3]>,
    /// By how many of those differ.
    transfers: [Picos; 4],
    /// See [`Coherence`](crate::machine::Coherence).
    holder_share: f64,
    read_gap: Picos,
}

/// What starting a transfer needs of the machine.
pub struct Clock<'w> {
    pub now: Picos,
    pub event_queue: &'w mut EventQueue,
    pub jitter: &'w mut Jitter,
}

impl Lines {
    pub fn new(machine: &Machine) -> Self {
        let ([core, cache, socket, cpus], transfer) = (machine.shape.spans(), machine.transfer_ns);
        Self {
            holders: Vec::new(),
            words: cpus.div_ceil(64),
            queue_of: Vec::new(),
            queues: (0..cpus).map(|_| Queue::default()).collect(),
            unused_queues: (0..cpus as u16).collect(),
            misses: vec![None; cpus],
            threads_per_core: core,
            places: (0..cpus).map(|cpu| [cpu / core, cpu / cache, cpu / socket]).collect(),
            transfers: [transfer.sibling, transfer.cache, transfer.socket, transfer.remote]
                .map(time::from_nanos),
            holder_share: machine.coherence.holder_share,
            read_gap: time::from_nanos(machine.coherence.read_gap_ns),
        }
    }

    /// Whether the access needs no transfer.
    #[inline]
    pub fn hits(&mut self, Request { line, cpu, is_write, .. }: Request, now: Picos) -> bool {
        if line >= self.queue_of.len() {
            self.queue_of.resize(line + 1, NO_QUEUE);
            self.holders.resize((line + 1) * self.words, 0);
        }
        let holders = self.holders(line);
        let has_it = if is_write { holders.is_only(cpu) } else { holders.contains(cpu) };
        let has_lost_it = |queue: &Queue| now >= queue.lost_at && (is_write || queue.is_writing);
        has_it && !self.queues.get(usize::from(self.queue_of[line])).is_some_and(has_lost_it)
    }

    /// Has the thread resumed when its transfer ends. It must then [`receive`](Self::receive) the line.
    pub fn ask(&mut self, request: Request, clock: &mut Clock<'_>) {
        let follows = self.follow_sibling(request);
        self.misses[request.cpu] = Some(Miss { request, follower: None, follows });
        if !follows {
            if self.queue_of[request.line] == NO_QUEUE {
                self.queue_of[request.line] = self.unused_queues.pop().expect("there is one for each CPU");
            }
            self.queue(request.line).waiting.push_back(request);
            self.serve_waiting(request.line, clock);
        }
    }

    /// Ends a transfer. `lose` gets each CPU that loses the line.
    pub fn receive(
        &mut self,
        request: Request,
        clock: &mut Clock<'_>,
        mut lose: impl FnMut(usize, &mut EventQueue),
    ) {
        let Request { line, cpu, .. } = request;
        let mut holders = self.holders(line);
        if request.is_write {
            holders.iter().filter(|&holder| holder != cpu).for_each(|holder| lose(holder, clock.event_queue));
            holders.clear();
        }
        holders.insert(cpu);
        self.queue(line).serving -= 1;
        let follower = self.misses[cpu].take().and_then(|miss| self.misses[miss.follower?]);
        match follower {
            Some(Miss { request, .. }) => self.serve(request, clock.now, clock),
            None => self.serve_waiting(line, clock),
        }
    }

    /// Joins a sibling's miss on this line, if that will bring the right to do what it asks.
    fn follow_sibling(&mut self, request: Request) -> bool {
        let core = request.cpu - request.cpu % self.threads_per_core;
        let leads = |miss: &&Miss| {
            !miss.follows && miss.request.line == request.line && (miss.request.is_write || !request.is_write)
        };
        let Some(leader) = self.misses[core..][..self.threads_per_core].iter().flatten().find(leads) else {
            return false;
        };
        let chain = std::iter::successors(Some(leader.request.cpu), |&cpu| self.misses[cpu]?.follower);
        let last = chain.last().and_then(|cpu| self.misses[cpu].as_mut());
        last.map(|last| last.follower = Some(request.cpu)).is_some()
    }

    /// Starts all that can start, and gives the queue back if there is nothing left in it.
    fn serve_waiting(&mut self, line: usize, clock: &mut Clock<'_>) {
        let read_gap = self.read_gap;
        loop {
            let queue = self.queue(line);
            let can_start = |next: &mut Request| queue.serving == 0 || !(queue.is_writing || next.is_write);
            let Some(next) = queue.waiting.pop_front_if(can_start) else { break };
            let start = if queue.serving == 0 { clock.now } else { clock.now.max(queue.next_read_at) };
            queue.next_read_at = start + read_gap;
            self.serve(next, start, clock);
        }
        if self.queue(line).serving == 0 {
            self.unused_queues.push(std::mem::replace(&mut self.queue_of[line], NO_QUEUE));
        }
    }

    /// A transfer varies by an eighth either way, and the holder's share of it as widely as its mean allows.
    fn serve(&mut self, request: Request, start: Picos, clock: &mut Clock<'_>) {
        let usual = self.transfer_time(request);
        let time = clock.jitter.around(usual, usual / 8);
        let kept = (time as f64 * self.holder_share) as Picos;
        let queue = self.queue(request.line);
        if queue.serving == 0 {
            queue.is_writing = request.is_write;
            queue.lost_at = start + clock.jitter.around(kept, kept.min(time - kept));
        }
        queue.serving += 1;
        clock.event_queue.schedule(request.thread, start + time);
    }

    /// A reader is served by the nearest holder, and a writer must reach the farthest.
    fn transfer_time(&mut self, request: Request) -> Picos {
        let holders = CpuSet(&mut self.holders[request.line * self.words..][..self.words]);
        let own = self.places[request.cpu];
        let distance =
            |cpu: usize| self.places[cpu].iter().zip(own).filter(|&(&theirs, own)| theirs != own).count();
        let distances = holders.iter().map(distance);
        self.transfers[if request.is_write { distances.max() } else { distances.min() }.unwrap_or(1)]
    }

    #[inline]
    fn holders(&mut self, line: usize) -> CpuSet<'_> {
        CpuSet(&mut self.holders[line * self.words..][..self.words])
    }

    #[inline]
    fn queue(&mut self, line: usize) -> &mut Queue {
        &mut self.queues[usize::from(self.queue_of[line])]
    }
}
