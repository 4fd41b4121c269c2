//! NOrec (Dalessandro, Spear and Scott, PPoPP 2010): one sequence lock and no other metadata.
//!
//! Opaque and free of livelock, but a transaction can starve. Whenever anyone has committed, a
//! reader compares all that it has read with memory, and aborts if a value differs.

use crossbeam_utils::CachePadded;

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode};
use super::parts::access_set::AccessSet;
use super::parts::value_log::ValueLog;
use super::sync::{Acquire, AtomicU64, Relaxed, Release, Spin, fence, hints};
use crate::observe::Wait;
use crate::{Cause, Config, Culprit, EngineInfo, Error};

pub struct Norec {
    /// Odd while a commit writes back.
    sequence: CachePadded<AtomicU64>,
}

impl Family for Norec {
    type Settings = ();
    const MEMBERS: &[(EngineInfo, ())] =
        &[(EngineInfo::opaque("norec", "no", "one sequence lock, validation by value"), ())];

    fn new(_: (), _: Config) -> Self {
        Self { sequence: hints::apart(CachePadded::default) }
    }
}

impl Algorithm for Norec {
    type Header = ();
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) {}

    fn context(&self, _: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context {
            sequence: &self.sequence,
            snapshot: 0,
            reads: ValueLog::default(),
            writes: AccessSet::new(),
        })
    }
}

pub struct Context<'e> {
    sequence: &'e AtomicU64,
    /// An even value of the sequence at which all reads so far held.
    snapshot: u64,
    reads: ValueLog<'e>,
    writes: AccessSet<'e, ()>,
}

impl Context<'_> {
    /// Whether nobody began to write back before the loads that precede this call.
    #[inline(always)]
    fn is_undisturbed_since(&self, time: u64) -> bool {
        fence(Acquire);
        self.sequence.load(Relaxed) == time
    }

    /// Moves the snapshot to the present, if the values read still hold.
    #[cold]
    fn validate(&mut self) -> Step {
        loop {
            let time = self.even_time().unwrap_or_else(|| self.wait_for_write_back());
            if let Some(word) = self.reads.changed() {
                return Err(Cause::Validation.over(Culprit::holding(word)));
            }
            if self.is_undisturbed_since(time) {
                self.snapshot = time;
                return Ok(());
            }
        }
    }

    fn even_time(&self) -> Option<u64> {
        Some(self.sequence.load(Acquire)).filter(|time| time % 2 == 0)
    }

    fn wait_for_write_back(&self) -> u64 {
        let (_wait, mut spin) = (Wait::begin(), Spin::endless());
        loop {
            spin.pause();
            if let Some(time) = self.even_time() {
                return time;
            }
        }
    }
}

impl<'e> Protocol<'e, ()> for Context<'e> {
    /// During a write-back the snapshot starts out stale, and the first read waits.
    #[inline]
    fn begin(&mut self, _: bool) -> Step {
        self.reads.clear();
        self.writes.clear();
        self.snapshot = self.sequence.load(Acquire) & !1;
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, ()>, out: &mut [u32]) -> Step {
        if self.writes.get(object, out) {
            return Ok(());
        }
        object.load(out);
        while !self.is_undisturbed_since(self.snapshot) {
            self.validate()?;
            object.load(out);
        }
        self.reads.note(object.words, out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, ()>, value: &[u32]) -> Step {
        self.writes.write(object, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        if self.writes.entries().is_empty() {
            decided(None);
            return Ok(());
        }
        while self.sequence.compare_exchange(self.snapshot, self.snapshot + 1, Acquire, Relaxed).is_err() {
            self.validate()?;
        }
        decided(None);
        // Whoever sees a new value must also see the odd sequence.
        fence(Release);
        self.writes.for_each_write(|object, value, _| object.store(value));
        self.sequence.store(self.snapshot + 2, Release);
        Ok(())
    }

    fn roll_back(&mut self) {}

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.reads.reserve(accesses * width);
        self.writes.reserve(accesses, width);
    }
}
