//! Records become points: the runs that differ in nothing that matters. Nothing here depends on the order
//! of the records, but for that of builds which are compared.

mod breakdown;
mod classes;
mod experiment;
mod load;
mod origin;
mod point;
mod run;
mod selection;
mod speedup;

use std::hash::Hash;

use indexmap::IndexMap;

pub use self::breakdown::{Breakdown, PART_NAMES};
pub use self::experiment::Experiment;
pub use self::load::{Loader, Machine};
pub use self::origin::{Origin, Source};
pub use self::point::Point;
pub use self::run::Run;
pub use self::selection::Selection;

/// Keeps the order of first appearance.
pub fn group_by<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> IndexMap<K, Vec<T>> {
    let mut groups = IndexMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups
}
