//! Records histories by wrapping an engine, so that an engine used bare pays nothing for it.
//!
//! The wrapper stores each value with the id of its writer. The engine carries that like any
//! other data, so who read from whom is observed and not taken on the engine's word.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use super::history::{Attempt, HistorySink, Operation};
use crate::dynamic::{AnyContext, AnyEngine, AnyVariable, Decided};
use crate::interface::{Step, WaitMode};
use crate::{Culprit, Error};

const TAG_WORDS: usize = 2;

pub struct Recorded {
    inner: Box<dyn AnyEngine>,
    sink: HistorySink,
    clock: AtomicU64,
    objects: AtomicU64,
}

struct Variable {
    /// The value, then its writer.
    tagged: Box<dyn AnyVariable>,
    number: AtomicU64,
    /// The order of the newest version, after which a store outside any transaction belongs.
    newest: Mutex<[u64; 2]>,
}

impl AnyVariable for Variable {
    fn holds(&self, culprit: Culprit) -> bool {
        self.tagged.holds(culprit)
    }

    fn address(&self) -> usize {
        self.tagged.address()
    }
}

impl Variable {
    fn of(variable: &dyn AnyVariable) -> &Self {
        (variable as &dyn Any).downcast_ref().expect("this engine made it")
    }

    /// Raises `newest` to at least `order`, and returns it.
    fn newest(&self, order: [u64; 2]) -> [u64; 2] {
        let mut newest = self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        *newest = order.max(*newest);
        *newest
    }
}

impl Recorded {
    pub fn new(inner: Box<dyn AnyEngine>, sink: HistorySink) -> Self {
        Self { inner, sink, clock: AtomicU64::new(1), objects: AtomicU64::new(0) }
    }

    fn numbered(&self, initial: &[u32], number: u64) -> Box<dyn AnyVariable> {
        let tagged = self.inner.variable(&Vec::from_iter(tag(initial, 0)));
        Box::new(Variable { tagged, number: number.into(), newest: Mutex::default() })
    }

    fn tick(&self) -> u64 {
        self.clock.fetch_add(1, SeqCst)
    }
}

fn tag(value: &[u32], writer: u64) -> impl Iterator<Item = u32> {
    value.iter().copied().chain([writer as u32, (writer >> 32) as u32])
}

/// One or two words as they are, and more as their FNV-1a hash.
fn digest(words: &[u32]) -> u64 {
    match *words {
        [word] => word.into(),
        [low, high] => u64::from(high) << 32 | u64::from(low),
        _ => words.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &word| {
            (hash ^ u64::from(word)).wrapping_mul(0x100_0000_01b3)
        }),
    }
}

impl AnyEngine for Recorded {
    fn begin_block(&self) {
        self.inner.begin_block();
    }

    fn variable(&self, initial: &[u32]) -> Box<dyn AnyVariable> {
        self.numbered(initial, self.objects.fetch_add(1, SeqCst))
    }

    fn stripe(&self, initial: &[u32], elements: usize) -> Box<dyn AnyVariable> {
        let elements = elements as u64;
        self.numbered(initial, elements * Operation::STRIPE_FACTOR + self.objects.fetch_add(elements, SeqCst))
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Box<dyn AnyContext<'_> + '_>, Error> {
        Ok(Box::new(Context {
            engine: self,
            inner: self.inner.context(wait_mode)?,
            attempt: Attempt::default(),
            is_unreported: false,
            written: Vec::new(),
            tagged: Vec::new(),
        }))
    }

    fn load(&self, variable: &dyn AnyVariable, out: &mut [u32]) {
        self.inner.load(&*Variable::of(variable).tagged, out);
    }

    /// Appears in the history as a transaction of one write.
    fn store(&self, variable: &dyn AnyVariable, value: &[u32]) {
        let (variable, begin) = (Variable::of(variable), self.tick());
        self.inner.store(&*variable.tagged, &Vec::from_iter(tag(value, begin)));
        let operations =
            vec![Operation::Write { object: variable.number.load(SeqCst), value: digest(value) }];
        (self.sink)(&Attempt {
            begin,
            closing: begin,
            end: self.tick(),
            order: Some(variable.newest([0; 2])),
            operations,
        });
    }

    /// Appears in the history as another object, with its initial value.
    fn reset(&self, variable: &dyn AnyVariable, value: &[u32]) {
        let variable = Variable::of(variable);
        variable.number.store(self.objects.fetch_add(1, SeqCst), SeqCst);
        self.inner.store(&*variable.tagged, &Vec::from_iter(tag(value, 0)));
    }
}

struct Context<'e> {
    engine: &'e Recorded,
    inner: Box<dyn AnyContext<'e> + 'e>,
    attempt: Attempt,
    /// Whether `attempt` has ended, and the sink has yet to hear of it.
    is_unreported: bool,
    written: Vec<&'e Variable>,
    tagged: Vec<u32>,
}

