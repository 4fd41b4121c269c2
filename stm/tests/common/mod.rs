//! What the library's tests share.

use ksftm::{Config, EngineInfo, Visitor};

/// As `EngineInfo::build` if the tests are thorough. Otherwise each engine runs behind one type, so that `visitor`
/// is compiled once, and not for every family.
pub fn build<V: Visitor>(engine: &EngineInfo, config: Config, visitor: V) -> V::Output {
    if const { option_env!("KSFTM_THOROUGH").is_some() } {
        engine.build(config, visitor)
    } else {
        engine.build_indirect(config, None, visitor)
    }
}
