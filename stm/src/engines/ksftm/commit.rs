//! The paper's `tryC`, from top to bottom. Calls to `shortcuts.rs` only save time, and can be skipped. On an
//! error, `roll_back` releases the locks.
//!
//! A *rival* is an unfinished reader of a version that this commit is to follow (`allRL`). The *abort list* (`abortRL`)
//! has the rivals that cannot stand beside the commit: those that are later in the serial order, and the earlier ones
//! that are too late in real time. The commit aborts them all if it may, and otherwise aborts itself.

use super::interface::Step;
use super::limits::{Limits, Times};
use super::parts::descriptor::{Descriptor, Rival, Status};
use super::stamp::Stamp;
use super::sync::{Release, fence};
use super::versions::{Neighbours, Version};
use super::{Context, Order, Retention};
use crate::Cause;

/// What the versions around the write set allow a commit, in real time.
pub struct WriteLimits {
    /// After every previous version (`prevVL`) and before every next one (`nextVL`).
    of_versions: Limits,
    /// The highest lower limit among the committed readers of the previous versions.
    of_committed_readers: u64,
}

impl WriteLimits {
    pub const NONE: Self = Self { of_versions: Limits::NONE, of_committed_readers: 0 };
}

impl<'e> Context<'e> {
    /// Everything up to "after this point Ti can't abort", and the consequences for other transactions. Returns
    /// the commit's point in real time, with the write set still locked for [`publish`](Self::publish).
    pub(super) fn decide(&mut self) -> Step<u64> {
        self.own.check_valid()?;
        self.shortcut_to_failed_commit()?;
        self.accesses.lock_written(&mut self.locked, &self.waiter, || self.own.check_valid())?;
        let write_limits = match self.shortcut_past_rivals() {
            Some(write_limits) => write_limits,
            None => self.find_neighbours_and_rivals()?,
        };
        self.versions.make_room(self.accesses.written().map(|entry| entry.object), &self.waiter)?;
        // `relLL`: its own descriptor and those of the rivals.
        let _own_guard = self.rivals.lock_with(self.own.slot, self.own.value, &self.waiter);
        let outcome = self.own.value.conclude(self.settle_with_rivals(&write_limits));
        self.rivals.release();
        outcome
    }

    /// Finds the place of each new version, and gathers the rivals.
    #[cold]
    fn find_neighbours_and_rivals(&mut self) -> Step<WriteLimits> {
        let mut write_limits = WriteLimits::NONE;
        for object in self.accesses.written().map(|entry| entry.object) {
            let neighbours = self.versions.neighbours_in_locked(object, self.stamp, &self.waiter);
            let neighbours = neighbours.ok_or(Cause::NoVersion.over(object.culprit()))?;
            self.place_between(&neighbours, &mut write_limits)
                .map_err(|cause| cause.over(object.culprit()))?;
            for slot in object.header.readers.other_than(self.own.slot) {
                if self.has_read_previous(self.rivals.descriptor(slot), &neighbours) {
                    self.rivals.add(slot, object.culprit());
                }
            }
        }
        Ok(write_limits)
    }

    /// A version keeps only the extremes of its committed readers, which decide for them all.
    #[inline(always)]
    pub(super) fn place_between(
        &self,
        neighbours: &Neighbours,
        write_limits: &mut WriteLimits,
    ) -> Result<(), Cause> {
        let WriteLimits { of_versions, of_committed_readers } = write_limits;
        *of_versions = of_versions.within(neighbours.limits());
        *of_committed_readers = neighbours.previous.readers_limit().max(*of_committed_readers);
        self.check_committed_reader(neighbours.previous.latest_reader())
    }

    /// A reader with a later `stamp` should have seen this write, and one that has committed cannot be aborted.
    #[inline(always)]
    pub(super) fn check_committed_reader(&self, stamp: Stamp) -> Result<(), Cause> {
        if stamp > self.stamp { Err(Cause::CommittedReader) } else { Ok(()) }
    }

    /// Whether one of an object's readers is valid and has read the earlier of `neighbours`. A read that is
    /// under way counts, unless it is about to cross its limits.
    pub(super) fn has_read_previous(&self, reader: &Descriptor<Times>, neighbours: &Neighbours) -> bool {
        !is_aborted(reader)
            && neighbours.enclose(reader.times.stamp())
            && (self.rules.order != Order::Limited
                || reader.times.limits().intersect(neighbours.limits()).is_ok())
    }

