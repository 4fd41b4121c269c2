//! The versions of an object: the paper's `x.vl`.
//!
//! The newest lies in the object itself. An older one lies in the [log] of the handle that displaced it, or in the
//! object's own [list]. Only this folder knows that. The algorithm uses [`Versions`], to find the neighbours of a
//! stamp, to install a version, and to note a committed reader.

mod list;
mod log;
mod memory_limit;
mod search;
mod version;

use std::cell::LazyCell;
use std::ops::DerefMut;

use crossbeam_utils::CachePadded;

use self::list::VersionList;
use self::log::LogWriter;
use self::memory_limit::MemoryLimit;
use self::search::{Found, Home, SHORT_HISTORY, VersionSearch};
pub use self::version::Version;
use self::version::{Link, SharedVersion};
use super::interface::{self, Allocation, Object};
use super::limits::Limits;
use super::parts::mutex::{Mutex, MutexGuard, Waiter};
use super::parts::{self, readers::Readers};
use super::stamp::{self, Stamp};
use super::sync::{self, Acquire, AtomicU64, Relaxed, fence, hints};
use crate::Error;

/// After this many commits in a row have overtaken a read, it takes the lock.
const OVERTAKINGS: usize = if cfg!(test) { 1 } else { 3 };

/// One set of unfinished readers serves all versions. No version is ever put between a valid reader and the version
/// that it read, so a reader's stamp says which that was.
pub struct Header {
    /// With them lies the object's own list of older versions. That has a lock of its own, so that
    /// looking into it holds up no commit for long.
    pub readers: Readers<Mutex<VersionList>, true>,
    /// Its value is in the object's words.
    newest: [AtomicU64; Version::SIZE],
}

impl Header {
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

/// What all handles share.
pub struct VersionStore {
    search: VersionSearch,
    /// `None` if the lists stay short.
    memory_limit: Option<CachePadded<MemoryLimit>>,
}

impl VersionStore {
    /// An object keeps `capacity` versions behind its newest. Long lists may take this many `bytes` in all.
    pub fn new(capacity: usize, bytes: usize) -> Self {
        let search = VersionSearch::new(capacity);
        let memory_limit = (!search.is_short()).then(|| hints::apart(|| MemoryLimit::new(bytes)).into());
        Self { search, memory_limit }
    }

    /// For an object whose values have `width` words.
    pub fn header(&self, width: usize, allocation: Allocation) -> Header {
        let readers = Readers::<Mutex<VersionList>, true>::new(allocation);
        if allocation == Allocation::Eager {
            let mut older = readers.versions().try_lock().expect("nobody else has the object yet");
            older.width = width as u32;
            older.reserve(self.search.capacity.min(SHORT_HISTORY));
        }
        Header { readers, newest: Version::new(Stamp::ZERO, 0).cells().map(AtomicU64::new) }
    }

    /// What [`header`](Self::header) allocates.
    pub fn heap_bytes(&self, width: usize, allocation: Allocation) -> usize {
        let list =
            VersionList::reserved_words(self.search.capacity.min(SHORT_HISTORY), width) * size_of::<u32>();
        Readers::<Mutex<VersionList>, true>::heap_bytes(allocation)
            + if allocation == Allocation::Eager { list } else { 0 }
    }

    pub fn handle(&self) -> Result<Versions<'_>, Error> {
        Ok(Versions {
            search: &self.search,
            memory_limit: self.memory_limit.as_deref(),
            log: self.search.writer()?,
        })
    }
}

/// One handle's access to the versions of all objects.
pub struct Versions<'e> {
    search: &'e VersionSearch,
    memory_limit: Option<&'e MemoryLimit>,
    /// Where its commits put the versions that they displace.
    log: LogWriter<'e>,
}

