//! Multi-version timestamp ordering: KSFTM, and the engines that the paper derives it from.
//!
//! Every attempt has a stamp, and commits as if transactions ran in stamp order. A read returns
//! the version just below its stamp and registers with the object; writes wait in the write set.
//!
//! An attempt aborts when the version below its stamp has been evicted, when an older transaction
//! overwrites what it read, when its own write would come too late for a reader that has
//! committed or is older, or when its limits cross.
//!
//! `read.rs` and `commit.rs` are the paper's two procedures, and `begin` below is its third.
//!
//! Locks are waited for in one order: an object's entrance, objects by address, descriptors by slot, and
//! an object's own list.

mod blame;
mod clock;
mod collector;
mod commit;
mod limits;
mod read;
mod rules;
mod shortcuts;
mod stamp;
mod versions;

use crossbeam_utils::CachePadded;

use self::clock::Clock;
use self::collector::Collector;
use self::limits::Times;
pub use self::rules::{Order, Retention, Rules};
use self::stamp::Stamp;
use self::versions::{Header, VersionStore, Versions};
use super::interface::{
    self, Algorithm, Allocation, Change, Family, Object, OwnLine, Protocol, Step, WaitMode, prefault,
};
use super::parts::access_set::{AccessSet, Locked};
use super::parts::descriptor::{Descriptor, Rivals, Status};
use super::parts::mutex::{Waiter, Waiters};
use super::parts::slots::{Lease, Slots};
use super::parts::{self, readers};
use super::sync::{self, hints};
use crate::{Config, Culprit, EngineInfo, Error};

/// More versions than any memory holds, and few enough to multiply by the size of one.
const UNBOUNDED: usize = usize::MAX >> 20;

/// The engine behind [`Stm::ksftm`](crate::Stm::ksftm).
pub struct Ksftm {
    rules: Rules,
    /// C.
    drift: f64,
    versions: VersionStore,
    clock: CachePadded<Clock>,
    collector: CachePadded<Collector>,
    descriptors: Slots<Descriptor<Times>>,
    waiters: Waiters,
}

impl Family for Ksftm {
    type Settings = Rules;
    const MEMBERS: &[(EngineInfo, Rules)] = rules::MEMBERS;

    fn new(rules: Rules, config: Config) -> Self {
        let older_versions = match rules.retention {
            Retention::Bounded => config.versions - 1,
            Retention::All | Retention::Collected => UNBOUNDED,
        };
        Self {
            rules,
            drift: config.drift,
            versions: VersionStore::new(older_versions, config.version_memory),
            clock: hints::apart(Clock::new).into(),
            collector: hints::apart(CachePadded::default),
            descriptors: Slots::new(),
            waiters: Waiters::new(config.cpus()),
        }
    }
}

impl Algorithm for Ksftm {
    type Header = Header;
    type Alignment = OwnLine;
    type Context<'e> = Context<'e>;

    #[inline]
    fn header(&self, initial: &[u32], allocation: Allocation) -> Header {
        self.versions.header(initial.len(), allocation)
    }

    fn heap_bytes(&self, width: usize, allocation: Allocation) -> usize {
        self.versions.heap_bytes(width, allocation)
    }

    fn context(&self, _: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context {
            engine: self,
            rules: self.rules,
            own: self.descriptors.lease(Descriptor::default)?,
            waiter: self.waiters.join()?,
            versions: self.versions.handle()?,
            stamp: Stamp::ZERO,
            base: 1,
            expects_many: false,
            lower_limit: 0,
            lower_limit_culprit: None,
            accesses: AccessSet::new(),
            locked: Vec::new(),
            rivals: Rivals::new(&self.descriptors),
        })
    }
}

pub struct Context<'e> {
    engine: &'e Ksftm,
    rules: Rules,
    own: Lease<'e, Descriptor<Times>>,
    waiter: Waiter<'e>,
    versions: Versions<'e>,
    stamp: Stamp,
    /// The working timestamp of its last attempt, less any drift. No later one's is lower.
    base: u64,
    /// Whether the attempt is likely to meet several other readers.
    expects_many: bool,
    /// A copy of the descriptor's, which nobody else changes. Above all times where the rules
    /// have no limits, so that no read stops to raise it.
    lower_limit: u64,
    /// The object whose version last raised it.
    lower_limit_culprit: Option<Culprit>,
    /// `rset` and `wset`.
    accesses: AccessSet<'e, Header>,
    /// During a commit: the write set's locks, in its order.
    locked: Vec<Locked<'e, Header>>,
    /// During a commit: `allRL`.
    rivals: Rivals<'e, Times>,
}

impl Context<'_> {
    #[inline(always)]
    fn finish(&mut self) {
        self.accesses.clear();
        self.own.times.set_live_since(None);
        if self.rules.retention == Retention::Collected || self.versions.needs_reclaiming() {
            self.collect_garbage();
        }
    }

    /// No lock is held, since now and then it scans on behalf of all.
    #[inline(never)]
    fn collect_garbage(&mut self) {
        let Ksftm { collector, clock, descriptors, .. } = self.engine;
        if !self.versions.reclaim(collector.horizon()) {
            collector.scan_if_due(self.stamp.current(), clock, descriptors);
            self.versions.reclaim(collector.horizon());
        }
    }
}

impl<'e> Protocol<'e, Header> for Context<'e> {
    #[inline]
    fn begin(&mut self, retry: bool) -> Step {
        // Before the clock moves, so that a scan that sees it move sees this too.
        self.own.times.set_live_since(Some(self.base));
        self.expects_many = readers::expects_many(retry, &self.engine.descriptors);
        let initial = retry.then(|| self.own.initial());
        (self.stamp, self.base) = self.engine.clock.begin(self.rules, self.engine.drift, initial);
        self.own.times.set_live_since(Some(self.base));
        self.lower_limit = if self.rules.order == Order::Limited { self.stamp.current() } else { u64::MAX };
        self.own.times.begin(self.stamp);
        self.own.begin(initial.unwrap_or(self.stamp.current()));
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        self.read_object(object, out)
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        self.accesses.write(object, value);
        Ok(())
    }

    #[inline(always)]
    fn update(&mut self, object: Object<'e, Header>, value: &mut [u32], change: impl Change) -> Step {
        self.update_object(object, value, change)
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        let real_time = self.decide()?;
        decided(Some([self.stamp.working(), self.stamp.current()]));
        self.publish(real_time);
        self.finish();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.own.set_status(Status::Aborted);
        self.rivals.release();
        self.locked.clear();
        for entry in self.accesses.entries().iter().filter(|entry| entry.read) {
            entry.object.header.readers.leave(self.own.slot, self.expects_many, &self.waiter);
        }
        self.finish();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.accesses.reserve(accesses, width);
        self.versions.reserve(accesses, width);
        prefault(&mut self.locked, accesses);
    }
}
