//! What can be booked.

use std::cmp::Ordering;

pub const KINDS: [&str; 3] = ["car", "flight", "room"];

ksftm::value! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Item {
        /// An index into `KINDS`.
        pub kind: u32,
        pub id: u32,
    }
}

impl Item {
    /// The order of a list of bookings. STAMP subtracts the kinds without a sign, so a search stops at
    /// any other kind, and can miss a repeat behind it. Its results depend on that.
    pub fn place_beside(self, sought: Self) -> Ordering {
        if self.kind == sought.kind { self.id.cmp(&sought.id) } else { Ordering::Greater }
    }
}
