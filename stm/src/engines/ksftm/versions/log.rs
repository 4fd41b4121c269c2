//! A handle's log of the versions that its commits have displaced.
//!
//! Few of those are ever read. Appending them here, and leaving a link in the object, keeps a commit
//! off every shared line but the object's own.
//!
//! An entry is changed only under its object's lock. It is reached only by a live transaction whose stamp
//! is below that of the commit that logged it. So once the horizon has passed that stamp, its room can
//! be used again and the link left dangling. The log has two halves, which are freed in turn. While a
//! stalled transaction holds up the horizon it is full, and versions go to their objects' own lists.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::parts::slots::{Lease, Slot, Slots};
use super::stamp::Stamp;
use super::sync::{AtomicU64, Relaxed, hints};
use super::version::{Link, SharedVersion, Version, join, split};

/// A link is a slot, and then an offset in this many bits.
const OFFSET_BITS: u32 = 20;
const HEADER: usize = Version::SIZE;
/// In 64-bit cells: from 16 to 512 KiB. Loom's holds two entries.
const SIZES: [usize; 2] = if cfg!(test) { [2 * (HEADER + 1); 2] } else { [1 << 11, 1 << 16] };
/// A log is made for this many of the largest commits that its handle expects.
const COMMITS: usize = 16;

#[derive(Default)]
pub struct Log {
    cells: OnceLock<Box<[AtomicU64]>>,
    /// How the last handle left it.
    cursor: Mutex<Cursor>,
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    /// The free cells of the half in use.
    next: usize,
    end: usize,
    /// The highest working timestamp of a commit that has used the log.
    latest: u64,
    /// The same when the other half was left, until that is free again.
    other_half_until: Option<u64>,
}

/// A version and its value, in a log.
#[derive(Clone, Copy)]
pub struct Entry<'e>(&'e [AtomicU64]);

impl<'e> Entry<'e> {
    pub fn at(logs: &'e Slots<Log>, Link(link): Link) -> Self {
        let cells =
            logs.get((link >> OFFSET_BITS) as Slot).cells.get().expect("a link is to a log that exists");
        Self(&cells[link as usize & ((1 << OFFSET_BITS) - 1)..])
    }

    #[inline(always)]
    pub fn version(self) -> SharedVersion<'e> {
        SharedVersion(self.0.first_chunk().expect("an entry starts with a version"))
    }

    pub fn value(self, out: &mut [u32]) {
        for (pair, cell) in out.chunks_mut(2).zip(&self.0[HEADER..]) {
            pair.copy_from_slice(&split(cell.load(Relaxed))[..pair.len()]);
        }
    }

    /// `word` gives each of the value's `width`.
    #[inline(always)]
    pub fn set_value(self, width: usize, word: impl Fn(usize) -> u32) {
        for (pair, cell) in self.0[HEADER..][..width.div_ceil(2)].iter().enumerate() {
            let high = if 2 * pair + 1 < width { word(2 * pair + 1) } else { 0 };
            cell.store(join([word(2 * pair), high]), Relaxed);
        }
    }
}

/// The owner's end of a log. Without one it is always full.
#[derive(Default)]
pub struct LogWriter<'e> {
    lease: Option<Lease<'e, Log>>,
    cells: &'e [AtomicU64],
    first_link: u32,
    cursor: Cursor,
}

impl<'e> LogWriter<'e> {
    pub fn new(lease: Lease<'e, Log>) -> Self {
        let cursor = *lease.cursor.lock().unwrap_or_else(PoisonError::into_inner);
        let cells = lease.value.cells.get().map_or(&[][..], |cells| cells);
        Self { cells, first_link: u32::from(lease.slot) << OFFSET_BITS, cursor, lease: Some(lease) }
    }

    /// Makes the log for commits of this many objects of `width` words, unless it has been made. Others may be reading
    /// it, so it never grows.
    pub fn reserve(&mut self, accesses: usize, width: usize) {
        if let Some(lease) = self.lease.as_ref().filter(|_| self.cells.is_empty()) {
            let size =
                accesses.saturating_mul((HEADER + width.div_ceil(2)) * COMMITS).clamp(SIZES[0], SIZES[1]);
            // Not zeros, whose pages would be faulted in by the commits.
            self.cells = lease
                .value
                .cells
                .get_or_init(|| hints::apart(|| (0..size).map(|_| AtomicU64::new(1)).collect()));
            self.cursor.end = size / 2;
        }
    }

    /// The entries that follow are displaced by a commit with this stamp.
    #[inline(always)]
    pub fn begin_commit(&mut self, stamp: Stamp) {
        self.cursor.latest = self.cursor.latest.max(stamp.working());
    }

    /// Room for a version whose value has `width` words.
    #[inline(always)]
    pub fn append(&mut self, width: usize) -> Option<(Link, Entry<'e>)> {
        let size = HEADER + width.div_ceil(2);
        if self.cursor.next + size > self.cursor.end && !self.change_halves(size) {
            return None;
        }
        let at = self.cursor.next;
        self.cursor.next += size;
        Some((Link(self.first_link + at as u32), Entry(&self.cells[at..at + size])))
    }

    /// Whether that has made room for `size` cells.
    #[cold]
    fn change_halves(&mut self, size: usize) -> bool {
        if self.cells.is_empty() {
            self.reserve(0, 0);
            return size <= self.cursor.end;
        }
        let (half, cursor) = (self.cells.len() / 2, &mut self.cursor);
        let may_change = cursor.other_half_until.is_none() && size <= half;
        if may_change {
            cursor.next = if cursor.end == half { half } else { 0 };
            (cursor.end, cursor.other_half_until) = (cursor.next + half, Some(cursor.latest));
        }
        may_change
    }

    /// Whether the other half is taken and will soon be needed.
    #[inline(always)]
    pub fn needs_reclaiming(&self) -> bool {
        self.cursor.other_half_until.is_some() && self.cursor.end - self.cursor.next <= self.cells.len() / 4
    }

    /// Frees the other half if no transaction can need it, and says whether it has.
    pub fn reclaim(&mut self, horizon: Stamp) -> bool {
        self.cursor.other_half_until.take_if(|&mut until| until < horizon.working()).is_some()
    }
}

impl Drop for LogWriter<'_> {
    fn drop(&mut self) {
        if let Some(lease) = &self.lease {
            *lease.cursor.lock().unwrap_or_else(PoisonError::into_inner) = self.cursor;
        }
    }
}
