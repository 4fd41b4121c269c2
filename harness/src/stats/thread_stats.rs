//! What one thread counts while it is timed. Only the table of culprits grows, and that
//! between transactions.

use ksftm::{Cause, Culprit};
use rustc_hash::FxHashMap;

use super::{Breakdown, Tally, touched};

/// How many of the slowest transactions a record lists.
pub(super) const SLOWEST: usize = 8;
/// How often one transaction can abort before its culprits must be counted inside it.
const RECENT_CULPRITS: usize = 512;

/// A kind of transaction, from [`Worker::class`](crate::Worker::class). It serves that worker alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(pub(super) usize);

/// A transaction that is over.
#[derive(Clone, Copy, Debug)]
pub struct Completion {
    pub thread: usize,
    /// Where it ended.
    pub cpu: Option<usize>,
    pub class: Class,
    /// Its first begin, from the start of the run.
    pub start: u64,
    /// From then until now.
    pub time: u64,
    /// How often it began.
    pub attempts: u64,
    /// Whether the run ended first.
    pub unfinished: bool,
    pub breakdown: Breakdown,
}

/// Tallies by class, the slowest transactions, and aborts by variable.
pub struct ThreadStats {
    pub(super) classes: Vec<(Option<&'static str>, Tally)>,
    /// Slowest first.
    pub(super) slowest: Vec<Completion>,
    pub(super) culprits: FxHashMap<Option<Culprit>, u64>,
    /// Those not yet counted. Counting may fault in a page or grow the table.
    recent: Vec<Option<Culprit>>,
}

impl Default for ThreadStats {
    fn default() -> Self {
        Self {
            classes: Vec::new(),
            slowest: Vec::with_capacity(SLOWEST + 1),
            culprits: FxHashMap::default(),
            recent: touched(RECENT_CULPRITS),
        }
    }
}

impl ThreadStats {
    /// Opens a tally. Those of one name are reported together.
    pub fn class(&mut self, name: Option<&'static str>) -> Class {
        self.classes.push((name, Tally::default()));
        Class(self.classes.len() - 1)
    }

    pub(crate) fn rename(&mut self, class: Class, name: &'static str) {
        self.classes[class.0].0 = Some(name);
    }

    pub(crate) fn name(&self, class: Class) -> Option<&'static str> {
        self.classes[class.0].0
    }

    /// Counts an aborted attempt.
    pub fn abort(&mut self, class: Class, cause: Cause, culprit: Option<Culprit>) {
        self.classes[class.0].1.abort(cause);
        self.recent.push(culprit);
        if self.recent.len() == RECENT_CULPRITS {
            self.count_culprits();
        }
    }

    fn count_culprits(&mut self) {
        self.recent.drain(..).for_each(|culprit| *self.culprits.entry(culprit).or_default() += 1);
    }

    /// Counts a first attempt that committed in less than [`entry_time`](Self::entry_time).
    #[inline(always)]
    pub(crate) fn commit_quickly(&mut self, class: Class, time: u64) {
        self.classes[class.0].1.commit(time, 1);
    }

    /// Counts any transaction, and says whether it is among the slowest so far.
    pub fn close(&mut self, completion: &Completion) -> bool {
        let tally = &mut self.classes[completion.class.0].1;
        if completion.unfinished {
            tally.abandon(completion.time, completion.attempts);
        } else {
            tally.commit(completion.time, completion.attempts);
        }
        self.count_culprits();
        let is_slow = completion.time >= self.entry_time();
        if is_slow {
            self.slowest
                .insert(self.slowest.partition_point(|other| other.time >= completion.time), *completion);
            self.slowest.truncate(SLOWEST);
        }
        is_slow
    }

    /// The least time that puts a transaction among the slowest.
    pub(crate) fn entry_time(&self) -> u64 {
        self.slowest.get(SLOWEST - 1).map_or(0, |last| last.time + 1)
    }

    pub(crate) fn commits(&self) -> u64 {
        self.classes.iter().map(|(_, tally)| tally.commits()).sum()
    }

    pub(crate) fn has_unfinished(&self) -> bool {
        self.classes.iter().any(|(_, tally)| tally.has_unfinished())
    }

    /// The aborts over each variable that the engine could place.
    pub(crate) fn culprits(&self) -> impl Iterator<Item = (Culprit, u64)> {
        self.culprits.iter().filter_map(|(&culprit, &aborts)| Some((culprit?, aborts)))
    }
}
