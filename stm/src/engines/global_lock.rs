//! One fair mutex, held from begin to commit: the baseline that every STM should beat.
//!
//! Opaque and starvation-free. It never aborts a transaction of its own accord.

use super::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use super::turnstile::{Turnstile, Visitor};
use super::value_log::ValueLog;
use crate::Error;

pub struct GlobalLock(Turnstile);

impl GlobalLock {
    pub fn new(cpus: usize) -> Self {
        Self(Turnstile::new(cpus))
    }
}

impl Design for GlobalLock {
    type Header = ();
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Traffic) {}

    fn context(&self, waiting: Waiting) -> Result<Context<'_>, Error> {
        Ok(Context { visitor: self.0.visitor(waiting)?, undo: ValueLog::default() })
    }
}

pub struct Context<'e> {
    visitor: Visitor<'e>,
    undo: ValueLog<'e>,
}

impl<'e> Protocol<'e, ()> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Result<(), Setback> {
        Ok(self.visitor.enter()?)
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, ()>, out: &mut [u32]) -> Result<(), Setback> {
        object.load(out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, ()>, value: &[u32]) -> Result<(), Setback> {
        self.undo.overwrite(object.words, value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        decided(None);
        self.undo.clear();
        self.visitor.leave();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.undo.undo();
        self.visitor.leave();
    }

    fn give_up(&mut self) {
        self.visitor.give_up();
    }

    fn reserve(&mut self, accesses: usize) {
        self.undo.reserve(accesses);
    }
}
