//! Records histories by wrapping an engine, so that an engine used bare pays nothing for it.
//!
//! The wrapper stores each value with the id of its writer. The engine carries that like any
//! other data, so who read from whom is observed and not taken on the engine's word.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};

use crate::engine::{Design, Object, Protocol, Setback, Traffic, Waiting};
use crate::sync::AtomicU32;
use crate::{Culprit, Error};

/// Takes each attempt as it ends, on the thread that ran it.
pub type HistorySink = Arc<dyn Fn(&Attempt) + Send + Sync>;

/// One finished attempt. Its times come from a sequence that all threads share.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attempt {
    /// A time before it began, which is also its id. The initial values have the writer 0.
    pub begin: u64,
    /// A time after its last operation and before it tried to commit or was rolled back.
    pub closing: u64,
    /// A time after it ended.
    pub end: u64,
    /// If it committed: where its versions stand among those of the same objects. Of equals, the
    /// one that ended later is the newer.
    pub order: Option<[u64; 2]>,
    /// Its successful reads and writes.
    pub operations: Vec<Operation>,
}

/// A read or a write. Objects are numbered as they are made; a value over 64 bits is hashed.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// A read that returned a value.
    Read {
        /// What was read.
        object: u64,
        /// What it returned.
        value: u64,
        /// The attempt that wrote that value.
        writer: u64,
        /// No attempt that ended after the read began has an `end` below this.
        time: u64,
    },
    /// A write.
    Write {
        /// What was written.
        object: u64,
        /// The new value.
        value: u64,
    },
}

const TAG_WORDS: usize = 2;

pub struct Recorded<E> {
    inner: E,
    sink: HistorySink,
    clock: AtomicU64,
    objects: AtomicU64,
}

pub struct Header<H> {
    inner: H,
    number: u64,
    /// The value, then its writer. The variable's own words go unused.
    tagged: Box<[AtomicU32]>,
    /// The order of the newest version, after which a store outside any transaction belongs.
    newest: Mutex<[u64; 2]>,
}

impl<H> Header<H> {
    fn object(&self) -> Object<'_, H> {
        Object { header: &self.inner, words: &self.tagged }
    }

    /// Raises `newest` to at least `order`, and returns it.
    fn newest(&self, order: [u64; 2]) -> [u64; 2] {
        let mut newest = self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        *newest = order.max(*newest);
        *newest
    }
}

impl<E> Recorded<E> {
    pub fn new(inner: E, sink: HistorySink) -> Self {
        Self { inner, sink, clock: AtomicU64::new(1), objects: AtomicU64::new(0) }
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

impl<E: Design> Design for Recorded<E> {
    type Header = Header<E::Header>;
    type Alignment = ();
    type Context<'e> = Context<'e, E>;

    fn header(&self, initial: &[u32], traffic: Traffic) -> Self::Header {
        let tagged: Vec<u32> = tag(initial, 0).collect();
        Header {
            inner: self.inner.header(&tagged, traffic),
            number: self.objects.fetch_add(1, SeqCst),
            tagged: tagged.into_iter().map(AtomicU32::new).collect(),
            newest: Mutex::default(),
        }
    }

    fn context(&self, waiting: Waiting) -> Result<Context<'_, E>, Error> {
        let inner = self.inner.context(waiting)?;
        Ok(Context {
            engine: self,
            inner,
            attempt: Attempt::default(),
            read: Vec::new(),
            written: Vec::new(),
            tagged: Vec::new(),
        })
    }

    fn load(&self, object: Object<'_, Self::Header>, out: &mut [u32]) {
        object.header.object().load(out);
    }

    /// Appears in the history as a transaction of one write.
    fn store(&self, object: Object<'_, Self::Header>, value: &[u32]) {
        let (header, begin) = (object.header, self.tick());
        header.object().store(&tag(value, begin).collect::<Vec<_>>());
        let operations = vec![Operation::Write { object: header.number, value: digest(value) }];
        (self.sink)(&Attempt {
            begin,
            closing: begin,
            end: self.tick(),
            order: Some(header.newest([0; 2])),
            operations,
        });
    }
}

pub struct Context<'e, E: Design> {
    engine: &'e Recorded<E>,
    inner: E::Context<'e>,
    attempt: Attempt,
    read: Vec<&'e Header<E::Header>>,
    written: Vec<&'e Header<E::Header>>,
    tagged: Vec<u32>,
}

impl<E: Design> Context<'_, E> {
    fn report(&mut self, order: Option<[u64; 2]>) {
        self.attempt.end = self.engine.tick();
        self.attempt.order = order;
        (self.engine.sink)(&self.attempt);
        self.attempt.operations.clear();
        self.read.clear();
        self.written.clear();
    }

    /// The engine blames the tagged copy, which lies outside the variable.
    fn blame_variable(&self, setback: Setback) -> Setback {
        let variable_of = |culprit: Culprit| {
            let mut touched = self.read.iter().chain(&self.written);
            let header = touched.find(|header| culprit.position_in(&header.tagged).is_some());
            header.map_or(culprit, |&header| Culprit::holding(header))
        };
        Setback { culprit: setback.culprit.map(variable_of), ..setback }
    }
}

impl<'e, E: Design> Protocol<'e, Header<E::Header>> for Context<'e, E> {
    #[inline(never)]
    fn begin(&mut self, retry: bool) -> Result<(), Setback> {
        self.attempt.begin = self.engine.tick();
        self.inner.begin(retry)
    }

    #[inline(never)]
    fn read(&mut self, object: Object<'e, Header<E::Header>>, out: &mut [u32]) -> Result<(), Setback> {
        let time = self.engine.clock.load(SeqCst);
        self.tagged.resize(out.len() + TAG_WORDS, 0);
        self.read.push(object.header);
        self.inner
            .read(object.header.object(), &mut self.tagged)
            .map_err(|setback| self.blame_variable(setback))?;
        let (value, writer) = self.tagged.split_at(out.len());
        out.copy_from_slice(value);
        let (object, value, writer) = (object.header.number, digest(value), digest(writer));
        self.attempt.operations.push(Operation::Read { object, value, writer, time });
        Ok(())
    }

    #[inline(never)]
    fn write(&mut self, object: Object<'e, Header<E::Header>>, value: &[u32]) -> Result<(), Setback> {
        self.tagged.clear();
        self.tagged.extend(tag(value, self.attempt.begin));
        self.written.push(object.header);
        self.inner
            .write(object.header.object(), &self.tagged)
            .map_err(|setback| self.blame_variable(setback))?;
        self.attempt.operations.push(Operation::Write { object: object.header.number, value: digest(value) });
        Ok(())
    }

    #[inline(never)]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Result<(), Setback> {
        let (engine, mut order) = (self.engine, [0; 2]);
        self.attempt.closing = engine.tick();
        let outcome = self.inner.commit(|stamp| {
            order = stamp.unwrap_or_else(|| [0, engine.tick()]);
            decided(stamp);
        });
        outcome.map_err(|setback| self.blame_variable(setback))?;
        for header in &self.written {
            header.newest(order);
        }
        self.report(Some(order));
        Ok(())
    }

    fn roll_back(&mut self) {
        self.attempt.closing = self.engine.tick();
        self.inner.roll_back();
        self.report(None);
    }

    fn give_up(&mut self) {
        self.inner.give_up();
    }

    fn reserve(&mut self, accesses: usize) {
        self.inner.reserve(accesses);
    }
}
