//! The paper's `tryC`, from top to bottom. Calls to `shortcuts.rs` only save time, and can be skipped. On an
//! error, `roll_back` releases the locks.

use super::interface::Step;
use super::limits::{Limits, Times};
use super::parts::descriptor::{ConflictingReader, Descriptor, Status};
use super::sync::{Release, fence};
use super::versions::{Neighbours, Stamp, Version};
use super::{Context, Order, Retention};
use crate::Cause;

/// What the versions around the write set ask of a commit.
pub struct Demands {
    /// After every previous version (`prevVL`) and before every next one (`nextVL`).
    limits: Limits,
    /// The highest lower limit among the committed readers of the previous versions.
    readers_limit: u64,
}

impl Demands {
    pub const NONE: Self = Self { limits: Limits::NONE, readers_limit: 0 };
}

/// Another transaction that has read a version which this commit is to follow.
pub enum Reader<'r> {
    Committed,
    Live(&'r Descriptor<Times>),
}

impl<'r> Reader<'r> {
    #[inline(always)]
    fn of(reader: &'r Descriptor<Times>) -> Self {
        if reader.status() == Status::Committed { Self::Committed } else { Self::Live(reader) }
    }
}

impl<'e> Context<'e> {
    /// Everything up to "after this point Ti can't abort", and the consequences for other transactions. Returns
    /// the commit's point in real time, with the write set still locked for [`publish`](Self::publish).
    pub(super) fn decide(&mut self) -> Step<u64> {
        self.own.check_valid()?;
        self.shortcut_to_failed_commit()?;
        self.accesses.lock_written(&mut self.locked, &self.waiter, || self.own.check_valid())?;
        let demands = match self.shortcut_past_other_readers() {
            Some(demands) => demands,
            None => self.find_neighbours_and_readers()?,
        };
        self.versions.make_room(self.accesses.written().map(|entry| entry.object), &self.waiter)?;
        // `relLL`: its own descriptor and those of the readers.
        let _own_guard = self.readers.lock_with(self.own.slot, self.own.value, &self.waiter);
        let outcome = self.own.value.conclude(self.settle_with_readers(&demands));
        self.readers.release();
        outcome
    }

    /// Finds the place of each new version, and gathers the unfinished readers of the version before that place.
    #[cold]
    fn find_neighbours_and_readers(&mut self) -> Step<Demands> {
        let mut demands = Demands::NONE;
        for object in self.accesses.written().map(|entry| entry.object) {
            let neighbours = self.versions.neighbours_in_locked(object, self.stamp, &self.waiter);
            let neighbours = neighbours.ok_or(Cause::NoVersion.over(object.culprit()))?;
            self.place_between(&neighbours, &mut demands).map_err(|cause| cause.over(object.culprit()))?;
            for slot in object.header.readers.other_than(self.own.slot) {
                if self.has_read_previous(self.readers.descriptor(slot), &neighbours) {
                    self.readers.add(slot, object.culprit());
                }
            }
        }
        Ok(demands)
    }

    /// A version keeps only the extremes of its committed readers, which decide for them all.
    #[inline(always)]
    pub(super) fn place_between(&self, neighbours: &Neighbours, demands: &mut Demands) -> Result<(), Cause> {
        demands.limits = demands.limits.within(neighbours.limits());
        demands.readers_limit = demands.readers_limit.max(neighbours.previous.readers_limit());
        self.check_order(neighbours.previous.latest_reader(), || Reader::Committed)
    }

    /// Whether one of an object's readers is valid and has read the earlier of `neighbours`. A read that is
    /// under way counts, unless it is about to cross its limits.
    pub(super) fn has_read_previous(&self, reader: &Descriptor<Times>, neighbours: &Neighbours) -> bool {
        !is_aborted(reader)
            && neighbours.enclose(reader.more.stamp())
            && (self.rules.order != Order::Limited
                || reader.more.limits().intersect(neighbours.limits()).is_ok())
    }

