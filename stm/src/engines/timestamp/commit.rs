//! The paper's `tryC`, step by step. On an error `roll_back` releases the locks.

use super::archive::Archive;
use super::collector::earliest_time;
use super::descriptor::{Descriptor, Parties, Party, Status};
use super::interface::{Object, Setback};
use super::limits::{Limits, Times};
use super::object::{Header, Neighbours, Versions};
use super::room::Allowance;
use super::slots::Slot;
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
    pub(super) fn decide(&mut self) -> Result<u64, Setback> {
        self.own.check_valid()?;
        self.accesses.lock_written(&mut self.locked, &self.waiter, || self.own.check_valid())?;
        let demands = self
            .place_write_set()
            .map_err(|(cause, rank)| cause.over(self.accesses.written_at(rank).culprit()))?;
        if let Some(allowance) = &self.engine.allowance {
            self.make_room(allowance)?;
        }
        let _own_guard = self.readers.lock_with(self.own.slot, self.own.value, &self.waiter);
        let outcome = self.own.value.conclude(self.settle_with_readers(&demands));
        self.readers.release();
        outcome
    }

    /// Finds the place of each locked object's new version, and gathers the readers of
    /// the version before that place. A failure comes with the object's rank in the write set.
    #[inline(always)]
    fn place_write_set(&mut self) -> Result<Demands, (Cause, usize)> {
        let (slot, stamp) = (self.own.slot, self.stamp);
        let mut demands = Demands { limits: Limits::NONE, readers_limit: 0 };
        for (rank, versions) in self.locked.iter_mut().enumerate() {
            match versions.newest_below(stamp) {
                Some(newest) if !versions.has_reader_besides(slot) => {
                    demands.follow(newest, stamp).map_err(|cause| (cause, rank))?;
                }
                _ => {
                    let object = self.accesses.written_at(rank);
                    let neighbours = place_among_readers(
                        versions,
                        object,
                        (slot, stamp),
                        &self.engine.archive,
                        &mut self.readers,
                    )
                    .ok_or((Cause::NoVersion, rank))?;
                    demands.follow(&neighbours.previous, stamp).map_err(|cause| (cause, rank))?;
                    demands.limits = Self::between(demands.limits, &neighbours);
                }
            }
        }
        Ok(demands)
    }

    #[inline(never)]
    fn make_room(&mut self, allowance: &Allowance) -> Result<(), Error> {
        self.accesses.written().zip(&mut self.locked).try_for_each(|(entry, versions)| {
            versions.make_room(entry.object.words.len(), self.engine.archive.capacity, allowance)
        })
    }

    #[inline(always)]
    fn settle_with_readers(&mut self, demands: &Demands) -> Result<u64, Setback> {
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
        self.later_readers().for_each(Party::invalidate);
        Ok(real_time)
    }

    /// `largeRL`: they should have seen this write, so either they abort or this attempt does.
    #[inline(always)]
    fn later_readers(&self) -> impl Iterator<Item = Party<'e, Times>> {
        self.readers.iter().filter(|reader| !is_aborted(reader) && reader.more.stamp() > self.stamp)
    }

    /// `smallRL`: they read the right version, provided they take effect before this commit.
    #[inline(always)]
    fn earlier_readers(&self) -> impl Iterator<Item = Party<'e, Times>> {
        self.readers.iter().filter(|reader| !is_aborted(reader) && reader.more.stamp() < self.stamp)
    }

    /// Succeeds if this transaction may abort `reader`.
    #[inline]
    fn outrank(&self, reader: Party<'e, Times>) -> Result<(), Setback> {
        if reader.status() == Status::Committed {
            Err(Cause::CommittedReader.over(reader.culprit))
        } else if self.rules.priority && self.own.initial() < reader.initial() {
            Ok(())
        } else {
            Err(Cause::LiveReader.over(reader.culprit))
        }
    }

    /// The latest point that its own limits, the neighbouring versions and the clock allow.
    #[inline(always)]
    fn choose_real_time(&mut self, demanded: Limits, commit_time: u64) -> Result<u64, Setback> {
        match self.own.more.limits().intersect(Limits { upper: demanded.upper.min(commit_time), ..demanded })
        {
            Ok(limits) => Ok(limits.upper),
            Err(cause) => Err(cause.over(self.culprit_of_crossed_limits(demanded))),
        }
    }

    /// An earlier reader that cannot take effect before `real_time` must be outranked.
    #[inline(always)]
    fn check_earlier_readers(&mut self, committed_limit: u64, real_time: u64) -> Result<(), Setback> {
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

    /// Adds the new versions, unlocks, and leaves the reader lists.
    pub(super) fn publish(&mut self, real_time: u64) {
        let (slot, stamp) = (self.own.slot, self.stamp);
        // A first attempt is no further ahead than `lead` already says.
        if self.rules.order == Order::FastForward && self.own.initial() != stamp.current() {
            self.engine.clock.fast_forward(stamp);
        }
        let (new, archive) = (Version::new(stamp, real_time), &self.engine.archive);
        self.log.begin_commit(stamp);
        if self.rules.retention == Retention::Collected {
            let horizon = self.engine.collector.horizon();
            for (entry, versions) in self.accesses.written().zip(&mut self.locked) {
                versions.collect(horizon, entry.object.words.len());
            }
        }
        let keeps_displaced = archive.capacity > 0 && !(archive.is_short() && self.is_known_to_be_earliest());
        let mut locked = self.locked.iter_mut();
        self.accesses.for_each_write(
            #[inline(always)]
            |object, value, was_read| {
                if let Some(versions) = locked.next() {
                    versions.install(
                        object,
                        (&new, value),
                        was_read.then_some(slot),
                        (archive, keeps_displaced.then_some(&mut self.log)),
                    );
                }
            },
        );
        self.locked.clear();
        // Until it is retired from a list, writers find the outcome in the descriptor.
        self.accesses.for_each_only_read(|object| {
            object.header.lock(&self.waiter).retire_reader(slot, &new, object.words.len(), archive);
        });
    }
}

/// Finds the versions around `stamp`, and adds the other readers of the earlier one to `readers`.
#[cold]
fn place_among_readers(
    versions: &mut Versions,
    object: Object<'_, Header>,
    (own, stamp): (Slot, Stamp),
    archive: &Archive,
    readers: &mut Parties<'_, Times>,
) -> Option<Neighbours> {
    let neighbours = versions.around(stamp, object.words.len(), archive)?;
    for slot in versions.readers().filter(|&slot| slot != own) {
        let reader = readers.descriptor(slot);
        if !is_aborted(reader) && neighbours.enclose(reader.more.stamp()) {
            readers.add(slot, object.culprit());
        }
    }
    Some(neighbours)
}

/// The paper's `isAborted`.
#[inline(always)]
fn is_aborted(reader: &Descriptor<Times>) -> bool {
    matches!(reader.status(), Status::Invalidated | Status::Aborted)
}
