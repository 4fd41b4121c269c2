//! Finds an object's older versions. Each version links to the one before, which lies in some
//! handle's [log](super::log) or in the object's [own list](super::list).
//!
//! Nothing is evicted from a log. A search gives up after K versions instead, which comes to the same.

use std::cell::LazyCell;

use super::list::VersionList;
use super::log::{Entry, Log, LogWriter};
use super::parts::mutex::MutexGuard;
use super::parts::slots::Slots;
use super::stamp::Stamp;
use super::version::{Link, Version};
use crate::Error;

/// Longer histories than this are not logged, since they would be searched link by link.
pub const SHORT_HISTORY: usize = 16;

pub struct VersionSearch {
    /// How many versions an object keeps behind its newest: K − 1, or no bound.
    pub capacity: usize,
    logs: Option<Slots<Log>>,
}

/// Where a version lies.
#[derive(Clone, Copy)]
pub enum Home<'e> {
    Newest,
    Log(Entry<'e>),
    /// At this rank.
    OwnList(usize),
}

pub type Found<'e> = (Home<'e>, Version);

impl VersionSearch {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, logs: (1..=SHORT_HISTORY).contains(&capacity).then(Slots::new) }
    }

    pub fn is_short(&self) -> bool {
        self.capacity <= SHORT_HISTORY
    }

    pub fn writer(&self) -> Result<LogWriter<'_>, Error> {
        self.logs
            .as_ref()
            .map_or(Ok(LogWriter::default()), |logs| logs.lease(Log::default).map(LogWriter::new))
    }

    /// The versions just below and just above the stamp of a live transaction, which is below the
    /// `newest`'s. `None` if the lower one has been evicted. The `own` list is locked only if it is needed.
    pub fn around<'o>(
        &self,
        stamp: Stamp,
        newest: Version,
        own: &LazyCell<MutexGuard<'o, VersionList>, impl FnOnce() -> MutexGuard<'o, VersionList>>,
    ) -> Option<[Found<'_>; 2]> {
        let in_own_list = |rank: usize| (Home::OwnList(rank), own.version(rank));
        let mut above = (Home::Newest, newest);
        if !self.is_short() {
            let rank = own.count_below(stamp);
            return Some([
                in_own_list(rank.checked_sub(1)?),
                if rank < own.len() { in_own_list(rank) } else { above },
            ]);
        }
        for _ in 0..self.capacity {
            let below = match (above.1.link(), &self.logs) {
                (Link::OWN_LIST, _) | (_, None) => {
                    in_own_list(own.count_below(above.1.stamp()).checked_sub(1)?)
                }
                (link, Some(logs)) => {
                    let entry = Entry::at(logs, link);
                    (Home::Log(entry), entry.version().load())
                }
            };
            if below.1.stamp() < stamp {
                return Some([below, above]);
            }
            above = below;
        }
        None
    }
}
