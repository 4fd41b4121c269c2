//! The state of one t-object: the paper's `x.vl`, and the readers that have not finished.
//!
//! One set of readers serves all versions. No version is ever put between a valid reader and
//! the version it read, so a reader's stamp says which that was.

use std::cell::LazyCell;
use std::ops::DerefMut;

use super::interface::{Allocation, Object};
use super::limits::Limits;
use super::parts::mutex::{Mutex, MutexGuard, Waiter};
use super::parts::readers::Readers;
use super::sync::{Acquire, AtomicU64, Relaxed, fence};
use super::version::{Link, SharedVersion, Stamp, Version};
use super::version_list::VersionList;
use super::version_log::LogWriter;
use super::version_search::{Found, Home, SHORT_HISTORY, VersionSearch};

pub struct Header {
    /// With them lies the object's own list of older versions. That has a lock of its own, so that
    /// looking into it holds up no commit for long.
    pub readers: Readers<Mutex<VersionList>, true>,
    /// Its value is in the object's words.
    newest: [AtomicU64; Version::SIZE],
}

impl Header {
    /// For an object whose values have `width` words, and which keeps `capacity` older versions.
    pub fn new(width: usize, capacity: usize, allocation: Allocation) -> Self {
        let readers = Readers::<Mutex<VersionList>, true>::new(allocation);
        if allocation == Allocation::Eager {
            let mut older = readers.more().try_lock().expect("nobody else has the object yet");
            older.width = width as u32;
            older.reserve(capacity.min(SHORT_HISTORY));
        }
        Self { readers, newest: Version::new(Stamp::ZERO, 0).cells().map(AtomicU64::new) }
    }

    #[inline(always)]
    pub fn newest(&self) -> SharedVersion<'_> {
        SharedVersion(&self.newest)
    }
}

impl AsRef<Mutex<()>> for Header {
    #[inline(always)]
    fn as_ref(&self) -> &Mutex<()> {
        &self.readers.lock
    }
}

/// The versions on either side of a stamp: the paper's `prevVer` (or `curVer`) and `nextVer`.
pub struct Neighbours {
    pub previous: Version,
    pub next: Option<Version>,
}

impl Neighbours {
    /// The real time between them.
    #[inline]
    pub fn limits(&self) -> Limits {
        let limits = Limits::NONE.after(self.previous.real_time());
        self.next.map_or(limits, |next| limits.before(next.real_time()))
    }

    /// Whether a valid reader with this stamp read `previous`.
    #[inline]
    pub fn enclose(&self, stamp: Stamp) -> bool {
        self.previous.stamp() < stamp && self.next.is_none_or(|next| stamp < next.stamp())
    }
}

impl<'e> Object<'e, Header> {
    /// The newest version, without its readers, and its value in `out`. `None` if a commit was in the way.
    #[inline(always)]
    pub(super) fn copy_newest(self, out: &mut [u32]) -> Option<Version> {
        let (lock, shared) = (&self.header.readers.lock, self.header.newest());
        let newest = shared.load_without_readers();
        self.load(out);
        fence(Acquire);
        (lock.is_free() && shared.stamp() == newest.stamp()).then_some(newest)
    }

    /// The neighbours of a live transaction's stamp, searched from `newest`. If the earlier one is not
    /// that, its value goes to `out`. `None` if it has been evicted.
    pub(super) fn around(
        self,
        stamp: Stamp,
        newest: Version,
        search: &VersionSearch,
        waiter: &Waiter<'_>,
        out: &mut [u32],
    ) -> Option<Neighbours> {
        if newest.stamp() < stamp {
            return Some(Neighbours { previous: newest, next: None });
        }
        let own = LazyCell::new(|| self.older(waiter));
        let [(home, previous), (_, next)] = search.around(stamp, newest, &own)?;
        match home {
            Home::Log(entry) => entry.value(out),
            Home::OwnList(rank) => out.copy_from_slice(&own.value(rank)[..out.len()]),
            Home::Newest => unreachable!("it is the earlier of two"),
        }
        Some(Neighbours { previous, next: Some(next) })
    }

