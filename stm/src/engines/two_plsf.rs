//! 2PLSF (Ramalhete, Correia and Felber, PPoPP 2023): two-phase locking with distributed read
//! indicators, writing in place.
//!
//! Opaque and starvation-free. A transaction draws a timestamp at its first conflict and keeps it.
//! It announces that while it waits for a lock, and from an abort until it next gets one by waiting.
//! A waiter aborts for a rival that announces an older one, and begins again when that is withdrawn.

use std::sync::OnceLock;

use crossbeam_utils::CachePadded;

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode, prefault};
use super::parts::slots::{Lease, Slot, Slots};
use super::parts::value_log::ValueLog;
use super::sync::{Acquire, AtomicU32, AtomicU64, Relaxed, Release, SeqCst, Spin, hints};
use crate::observe::Wait;
use crate::{Cause, Config, Culprit, EngineInfo, Error};

/// Younger than any timestamp: a transaction that has met no conflict.
const NO_TIMESTAMP: u64 = u64::MAX;
const UNLOCKED: u32 = u32::MAX;
/// Loom tracks every atomic, so its table is short.
const MIN_LOCKS: u32 = if cfg!(test) { 2 } else { 1 << 10 };
const MAX_LOCKS: u32 = 1 << 22;

/// An object's serial number, which maps it to a lock.
type Header = u32;

pub struct TwoPlsf {
    conflict_clock: CachePadded<AtomicU64>,
    objects: AtomicU32,
    /// The slot that holds each lock for writing, or is next to. Sized for the objects that exist
    /// when the first handle is made; later ones may share locks.
    writers: OnceLock<Box<[AtomicU32]>>,
    threads: Slots<Thread>,
}

struct Thread {
    /// Off the line of `indicators`, which every writer reads.
    announced: CachePadded<AtomicU64>,
    /// A bit for each lock that it reads or waits for. No other thread writes these lines.
    indicators: Box<[AtomicU64]>,
}

impl Thread {
    #[inline(always)]
    fn indicator(&self, lock: usize) -> (&AtomicU64, u64) {
        (&self.indicators[lock / 64], 1 << (lock % 64))
    }

    #[inline(always)]
    fn has_arrived(&self, lock: usize) -> bool {
        let (word, bit) = self.indicator(lock);
        word.load(SeqCst) & bit != 0
    }
}

impl Family for TwoPlsf {
    type Settings = ();
    const MEMBERS: &[(EngineInfo, ())] =
        &[(EngineInfo::opaque("2plsf", "yes", "two-phase locking, wait-or-die; blocks"), ())];

    fn new(_: (), _: Config) -> Self {
        let (conflict_clock, objects) = (hints::apart(CachePadded::default), AtomicU32::default());
        Self { conflict_clock, objects, writers: OnceLock::new(), threads: Slots::new() }
    }
}

impl TwoPlsf {
    fn writers(&self) -> &[AtomicU32] {
        self.writers.get_or_init(|| {
            let locks = self.objects.load(Relaxed).clamp(MIN_LOCKS, MAX_LOCKS).next_power_of_two();
            hints::apart(|| (0..locks).map(|_| AtomicU32::new(UNLOCKED)).collect())
        })
    }
}

