//! The traits of `interface`, in a form that `dyn` allows.

use std::any::Any;

use crate::interface::{Step, WaitMode};
use crate::{Culprit, Error};

/// As `Algorithm`.
pub trait AnyEngine: Send + Sync {
    fn begin_block(&self);
    fn variable(&self, initial: &[u32]) -> Box<dyn AnyVariable>;
    fn stripe(&self, initial: &[u32], _elements: usize) -> Box<dyn AnyVariable> {
        self.variable(initial)
    }
    fn context(&self, wait_mode: WaitMode) -> Result<Box<dyn AnyContext<'_> + '_>, Error>;
    fn load(&self, variable: &dyn AnyVariable, out: &mut [u32]);
    fn store(&self, variable: &dyn AnyVariable, value: &[u32]);
    fn reset(&self, variable: &dyn AnyVariable, value: &[u32]) {
        self.store(variable, value);
    }
}

/// A header with its value.
pub trait AnyVariable: Any + Send + Sync {
    fn holds(&self, culprit: Culprit) -> bool;
    /// A simulated one, if it is simulated.
    fn address(&self) -> usize;
}

pub type AnyChange<'c> = &'c mut dyn FnMut(&mut [u32]);
pub type Decided<'d> = &'d mut dyn FnMut(Option<[u64; 2]>);

/// As `Protocol`.
pub trait AnyContext<'e> {
    fn begin(&mut self, retry: bool) -> Step;
    fn takes_locks(&self) -> bool;
    fn take_named_lock(&mut self, variable: &'e dyn AnyVariable) -> Step;
    fn read(&mut self, variable: &'e dyn AnyVariable, out: &mut [u32]) -> Step;
    fn write(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step;
    fn write_again(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step;
    fn allow_local_access(&mut self) -> bool;
    fn update(&mut self, variable: &'e dyn AnyVariable, value: &mut [u32], change: AnyChange<'_>) -> Step {
        self.read(variable, value)?;
        change(value);
        self.write(variable, value)
    }
    fn commit(&mut self, decided: Decided<'_>) -> Step;
    fn roll_back(&mut self);
    fn withdraw(&mut self);
    fn give_up(&mut self);
    fn report(&mut self) {}
    fn reserve(&mut self, accesses: usize, width: usize);
}
