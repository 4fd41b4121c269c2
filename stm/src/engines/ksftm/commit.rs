//! The paper's `tryC`, step by step. On an error `roll_back` releases the locks.

use super::collector::earliest_time;
use super::interface::{Object, Step};
use super::limits::{Limits, Times};
use super::memory_limit::MemoryLimit;
use super::object::{Header, Neighbours};
use super::parts::descriptor::{ConflictingReader, Descriptor, Status};
use super::sync::{Release, fence};
use super::version::{Stamp, Version};
use super::{Context, Ksftm, Order, Retention};
use crate::{Cause, Error};

/// Logging this many versions costs about as much as passing a cache line there and back.
const WRITES_PER_LINE: usize = if cfg!(test) { 0 } else { 16 };

/// What the versions around the write set ask of a commit.
struct Demands {
    /// After every previous version (`prevVL`) and before every next one (`nextVL`).
    limits: Limits,
    /// The highest lower limit among the committed readers of the previous versions.
    readers_limit: u64,
}

impl Demands {
    const NONE: Self = Self { limits: Limits::NONE, readers_limit: 0 };

    #[inline(always)]
    fn follow(&mut self, previous: &Version, stamp: Stamp) -> Result<(), Cause> {
        self.limits = self.limits.after(previous.real_time());
        self.readers_limit = self.readers_limit.max(previous.readers_limit());
        if previous.latest_reader() > stamp { Err(Cause::CommittedReader) } else { Ok(()) }
    }
}

impl<'e> Context<'e> {
    /// Everything up to "after this point Ti can't abort", and the consequences for other
    /// transactions. Returns the commit's point in real time, with the write set still locked.
    pub(super) fn decide(&mut self) -> Step<u64> {
        self.own.check_valid()?;
        for object in self.accesses.checked_first(&self.waiter) {
            if object.header.readers.has_had_many() {
                self.check_without_lock(object)?;
            }
        }
        self.accesses.lock_written(&mut self.locked, &self.waiter, || self.own.check_valid())?;
        let demands = self.place_write_set()?;
        if let Some(memory_limit) = &self.engine.memory_limit {
            self.reserve_version(memory_limit)?;
        }
        let _own_guard = self.readers.lock_with(self.own.slot, self.own.value, &self.waiter);
        let outcome = self.own.value.conclude(self.settle_with_readers(&demands));
        self.readers.release();
        outcome
    }

    /// Fails if a later reader of the object is already bound to make the steps below fail.
    #[cold]
    fn check_without_lock(&self, object: Object<'e, Header>) -> Step {
        let mut winner = None;
        if object.header.newest().stamp() < self.stamp {
            let wins = |reader: &Descriptor<Times>| {
                reader.more.stamp() > self.stamp && !self.has_priority_over(reader)
            };
            winner = self.readers.find_winner(&object.header.readers, self.own.slot, wins);
            if winner.is_none() {
                return self.own.check_valid();
            }
        }
        // Only after any commit under way is it certain which version the winner reads.
        let neighbours = self.find_version(object, &mut [])?;
        // The rest of a committed reader's stamp lies in another word, which may be changing.
        if neighbours.previous.latest_reader().working() > self.stamp.working() {
            return Err(Cause::CommittedReader.over(object.culprit()));
        }
        match winner.filter(|winner| self.reads_between(winner.descriptor, &neighbours)) {
            Some(winner) => self.own.give_way(winner, object.culprit(), &self.waiter),
            None => Ok(()),
        }
    }

    /// Finds the place of each locked object's new version, and gathers the readers of
    /// the version before that place.
    #[inline(always)]
    fn place_write_set(&mut self) -> Step<Demands> {
        let mut demands = Demands::NONE;
        let (slot, stamp) = (self.own.slot, self.stamp);
        let is_plain = self.locked.iter().all(|(header, _)| {
            let newest = header.newest().load();
            newest.stamp() < stamp
                && !header.readers.may_have_other_than(slot)
                && demands.follow(&newest, stamp).is_ok()
        });
        if is_plain { Ok(demands) } else { self.place_among_readers() }
    }

    #[cold]
    fn place_among_readers(&mut self) -> Step<Demands> {
        let mut demands = Demands::NONE;
        for object in self.accesses.written().map(|entry| entry.object) {
            let neighbours =
                self.neighbours_in_locked(object).ok_or(Cause::NoVersion.over(object.culprit()))?;
            demands.follow(&neighbours.previous, self.stamp).map_err(|cause| cause.over(object.culprit()))?;
            demands.limits.upper = demands.limits.upper.min(neighbours.limits().upper);
            for slot in object.header.readers.other_than(self.own.slot) {
                if self.reads_between(self.readers.descriptor(slot), &neighbours) {
                    self.readers.add(slot, object.culprit());
                }
            }
        }
        Ok(demands)
    }

    /// The versions around its stamp, in an object that it has locked. `None` if the earlier has been evicted.
    pub(super) fn neighbours_in_locked(&self, object: Object<'e, Header>) -> Option<Neighbours> {
        object.around(self.stamp, object.header.newest().load(), &self.engine.search, &self.waiter, &mut [])
    }

    /// Whether one of an object's readers is valid and has read the earlier of `neighbours`. A read that is
    /// under way counts, unless it is about to cross its limits.
    fn reads_between(&self, reader: &Descriptor<Times>, neighbours: &Neighbours) -> bool {
        !is_aborted(reader)
            && neighbours.enclose(reader.more.stamp())
            && (self.rules.order != Order::Limited
                || reader.more.limits().intersect(neighbours.limits()).is_ok())
    }

