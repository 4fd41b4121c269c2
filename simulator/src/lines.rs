//! Cache coherence. A line has one writer or many readers. It serves one transfer at a time, in
//! the order asked, and changes hands when that ends. Caches never fill up.

use crate::cpu_set::CpuSet;
use crate::machine::Machine;
use crate::time::{self, Picos};

#[derive(Clone, Copy)]
pub struct Request {
    pub thread: usize,
    pub cpu: usize,
    pub is_write: bool,
}

/// A thread's number, or `NOBODY`.
type Link = u16;
const NOBODY: Link = Link::MAX;

pub struct Lines {
    /// For each line, the CPUs that have it, in `words` words.
    holders: Vec<u64>,
    words: usize,
    /// For each line, the last in its queue. The first is being served.
    last: Vec<Link>,
    /// For each thread in a queue, the request behind its own.
    behind: Vec<Option<Request>>,
    /// Each CPU's core, cache and socket.
    places: Vec<[usize; 3]>,
    /// By how many of those differ.
    transfers: [Picos; 4],
}

impl Lines {
    pub fn new(machine: &Machine, threads: usize) -> Self {
        let ([core, cache, socket, cpus], transfer) = (machine.shape.spans(), machine.transfer_ns);
        Self {
            holders: Vec::new(),
            words: cpus.div_ceil(64),
            last: Vec::new(),
            behind: vec![None; threads],
            places: (0..cpus).map(|cpu| [cpu / core, cpu / cache, cpu / socket]).collect(),
            transfers: [transfer.sibling, transfer.cache, transfer.socket, transfer.remote]
                .map(time::from_nanos),
        }
    }

    /// Whether the access needs no transfer.
    #[inline]
    pub fn hits(&mut self, line: usize, request: Request) -> bool {
        if line >= self.last.len() {
            self.last.resize(line + 1, NOBODY);
            self.holders.resize((line + 1) * self.words, 0);
        }
        let holders = CpuSet(&mut self.holders[line * self.words..][..self.words]);
        if request.is_write { holders.is_only(request.cpu) } else { holders.contains(request.cpu) }
    }

    /// Joins the line's queue, and says whether the transfer can start at once.
    pub fn ask(&mut self, line: usize, request: Request) -> bool {
        let before = std::mem::replace(&mut self.last[line], request.thread as Link);
        if before != NOBODY {
            self.behind[usize::from(before)] = Some(request);
        }
        before == NOBODY
    }

    /// A reader is served by the nearest holder, and a writer must reach the farthest.
    pub fn transfer_time(&mut self, line: usize, request: Request) -> Picos {
        let holders = CpuSet(&mut self.holders[line * self.words..][..self.words]);
        let own = self.places[request.cpu];
        let distance =
            |cpu: usize| self.places[cpu].iter().zip(own).filter(|&(&theirs, own)| theirs != own).count();
        let distances = holders.iter().map(distance);
        self.transfers[if request.is_write { distances.max() } else { distances.min() }.unwrap_or(1)]
    }

    /// Ends a transfer, and returns the next to serve. `lose` gets each CPU that loses the line.
    pub fn hand_over(&mut self, line: usize, request: Request, lose: impl FnMut(usize)) -> Option<Request> {
        let mut holders = CpuSet(&mut self.holders[line * self.words..][..self.words]);
        if request.is_write {
            holders.iter().filter(|&cpu| cpu != request.cpu).for_each(lose);
            holders.clear();
        }
        holders.insert(request.cpu);
        let next = self.behind[request.thread].take();
        if next.is_none() {
            self.last[line] = NOBODY;
        }
        next
    }
}