impl Versions<'_> {
    /// The paper's `findLTS` and `findSTL`, once any commit under way has ended. The earlier version's value goes
    /// to `out`. `None` if that version has been evicted.
    pub fn neighbours(
        &self,
        object: Object<'_, Header>,
        stamp: Stamp,
        waiter: &Waiter<'_>,
        out: &mut [u32],
    ) -> Option<Neighbours> {
        let lock = &object.header.readers.lock;
        let copy = |_| {
            lock.wait_for_holder(waiter);
            object.copy_newest(out)
        };
        let newest = (0..OVERTAKINGS).find_map(copy).unwrap_or_else(|| {
            let _guard = lock.lock(waiter);
            object.load(out);
            object.header.newest().load()
        });
        self.search_from(newest, object, stamp, waiter, out)
    }

    /// The same without the value, for the holder of the object's lock. All that follows is for that holder too.
    pub fn neighbours_in_locked(
        &self,
        object: Object<'_, Header>,
        stamp: Stamp,
        waiter: &Waiter<'_>,
    ) -> Option<Neighbours> {
        self.search_from(object.header.newest().load(), object, stamp, waiter, &mut [])
    }

    /// Ensures that `install` cannot run out of memory for any of these `objects`.
    #[inline(always)]
    pub fn make_room<'o>(
        &self,
        mut objects: impl Iterator<Item = Object<'o, Header>>,
        waiter: &Waiter<'_>,
    ) -> Result<(), Error> {
        let Some(limit) = self.memory_limit else { return Ok(()) };
        std::hint::cold_path();
        objects.try_for_each(|object| object.older(waiter).reserve_version(self.search.capacity, limit))
    }

    /// Comes before the calls to `install` of a commit with this stamp.
    #[inline(always)]
    pub fn begin_commit(&mut self, stamp: Stamp) {
        self.log.begin_commit(stamp);
    }

    /// Adds a version after the one below it, which its writer may have read. The version that was the newest is
    /// dropped unless it `keeps_displaced`.
    #[inline(always)]
    pub fn install(
        &mut self,
        object: &Object<'_, Header>,
        new: &Version,
        value: &[u32],
        was_read: bool,
        keeps_displaced: bool,
        waiter: &Waiter<'_>,
    ) {
        let shared = object.header.newest();
        let newest = shared.load_without_readers();
        if new.stamp() < newest.stamp() {
            return self.install_beneath(object, *new, value, was_read, waiter);
        }
        let mut link = Link::OWN_LIST;
        if keeps_displaced {
            let displaced = if was_read { newest.read_by_writer_of(new) } else { shared.load() };
            if let Some((logged, entry)) = self.log.append(value.len()) {
                let words = &object.words[..value.len()];
                entry.version().store(displaced);
                entry.set_value(value.len(), |at| words[at].load(Relaxed));
                link = logged;
            } else {
                self.displace_to_own_list(object, displaced, waiter);
            }
        }
        object.store(value);
        shared.store(new.linked_to(link));
    }

    /// Adds a committed reader to the version that it read. `reader` is a version as it would write one.
    #[inline(always)]
    pub fn note_reader(&self, object: Object<'_, Header>, reader: &Version, waiter: &Waiter<'_>) {
        let newest = object.header.newest().load();
        if newest.stamp() < reader.stamp() {
            object.header.newest().store_readers(newest.with_reader(reader.stamp(), reader.real_time()));
        } else {
            self.note_reader_of_older(object, reader, waiter);
        }
    }

    /// Drops the versions that no transaction at or above the `horizon` can read.
    pub fn collect(&self, object: Object<'_, Header>, horizon: Stamp, waiter: &Waiter<'_>) {
        object.older(waiter).collect(horizon, object.header.newest().stamp());
    }

    /// Prepares for commits of this many objects of `width` words.
    pub fn reserve(&mut self, accesses: usize, width: usize) {
        self.log.reserve(accesses, width);
    }

    /// Whether its room for displaced versions is running out.
    #[inline(always)]
    pub fn needs_reclaiming(&self) -> bool {
        self.log.needs_reclaiming()
    }

    /// Frees such room if no transaction at or above the `horizon` can need it, and says whether it has.
    pub fn reclaim(&mut self, horizon: Stamp) -> bool {
        self.log.reclaim(horizon)
    }

    /// How many versions an object keeps behind its newest, if that is only a few.
    #[inline(always)]
    pub fn few_kept(&self) -> Option<usize> {
        self.search.is_short().then_some(self.search.capacity)
    }

    fn search_from(
        &self,
        newest: Version,
        object: Object<'_, Header>,
        stamp: Stamp,
        waiter: &Waiter<'_>,
        out: &mut [u32],
    ) -> Option<Neighbours> {
        if newest.stamp() < stamp {
            return Some(Neighbours { previous: newest, next: None });
        }
        let own = LazyCell::new(|| object.older(waiter));
        let [(home, previous), (_, next)] = self.search.around(stamp, newest, &own)?;
        match home {
            Home::Log(entry) => entry.value(out),
            Home::OwnList(rank) => out.copy_from_slice(&own.value(rank)[..out.len()]),
            Home::Newest => unreachable!("it is the earlier of two"),
        }
        Some(Neighbours { previous, next: Some(next) })
    }

    #[inline(never)]
    fn displace_to_own_list(&self, object: &Object<'_, Header>, displaced: Version, waiter: &Waiter<'_>) {
        object.load(object.older(waiter).push(displaced, self.search.capacity));
    }

    #[cold]
    fn install_beneath(
        &self,
        object: &Object<'_, Header>,
        new: Version,
        value: &[u32],
        was_read: bool,
        waiter: &Waiter<'_>,
    ) {
        if was_read {
            self.note_reader_of_older(*object, &new, waiter);
        }
        // Locked before the link to it is stored, so that whoever follows that finds the new version.
        let mut own = LazyCell::new(|| object.older(waiter));
        LazyCell::force(&own);
        let found = self.search.around(new.stamp(), object.header.newest().load(), &own);
        let [_, (home, above)] = found.expect("the commit has checked");
        object.rewrite((home, above.linked_to(Link::OWN_LIST)), &mut own);
        own.insert(new.linked_to(above.link()), value, self.search.capacity);
    }

    #[cold]
    fn note_reader_of_older(&self, object: Object<'_, Header>, reader: &Version, waiter: &Waiter<'_>) {
        let mut own = LazyCell::new(|| object.older(waiter));
        if let Some([(home, version), _]) =
            self.search.around(reader.stamp(), object.header.newest().load(), &own)
        {
            object.rewrite((home, version.with_reader(reader.stamp(), reader.real_time())), &mut own);
        }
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

    #[inline(always)]
    fn older(self, waiter: &Waiter<'_>) -> MutexGuard<'e, VersionList> {
        let mut older = self.header.readers.versions().lock(waiter);
        older.width = self.words.len() as u32;
        older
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
}
