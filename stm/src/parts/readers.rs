//! An object's lock, and the set of transactions that have read the object and not finished.
//!
//! A reader does not take the lock. It adds itself with one atomic operation, and then waits for whoever
//! holds the lock at that moment. A commit takes the lock, and then looks at the set. So either the commit
//! finds the reader, or the reader waits for the commit.
//!
//! A reader leaves in the same way. So one that a commit has found cannot begin another attempt until
//! that commit has released the lock.

use once_cell::race::OnceBox;

use super::interface::{Allocation, OwnLine};
use super::mutex::{Mutex, Waiter};
use super::slots::{Slot, Slots};
use super::sync::{Acquire, AtomicBool, AtomicU8, AtomicU16, AtomicU64, Relaxed, Release, SeqCst, hints};

/// The highest slot that fits `second`. Loom's few threads are to meet in the mask too.
const LAST_SHORT_SLOT: Slot = if cfg!(test) { 0 } else { u8::MAX as Slot - 1 };
const MASK_WORDS: usize = if cfg!(test) { 2 } else { 4 };

/// Two readers fit the object's own cache line. Any more have a bit each in a mask on the heap.
///
/// `MAY_PASS` lets a reader that finds the lock free pass those at the entrance. Each engine takes the
/// setting that gives it the lower worst case.
#[derive(Default)]
pub struct Readers<X, const MAY_PASS: bool> {
    pub lock: Mutex<()>,
    /// A slot plus one, or 0.
    first: AtomicU16,
    /// The same.
    second: AtomicU8,
    /// Set under the lock, and never cleared.
    uses_mask: AtomicBool,
    overflow: OnceBox<Overflow<X>>,
}

struct Overflow<X> {
    mask: Mask,
    /// Readers that meet a commit wait here, in order. If all joined at once, the next commit would
    /// have to settle with every one.
    entrance: Mutex<()>,
    /// The object's older versions, if the engine keeps any. Its line has room for only one pointer.
    versions: X,
}

/// A bit for each slot. It grows only under the object's lock.
#[derive(Default)]
struct Mask {
    _alignment: [OwnLine; 0],
    words: [AtomicU64; MASK_WORDS],
    higher: OnceBox<Mask>,
}

impl<X: Default, const MAY_PASS: bool> Readers<X, MAY_PASS> {
    pub fn new(allocation: Allocation) -> Self {
        let readers = Self::default();
        if allocation == Allocation::Eager {
            readers.overflow();
        }
        readers
    }

    /// What [`new`](Self::new) allocates, with the allocator's waste in aligning it.
    pub fn heap_bytes(allocation: Allocation) -> usize {
        if allocation == Allocation::Eager { size_of::<Overflow<X>>() + align_of::<Overflow<X>>() } else { 0 }
    }

    /// The caller must then see the lock free, or take it, before it relies on what it reads.
    ///
    /// One that `expects_many` other readers looks before it writes, which leaves the object's line shared
    /// if they use the mask. Otherwise that look would fetch the line twice.
    #[inline(always)]
    pub fn add(&self, slot: Slot, expects_many: bool, waiter: &Waiter<'_>) {
        if expects_many && self.has_had_many() {
            self.add_to_mask(slot, waiter);
        } else if self.first.compare_exchange(0, slot + 1, SeqCst, Relaxed).is_err() {
            self.add_further(slot, waiter);
        }
    }

    #[cold]
    fn add_further(&self, slot: Slot, waiter: &Waiter<'_>) {
        if slot > LAST_SHORT_SLOT || self.second.compare_exchange(0, slot as u8 + 1, SeqCst, Relaxed).is_err()
        {
            self.add_to_mask(slot, waiter);
        }
    }

    #[cold]
    fn add_to_mask(&self, slot: Slot, waiter: &Waiter<'_>) {
        let entrance = &self.overflow().entrance;
        let must_wait = !self.lock.is_free() || (!MAY_PASS && !entrance.is_free());
        let _guard = must_wait.then(|| entrance.lock(waiter)).inspect(|_| self.lock.wait_for_holder(waiter));
        self.word(slot).unwrap_or_else(|| self.grow_mask(slot, waiter)).fetch_or(bit(slot), SeqCst);
    }

    /// Removes a reader that does not hold the lock. A commit may have removed it already.
    #[inline]
    pub fn leave(&self, slot: Slot, expects_many: bool, waiter: &Waiter<'_>) {
        self.remove(slot, expects_many);
        self.lock.wait_for_holder(waiter);
    }

