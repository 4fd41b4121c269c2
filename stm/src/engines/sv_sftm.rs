//! SV-SFTM and FOCC: one version, visible readers, and forward validation at commit.
//!
//! Opaque. A commit looks at the live readers of all that it wrote. Under FOCC it aborts if there
//! is any. Under SV-SFTM it aborts only for an older one, and otherwise invalidates them all, so
//! the oldest transaction never aborts. A reader that is invalidated but has not noticed is live.
//!
//! Locks are waited for in one order: an object's entrance, objects by address, then descriptors by slot.

use crossbeam_utils::CachePadded;

use super::interface::{
    Algorithm, Allocation, Change, Family, Object, OwnLine, Protocol, Step, WaitMode, prefault,
};
use super::parts::access_set::{AccessSet, Locked};
use super::parts::descriptor::{Descriptor, Rival, Rivals, Status};
use super::parts::mutex::{Waiter, Waiters};
use super::parts::readers::{self, Readers};
use super::parts::slots::{Lease, Slots};
use super::sync::{Acquire, AtomicU64, Relaxed, Release, fence, hints};
use crate::{Cause, Config, EngineInfo, Error};

/// `x.rl`: the unfinished readers of the current value.
type Header = Readers<(), false>;

pub struct SvSftm {
    /// Whether the older transaction wins (SV-SFTM) or the reader always does (FOCC).
    priority: bool,
    clock: CachePadded<AtomicU64>,
    descriptors: Slots<Descriptor<()>>,
    waiters: Waiters,
}

impl Family for SvSftm {
    type Settings = bool;
    const MEMBERS: &[(EngineInfo, bool)] = &[
        (
            EngineInfo::opaque("sv-sftm", "yes", "commit, validated against live readers; the oldest wins"),
            true,
        ),
        (
            EngineInfo::opaque("focc", "no", "commit, validated against live readers; the writer aborts"),
            false,
        ),
    ];

    fn new(priority: bool, config: Config) -> Self {
        Self {
            priority,
            clock: hints::apart(|| AtomicU64::new(1)).into(),
            descriptors: Slots::new(),
            waiters: Waiters::new(config.cpus()),
        }
    }
}

impl Algorithm for SvSftm {
    type Header = Header;
    type Alignment = OwnLine;
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], allocation: Allocation) -> Header {
        Header::new(allocation)
    }

    fn heap_bytes(&self, _: usize, allocation: Allocation) -> usize {
        Header::heap_bytes(allocation)
    }

    fn context(&self, _: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context {
            engine: self,
            own: self.descriptors.lease(Descriptor::default)?,
            waiter: self.waiters.join()?,
            accesses: AccessSet::new(),
            locked: Vec::new(),
            expects_many: false,
            rivals: Rivals::new(&self.descriptors),
        })
    }
}

pub struct Context<'e> {
    engine: &'e SvSftm,
    own: Lease<'e, Descriptor<()>>,
    waiter: Waiter<'e>,
    /// Whether the attempt is likely to meet several other readers.
    expects_many: bool,
    accesses: AccessSet<'e, Header>,
    /// During a commit: the write set's locks, in its order.
    locked: Vec<Locked<'e, Header>>,
    /// During a commit: the other readers of the write set (`TSet`).
    rivals: Rivals<'e, ()>,
}

