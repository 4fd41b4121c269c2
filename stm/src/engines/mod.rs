//! One module for each design, and the parts that several share.
//!
//! This folder is compiled twice, for real threads and for virtual ones. So its files name each
//! other and `sync` through `super`, and never through `crate`.

mod access_set;
mod address_index;
mod descriptor;
mod erased;
mod estm;
mod global_lock;
pub mod interface;
mod irrevocable;
mod lock;
mod norec;
mod readers;
mod single_version;
mod slots;
pub mod timestamp;
mod tl2;
mod turnstile;
mod two_plsf;
mod value_log;
mod versioned;
pub mod waiters;

pub use self::erased::erased;
use self::interface::Design;
use super::sync;
use crate::Config;
use crate::recipe::Recipe;

/// Code that is generic over the design.
pub trait Customer {
    type Output;

    fn take<D: Design>(self, engine: D) -> Self::Output;
}

pub fn build<C: Customer>(recipe: Recipe, config: Config, customer: C) -> C::Output {
    match recipe {
        Recipe::Timestamp(rules) => customer.take(timestamp::Ksftm::new(rules, config)),
        Recipe::SingleVersion { priority } => {
            customer.take(single_version::SingleVersion::new(priority, config.cpus()))
        }
        Recipe::Norec => customer.take(norec::Norec::new()),
        Recipe::Estm { elastic } => customer.take(estm::Estm::new(elastic)),
        Recipe::Tl2 { falls_back } => customer.take(tl2::Tl2::new(falls_back, config.cpus())),
        Recipe::TwoPlsf => customer.take(two_plsf::TwoPlsf::new()),
        Recipe::GlobalLock => customer.take(global_lock::GlobalLock::new(config.cpus())),
    }
}
