//! Any engine as an [`AnyEngine`]. Like `engines`, this file is compiled twice.

use std::alloc::Layout;
use std::any::Any;

use super::interface::{Algorithm, Allocation, EngineVisitor, Object, Protocol, Step, WaitMode};
use super::sync::hints::{self, Overhead};
use super::sync::{self, AtomicU32};
use crate::dynamic::{AnyChange, AnyContext, AnyEngine, AnyVariable, Decided};
use crate::{Culprit, Error};

/// The engine's variables are taken to have headers of this layout.
pub struct Erase(pub Layout);

impl EngineVisitor for Erase {
    type Output = Box<dyn AnyEngine>;

    fn visit<A: Algorithm>(self, engine: A) -> Self::Output {
        Box::new(Erased { engine, header: self.0 })
    }
}

struct Erased<A> {
    engine: A,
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

impl<A: Algorithm> AnyEngine for Erased<A> {
    fn begin_block(&self) {
        self.engine.begin_block();
        hints::end_line();
    }

    fn variable(&self, initial: &[u32]) -> Box<dyn AnyVariable> {
        // What a header prepares on the heap would get simulated addresses between its own and the value's.
        let header = hints::within(self.header, || self.engine.header(initial, Allocation::Lazy));
        Box::new(Variable { header, words: initial.iter().copied().map(AtomicU32::new).collect() })
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Box<dyn AnyContext<'_> + '_>, Error> {
        Ok(Box::new(Context::<A>(self.engine.context(wait_mode)?)))
    }

    fn load(&self, variable: &dyn AnyVariable, out: &mut [u32]) {
        self.engine.load(object(variable), out);
    }

    fn store(&self, variable: &dyn AnyVariable, value: &[u32]) {
        self.engine.store(object(variable), value);
    }
}

struct Context<'e, A: Algorithm>(A::Context<'e>);

impl<'e, A: Algorithm> AnyContext<'e> for Context<'e, A> {
    fn begin(&mut self, retry: bool) -> Step {
        hints::pay(Overhead::Attempt);
        self.0.begin(retry)
    }

    fn takes_locks(&self) -> bool {
        self.0.takes_locks()
    }

    fn take_named_lock(&mut self, variable: &'e dyn AnyVariable) -> Step {
        hints::pay(Overhead::Operation);
        self.0.take_named_lock(object(variable))
    }

    fn read(&mut self, variable: &'e dyn AnyVariable, out: &mut [u32]) -> Step {
        hints::pay(Overhead::Operation);
        self.0.read(object(variable), out)
    }

    fn write(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step {
        hints::pay(Overhead::Operation);
        self.0.write(object(variable), value)
    }

    fn write_again(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step {
        hints::pay(Overhead::Operation);
        self.0.write_again(object(variable), value)
    }

    fn allow_local_access(&mut self) -> bool {
        let is_allowed = self.0.allow_local_access();
        if is_allowed {
            hints::pay(Overhead::Operation);
        }
        is_allowed
    }

    fn update(&mut self, variable: &'e dyn AnyVariable, value: &mut [u32], change: AnyChange<'_>) -> Step {
        hints::pay(Overhead::Operation);
        hints::pay(Overhead::Operation);
        self.0.update(object(variable), value, change)
    }

    fn commit(&mut self, decided: Decided<'_>) -> Step {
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

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.0.reserve(accesses, width);
    }
}
