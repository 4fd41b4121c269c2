//! One engine type that stands for all that are recorded or simulated. Their speed does not matter,
//! so a workload is compiled once for them, and not once for each.

use super::any_engine::{AnyContext, AnyEngine, AnyVariable};
use crate::culprit::StepError;
use crate::interface::{Algorithm, Allocation, Change, Object, Protocol, Step, WaitMode};
use crate::{Culprit, Error};

pub struct Indirect(pub Box<dyn AnyEngine>);

/// The most that a recorded or simulated variable takes beside its value.
const BYTES_PER_VARIABLE: usize = 320;

/// The variable's own words go unused.
type Header = Box<dyn AnyVariable>;

impl Algorithm for Indirect {
    type Header = Header;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    const IS_INDIRECT: bool = true;

    fn begin_block(&self) {
        self.0.begin_block();
    }

    fn header(&self, initial: &[u32], _: Allocation) -> Header {
        self.0.variable(initial)
    }

    fn stripe_header(&self, initial: &[u32], elements: usize, _: Allocation) -> Header {
        self.0.stripe(initial, elements)
    }

    fn heap_bytes(&self, width: usize, _: Allocation) -> usize {
        BYTES_PER_VARIABLE + 2 * width * size_of::<u32>()
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        Ok(Context { inner: self.0.context(wait_mode)?, touched: Vec::new() })
    }

    fn load(&self, object: Object<'_, Header>, out: &mut [u32]) {
        self.0.load(&**object.header, out);
    }

    fn store(&self, object: Object<'_, Header>, value: &[u32]) {
        self.0.store(&**object.header, value);
    }

    fn identify(object: Object<'_, Header>) -> usize {
        object.header.address()
    }

    fn identify_culprit(context: &Context<'_>, culprit: Culprit) -> usize {
        let is_blamed = |header: &&&Header| Culprit::holding(**header) == culprit;
        context.touched.iter().rev().find(is_blamed).map_or(0, |header| header.address())
    }

    fn reset(&self, object: Object<'_, Header>, value: &[u32]) {
        self.0.reset(&**object.header, value);
    }
}

pub struct Context<'e> {
    inner: Box<dyn AnyContext<'e> + 'e>,
    touched: Vec<&'e Header>,
}

impl<'e> Context<'e> {
    fn touch(&mut self, header: &'e Header) -> &'e dyn AnyVariable {
        if self.touched.last().is_none_or(|&last| !std::ptr::eq(last, header)) {
            self.touched.push(header);
        }
        &**header
    }

    /// The engine blames what the header points to, which lies outside the variable.
    fn blame_variable(&self, failure: StepError) -> StepError {
        let header_of = |culprit| self.touched.iter().rev().find(|header| header.holds(culprit));
        StepError {
            culprit: failure.culprit.and_then(header_of).map(|&header| Culprit::holding(header)),
            ..failure
        }
    }
}

impl<'e> Protocol<'e, Header> for Context<'e> {
    fn begin(&mut self, retry: bool) -> Step {
        self.touched.clear();
        self.inner.begin(retry)
    }

    fn takes_locks(&self) -> bool {
        self.inner.takes_locks()
    }

    fn take_named_lock(&mut self, object: Object<'e, Header>) -> Step {
        self.inner.take_named_lock(&**object.header)
    }

    fn read(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Step {
        let variable = self.touch(object.header);
        self.inner.read(variable, out).map_err(|failure| self.blame_variable(failure))
    }

    fn write(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        let variable = self.touch(object.header);
        self.inner.write(variable, value).map_err(|failure| self.blame_variable(failure))
    }

    fn write_again(&mut self, object: Object<'e, Header>, value: &[u32]) -> Step {
        self.inner.write_again(&**object.header, value).map_err(|failure| self.blame_variable(failure))
    }

    fn allow_local_access(&mut self) -> bool {
        self.inner.allow_local_access()
    }

    fn update(&mut self, object: Object<'e, Header>, value: &mut [u32], change: impl Change) -> Step {
        let (variable, mut change) = (self.touch(object.header), Some(change));
        let outcome = self
            .inner
            .update(variable, value, &mut |value| change.take().into_iter().for_each(|call| call(value)));
        outcome.map_err(|failure| self.blame_variable(failure))
    }

    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        let mut decided = Some(decided);
        let outcome = self.inner.commit(&mut |stamp| decided.take().into_iter().for_each(|call| call(stamp)));
        outcome.map_err(|failure| self.blame_variable(failure))
    }

    fn roll_back(&mut self) {
        self.inner.roll_back();
    }

    fn withdraw(&mut self) {
        self.inner.withdraw();
    }

    fn give_up(&mut self) {
        self.inner.give_up();
    }

    fn report(&mut self) {
        self.inner.report();
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.inner.reserve(accesses, width);
    }
}
