//! When each suspended thread goes on.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::time::{NEVER, Picos};

pub struct EventQueue {
    /// An entry that disagrees with `due` has been replaced.
    entries: BinaryHeap<Reverse<(Picos, usize)>>,
    due: Vec<Picos>,
}

impl EventQueue {
    pub fn new(threads: usize) -> Self {
        Self { entries: BinaryHeap::new(), due: vec![NEVER; threads] }
    }

    /// Replaces any time that the thread had.
    #[inline]
    pub fn schedule(&mut self, thread: usize, time: Picos) {
        self.due[thread] = time;
        if time != NEVER {
            self.entries.push(Reverse((time, thread)));
        }
    }

    #[inline]
    pub fn has_any_before(&self, time: Picos) -> bool {
        self.entries.peek().is_some_and(|&Reverse((first, _))| first < time)
    }

    /// Takes out the earliest thread, with its time.
    #[inline]
    pub fn next(&mut self) -> Option<(usize, Picos)> {
        loop {
            let Reverse((time, thread)) = self.entries.pop()?;
            if self.due[thread] == time {
                self.due[thread] = NEVER;
                return Some((thread, time));
            }
        }
    }
}
