//! DCTL, deferred clock transactional locking (Ramalhete and Correia, PPoPP 2024): versioned locks taken at
//! the write, writes in place, and a clock that only an abort advances.
//!
//! Opaque and starvation-free. A commit marks what it wrote with the present time, so another thread that
//! meets that cannot tell whether it came before its own begin. It aborts, which advances the clock, and its next
//! attempt can tell. A transaction that keeps losing takes [the token](super::parts::token), and cannot lose.

use crossbeam_utils::CachePadded;

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode, prefault};
use super::parts::slots::{Lease, Slots};
use super::parts::token::{Fallback, Token};
use super::parts::value_log::ValueLog;
use super::sync::{Acquire, AtomicU64, Relaxed, Release, SeqCst, Spin, fence, hints, leading_load};
use crate::observe::Wait;
use crate::{Cause, Config, Culprit, EngineInfo, Error};

/// A transaction falls back after this many attempts. On many threads, fewer favour kmeans and more favour labyrinth.
const LOSSES: u32 = 10;
const SUMMARY: &str =
    "locks taken at the write; only an abort advances the clock; falls back to one token; blocks";

/// From the lowest bit: the handle that last locked the object, `LOCKED`, `GUARDED`, and the time of the last commit or
/// abort that unlocked it.
type Lock = AtomicU64;
const WRITER: u64 = LOCKED - 1;
const LOCKED: u64 = 1 << 14;
/// By the token's holder. Others may read the object, but cannot lock it.
const GUARDED: u64 = 1 << 15;
const TIME_SHIFT: u32 = 16;

pub struct Dctl {
    clock: CachePadded<AtomicU64>,
    handles: Slots<()>,
    token: Token,
}

impl Family for Dctl {
    type Settings = ();
    const MEMBERS: &[(EngineInfo, ())] = &[(EngineInfo::opaque("dctl", "yes", SUMMARY), ())];

    fn new(_: (), config: Config) -> Self {
        let clock = hints::apart(|| AtomicU64::new(1)).into();
        Self { clock, handles: Slots::new(), token: Token::new(config.cpus(), LOSSES) }
    }
}

impl Algorithm for Dctl {
    type Header = Lock;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) -> Lock {
        Lock::default()
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context {
            clock: &self.clock,
            lease: self.handles.lease(|| ())?,
            fallback: self.token.fallback(wait_mode)?,
            wait_mode,
            has_token: false,
            start: 0,
            reads: Vec::new(),
            writes: Vec::new(),
            undo: ValueLog::default(),
        })
    }
}

/// Whoever locks an object after an attempt has read it must unlock it at no earlier time than that attempt's
/// start. So the clock and the locks are read and taken in one order for all, with `SeqCst`.
pub struct Context<'e> {
    clock: &'e AtomicU64,
    lease: Lease<'e, ()>,
    fallback: Fallback<'e>,
    wait_mode: WaitMode,
    has_token: bool,
    start: u64,
    /// With the token, these are what it has guarded.
    reads: Vec<&'e Lock>,
    writes: Vec<&'e Lock>,
    undo: ValueLog<'e>,
}

impl<'e> Context<'e> {
    #[inline(always)]
    fn id(&self) -> u64 {
        u64::from(self.lease.slot) + 1
    }

    /// Succeeds if nobody else can have written an object in this `state` since the attempt began.
    #[inline(always)]
    fn check(&self, state: u64) -> Result<(), Cause> {
        match state & LOCKED {
            // This attempt checked it before locking it, or else an earlier one of this handle wrote it.
            _ if state & WRITER == self.id() => Ok(()),
            0 if state >> TIME_SHIFT < self.start => Ok(()),
            0 => Err(Cause::Validation),
            _ => Err(Cause::Locked),
        }
    }

