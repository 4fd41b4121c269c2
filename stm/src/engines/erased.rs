//! Any design as an [`AnyEngine`].

use std::alloc::Layout;
use std::any::Any;

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::sync::hints::{self, Overhead};
use super::sync::{self, AtomicU32};
use super::{Customer, build};
use crate::indirect::{AnyContext, AnyEngine, AnyVariable, Change, Decided};
use crate::recipe::Recipe;
use crate::{Config, Culprit, Error};

/// Its variables are taken to have headers of this layout.
pub fn erased(recipe: Recipe, config: Config, header: Layout) -> Box<dyn AnyEngine> {
    struct Erase(Layout);

    impl Customer for Erase {
        type Output = Box<dyn AnyEngine>;

        fn take<D: Design>(self, engine: D) -> Self::Output {
            Box::new(Erased { engine, header: self.0 })
        }
    }

    build(recipe, config, Erase(header))
}

struct Erased<D> {
    engine: D,
    header: Layout,
}

/// The header comes first, as in a real one.
#[repr(C)]
struct Variable<H> {
    header: H,
    words: Box<[AtomicU32]>,
}

impl<H: Send + Sync + 'static> AnyVariable for Variable<H> {
    fn holds(&self, culprit: Culprit) -> bool {
        culprit.position_in(&self.words).or(culprit.position_in(std::slice::from_ref(self))).is_some()
    }

    fn address(&self) -> usize {
        sync::address(&self.words)
    }
}

fn object<H: 'static>(variable: &dyn AnyVariable) -> Object<'_, H> {
    let Variable { header, words } = (variable as &dyn Any).downcast_ref().expect("this engine made it");
    Object { header, words }
}

impl<D: Design> AnyEngine for Erased<D> {
    fn begin_block(&self) {
        self.engine.begin_block();
        hints::end_line();
    }

    fn variable(&self, initial: &[u32]) -> Box<dyn AnyVariable> {
        // What a header prepares on the heap would get simulated addresses between its own and the value's.
        let header = hints::within(self.header, || self.engine.header(initial, Traffic::Sparse));
        Box::new(Variable { header, words: initial.iter().copied().map(AtomicU32::new).collect() })
    }

    fn context(&self, waiting: Waiting) -> Result<Box<dyn AnyContext<'_> + '_>, Error> {
        Ok(Box::new(Context::<D>(self.engine.context(waiting)?)))
    }

    fn load(&self, variable: &dyn AnyVariable, out: &mut [u32]) {
        self.engine.load(object(variable), out);
    }

    fn store(&self, variable: &dyn AnyVariable, value: &[u32]) {
        self.engine.store(object(variable), value);
    }
}

struct Context<'e, D: Design>(D::Context<'e>);

impl<'e, D: Design> AnyContext<'e> for Context<'e, D> {
    fn begin(&mut self, retry: bool) -> Result<(), Setback> {
        hints::pay(Overhead::Attempt);
        self.0.begin(retry)
    }

    fn read(&mut self, variable: &'e dyn AnyVariable, out: &mut [u32]) -> Result<(), Setback> {
        hints::pay(Overhead::Operation);
        self.0.read(object(variable), out)
    }

    fn write(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Result<(), Setback> {
        hints::pay(Overhead::Operation);
        self.0.write(object(variable), value)
    }

    fn update(
        &mut self,
        variable: &'e dyn AnyVariable,
        value: &mut [u32],
        change: Change<'_>,
    ) -> Result<(), Setback> {
        hints::pay(Overhead::Operation);
        hints::pay(Overhead::Operation);
        self.0.update(object(variable), value, change)
    }

    fn commit(&mut self, decided: Decided<'_>) -> Result<(), Setback> {
        self.0.commit(decided)
    }

    fn roll_back(&mut self) {
        self.0.roll_back();
        hints::pay(Overhead::Abort);
    }

    fn withdraw(&mut self) {
        self.0.withdraw();
        hints::pay(Overhead::Abort);
    }

    fn give_up(&mut self) {
        self.0.give_up();
    }

    fn reserve(&mut self, accesses: usize) {
        self.0.reserve(accesses);
    }
}
