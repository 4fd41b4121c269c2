//! The algorithms, a module for each family, and their registry. `ksftm/` is the paper's own.
//!
//! This folder is compiled twice, for real threads and for simulated ones. So its files reach
//! `interface`, `parts` and `sync` through `super`, and never through `crate`.

mod baselines;
mod dctl;
mod estm;
mod global_lock;
pub mod ksftm;
mod norec;
mod sv_sftm;
mod tl2;
mod tl2_irrevocable;
mod two_plsf;

use super::interface::{self, EngineVisitor, Family};
use super::{parts, sync};
use crate::{Config, EngineInfo};

macro_rules! registry {
    ($($family:ty,)*) => {
        /// Every engine, in the order of the registry.
        pub fn all() -> Vec<EngineInfo> {
            let families = [$(<$family>::MEMBERS.iter().map(|(info, _)| info).collect::<Vec<_>>()),*];
            families.into_iter().flatten().map(|info| EngineInfo { ..*info }).collect()
        }

        /// Makes the engine of this name, and runs `visitor` on it.
        pub fn build<V: EngineVisitor>(name: &str, config: Config, visitor: V) -> V::Output {
            $(if let Some(&(_, settings)) = <$family>::MEMBERS.iter().find(|(info, _)| info.name == name) {
                return visitor.visit(<$family>::new(settings, config));
            })*
            unreachable!("every name comes from `all`")
        }
    };
}

// The baselines stay last.
registry! {
    ksftm::Ksftm,
    sv_sftm::SvSftm,
    norec::Norec,
    estm::Estm,
    tl2::Tl2,
    two_plsf::TwoPlsf,
    global_lock::GlobalLock,
    dctl::Dctl,
    baselines::Baseline,
}