    #[inline(always)]
    fn lock(&mut self, object: Object<'e, Lock>) -> Step {
        if self.has_token {
            self.guard(object)?;
        }
        let state = object.header.load(SeqCst);
        if state & (LOCKED | WRITER) == LOCKED | self.id() {
            return Ok(());
        }
        if !self.has_token {
            self.check(state).map_err(|cause| cause.over(object.culprit()))?;
        }
        let may_lock =
            self.has_token || (state & GUARDED == 0 && self.fallback.wanted() != Some(object.address()));
        let locked = state & !WRITER | LOCKED | self.id();
        if !may_lock || object.header.compare_exchange(state, locked, SeqCst, Relaxed).is_err() {
            return Err(Cause::Locked.over(object.culprit()));
        }
        // Whoever sees a new value must also see its lock taken.
        fence(Release);
        self.writes.push(object.header);
        Ok(())
    }

    /// Waits out whoever has the object locked. That attempt waits for nobody, and no other may follow it.
    #[cold]
    fn guard(&mut self, object: Object<'e, Lock>) -> Step {
        let (lock, mut wait, mut spin) = (object.header, None, Spin::endless());
        loop {
            let state = lock.load(Acquire);
            if state & GUARDED != 0 {
                return Ok(());
            }
            if state & LOCKED == 0 && lock.compare_exchange(state, state | GUARDED, Acquire, Relaxed).is_ok()
            {
                self.want(None);
                self.reads.push(lock);
                return Ok(());
            }
            self.want(Some(object.address()));
            if self.wait_mode == WaitMode::NonBlocking {
                return Err(Error::WouldBlock.into());
            }
            wait.get_or_insert_with(Wait::begin);
            spin.pause();
        }
    }

    /// Every writer reads that line, so it is written only for a change.
    fn want(&self, address: Option<usize>) {
        if self.fallback.wanted() != address {
            self.fallback.want(address);
        }
    }

    #[inline(always)]
    fn unlock_at(&mut self, time: u64) {
        let unlocked = time << TIME_SHIFT | self.id();
        self.writes.drain(..).for_each(|lock| lock.store(unlocked, Release));
        if std::mem::take(&mut self.has_token) {
            self.hand_on_token();
        }
        self.reads.clear();
    }

    #[cold]
    fn hand_on_token(&mut self) {
        for lock in &self.reads {
            let state = lock.load(Relaxed);
            if state & GUARDED != 0 {
                lock.store(state & !GUARDED, Release);
            }
        }
        self.want(None);
        self.fallback.lock.release();
    }
}

impl<'e> Protocol<'e, Lock> for Context<'e> {
    #[inline]
    fn begin(&mut self, retry: bool) -> Step {
        self.has_token = self.fallback.begin(retry)?;
        self.start = leading_load(self.clock);
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, Lock>, out: &mut [u32]) -> Step {
        if self.has_token {
            return self.guard(object).map(|()| object.load(out));
        }
        let state = object.header.load(SeqCst);
        self.check(state).map_err(|cause| cause.over(object.culprit()))?;
        object.load(out);
        fence(Acquire);
        self.check(object.header.load(Relaxed)).map_err(|cause| cause.over(object.culprit()))?;
        self.reads.push(object.header);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, Lock>, value: &[u32]) -> Step {
        self.lock(object)?;
        self.undo.overwrite(object.words, value);
        Ok(())
    }

    #[inline(always)]
    fn write_again(&mut self, object: Object<'e, Lock>, value: &[u32]) -> Step {
        object.store(value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        let mut time = self.start;
        if !self.writes.is_empty() {
            for &lock in self.reads.iter().filter(|_| !self.has_token) {
                self.check(lock.load(SeqCst)).map_err(|cause| cause.over(Culprit::behind(lock)))?;
            }
            time = self.clock.load(SeqCst);
        }
        decided(None);
        self.undo.clear();
        self.unlock_at(time);
        Ok(())
    }

    /// It unlocks at a new time, or a reader could accept a value that is undone.
    fn roll_back(&mut self) {
        self.undo.undo();
        let time = self.clock.fetch_add(1, SeqCst);
        assert!((time + 1) >> (64 - TIME_SHIFT) == 0, "the engine has used up its 2^48 timestamps");
        self.unlock_at(time);
    }

    fn withdraw(&mut self) {
        self.unlock_at(self.start);
        self.fallback.forget_attempt();
    }

    fn give_up(&mut self) {
        self.fallback.lock.give_up();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        prefault(&mut self.reads, accesses);
        prefault(&mut self.writes, accesses);
        self.undo.reserve(accesses * width);
    }
}