    #[inline(always)]
    fn settle_with_readers(&mut self, demands: &Demands) -> Step<u64> {
        self.own.check_valid()?;
        for reader in self.valid_readers() {
            let outcome = self.check_order(reader.more.stamp(), || Reader::of(&reader));
            outcome.map_err(|cause| cause.over(reader.culprit))?;
        }
        let commit_time = if self.rules.commit_takes_time() { self.engine.clock.commit_time() } else { 0 };
        let mut real_time = 0;
        if self.rules.order == Order::Limited {
            real_time = self.choose_real_time(demands.limits, commit_time)?;
            self.check_earlier_readers(demands.readers_limit, real_time)?;
            // From here on the transaction cannot abort.
            self.own.more.set_limits(Limits { lower: real_time, upper: real_time });
            self.confine_earlier_readers(real_time);
        }
        self.valid_readers()
            .filter(|reader| reader.more.stamp() > self.stamp)
            .for_each(ConflictingReader::invalidate);
        Ok(real_time)
    }

    /// The rule for `largeRL`. A reader with a later `stamp` should have seen this write, so one of the two must abort.
    #[inline(always)]
    pub(super) fn check_order<'r>(
        &self,
        stamp: Stamp,
        reader: impl FnOnce() -> Reader<'r>,
    ) -> Result<(), Cause> {
        if stamp > self.stamp { self.outrank(reader()) } else { Ok(()) }
    }

    /// Who aborts: the `reader` if it is live and the younger, and otherwise this attempt.
    #[inline(always)]
    fn outrank(&self, reader: Reader<'_>) -> Result<(), Cause> {
        match reader {
            Reader::Committed => Err(Cause::CommittedReader),
            Reader::Live(reader) if self.rules.priority && self.own.initial() < reader.initial() => Ok(()),
            Reader::Live(_) => Err(Cause::LiveReader),
        }
    }

    /// The latest point that its own limits, the neighbouring versions and the clock allow.
    #[inline(always)]
    fn choose_real_time(&mut self, demanded: Limits, commit_time: u64) -> Step<u64> {
        match self.own.more.limits().intersect(Limits { upper: demanded.upper.min(commit_time), ..demanded })
        {
            Ok(limits) => Ok(limits.upper),
            Err(cause) => Err(cause.over(self.culprit_of_crossed_limits(demanded))),
        }
    }

    /// The rule for `smallRL`. An earlier reader read the right version, provided that it takes effect before
    /// `real_time`. If it cannot, one of the two must abort.
    #[inline(always)]
    fn check_earlier_readers(&mut self, committed_limit: u64, real_time: u64) -> Step {
        if committed_limit >= real_time {
            self.outrank(Reader::Committed).map_err(|cause| cause.over(self.culprit_of_late_reader()))?;
        }
        self.earlier_readers().filter(|reader| reader.more.limits().lower >= real_time).try_for_each(
            |reader| self.outrank(Reader::of(&reader)).map_err(|cause| cause.over(reader.culprit)),
        )
    }

    #[inline(always)]
    fn confine_earlier_readers(&self, real_time: u64) {
        for reader in self.earlier_readers() {
            let limits = reader.more.limits();
            if limits.lower >= real_time {
                reader.invalidate();
            } else {
                reader.more.set_limits(limits.before(real_time));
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

    /// `allRL`, less those that have aborted.
    #[inline(always)]
    fn valid_readers(&self) -> impl Iterator<Item = ConflictingReader<'e, Times>> {
        self.readers.iter().filter(|reader| !is_aborted(reader))
    }

    #[inline(always)]
    fn earlier_readers(&self) -> impl Iterator<Item = ConflictingReader<'e, Times>> {
        self.valid_readers().filter(|reader| reader.more.stamp() < self.stamp)
    }
}

/// The paper's `isAborted`.
#[inline(always)]
fn is_aborted(reader: &Descriptor<Times>) -> bool {
    matches!(reader.status(), Status::Invalidated | Status::Aborted)
}
