//! `hourglass`, after RSTM's manager of that name: one loser raises a flag, and no other attempt begins
//! until it has committed. Attempts that are under way run to their end.
//!
//! An attempt waits for one raising only, even if the next follows at once. Otherwise a series of them
//! could starve a transaction that the engine would not.

use crossbeam_utils::CachePadded;

use super::support::{Attempt, Policy};
use super::sync::{Acquire, AtomicU64, Relaxed, Release, hints};

pub struct Hourglass {
    /// How often it has been raised or lowered, so it is odd while it is up.
    flag: CachePadded<AtomicU64>,
}

impl Default for Hourglass {
    fn default() -> Self {
        Self { flag: hints::apart(CachePadded::default) }
    }
}

impl Policy for Hourglass {
    const NAME: &str = "hourglass";
    const SUMMARY: &str = "raises one flag, which holds back all new attempts until it commits";
    const AFTER: Option<u32> = Some(3);
    /// Whether this thread has raised the flag.
    type Local = bool;

    fn before_attempt(&self, has_raised: &mut bool, attempt: &mut Attempt<'_, '_>) {
        if *has_raised {
            return;
        }
        let try_raise = |down: u64| self.flag.compare_exchange(down, down + 1, Acquire, Relaxed);
        let mut flag = self.flag.load(Acquire);
        if flag.is_multiple_of(2) && attempt.has_lost_enough() {
            match try_raise(flag) {
                Ok(_) => return *has_raised = true,
                Err(changed) => flag = changed,
            }
        }
        if !flag.is_multiple_of(2) {
            attempt.wait_until(|| self.flag.load(Acquire) != flag);
            *has_raised = attempt.has_lost_enough() && try_raise(flag + 1).is_ok();
        }
    }

    fn release(&self, has_raised: &mut bool) {
        if std::mem::take(has_raised) {
            self.flag.fetch_add(1, Release);
        }
    }
}