    #[inline(never)]
    fn reserve_version(&mut self, memory_limit: &MemoryLimit) -> Result<(), Error> {
        let capacity = self.engine.search.capacity;
        self.accesses
            .written()
            .try_for_each(|entry| entry.object.older(&self.waiter).reserve_version(capacity, memory_limit))
    }

    #[inline(always)]
    fn settle_with_readers(&mut self, demands: &Demands) -> Step<u64> {
        self.own.check_valid()?;
        self.later_readers().try_for_each(|reader| self.outrank(reader))?;
        let commit_time = if self.rules.commit_takes_time() { self.engine.clock.commit_time() } else { 0 };
        let mut real_time = 0;
        if self.rules.order == Order::Limited {
            real_time = self.choose_real_time(demands.limits, commit_time)?;
            self.check_earlier_readers(demands.readers_limit, real_time)?;
            // From here on the transaction cannot abort.
            self.own.more.set_limits(Limits { lower: real_time, upper: real_time });
            self.confine_earlier_readers(real_time);
        }
        self.later_readers().for_each(ConflictingReader::invalidate);
        Ok(real_time)
    }

    /// `largeRL`: they should have seen this write, so either they abort or this attempt does.
    #[inline(always)]
    fn later_readers(&self) -> impl Iterator<Item = ConflictingReader<'e, Times>> {
        self.readers.iter().filter(|reader| !is_aborted(reader) && reader.more.stamp() > self.stamp)
    }

    /// `smallRL`: they read the right version, provided they take effect before this commit.
    #[inline(always)]
    fn earlier_readers(&self) -> impl Iterator<Item = ConflictingReader<'e, Times>> {
        self.readers.iter().filter(|reader| !is_aborted(reader) && reader.more.stamp() < self.stamp)
    }

    /// Succeeds if this transaction may abort `reader`.
    #[inline]
    fn outrank(&self, reader: ConflictingReader<'e, Times>) -> Step {
        if reader.status() == Status::Committed {
            Err(Cause::CommittedReader.over(reader.culprit))
        } else if self.has_priority_over(&reader) {
            Ok(())
        } else {
            Err(Cause::LiveReader.over(reader.culprit))
        }
    }

    #[inline]
    fn has_priority_over(&self, reader: &Descriptor<Times>) -> bool {
        self.rules.priority && self.own.initial() < reader.initial()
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

    /// An earlier reader that cannot take effect before `real_time` must be outranked.
    #[inline(always)]
    fn check_earlier_readers(&mut self, committed_limit: u64, real_time: u64) -> Step {
        if committed_limit >= real_time {
            return Err(Cause::CommittedReader.over(self.culprit_of_late_reader()));
        }
        self.earlier_readers()
            .filter(|reader| reader.more.limits().lower >= real_time)
            .try_for_each(|reader| self.outrank(reader))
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

    /// Whether no other transaction, live or to come, has a lower stamp. Finding out takes a cache line
    /// from every other handle, so it is tried only where that may save much logging.
    #[inline(always)]
    fn is_known_to_be_earliest(&self) -> bool {
        let Ksftm { clock, descriptors, .. } = self.engine;
        let is_worth_asking = (descriptors.most_leased() - 1) * WRITES_PER_LINE < self.locked.len();
        is_worth_asking && self.stamp.working() < earliest_time(clock, descriptors, Some(self.own.slot))
    }

    /// Adds the new versions, unlocks, and leaves the sets of readers.
    pub(super) fn publish(&mut self, real_time: u64) {
        let (slot, stamp) = (self.own.slot, self.stamp);
        // A first attempt is no further ahead than `offset` already says.
        if self.rules.order == Order::FastForward && self.own.initial() != stamp.current() {
            self.engine.clock.fast_forward(stamp);
        }
        let (new, search) = (Version::new(stamp, real_time), &self.engine.search);
        self.log.begin_commit(stamp);
        if self.rules.retention == Retention::Collected {
            let horizon = self.engine.collector.horizon();
            for object in self.accesses.written().map(|entry| entry.object) {
                object.older(&self.waiter).collect(horizon, object.header.newest().stamp());
            }
        }
        let keeps_displaced = search.capacity > 0 && !(search.is_short() && self.is_known_to_be_earliest());
        // A reader that sees any of what follows also sees that the locks are held.
        fence(Release);
        self.accesses.for_each_write(
            #[inline(always)]
            |object, value, was_read| {
                object.install(
                    (&new, value),
                    was_read,
                    (search, keeps_displaced.then_some(&mut self.log)),
                    &self.waiter,
                );
                if was_read {
                    object.header.readers.remove_holder(slot);
                }
            },
        );
        self.locked.clear();
        // Until it is removed from a set, writers find the outcome in the descriptor.
        self.accesses.for_each_only_read(|object| {
            let _guard = object.header.readers.lock.lock(&self.waiter);
            object.add_committed_reader(&new, search, &self.waiter);
            object.header.readers.remove_holder(slot);
        });
    }
}

/// The paper's `isAborted`.
#[inline(always)]
fn is_aborted(reader: &Descriptor<Times>) -> bool {
    matches!(reader.status(), Status::Invalidated | Status::Aborted)
}