    #[inline(always)]
    pub(super) fn older(self, waiter: &Waiter<'_>) -> MutexGuard<'e, VersionList> {
        let mut older = self.header.readers.more().lock(waiter);
        older.width = self.words.len() as u32;
        older
    }
}

/// These are for the holder of the object's lock.
impl Object<'_, Header> {
    /// Adds a reader to the summary of the version that it read. `reader` is a version as it would write one.
    #[inline(always)]
    pub(super) fn add_committed_reader(self, reader: &Version, search: &VersionSearch, waiter: &Waiter<'_>) {
        let newest = self.header.newest().load();
        if newest.stamp() < reader.stamp() {
            self.header.newest().store_readers(newest.with_reader(reader.stamp(), reader.real_time()));
        } else {
            self.add_committed_reader_of_older(reader, search, waiter);
        }
    }

    #[cold]
    fn add_committed_reader_of_older(self, reader: &Version, search: &VersionSearch, waiter: &Waiter<'_>) {
        let mut own = LazyCell::new(|| self.older(waiter));
        if let Some([(home, version), _]) = search.around(reader.stamp(), self.header.newest().load(), &own) {
            self.rewrite((home, version.with_reader(reader.stamp(), reader.real_time())), &mut own);
        }
    }

    fn rewrite<'o>(
        self,
        (home, version): Found<'_>,
        own: &mut impl DerefMut<Target = MutexGuard<'o, VersionList>>,
    ) {
        match home {
            Home::Newest => self.header.newest().store(version),
            Home::Log(entry) => entry.version().store(version),
            Home::OwnList(rank) => own.set_version(rank, version),
        }
    }

    /// Adds a version after the one below it, which its writer may have read. With no `log`, nobody can reach
    /// the version that it displaces.
    #[inline(always)]
    pub(super) fn install(
        &self,
        (new, value): (&Version, &[u32]),
        was_read: bool,
        (search, log): (&VersionSearch, Option<&mut LogWriter<'_>>),
        waiter: &Waiter<'_>,
    ) {
        let shared = self.header.newest();
        let newest = shared.load_without_readers();
        if new.stamp() < newest.stamp() {
            return self.install_beneath(new, value, was_read, search, waiter);
        }
        let mut link = Link::OWN_LIST;
        if let Some(log) = log {
            let displaced = if was_read { newest.read_by_writer_of(new) } else { shared.load() };
            if let Some((logged, entry)) = log.append(value.len()) {
                let words = &self.words[..value.len()];
                entry.version().store(displaced);
                entry.set_value(value.len(), |at| words[at].load(Relaxed));
                link = logged;
            } else {
                self.displace_to_own_list(displaced, search, waiter);
            }
        }
        self.store(value);
        shared.store(new.linked_to(link));
    }

    #[inline(never)]
    fn displace_to_own_list(&self, displaced: Version, search: &VersionSearch, waiter: &Waiter<'_>) {
        self.load(self.older(waiter).push(displaced, search.capacity));
    }

    #[cold]
    fn install_beneath(
        &self,
        new: &Version,
        value: &[u32],
        was_read: bool,
        search: &VersionSearch,
        waiter: &Waiter<'_>,
    ) {
        if was_read {
            self.add_committed_reader_of_older(new, search, waiter);
        }
        // Locked before the link to it is stored, so that whoever follows that finds the new version.
        let mut own = LazyCell::new(|| self.older(waiter));
        LazyCell::force(&own);
        let found = search.around(new.stamp(), self.header.newest().load(), &own);
        let [_, (home, above)] = found.expect("the commit has checked");
        self.rewrite((home, above.linked_to(Link::OWN_LIST)), &mut own);
        own.insert(new.linked_to(above.link()), value, search.capacity);
    }
}
