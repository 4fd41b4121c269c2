//! The read and write sets of an attempt, in one table.
//!
//! Sets run from one object to a whole grid, and are mostly filled in address order. So the
//! entries form a sorted prefix, which needs no index, and a tail: a short one is scanned, a long
//! one hashed. A filter spares most lookups the scan. With random accesses the cost is in mispredicted
//! branches, hence the `&` and `|` on booleans.

use super::address_index::{AddressIndex, mix};
use super::interface::{Object, Step, prefault};
use super::mutex::{Mutex, MutexGuard, Waiter};

/// The longest tail that is scanned.
const SHORT_TAIL: usize = 16;
/// `reserve` prepares the index for at most this many entries: huge sets are sorted scans.
const INDEX_RESERVE: usize = 1 << 12;
/// Looking at more of a write set delays the commits that succeed by more than it saves.
const CHECKED_FIRST: usize = 4;

pub struct Entry<'e, H> {
    pub object: Object<'e, H>,
    /// A value of up to two words, or where a longer one starts in `AccessSet::long_values`.
    value: [u32; 2],
    /// Whether it was read from shared memory.
    pub read: bool,
    pub written: bool,
}

/// An object's header, and the lock on it.
pub type Locked<'e, H> = (&'e H, MutexGuard<'e, ()>);

pub struct AccessSet<'e, H> {
    entries: Vec<Entry<'e, H>>,
    long_values: Vec<u32>,
    /// Indices of the written entries.
    writes: Vec<u32>,
    /// The highest address in the set.
    highest: usize,
    /// How many of the last entries are outside the sorted prefix.
    tail: usize,
    filter: Filter,
    /// Empty while the tail is short. Then it has the entries from `unindexed` on.
    index: AddressIndex,
    /// The length of the sorted prefix, or 0 if that is short.
    unindexed: usize,
}

impl<'e, H> AccessSet<'e, H> {
    pub fn new() -> Self {
        Self {
            entries: Vec::new(),
            long_values: Vec::new(),
            writes: Vec::new(),
            highest: 0,
            tail: 0,
            filter: Filter::EMPTY,
            index: AddressIndex::default(),
            unindexed: 0,
        }
    }

    pub fn reserve(&mut self, accesses: usize, width: usize) {
        prefault(&mut self.entries, accesses);
        prefault(&mut self.writes, accesses);
        prefault(&mut self.long_values, if width > 2 { accesses * width } else { 0 });
        let was_emptied = self.index.grow_for(accesses.min(INDEX_RESERVE));
        if was_emptied && self.tail > SHORT_TAIL {
            self.index_all();
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.tail > SHORT_TAIL {
            self.index.clear();
        }
        self.entries.clear();
        self.long_values.clear();
        self.writes.clear();
        self.highest = 0;
        self.tail = 0;
        self.filter = Filter::EMPTY;
    }

    /// Copies out the value last written or read, if `object` is in the set.
    #[inline(always)]
    pub fn get(&self, object: Object<'e, H>, out: &mut [u32]) -> bool {
        let Some(at) = self.find(object.address()) else {
            return false;
        };
        out.copy_from_slice(self.value(&self.entries[at], out.len()));
        true
    }

    /// Adds an object that `get` did not find.
    #[inline(always)]
    pub fn add_read(&mut self, object: Object<'e, H>, value: &[u32]) {
        self.push(object, value, true, false);
    }

    /// The same for one that is also written. It is entered before `change` runs, which may panic.
    #[inline(always)]
    pub fn add_update(&mut self, object: Object<'e, H>, value: &[u32], change: impl FnOnce(&mut [u32])) {
        let at = self.entries.len();
        self.writes.push(at as u32);
        self.push(object, value, true, true);
        change(self.value_mut(at, value.len()));
    }

    #[inline(always)]
    pub fn write(&mut self, object: Object<'e, H>, value: &[u32]) {
        // A write most often follows the read of the same object.
        let follows_read = self.entries.last().is_some_and(|last| last.object.address() == object.address());
        let Some(at) =
            (if follows_read { Some(self.entries.len() - 1) } else { self.find(object.address()) })
        else {
            self.writes.push(self.entries.len() as u32);
            return self.push(object, value, false, true);
        };
        self.value_mut(at, value.len()).copy_from_slice(value);
        if !std::mem::replace(&mut self.entries[at].written, true) {
            self.writes.push(at as u32);
        }
    }

    #[inline(always)]
    pub fn written(&self) -> impl Iterator<Item = &Entry<'e, H>> {
        self.writes.iter().map(|&at| &self.entries[at as usize])
    }

    /// Passes on each object that was read and not written.
    #[inline(always)]
    pub fn for_each_only_read(&self, mut apply: impl FnMut(Object<'e, H>)) {
        if self.writes.len() == self.entries.len() {
            return;
        }
        for chunk in self.entries.chunks(64) {
            let mut unwritten =
                chunk.iter().rev().fold(0, |mask, entry| mask << 1 | u64::from(!entry.written));
            while unwritten != 0 {
                apply(chunk[unwritten.trailing_zeros() as usize].object);
                unwritten &= unwritten - 1;
            }
        }
    }

    /// Passes on each written object, in the order of `written`, with its new value and whether it
    /// was read. `apply` is compiled for each common width, which turns its loops into moves.
    #[inline(always)]
    pub fn for_each_write(&self, mut apply: impl FnMut(&Object<'e, H>, &[u32], bool)) {
        for entry in self.written() {
            // One `match` would become a jump table, which the narrow values need not wait for.
            let (object, width) = (&entry.object, entry.object.words.len());
            if width == 1 {
                apply(object, self.value(entry, 1), entry.read);
            } else if width < 3 {
                apply(object, self.value(entry, 2), entry.read);
            } else {
                match width {
                    8 => apply(object, self.value(entry, 8), entry.read),
                    16 => apply(object, self.value(entry, 16), entry.read),
                    _ => apply(object, self.value(entry, width), entry.read),
                }
            }
        }
    }

    #[inline(always)]
    fn value<'s>(&'s self, entry: &'s Entry<'e, H>, width: usize) -> &'s [u32] {
        if width <= 2 { &entry.value[..width] } else { &self.long_values[entry.value[0] as usize..][..width] }
    }

