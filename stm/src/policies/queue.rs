//! `queue`: a fair queue for each hot spot, so that unrelated transactions go on in parallel.
//!
//! A *hot spot* is a variable that stands for a group of transactions which conflict. For one that starts
//! by writing, it is that first variable, since its other conflicts mostly follow from it. For one that
//! starts by reading, it is the variable that it lost over: its first may be a root that all only read.
//!
//! A loser waits in its hot spot's queue. That alone would leave it to lose again to *newcomers*, which
//! are first attempts that start at that variable, so they join too. Where nobody has lost, nobody joins.

use super::support::{Attempt, FairQueue, Policy, TransactionState};

/// Hot spots share this many by address. With a prime, the elements of an array spread evenly.
const QUEUES: usize = if cfg!(test) { 2 } else { 251 };
/// A thread that has met contention at a hot spot queues there for this many more transactions. Then it
/// tries without, or a queue that has once formed would never end.
const VISITS: u8 = 16;
/// Transactions in different queues can still defeat each other. After this many losses they share one.
const LOSSES_BEFORE_SHARED_QUEUE: u32 = if cfg!(test) { 2 } else { 64 };

pub struct HotSpotQueues {
    queues: [FairQueue; QUEUES],
    shared_queue: FairQueue,
}

/// For each queue, how many more of this thread's newcomers join it.
pub struct Visits([u8; QUEUES]);

impl Policy for HotSpotQueues {
    const NAME: &str = "queue";
    const SUMMARY: &str = "waits in a fair queue for its hot spot, which newcomers there join too";
    const AFTER: Option<u32> = Some(1);
    const WATCHES_FIRST_ACCESS: bool = true;
    type Local = Visits;

    fn before_attempt<'p>(&'p self, visits: &mut Visits, attempt: &mut Attempt<'_, 'p>) {
        let TransactionState { losses, lost_over, first_access: Some(first), .. } = attempt.transaction
        else {
            return;
        };
        if !attempt.has_lost_enough() {
            return;
        }
        let hot_spot = if first.is_write { Some(first.variable) } else { *lost_over };
        match hot_spot.filter(|_| losses - attempt.after < LOSSES_BEFORE_SHARED_QUEUE) {
            Some(variable) => {
                visits.0[variable % QUEUES] = VISITS;
                attempt.join(&self.queues[variable % QUEUES]);
            }
            None => attempt.join(&self.shared_queue),
        }
    }

    fn before_first_access<'p>(&'p self, visits: &mut Visits, attempt: &mut Attempt<'_, 'p>) {
        let TransactionState { losses: 0, first_access: Some(first), .. } = attempt.transaction else {
            return self.before_attempt(visits, attempt);
        };
        let (queue, visits) = (&self.queues[first.variable % QUEUES], &mut visits.0[first.variable % QUEUES]);
        // A reader may conflict with nobody in the queue, so only a loss of its own sends it there.
        if attempt.has_lost_enough() || first.is_write && !queue.is_empty() {
            *visits = VISITS;
        }
        if let Some(left) = visits.checked_sub(1) {
            *visits = left;
            attempt.join(queue);
        }
    }
}

impl Default for HotSpotQueues {
    fn default() -> Self {
        Self { queues: std::array::from_fn(|_| FairQueue::default()), shared_queue: FairQueue::default() }
    }
}

impl Default for Visits {
    fn default() -> Self {
        Self([0; QUEUES])
    }
}
