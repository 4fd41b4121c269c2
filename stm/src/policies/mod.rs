//! What a transaction does after it loses: a file for each policy, and their table.
//!
//! Like `engines`, this folder is compiled twice, so its files reach `sync` through `super`.

mod adaptive;
mod exponential;
mod hourglass;
#[cfg(test)]
mod loom_tests;
mod queue;
mod serial;
mod support;
mod yielding;

use self::support::{Entry, entry};
use super::{parts, sync};
use crate::dynamic::AnyPolicy;
use crate::{Config, PolicyInfo};

pub static TABLE: &[Entry] = &[
    Entry { info: PolicyInfo { name: "none", summary: "tries again at once", after: None }, build: |_| None },
    entry::<yielding::Yield>(),
    entry::<exponential::Exponential>(),
    entry::<serial::Serial>(),
    entry::<hourglass::Hourglass>(),
    entry::<adaptive::Adaptive>(),
    entry::<queue::HotSpotQueues>(),
];

/// The policy that `config` asks for. `None` stands for `none`, which so costs nothing.
pub fn build(config: Config) -> Option<Box<dyn AnyPolicy>> {
    TABLE.iter().find(|entry| Some(entry.info.name) == config.policy).and_then(|entry| (entry.build)(config))
}