impl Context<'_> {
    #[inline(always)]
    fn read_shared(&self, object: Object<'_, Header>, out: &mut [u32]) -> Step {
        self.own.check_valid()?;
        object.header.add(self.own.slot, self.expects_many, &self.waiter);
        object.header.lock.wait_for_holder(&self.waiter);
        object.load(out);
        // A commit invalidates the readers before it writes, so a valid one has a whole value.
        fence(Acquire);
        self.own.check_valid().inspect_err(|_| self.leave(object))
    }

    #[inline(always)]
    fn lock_write_set(&mut self) -> Step {
        for object in self.accesses.checked_first(&self.waiter) {
            if object.header.has_had_many() {
                self.check_without_lock(object)?;
            }
        }
        self.accesses.lock_written(&mut self.locked, &self.waiter, || self.own.check_valid())?;
        if self.locked.iter().any(|(readers, _)| readers.may_have_other_than(self.own.slot)) {
            self.gather_rivals();
        }
        Ok(())
    }

    #[cold]
    fn check_without_lock(&self, object: Object<'_, Header>) -> Step {
        let wins = |reader: &Descriptor<()>| self.gives_way_to(reader);
        let Some(winner) = self.rivals.find_winner(object.header, self.own.slot, wins) else {
            return self.own.check_valid();
        };
        // Its read may be waiting for a commit.
        object.header.lock.wait_for_holder(&self.waiter);
        self.own.give_way(winner, object.culprit(), &self.waiter)
    }

    #[cold]
    fn gather_rivals(&mut self) {
        for entry in self.accesses.written() {
            for slot in entry.object.header.other_than(self.own.slot) {
                self.rivals.add(slot, entry.object.culprit());
            }
        }
    }

    fn gives_way_to(&self, reader: &Descriptor<()>) -> bool {
        !self.engine.priority || reader.initial() < self.own.initial()
    }

    #[inline(always)]
    fn settle_with_rivals(&self) -> Step {
        self.own.check_valid()?;
        let is_live = |reader: &Rival<'_, ()>| matches!(reader.status(), Status::Live | Status::Invalidated);
        if let Some(winner) = self.rivals.iter().filter(is_live).find(|reader| self.gives_way_to(reader)) {
            return Err(Cause::LiveReader.over(winner.culprit));
        }
        self.rivals.iter().for_each(Rival::invalidate);
        Ok(())
    }

    #[inline(always)]
    fn leave(&self, object: Object<'_, Header>) {
        object.header.leave(self.own.slot, self.expects_many, &self.waiter);
    }
}

impl<'e> Protocol<'e, Header> for Context<'e> {
    /// Only the order of initial timestamps matters, so a retry draws none, and FOCC none at all.
    #[inline]
    fn begin(&mut self, retry: bool) -> Step {
        self.expects_many = readers::expects_many(retry, &self.engine.descriptors);
        let draws = self.engine.priority && !retry;
        let initial = if draws { self.engine.clock.fetch_add(1, Relaxed) } else { self.own.initial() };
        self.own.begin(initial);
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        if !self.accesses.get(object, out) {
            self.read_shared(object, out)?;
            self.accesses.add_read(object, out);
        }
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        self.accesses.write(object, value);
        Ok(())
    }

    #[inline(always)]
    fn update(&mut self, object: Object<'e, Header>, value: &mut [u32], change: impl Change) -> Step {
        if self.accesses.get(object, value) {
            change(value);
            return self.write(object, value);
        }
        self.read_shared(object, value).map(|()| self.accesses.add_update(object, value, change))
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        self.own.check_valid()?;
        self.lock_write_set()?;
        let own_guard = self.rivals.lock_with(self.own.slot, self.own.value, &self.waiter);
        self.own.conclude(self.settle_with_rivals())?;
        drop(own_guard);
        decided(None);
        fence(Release);
        let (slot, has_conflicts) = (self.own.slot, !self.rivals.is_empty());
        if has_conflicts {
            // The new values have no readers yet, but for any that have come since and are waiting.
            self.locked.iter().for_each(|(readers, _)| readers.remove_all(self.rivals.slots().chain([slot])));
        }
        self.accesses.for_each_write(|object, value, was_read| {
            object.store(value);
            if was_read && !has_conflicts {
                object.header.remove_holder(slot);
            }
        });
        self.rivals.release();
        self.locked.clear();
        self.accesses.for_each_only_read(|object| self.leave(object));
        self.accesses.clear();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.own.set_status(Status::Aborted);
        self.rivals.release();
        self.locked.clear();
        self.accesses.entries().iter().filter(|entry| entry.read).for_each(|entry| self.leave(entry.object));
        self.accesses.clear();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.accesses.reserve(accesses, width);
        prefault(&mut self.locked, accesses);
    }
}
