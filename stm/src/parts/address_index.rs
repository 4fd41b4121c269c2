//! Finds an entry of an access set by its object's address.
//!
//! The table is open-addressed and at most an eighth full, so that a search seldom takes a second
//! look. Emptying it costs nothing.

/// Slots for each entry.
const SLACK: usize = 8;

#[derive(Default)]
pub struct AddressIndex {
    /// Each is `base` plus the number of an entry, counted from 1. Anything lower is empty.
    slots: Vec<u32>,
    base: u32,
    /// The highest value in a slot.
    top: u32,
}

impl AddressIndex {
    /// Makes room for this many entries, and says whether that has emptied it.
    #[inline(always)]
    pub fn grow_for(&mut self, entries: usize) -> bool {
        let must_grow = entries * SLACK > self.slots.len();
        if must_grow {
            self.renew((entries * SLACK).next_power_of_two());
        }
        must_grow
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.base = self.top;
        if self.base > u32::MAX / 2 {
            self.renew(self.slots.len());
        }
    }

    /// `address_of` gives an entry's.
    #[inline(always)]
    pub fn find(&self, address: usize, address_of: impl Fn(usize) -> usize) -> Option<usize> {
        let mut slot = self.home(address);
        loop {
            let entry = self.slots[slot].checked_sub(self.base + 1)? as usize;
            if address_of(entry) == address {
                return Some(entry);
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Entries come in rising order.
    #[inline(always)]
    pub fn add(&mut self, address: usize, entry: usize) {
        let mut slot = self.home(address);
        while self.slots[slot] > self.base {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.top = self.base + 1 + entry as u32;
        self.slots[slot] = self.top;
    }

    #[inline(always)]
    fn home(&self, address: usize) -> usize {
        (mix(address) >> 32) as usize & (self.slots.len() - 1)
    }

    #[cold]
    fn renew(&mut self, slots: usize) {
        // Ones and not zeros, whose pages would be faulted in by transactions.
        self.slots.clear();
        self.slots.resize(slots, 1);
        (self.base, self.top) = (1, 1);
    }
}

#[inline(always)]
pub fn mix(address: usize) -> u64 {
    (address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_outlives_a_clearing_even_when_the_numbers_start_again() {
        let mut index = AddressIndex::default();
        index.grow_for(2);
        for round in 0..20 {
            index.add(round, 0);
            index.add(1000 + round, 1 << 28);
            let address_of = |entry| if entry == 0 { round } else { 1000 + round };
            assert_eq!(
                [round, 1000 + round].map(|address| index.find(address, address_of)),
                [Some(0), Some(1 << 28)]
            );
            index.clear();
            assert_eq!([round, 1000 + round].map(|address| index.find(address, address_of)), [None; 2]);
        }
    }
}
