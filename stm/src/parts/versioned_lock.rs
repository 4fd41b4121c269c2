//! What TL2 and ESTM share: a global clock, a versioned lock on each object, invisible reads.

use crossbeam_utils::CachePadded;

use super::access_set::AccessSet;
use super::interface::{Object, Step, prefault};
use super::slots::{Lease, Slots};
use super::sync::{AcqRel, Acquire, AtomicU64, Relaxed, Release, fence, hints};
use crate::{Cause, Culprit, Error};

const OWNER_BITS: u32 = 16;
const NOBODY: u64 = 0;
/// Among the owner's bits, but no owner. See [`VersionedLock::try_guard`].
const GUARD: u64 = 1 << (OWNER_BITS - 1);

/// The time of the last commit that wrote the object, then its lock's owner. The time stays while
/// it is locked, so an owner validates its own objects like any other.
#[derive(Default)]
pub struct VersionedLock(AtomicU64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LockState(u64);

impl LockState {
    #[inline(always)]
    pub fn version(self) -> u64 {
        self.0 >> OWNER_BITS
    }

    #[inline(always)]
    fn owner(self) -> u64 {
        self.0 & (GUARD - 1)
    }

    #[inline(always)]
    pub fn is_locked(self) -> bool {
        self.owner() != NOBODY
    }

    #[inline(always)]
    pub fn is_guarded(self) -> bool {
        self.0 & GUARD != 0
    }

    #[inline(always)]
    fn is_free(self) -> bool {
        !self.is_locked() && !self.is_guarded()
    }
}

impl VersionedLock {
    #[inline(always)]
    pub fn state(&self) -> LockState {
        LockState(self.0.load(Acquire))
    }

    /// Whether the loads since `state` was seen overlapped no write.
    #[inline(always)]
    pub fn is_still(&self, state: LockState) -> bool {
        fence(Acquire);
        (self.0.load(Relaxed) ^ state.0) & !GUARD == 0
    }

    /// For the one irrevocable transaction. Others may read a guarded object, but cannot lock it.
    pub fn try_guard(&self, state: LockState) -> bool {
        state.is_free() && self.0.compare_exchange(state.0, state.0 | GUARD, Acquire, Relaxed).is_ok()
    }

    pub fn drop_guard(&self) {
        let state = self.state();
        if state.is_guarded() {
            self.unlock_at(state.version());
        }
    }

    #[inline(always)]
    fn unlock_at(&self, version: u64) {
        self.0.store(version << OWNER_BITS, Release);
    }
}

pub struct Shared {
    clock: CachePadded<AtomicU64>,
    owners: Slots<()>,
}

impl Shared {
    pub fn new() -> Self {
        Self { clock: hints::apart(CachePadded::default), owners: Slots::new() }
    }
}

/// An attempt's snapshot, read set and write set.
pub struct Attempt<'e> {
    clock: &'e AtomicU64,
    lease: Lease<'e, ()>,
    /// All that it has read held at this time.
    pub snapshot: u64,
    pub reads: Vec<&'e VersionedLock>,
    pub writes: AccessSet<'e, VersionedLock>,
}

impl<'e> Attempt<'e> {
    pub fn new(shared: &'e Shared) -> Result<Self, Error> {
        let lease = shared.owners.lease(|| ())?;
        Ok(Self { clock: &shared.clock, lease, snapshot: 0, reads: Vec::new(), writes: AccessSet::new() })
    }

    #[inline(always)]
    pub fn begin(&mut self) {
        self.reads.clear();
        self.writes.clear();
        self.snapshot = self.clock.load(Acquire);
    }

    #[inline(always)]
    fn id(&self) -> u64 {
        u64::from(self.lease.slot) + 1
    }

    #[inline(always)]
    pub fn owns(&self, state: LockState) -> bool {
        state.owner() == self.id()
    }

    /// Takes a lock that was seen in `state`.
    #[inline(always)]
    pub fn try_lock(&self, object: Object<'e, VersionedLock>, state: LockState) -> bool {
        state.is_free()
            && object.header.0.compare_exchange(state.0, state.0 | self.id(), Acquire, Relaxed).is_ok()
    }

    /// Takes a lock that it has guarded, and that so nobody else can change.
    pub fn lock_guarded(&self, lock: &VersionedLock) {
        lock.0.store(lock.0.load(Relaxed) | self.id(), Relaxed);
    }

    /// It searches the read set, so it is for after a conflict.
    pub fn has_read(&self, lock: &VersionedLock) -> bool {
        self.reads.iter().any(|&read| std::ptr::eq(read, lock))
    }

    /// Moves the snapshot to the present, if all that was read still holds.
    #[cold]
    pub fn extend(&mut self) -> Step {
        let now = self.clock.load(Acquire);
        self.validate()?;
        self.snapshot = now;
        Ok(())
    }

    pub fn validate(&self) -> Step {
        let holds =
            |state: LockState| state.version() <= self.snapshot && (!state.is_locked() || self.owns(state));
        let changed = self.reads.iter().find(|lock| !holds(lock.state()));
        changed.map_or(Ok(()), |&lock| Err(Cause::Validation.over(Culprit::behind(lock))))
    }

    /// Commits, given that the whole write set is locked.
    #[inline(always)]
    pub fn commit_locked(&self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        if self.writes.entries().is_empty() {
            decided(None);
            return Ok(());
        }
        let time = self.clock.fetch_add(1, AcqRel) + 1;
        assert!(time >> (64 - OWNER_BITS) == 0, "the engine has used up its 2^48 timestamps");
        // If nobody has taken a time since the snapshot, nothing can have changed.
        if time != self.snapshot + 1 {
            self.validate()?;
        }
        decided(None);
        // Whoever sees a new value must also see its lock taken.
        fence(Release);
        self.writes.for_each_write(|object, value, _| {
            object.store(value);
            object.header.unlock_at(time);
        });
        Ok(())
    }

    /// Releases whatever locks it has, leaving their versions as they were.
    pub fn unlock(&self) {
        for entry in self.writes.entries() {
            let state = entry.object.header.state();
            if self.owns(state) {
                entry.object.header.unlock_at(state.version());
            }
        }
    }

    pub fn reserve(&mut self, accesses: usize, width: usize) {
        prefault(&mut self.reads, accesses);
        self.writes.reserve(accesses, width);
    }
}