impl<'e> Context<'e> {
    fn record_write(
        &mut self,
        variable: &'e dyn AnyVariable,
        value: &[u32],
        write: fn(&mut (dyn AnyContext<'e> + 'e), &'e dyn AnyVariable, &[u32]) -> Step,
    ) -> Step {
        let variable = Variable::of(variable);
        self.tagged.clear();
        self.tagged.extend(tag(value, self.attempt.begin));
        write(&mut *self.inner, &*variable.tagged, &self.tagged)?;
        self.written.push(variable);
        let (object, value) = (variable.number.load(SeqCst), digest(value));
        self.attempt.operations.push(Operation::Write { object, value });
        Ok(())
    }

    fn close(&mut self, order: Option<[u64; 2]>) {
        self.attempt.end = self.engine.tick();
        self.attempt.order = order;
        self.is_unreported = true;
    }
}

impl<'e> AnyContext<'e> for Context<'e> {
    fn begin(&mut self, retry: bool) -> Step {
        self.attempt.operations.clear();
        self.written.clear();
        self.attempt.begin = self.engine.tick();
        self.inner.begin(retry)
    }

    fn takes_locks(&self) -> bool {
        self.inner.takes_locks()
    }

    fn take_named_lock(&mut self, variable: &'e dyn AnyVariable) -> Step {
        self.inner.take_named_lock(&*Variable::of(variable).tagged)
    }

    fn read(&mut self, variable: &'e dyn AnyVariable, out: &mut [u32]) -> Step {
        let (variable, time) = (Variable::of(variable), self.engine.clock.load(SeqCst));
        self.tagged.resize(out.len() + TAG_WORDS, 0);
        self.inner.read(&*variable.tagged, &mut self.tagged)?;
        let (value, writer) = self.tagged.split_at(out.len());
        out.copy_from_slice(value);
        let (object, value, writer) = (variable.number.load(SeqCst), digest(value), digest(writer));
        self.attempt.operations.push(Operation::Read { object, value, writer, time });
        Ok(())
    }

    fn write(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step {
        self.record_write(variable, value, AnyContext::write)
    }

    fn write_again(&mut self, variable: &'e dyn AnyVariable, value: &[u32]) -> Step {
        self.record_write(variable, value, AnyContext::write_again)
    }

    fn allow_local_access(&mut self) -> bool {
        self.inner.allow_local_access()
    }

    fn commit(&mut self, decided: Decided<'_>) -> Step {
        let (engine, mut order) = (self.engine, [0; 2]);
        self.attempt.closing = engine.tick();
        self.inner.commit(&mut |stamp| {
            order = stamp.unwrap_or_else(|| [0, engine.tick()]);
            decided(stamp);
        })?;
        for variable in &self.written {
            variable.newest(order);
        }
        self.close(Some(order));
        Ok(())
    }

    fn roll_back(&mut self) {
        self.attempt.closing = self.engine.tick();
        self.inner.roll_back();
        self.close(None);
    }

    /// The history leaves it out, as the count of aborts does.
    fn withdraw(&mut self) {
        self.inner.withdraw();
    }

    fn give_up(&mut self) {
        self.inner.give_up();
    }

    fn report(&mut self) {
        let tell = || (self.engine.sink)(&self.attempt);
        match std::mem::take(&mut self.is_unreported) {
            false => {}
            // A second panic must not leave a destructor, or the process would abort.
            true if std::thread::panicking() => _ = catch_unwind(AssertUnwindSafe(tell)),
            true => tell(),
        }
    }

    fn reserve(&mut self, accesses: usize, width: usize) {
        self.inner.reserve(accesses, width);
    }
}
