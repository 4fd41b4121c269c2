//! `exponential`: randomised exponential backoff. It thins out the attempts, but whoever has lost most
//! waits longest.

use super::support::{Attempt, Policy};

const FIRST_WINDOW_NS: u64 = 128;
/// The window stops doubling at about a millisecond.
const MAX_DOUBLINGS: u32 = 13;

#[derive(Default)]
pub struct Exponential;

impl Policy for Exponential {
    const NAME: &str = "exponential";
    const SUMMARY: &str = "waits a random time, in a window that doubles from 128 ns to 1 ms";
    type Local = ();

    fn before_attempt(&self, _: &mut (), attempt: &mut Attempt<'_, '_>) {
        if let Some(doublings) = attempt.transaction.aborts.checked_sub(1) {
            attempt.pause_within(FIRST_WINDOW_NS << doublings.min(MAX_DOUBLINGS));
        }
    }
}