    /// Removes the holder of the lock, which races with nobody.
    #[inline(always)]
    pub fn remove_holder(&self, slot: Slot) {
        if self.first.load(Relaxed) == slot + 1 {
            self.first.store(0, Relaxed)
        } else {
            self.remove_further(slot)
        }
    }

    /// Removes other readers, for the holder of the lock.
    pub fn remove_all(&self, slots: impl Iterator<Item = Slot> + Clone) {
        let has = |slot: &Slot| slots.clone().any(|other| other == *slot);
        self.inline().filter(has).for_each(|slot| self.remove(slot, true));
        for (word, index) in self.words().zip(0..) {
            let bits = slots.clone().filter(|slot| slot / 64 == index).fold(0, |bits, slot| bits | bit(slot));
            if bits != 0 {
                word.fetch_and(!bits, SeqCst);
            }
        }
    }

    #[inline]
    fn remove(&self, slot: Slot, expects_many: bool) {
        let may_be_first = !expects_many || self.first.load(Acquire) == slot + 1;
        if !(may_be_first && self.first.compare_exchange(slot + 1, 0, SeqCst, Acquire).is_ok()) {
            self.remove_further(slot);
        }
    }

    #[cold]
    fn remove_further(&self, slot: Slot) {
        if Slot::from(self.second.load(Acquire)) == slot + 1 {
            let _ = self.second.compare_exchange(slot as u8 + 1, 0, SeqCst, Acquire);
        } else if let Some(word) = self.word(slot).filter(|word| word.load(Acquire) & bit(slot) != 0) {
            word.fetch_and(!bit(slot), SeqCst);
        }
    }

    /// Whether a reader has ever needed the mask.
    #[inline(always)]
    pub fn has_had_many(&self) -> bool {
        self.uses_mask.load(Relaxed)
    }

    /// `false` only if there is no other. It looks at no line but the object's.
    #[inline(always)]
    pub fn may_have_other_than(&self, slot: Slot) -> bool {
        let first = self.first.load(SeqCst);
        ((first != slot + 1) & (first != 0)) | (self.second.load(SeqCst) != 0) | self.has_had_many()
    }

    pub fn other_than(&self, own: Slot) -> impl Iterator<Item = Slot> {
        let masked = self.words().zip((0..).step_by(64)).flat_map(|(word, lowest): (_, Slot)| {
            let nonzero = |bits: u64| (bits != 0).then_some(bits);
            std::iter::successors(nonzero(word.load(SeqCst)), move |bits| nonzero(bits & (bits - 1)))
                .map(move |bits| lowest + bits.trailing_zeros() as Slot)
        });
        self.inline().chain(masked).filter(move |&slot| slot != own)
    }

    pub fn versions(&self) -> &X {
        &self.overflow().versions
    }

    fn overflow(&self) -> &Overflow<X> {
        self.overflow.get_or_init(|| {
            let mask = hints::apart(Mask::default);
            hints::apart(|| Box::new(Overflow { mask, entrance: Mutex::default(), versions: X::default() }))
        })
    }

    fn inline(&self) -> impl Iterator<Item = Slot> {
        [self.first.load(SeqCst), self.second.load(SeqCst).into()]
            .into_iter()
            .filter_map(|id| id.checked_sub(1))
    }

    fn words(&self) -> impl Iterator<Item = &AtomicU64> {
        let lowest = self.uses_mask.load(Acquire).then(|| &self.overflow().mask);
        std::iter::successors(lowest, |mask| mask.higher.get()).flat_map(|mask| &mask.words)
    }

    fn word(&self, slot: Slot) -> Option<&AtomicU64> {
        self.words().nth(usize::from(slot / 64))
    }

    /// Under the lock, so that every later commit finds the new words.
    #[cold]
    fn grow_mask(&self, slot: Slot, waiter: &Waiter<'_>) -> &AtomicU64 {
        let (_guard, index) = (self.lock.lock(waiter), usize::from(slot / 64));
        let mut mask = &self.overflow().mask;
        for _ in 0..index / MASK_WORDS {
            mask = mask.higher.get_or_init(|| hints::apart(Box::default));
        }
        self.uses_mask.store(true, Release);
        &mask.words[index % MASK_WORDS]
    }
}

/// Whether an attempt is likely to meet several other readers of an object.
#[inline(always)]
pub fn expects_many<T>(is_retry: bool, handles: &Slots<T>) -> bool {
    is_retry && handles.most_leased() > 2
}

fn bit(slot: Slot) -> u64 {
    1 << (slot % 64)
}

impl<X, const MAY_PASS: bool> AsRef<Mutex<()>> for Readers<X, MAY_PASS> {
    #[inline(always)]
    fn as_ref(&self) -> &Mutex<()> {
        &self.lock
    }
}
