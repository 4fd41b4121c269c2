//! `yield`: the loser offers its CPU, since the winner may be waiting for one.

use super::support::{Attempt, Policy};

#[derive(Default)]
pub struct Yield;

impl Policy for Yield {
    const NAME: &str = "yield";
    const SUMMARY: &str = "offers its CPU to another thread";
    type Local = ();

    fn before_attempt(&self, _: &mut (), attempt: &mut Attempt<'_, '_>) {
        if attempt.transaction.aborts > 0 {
            attempt.yield_now();
        }
    }
}
