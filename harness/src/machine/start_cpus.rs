//! Gives unpinned threads a CPU each to start on.
//!
//! Linux often wakes several threads on one CPU and takes milliseconds to part them. A short run
//! is over by then: its threads have taken turns, met no conflict, and flattered every engine.

use parking_lot::Mutex;

use super::os;

pub struct Spread<'a> {
    /// The allowed CPUs, whole cores first.
    cpus: &'a [usize],
    /// The most threads that any CPU need take.
    share: usize,
    /// How many each CPU has.
    taken: Mutex<Vec<usize>>,
    /// Where the first thread must start, if that matters.
    first: Option<usize>,
}

impl<'a> Spread<'a> {
    pub fn new(cpus: &'a [usize], threads: usize, first: Option<usize>) -> Self {
        let taken = Mutex::new(cpus.iter().map(|&cpu| usize::from(Some(cpu) == first)).collect());
        Self { cpus, share: threads.div_ceil(cpus.len().max(1)), taken, first }
    }

    /// Moves the calling thread, whose index this is, if its CPU already has its share. It stays free to move again.
    pub fn settle(&self, thread: usize) {
        let own = self.first.filter(|_| thread == 0);
        if let Some(cpu) = own.or_else(|| self.claim(os::current_cpu()?)) {
            os::while_on_cpu(cpu, || ());
        }
    }

    /// Where a thread on `current` must go instead, if anywhere.
    fn claim(&self, current: usize) -> Option<usize> {
        let mut taken = self.taken.lock();
        let own = self.cpus.iter().position(|&cpu| cpu == current).filter(|&place| taken[place] < self.share);
        let place = own.or_else(|| (0..taken.len()).min_by_key(|&place| taken[place]))?;
        taken[place] += 1;
        own.is_none().then_some(self.cpus[place])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_threads_that_crowd_a_cpu_are_moved() {
        let claims = |currents: &[usize]| {
            let spread = Spread::new(&[4, 6, 5], currents.len(), None);
            currents.iter().map(|&current| spread.claim(current)).collect::<Vec<_>>()
        };
        assert_eq!(claims(&[5, 4]), [None, None]);
        assert_eq!(claims(&[4, 4, 4]), [None, Some(6), Some(5)]);
        assert_eq!(claims(&[6, 6, 6, 6]), [None, None, Some(4), Some(5)]);
        assert_eq!(Spread::new(&[4, 6], 2, Some(6)).claim(6), Some(4));
    }
}
