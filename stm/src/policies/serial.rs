//! `serial`: losers run one at a time, in the order in which they lost. Transactions that have not lost
//! go on beside them.

use super::support::{Attempt, FairQueue, Policy};

#[derive(Default)]
pub struct Serial(FairQueue);

impl Policy for Serial {
    const NAME: &str = "serial";
    const SUMMARY: &str = "waits in one fair queue, and holds it until it commits";
    const AFTER: Option<u32> = Some(1);
    type Local = ();

    fn before_attempt<'p>(&'p self, _: &mut (), attempt: &mut Attempt<'_, 'p>) {
        if attempt.has_lost_enough() {
            attempt.join(&self.0);
        }
    }
}