    #[inline(always)]
    fn value_mut(&mut self, at: usize, width: usize) -> &mut [u32] {
        let value = &mut self.entries[at].value;
        if width <= 2 { &mut value[..width] } else { &mut self.long_values[value[0] as usize..][..width] }
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Entry<'e, H>] {
        &self.entries
    }

    #[inline(always)]
    fn find(&self, address: usize) -> Option<usize> {
        if self.tail > SHORT_TAIL {
            let found = self.index.find(address, |at| self.entries[at].object.address());
            return if found.is_some() | (self.unindexed == 0) {
                found
            } else {
                self.bisect(self.unindexed, address)
            };
        }
        if (address <= self.highest) & self.filter.may_hold(address) { self.scan(address) } else { None }
    }

    fn scan(&self, address: usize) -> Option<usize> {
        let from = self.long_prefix();
        let found = self.entries[from..].iter().position(|entry| entry.object.address() == address);
        found.map(|at| from + at).or_else(|| self.bisect(from, address))
    }

    fn bisect(&self, prefix: usize, address: usize) -> Option<usize> {
        self.entries[..prefix].binary_search_by_key(&address, |entry| entry.object.address()).ok()
    }

    /// The length of the sorted prefix, or 0 if it is better treated like the tail.
    fn long_prefix(&self) -> usize {
        Some(self.entries.len() - self.tail).filter(|&prefix| prefix > SHORT_TAIL).unwrap_or(0)
    }

    #[inline(always)]
    fn push(&mut self, object: Object<'e, H>, value: &[u32], read: bool, written: bool) {
        let address = object.address();
        self.filter.add(address);
        self.tail += usize::from((self.tail > 0) | (address < self.highest));
        self.highest = self.highest.max(address);
        let value = match *value {
            [word] => [word, 0],
            [low, high] => [low, high],
            _ => {
                let offset =
                    u32::try_from(self.long_values.len()).expect("an attempt touches less than 16 GB");
                self.long_values.extend_from_slice(value);
                [offset, 0]
            }
        };
        self.entries.push(Entry { object, value, read, written });
        if self.tail > SHORT_TAIL {
            if self.index.grow_for(self.tail + SHORT_TAIL) | (self.tail == SHORT_TAIL + 1) {
                self.index_all();
            } else {
                self.index.add(address, self.entries.len() - 1);
            }
        }
    }

    /// Fills an empty index.
    #[inline(never)]
    fn index_all(&mut self) {
        self.unindexed = self.long_prefix();
        for (at, entry) in self.entries.iter().enumerate().skip(self.unindexed) {
            self.index.add(entry.object.address(), at);
        }
    }
}

impl<'e, H: AsRef<Mutex<()>>> AccessSet<'e, H> {
    /// The written objects at which a commit looks before it locks any. If it finds there that it is bound to
    /// fail, it keeps nobody waiting. When oversubscribed, there are none: losers that never wait would keep the CPUs
    /// from the winner.
    #[inline(always)]
    pub fn checked_first(&self, waiter: &Waiter<'_>) -> impl Iterator<Item = Object<'e, H>> {
        self.written()
            .take(if waiter.is_oversubscribed() { 0 } else { CHECKED_FIRST })
            .map(|entry| entry.object)
    }

    /// Locks the written objects into `guards`, in the order of `written`.
    ///
    /// Only waiting for a lock out of address order can deadlock, so the set is sorted only when
    /// some lock is taken. Whoever had it has often doomed this commit, which then waits for no more.
    #[inline(always)]
    pub fn lock_written(
        &mut self,
        guards: &mut Vec<Locked<'e, H>>,
        waiter: &Waiter<'_>,
        check_valid: impl Fn() -> Step,
    ) -> Step {
        let headers = self.written().map(|entry| entry.object.header);
        guards.extend(headers.map_while(|header| Some((header, header.as_ref().try_lock()?))));
        if guards.len() < self.writes.len() {
            guards.clear();
            let entries = &self.entries;
            self.writes.sort_unstable_by_key(|&at| entries[at as usize].object.address());
            for header in self.written().map(|entry| entry.object.header) {
                guards.push((header, header.as_ref().lock(waiter)));
                check_valid()?;
            }
        }
        Ok(())
    }
}

/// A Bloom filter of 256 bits with one hash.
struct Filter([u64; 4]);

impl Filter {
    const EMPTY: Self = Self([0; 4]);

    #[inline(always)]
    fn add(&mut self, address: usize) {
        let bit = (mix(address) >> 56) as usize;
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    #[inline(always)]
    fn may_hold(&self, address: usize) -> bool {
        let bit = (mix(address) >> 56) as usize;
        self.0[bit / 64] & 1 << (bit % 64) != 0
    }
}
