//! One engine type that stands for all that are recorded or simulated. Their speed does not matter,
//! so a workload is compiled once for them, and not once for each.

use std::alloc::Layout;
use std::any::Any;

use crate::engines::interface::{Design, Object, Protocol, Setback, Traffic, Waiting};
use crate::engines::{self, Customer};
use crate::recipe::Recipe;
use crate::{Config, Culprit, Error};

/// As [`Design`].
pub trait AnyEngine: Send + Sync {
    fn begin_block(&self);
    fn variable(&self, initial: &[u32]) -> Box<dyn AnyVariable>;
    fn context(&self, waiting: Waiting) -> Result<Box<dyn AnyContext<'_> + '_>, Error>;
    fn load(&self, variable: &dyn AnyVariable, out: &mut [u32]);
    fn store(&self, variable: &dyn AnyVariable, value: &[u32]);
    fn reset(&self, variable: &dyn AnyVariable, value: &[u32]) {
        self.store(variable, value);
    }
}

/// A header with its value.
pub trait AnyVariable: Any + Send + Sync {
    fn holds(&self, culprit: Culprit) -> bool;
    /// A virtual one, if it is simulated.
    fn address(&self) -> usize;
}

pub type Change<'c> = &'c mut dyn FnMut(&mut [u32]);
pub type Decided<'d> = &'d mut dyn FnMut(Option<[u64; 2]>);

/// As [`Protocol`].
pub trait AnyContext<'e> {
    fn begin(&mut self, retry: bool) -> Result<(), Setback>;
    fn read(&mut self, variable: &'e dyn AnyVariable, out: &mut [u32]) -> Result<(), Setback>;
    fn write(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Result<(), Setback>;
    fn update(
        &mut self,
        variable: &'e dyn AnyVariable,
        value: &mut [u32],
        change: Change<'_>,
    ) -> Result<(), Setback> {
        self.read(variable, value)?;
        change(value);
        self.write(variable, value)
    }
    fn commit(&mut self, decided: Decided<'_>) -> Result<(), Setback>;
    fn roll_back(&mut self);
    fn withdraw(&mut self);
    fn give_up(&mut self);
    fn report(&mut self) {}
    fn reserve(&mut self, accesses: usize);
}

/// An engine for real threads.
pub fn engine(recipe: Recipe, config: Config) -> Box<dyn AnyEngine> {
    engines::erased(recipe, config, header_layout(recipe))
}

/// What lies before a variable's value on real threads.
pub fn header_layout(recipe: Recipe) -> Layout {
    struct Measure;

    impl Customer for Measure {
        type Output = Layout;

        fn take<D: Design>(self, _: D) -> Layout {
            Layout::new::<D::Header>().align_to(align_of::<D::Alignment>()).expect("a header is small")
        }
    }

    engines::build(recipe, Config::default(), Measure)
}

pub struct Indirect(pub Box<dyn AnyEngine>);

/// The variable's own words go unused.
type Header = Box<dyn AnyVariable>;

impl Design for Indirect {
    type Header = Header;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    const IS_INDIRECT: bool = true;

    fn begin_block(&self) {
        self.0.begin_block();
    }

    fn header(&self, initial: &[u32], _: Traffic) -> Header {
        self.0.variable(initial)
    }

    fn context(&self, waiting: Waiting) -> Result<Context<'_>, Error> {
        Ok(Context { inner: self.0.context(waiting)?, touched: Vec::new() })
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
    fn blame_variable(&self, setback: Setback) -> Setback {
        let header_of = |culprit| self.touched.iter().rev().find(|header| header.holds(culprit));
        Setback {
            culprit: setback.culprit.and_then(header_of).map(|&header| Culprit::holding(header)),
            ..setback
        }
    }
}

impl<'e> Protocol<'e, Header> for Context<'e> {
    fn begin(&mut self, retry: bool) -> Result<(), Setback> {
        self.touched.clear();
        self.inner.begin(retry)
    }

    fn read(&mut self, object: Object<'e, Header>, out: &mut [u32]) -> Result<(), Setback> {
        let variable = self.touch(object.header);
        self.inner.read(variable, out).map_err(|setback| self.blame_variable(setback))
    }

    fn write(&mut self, object: Object<'e, Header>, value: &[u32]) -> Result<(), Setback> {
        let variable = self.touch(object.header);
        self.inner.write(variable, value).map_err(|setback| self.blame_variable(setback))
    }

    fn update(
        &mut self,
        object: Object<'e, Header>,
        value: &mut [u32],
        change: impl FnOnce(&mut [u32]),
    ) -> Result<(), Setback> {
        let (variable, mut change) = (self.touch(object.header), Some(change));
        let outcome = self
            .inner
            .update(variable, value, &mut |value| change.take().into_iter().for_each(|call| call(value)));
        outcome.map_err(|setback| self.blame_variable(setback))
    }

    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        let mut decided = Some(decided);
        let outcome = self.inner.commit(&mut |stamp| decided.take().into_iter().for_each(|call| call(stamp)));
        outcome.map_err(|setback| self.blame_variable(setback))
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

    fn reserve(&mut self, accesses: usize) {
        self.inner.reserve(accesses);
    }
}
