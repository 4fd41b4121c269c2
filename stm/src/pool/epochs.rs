//! Tells when no attempt can still reach a node that was freed.
//!
//! Each handle announces the epoch in which its attempt began. Nodes whose freeing has committed end
//! an epoch, and are safe once all live attempts are of later ones: such an attempt began after that
//! commit, so a strictly serializable engine shows it no older version that leads to them.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicU64, fence};

use crossbeam_utils::CachePadded;

pub type Epoch = u64;

/// It lasts until the first pool is made.
pub const BEFORE_POOLS: Epoch = 0;
const IDLE: Epoch = Epoch::MAX - 1;
const VACANT: Epoch = Epoch::MAX;

#[derive(Default)]
pub struct Epochs {
    now: CachePadded<AtomicU64>,
    announcements: boxcar::Vec<CachePadded<AtomicU64>>,
}

impl Epochs {
    /// Ends the present epoch, and returns it.
    pub fn advance(&self) -> Epoch {
        self.now.fetch_add(1, AcqRel)
    }

    /// No attempt, live or to come, is of an epoch below this.
    pub fn oldest(&self) -> Epoch {
        let now = self.now.load(Acquire);
        // Either this sees an announcement, or its attempt sees all that came before this fence.
        fence(SeqCst);
        self.announcements.iter().map(|(_, epoch)| epoch.load(Acquire)).fold(now, Epoch::min)
    }

    pub fn join(&self) -> Participant<'_> {
        let claim = |epoch: &AtomicU64| {
            epoch.load(Relaxed) == VACANT && epoch.compare_exchange(VACANT, IDLE, AcqRel, Relaxed).is_ok()
        };
        let vacant = self.announcements.iter().find(|(_, epoch)| claim(epoch)).map(|(at, _)| at);
        let at = vacant.unwrap_or_else(|| self.announcements.push(AtomicU64::new(IDLE).into()));
        Participant { epochs: self, announcement: &self.announcements[at], announced: IDLE }
    }
}

/// One handle's announcement.
pub struct Participant<'e> {
    pub epochs: &'e Epochs,
    announcement: &'e AtomicU64,
    /// What it holds.
    announced: Epoch,
}

impl Participant<'_> {
    /// Call it before an attempt begins.
    #[inline(always)]
    pub fn enter(&mut self) {
        let now = self.epochs.now.load(Acquire);
        if now != self.announced {
            self.announce(now);
            fence(SeqCst);
        }
    }

    /// Call it after the attempt. While there is no pool the announcement stays, to spare the next
    /// attempt its fence.
    #[inline(always)]
    pub fn leave(&mut self) {
        if self.announced != BEFORE_POOLS {
            self.go_idle();
        }
    }

    /// No attempt is live, and none need follow.
    #[inline(always)]
    pub fn go_idle(&mut self) {
        if self.announced != IDLE {
            self.announce(IDLE);
        }
    }

    #[inline(always)]
    fn announce(&mut self, epoch: Epoch) {
        self.announced = epoch;
        self.announcement.store(epoch, Release);
    }
}

impl Drop for Participant<'_> {
    fn drop(&mut self) {
        self.announce(VACANT);
    }
}