impl Algorithm for TwoPlsf {
    type Header = Header;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) -> Header {
        self.objects.fetch_add(1, Relaxed)
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        let own = self.threads.lease(|| Thread {
            announced: AtomicU64::new(NO_TIMESTAMP).into(),
            indicators: hints::apart(|| self.writers().chunks(64).map(|_| AtomicU64::new(0)).collect()),
        })?;
        Ok(Context {
            engine: self,
            writers: self.writers(),
            own,
            wait_mode,
            timestamp: NO_TIMESTAMP,
            killer: None,
            awaited: None,
            arrivals: Vec::new(),
            write_locks: Vec::new(),
            undo: ValueLog::default(),
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Read,
    Write,
}

pub struct Context<'e> {
    engine: &'e TwoPlsf,
    writers: &'e [AtomicU32],
    own: Lease<'e, Thread>,
    wait_mode: WaitMode,
    timestamp: u64,
    /// The timestamp and slot of the older transaction for which the last attempt died.
    killer: Option<(u64, Slot)>,
    /// A lock that it has asked for and not been granted. Every access settles this first.
    awaited: Option<(usize, Mode, Culprit)>,
    /// The locks whose indicator it has set, and those whose writer it is.
    arrivals: Vec<usize>,
    write_locks: Vec<usize>,
    undo: ValueLog<'e>,
}

impl Context<'_> {
    #[inline(always)]
    fn lock_of(&mut self, object: Object<'_, Header>) -> Step<usize> {
        if let Some((lock, mode, culprit)) = self.awaited {
            self.wait_or_die(lock, mode, culprit)?;
        }
        Ok(*object.header as usize & (self.writers.len() - 1))
    }

    #[inline(always)]
    fn is_writer(&self, lock: usize) -> bool {
        self.writers[lock].load(Relaxed) == u32::from(self.own.slot)
    }

    /// A reader sets its indicator and then looks for a writer, and a writer does the reverse, so
    /// at least one sees the other.
    #[inline(always)]
    fn arrive(&mut self, lock: usize) {
        let (word, bit) = self.own.value.indicator(lock);
        word.store(word.load(Relaxed) | bit, SeqCst);
        self.arrivals.push(lock);
    }

    #[inline(always)]
    fn is_granted(&mut self, lock: usize, mode: Mode) -> bool {
        let writer = &self.writers[lock];
        if mode == Mode::Read {
            return writer.load(SeqCst) == UNLOCKED;
        }
        if !self.is_writer(lock) {
            let is_free = writer.load(Relaxed) == UNLOCKED;
            if !is_free || writer.compare_exchange(UNLOCKED, self.own.slot.into(), SeqCst, Relaxed).is_err() {
                return false;
            }
            self.write_locks.push(lock);
        }
        self.other_readers(lock).next().is_none()
    }

    #[inline(always)]
    fn other_readers(&self, lock: usize) -> impl Iterator<Item = Slot> {
        let threads = self.engine.threads.iter();
        threads
            .filter(move |&(slot, thread)| slot != self.own.slot && thread.has_arrived(lock))
            .map(|(slot, _)| slot)
    }

    #[cold]
    fn wait_or_die(&mut self, lock: usize, mode: Mode, culprit: Culprit) -> Step {
        if self.timestamp == NO_TIMESTAMP {
            self.timestamp = self.engine.conflict_clock.fetch_add(1, Relaxed);
        }
        if self.own.announced.load(Relaxed) == NO_TIMESTAMP {
            self.own.announced.store(self.timestamp, SeqCst);
        }
        // A waiting writer arrives too, so that younger writers see it and die.
        if !self.own.has_arrived(lock) {
            self.arrive(lock);
        }
        self.awaited = Some((lock, mode, culprit));
        let mut wait = None;
        while !self.is_granted(lock, mode) {
            self.killer = self.oldest_rival(lock, mode).filter(|&(timestamp, _)| timestamp < self.timestamp);
            if self.killer.is_some() {
                return Err(Cause::Locked.over(culprit));
            }
            self.pause(&mut wait)?;
        }
        self.awaited = None;
        self.own.announced.store(NO_TIMESTAMP, Release);
        Ok(())
    }

    fn oldest_rival(&self, lock: usize, mode: Mode) -> Option<(u64, Slot)> {
        let writer = Slot::try_from(self.writers[lock].load(SeqCst)).ok();
        let readers = (mode == Mode::Write).then(|| self.other_readers(lock)).into_iter().flatten();
        readers.chain(writer).map(|slot| (self.engine.threads.get(slot).announced.load(SeqCst), slot)).min()
    }

    /// The authors spin. Yielding after a while keeps that usable with more threads than CPUs.
    fn pause(&self, wait: &mut Option<(Wait, Spin)>) -> Result<(), Error> {
        if self.wait_mode == WaitMode::NonBlocking {
            return Err(Error::WouldBlock);
        }
        let (_, spin) = wait.get_or_insert_with(|| (Wait::begin(), Spin::endless()));
        spin.pause();
        Ok(())
    }

    #[inline(always)]
    fn unlock_all(&mut self) {
        self.write_locks.drain(..).for_each(|lock| self.writers[lock].store(UNLOCKED, Release));
        for lock in self.arrivals.drain(..) {
            let (word, bit) = self.own.indicator(lock);
            word.store(word.load(Relaxed) & !bit, Release);
        }
        self.awaited = None;
    }

    #[inline(always)]
    fn drop_timestamp(&mut self) {
        self.give_up();
        (self.timestamp, self.killer) = (NO_TIMESTAMP, None);
    }
}

impl<'e> Protocol<'e, Header> for Context<'e> {
    #[inline]
    fn begin(&mut self, retry: bool) -> Step {
        if !retry {
            self.drop_timestamp();
            return Ok(());
        }
        if let Some((timestamp, slot)) = self.killer {
            let mut wait = None;
            while self.engine.threads.get(slot).announced.load(Acquire) == timestamp {
                self.pause(&mut wait)?;
            }
            self.killer = None;
        }
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        let lock = self.lock_of(object)?;
        if !self.own.has_arrived(lock) && !self.is_writer(lock) {
            self.arrive(lock);
            if !self.is_granted(lock, Mode::Read) {
                self.wait_or_die(lock, Mode::Read, object.culprit())?;
            }
        }
        object.load(out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        let lock = self.lock_of(object)?;
        if !self.is_writer(lock) && !self.is_granted(lock, Mode::Write) {
            self.wait_or_die(lock, Mode::Write, object.culprit())?;
        }
        self.undo.overwrite(object.words, value);
        Ok(())
    }

    #[inline(always)]
    fn write_again(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        object.store(value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        decided(None);
        self.undo.clear();
        self.unlock_all();
        self.drop_timestamp();
        Ok(())
    }

    /// An announced timestamp stays so, and whoever died for this transaction goes on waiting.
    fn roll_back(&mut self) {
        self.undo.undo();
        self.unlock_all();
    }

    #[inline]
    fn give_up(&mut self) {
        if self.timestamp != NO_TIMESTAMP {
            self.own.announced.store(NO_TIMESTAMP, Release);
        }
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        prefault(&mut self.arrivals, accesses);
        prefault(&mut self.write_locks, accesses);
        self.undo.reserve(accesses * width);
    }
}
