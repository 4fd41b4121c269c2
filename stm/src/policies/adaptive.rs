//! `adaptive`, after Yoo and Lee's adaptive transaction scheduling: a thread's transactions go through
//! one queue while that thread has been losing, and run freely again once it has stopped.

use super::support::{Attempt, FairQueue, Policy};

/// The weight of the past in the running average. Two losses in a row pass the threshold.
const PAST: f32 = 0.7;
const THRESHOLD: f32 = 0.5;
/// An average decays no further than this. It would become a subnormal number, and those are slow.
const NEGLIGIBLE: f32 = 1e-3;

#[derive(Default)]
pub struct Adaptive(FairQueue);

impl Policy for Adaptive {
    const NAME: &str = "adaptive";
    const SUMMARY: &str = "joins one fair queue while its thread's running average of losses is high";
    /// The running share of this thread's attempts that were lost: their contention intensity.
    type Local = f32;

    fn before_attempt<'p>(&'p self, average: &mut f32, attempt: &mut Attempt<'_, 'p>) {
        // A first attempt follows a commit, and any other a loss.
        let has_lost = attempt.transaction.losses > 0;
        if has_lost || *average > NEGLIGIBLE {
            *average = PAST * *average + (1.0 - PAST) * f32::from(has_lost);
            if *average > THRESHOLD {
                attempt.join(&self.0);
            }
        }
    }
}