    #[inline(always)]
    fn settle_with_rivals(&mut self, write_limits: &WriteLimits) -> Step<u64> {
        self.own.check_valid()?;
        self.check_abort_list(self.later_rivals())?;
        let commit_time = if self.rules.commit_takes_time() { self.engine.clock.commit_time() } else { 0 };
        let mut real_time = 0;
        if self.rules.order == Order::Limited {
            real_time = self.choose_real_time(write_limits.of_versions, commit_time)?;
            if write_limits.of_committed_readers >= real_time {
                return Err(Cause::CommittedReader.over(self.culprit_of_late_reader()));
            }
            self.check_abort_list(
                self.earlier_rivals().filter(|rival| rival.times.limits().is_too_late_for(real_time)),
            )?;
            // From here on the transaction cannot abort.
            self.own.times.set_limits(Limits { lower: real_time, upper: real_time });
            self.confine_or_abort_earlier_rivals(real_time);
        }
        self.later_rivals().for_each(Rival::invalidate);
        Ok(real_time)
    }

    /// Fails unless this commit may abort all of these rivals.
    #[inline(always)]
    fn check_abort_list(&self, mut abort_list: impl Iterator<Item = Rival<'e, Times>>) -> Step {
        abort_list.try_for_each(|rival| match rival.status() {
            Status::Committed => Err(Cause::CommittedReader.over(rival.culprit)),
            _ if self.has_priority_over(&rival) => Ok(()),
            _ => Err(Cause::LiveReader.over(rival.culprit)),
        })
    }

    /// The older transaction wins, in the engines that give priority at all.
    #[inline(always)]
    pub(super) fn has_priority_over(&self, rival: &Descriptor<Times>) -> bool {
        self.rules.priority && self.own.initial() < rival.initial()
    }

    /// The latest point that its own limits, the neighbouring versions and the clock allow.
    #[inline(always)]
    fn choose_real_time(&mut self, of_versions: Limits, commit_time: u64) -> Step<u64> {
        match self
            .own
            .times
            .limits()
            .intersect(Limits { upper: of_versions.upper.min(commit_time), ..of_versions })
        {
            Ok(limits) => Ok(limits.upper),
            Err(cause) => Err(cause.over(self.culprit_of_crossed_limits(of_versions))),
        }
    }

    /// An earlier rival read the right version, provided that it takes effect before `real_time`.
    #[inline(always)]
    fn confine_or_abort_earlier_rivals(&self, real_time: u64) {
        for rival in self.earlier_rivals() {
            let limits = rival.times.limits();
            if limits.is_too_late_for(real_time) {
                rival.invalidate();
            } else {
                rival.times.set_limits(limits.before(real_time));
            }
        }
    }

    /// Adds the new versions, unlocks, and leaves the sets of readers.
    pub(super) fn publish(&mut self, real_time: u64) {
        let (slot, stamp) = (self.own.slot, self.stamp);
        // A first attempt is no further ahead than `offset` already says.
        if self.rules.order == Order::FastForward && self.own.initial() != stamp.current() {
            self.engine.clock.fast_forward(stamp);
        }
        if self.rules.retention == Retention::Collected {
            let horizon = self.engine.collector.horizon();
            self.accesses
                .written()
                .for_each(|entry| self.versions.collect(entry.object, horizon, &self.waiter));
        }
        let (new, keeps_displaced) = (Version::new(stamp, real_time), !self.shortcut_past_keeping());
        self.versions.begin_commit(stamp);
        // A reader that sees any of what follows also sees that the locks are held.
        fence(Release);
        self.accesses.for_each_write(
            #[inline(always)]
            |object, value, was_read| {
                self.versions.install(object, &new, value, was_read, keeps_displaced, &self.waiter);
                if was_read {
                    object.header.readers.remove_holder(slot);
                }
            },
        );
        self.locked.clear();
        // Until it is removed from a set, writers find the outcome in the descriptor.
        self.accesses.for_each_only_read(|object| {
            let _guard = object.header.readers.lock.lock(&self.waiter);
            self.versions.note_reader(object, &new, &self.waiter);
            object.header.readers.remove_holder(slot);
        });
    }

    /// `largeRL`, less those that have aborted. They should have seen this write.
    #[inline(always)]
    fn later_rivals(&self) -> impl Iterator<Item = Rival<'e, Times>> {
        self.rivals.iter().filter(|rival| !is_aborted(rival) && rival.times.stamp() > self.stamp)
    }

    /// `smallRL`, likewise.
    #[inline(always)]
    fn earlier_rivals(&self) -> impl Iterator<Item = Rival<'e, Times>> {
        self.rivals.iter().filter(|rival| !is_aborted(rival) && rival.times.stamp() < self.stamp)
    }
}

/// The paper's `isAborted`.
#[inline(always)]
fn is_aborted(reader: &Descriptor<Times>) -> bool {
    matches!(reader.status(), Status::Invalidated | Status::Aborted)
}
