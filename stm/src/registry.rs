//! Finds engines and policies by name, and makes an `Stm` of them. Their tables are in `engines/mod.rs`
//! and `policies/mod.rs`.

use std::alloc::Layout;
use std::sync::LazyLock;

use crate::dynamic::erased::Erase;
use crate::dynamic::{AnyEngine, Indirect};
use crate::interface::{Algorithm, EngineVisitor};
use crate::observe::Recorded;
use crate::{Config, Engine, EngineInfo, HistorySink, PolicyInfo, Stm, engines, policies};

/// Code that is generic over the engine, for [`EngineInfo::build`] to call.
pub trait Visitor {
    /// What the code returns.
    type Output;

    /// Runs on a fresh engine.
    fn visit<E: Engine>(self, stm: Stm<E>) -> Self::Output;
}

/// The baselines come last.
static ENGINES: LazyLock<Vec<EngineInfo>> = LazyLock::new(engines::all);

impl EngineInfo {
    /// Every engine that runs any program, KSFTM first.
    pub fn all() -> &'static [Self] {
        &ENGINES[..ENGINES.partition_point(|engine| engine.needs.is_none())]
    }

    /// The engines that stand for a program without an STM: `fine-locks` and `sequential`. Each [needs](Self::needs)
    /// something of the program. They keep no log, so they panic if an attempt writes and does not commit.
    pub fn baselines() -> &'static [Self] {
        &ENGINES[Self::all().len()..]
    }

    /// [All engines](Self::all), and then the [baselines](Self::baselines).
    pub fn all_with_baselines() -> &'static [Self] {
        &ENGINES
    }

    /// The engine or the baseline of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        ENGINES.iter().find(|engine| engine.name == name)
    }

    /// Makes a fresh instance and runs `visitor` on it, compiled for that engine.
    pub fn build<V: Visitor>(&self, config: Config, visitor: V) -> V::Output {
        engines::build(self.name, config, WithStm(visitor, config))
    }

    /// The same behind dynamic calls, so that `visitor` is compiled once for all engines. That is slow, and can pass
    /// every attempt to a `history`.
    pub fn build_indirect<V: Visitor>(
        &self,
        config: Config,
        history: Option<HistorySink>,
        visitor: V,
    ) -> V::Output {
        let engine = behind_recorder(self.erased(config), history);
        visitor.visit(Stm::new(engine, policies::build(config), config))
    }

    /// The same for the simulated threads of the machine that this thread has booted.
    #[cfg(all(feature = "simulated", not(test)))]
    #[doc(hidden)]
    pub fn build_simulated<V: Visitor>(
        &self,
        config: Config,
        history: Option<HistorySink>,
        visitor: V,
    ) -> V::Output {
        let engine =
            behind_recorder(crate::simulated::engine(self.name, config, self.header_layout()), history);
        visitor.visit(Stm::new(engine, crate::simulated::policies::build(config), config))
    }

    /// Apart from `build_indirect`, so that the engines are compiled here and not in every workload.
    fn erased(&self, config: Config) -> Box<dyn AnyEngine> {
        engines::build(self.name, config, Erase(self.header_layout()))
    }

    /// What lies before a variable's value on real threads.
    fn header_layout(&self) -> Layout {
        engines::build(self.name, Config::default(), HeaderLayout)
    }
}

impl PolicyInfo {
    /// Every policy. The first is `none`, the default.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        policies::TABLE.iter().map(|entry| &entry.info)
    }

    /// The policy of this name.
    pub fn find(name: &str) -> Option<&'static Self> {
        Self::all().find(|policy| policy.name == name)
    }
}

fn behind_recorder(engine: Box<dyn AnyEngine>, history: Option<HistorySink>) -> Indirect {
    Indirect(match history {
        Some(sink) => Box::new(Recorded::new(engine, sink)),
        None => engine,
    })
}

struct WithStm<V>(V, Config);

impl<V: Visitor> EngineVisitor for WithStm<V> {
    type Output = V::Output;

    fn visit<A: Algorithm>(self, engine: A) -> V::Output {
        self.0.visit(Stm::new(engine, policies::build(self.1), self.1))
    }
}

struct HeaderLayout;

impl EngineVisitor for HeaderLayout {
    type Output = Layout;

    fn visit<A: Algorithm>(self, _: A) -> Layout {
        Layout::new::<A::Header>().align_to(align_of::<A::Alignment>()).expect("a header is small")
    }
}
