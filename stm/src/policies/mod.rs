//! What a transaction does after it loses: a file for each policy, and their table.
//!
//! Like `engines`, this folder is compiled twice, so its files reach `sync` through `super`.

mod adaptive;
mod alert;
mod exponential;
mod handle;
mod hourglass;
mod interface;
mod queue;
#[cfg(test)]
mod races;
mod serial;
mod yielding;

use self::handle::{Entry, entry};
use super::{engines, sync};
use crate::policy::AnyPolicy;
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
