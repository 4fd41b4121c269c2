//! Traces an abort to a variable, where a commit checks all its variables at once. That check
//! keeps only the extremes, so this looks again, with the write set still locked.

use super::Context;
use super::limits::Limits;
use super::versions::Neighbours;
use crate::Culprit;

impl Context<'_> {
    /// The variable whose version came too late for this attempt, or else too early.
    #[cold]
    pub(super) fn culprit_of_crossed_limits(&self, of_versions: Limits) -> Option<Culprit> {
        if of_versions.lower >= self.lower_limit {
            self.written_with_highest(|neighbours| neighbours.previous.real_time())
        } else if of_versions.upper < self.lower_limit {
            self.written_with_highest(|neighbours| neighbours.next.map(|next| !next.real_time()))
        } else {
            self.lower_limit_culprit
        }
    }

    /// The variable with the committed reader that took effect last.
    #[cold]
    pub(super) fn culprit_of_late_reader(&self) -> Option<Culprit> {
        self.written_with_highest(|neighbours| neighbours.previous.readers_limit())
    }

    fn written_with_highest<K: Ord>(&self, key: impl Fn(&Neighbours) -> K) -> Option<Culprit> {
        let objects = self.accesses.written().map(|entry| entry.object);
        let keyed = objects.filter_map(|object| {
            Some((key(&self.versions.neighbours_in_locked(object, self.stamp, &self.waiter)?), object))
        });
        keyed.max_by(|(a, _), (b, _)| a.cmp(b)).map(|(_, object)| object.culprit())
    }
}
