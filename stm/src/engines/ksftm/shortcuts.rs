//! The fast paths and early exits of `read.rs` and `commit.rs`. Each says which step it stands for, and why the
//! outcome is the same.

use super::collector::earliest_time;
use super::commit::WriteLimits;
use super::interface::{Change, Object, Step};
use super::limits::Times;
use super::parts::descriptor::Descriptor;
use super::stamp::Stamp;
use super::versions::{Header, Neighbours};
use super::{Context, Ksftm, Order};

/// Keeping this many versions costs about as much as passing a cache line there and back.
const WRITES_PER_LINE: usize = if cfg!(test) { 0 } else { 16 };

impl<'e> Context<'e> {
    /// Stands for a `read` and then a `write` of one object. It takes the same steps, but searches the sets once.
    #[inline(always)]
    pub(super) fn update_object(
        &mut self,
        object: Object<'e, Header>,
        value: &mut [u32],
        change: impl Change,
    ) -> Step {
        if self.accesses.get(object, value) {
            change(value);
            self.accesses.write(object, value);
        } else {
            self.read_shared(object, value)?;
            self.accesses.add_update(object, value, change);
        }
        Ok(())
    }

    /// Stands for a `read` that aborts. It makes the read's checks before joining the readers, and limits only
    /// narrow, so they would fail afterwards too. In an abort storm most reads fail, and joining would make
    /// each of them write to the object's cache line.
    #[inline(always)]
    pub(super) fn shortcut_to_failed_read(&self, object: Object<'e, Header>) -> Step {
        let is_likely = self.expects_many && self.rules.order == Order::Limited;
        if is_likely && object.header.newest().stamp() > self.stamp {
            self.check_limits(object)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check_limits(&self, object: Object<'e, Header>) -> Step {
        let bounds = self.find_neighbours(object, &mut [])?.limits();
        self.own.times.limits().intersect(bounds).map(drop).map_err(|cause| cause.over(object.culprit()))
    }

    /// Stands for `findLTS` and the update of the limits, in most reads. If the newest version is before its stamp,
    /// that is the one to read. If it is also before the lower limit, no limit moves. `false` otherwise.
    #[inline(always)]
    pub(super) fn shortcut_to_newest_version(&self, object: Object<'e, Header>, out: &mut [u32]) -> bool {
        object.copy_newest(out).is_some_and(|newest| {
            newest.stamp() < self.stamp
                && self.shortcut_past_limits(&Neighbours { previous: newest, next: None })
        })
    }

    /// Whether a read's update of the limits would change nothing, so that it need not lock its descriptor.
    #[inline(always)]
    pub(super) fn shortcut_past_limits(&self, neighbours: &Neighbours) -> bool {
        neighbours.next.is_none() && neighbours.previous.real_time() < self.lower_limit
    }

    /// Stands for a `tryC` that aborts by the rule for `largeRL`. It applies that rule to the first objects before
    /// locking any, so a loser holds nobody up. A committed reader stays committed, and a live one counts only if
    /// it is still live once this attempt's own descriptor is locked.
    #[inline(always)]
    pub(super) fn shortcut_to_failed_commit(&self) -> Step {
        let mut contended =
            self.accesses.checked_first(&self.waiter).filter(|object| object.header.readers.has_had_many());
        contended.try_for_each(|object| self.check_later_readers(object))
    }

    #[cold]
    fn check_later_readers(&self, object: Object<'e, Header>) -> Step {
        let mut winner = None;
        if object.header.newest().stamp() < self.stamp {
            let wins = |reader: &Descriptor<Times>| {
                reader.times.stamp() > self.stamp && !self.has_priority_over(reader)
            };
            winner = self.rivals.find_winner(&object.header.readers, self.own.slot, wins);
            if winner.is_none() {
                return self.own.check_valid();
            }
        }
        // Only after any commit under way is it certain which version the winner reads.
        let neighbours = self.find_neighbours(object, &mut [])?;
        // The rest of a committed reader's stamp lies in another word, which may be changing.
        let latest_reader = Stamp::new(neighbours.previous.latest_reader().working(), 0);
        self.check_committed_reader(latest_reader).map_err(|cause| cause.over(object.culprit()))?;
        match winner.filter(|winner| self.has_read_previous(winner.descriptor, &neighbours)) {
            Some(winner) => self.own.give_way(winner, object.culprit(), &self.waiter),
            None => Ok(()),
        }
    }

    /// Stands for `find_neighbours_and_rivals`, in most commits. If each new version is to be the newest and its
    /// object has no other unfinished reader, there is nothing to search or gather. `None` otherwise, or if the commit fails.
    #[inline(always)]
    pub(super) fn shortcut_past_rivals(&self) -> Option<WriteLimits> {
        let mut write_limits = WriteLimits::NONE;
        let is_plain = self.locked.iter().all(|(header, _)| {
            let previous = header.newest().load();
            previous.stamp() < self.stamp
                && !header.readers.may_have_other_than(self.own.slot)
                && self.place_between(&Neighbours { previous, next: None }, &mut write_limits).is_ok()
        });
        is_plain.then_some(write_limits)
    }

    /// Whether a commit may drop the versions that it displaces. Only a transaction with a lower stamp could read
    /// them, so it may if there is none, live or to come. Finding out takes a cache line from every other handle,
    /// so it is tried only by a commit with many writes.
    #[inline(always)]
    pub(super) fn shortcut_past_keeping(&self) -> bool {
        let Ksftm { clock, descriptors, .. } = self.engine;
        let is_worth_asking = || (descriptors.most_leased() - 1) * WRITES_PER_LINE < self.locked.len();
        let is_earliest = || self.stamp.working() < earliest_time(clock, descriptors, Some(self.own.slot));
        self.versions.few_kept().is_some_and(|kept| kept == 0 || (is_worth_asking() && is_earliest()))
    }
}
