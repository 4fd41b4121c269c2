//! What a program would be without an STM: `sequential` for one thread, and `fine-locks` for a program that names the
//! locks it needs. Both read and write in place.
//!
//! Neither keeps a log, as hand-written code would not. So an attempt that has written must commit.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::interface::{Algorithm, Allocation, Family, Object, Protocol, Step, WaitMode, prefault};
use super::parts::mutex::{Mutex, MutexGuard, Waiter, Waiters};
use crate::{Config, EngineInfo, Error, Needs};

pub struct Baseline {
    needs: Needs,
    /// Whether `sequential` has its one handle.
    is_taken: AtomicBool,
    waiters: Waiters,
}

const fn member(name: &'static str, needs: Needs, summary: &'static str) -> (EngineInfo, Needs) {
    (
        EngineInfo { names_culprits: false, needs: Some(needs), ..EngineInfo::opaque(name, "yes", summary) },
        needs,
    )
}

impl Family for Baseline {
    type Settings = Needs;
    const MEMBERS: &[(EngineInfo, Needs)] = &[
        member("fine-locks", Needs::NamedLocks, "fair locks that the program names; blocks"),
        member("sequential", Needs::OneThread, "nothing: it runs on one thread"),
    ];

    fn new(needs: Needs, config: Config) -> Self {
        Self { needs, is_taken: AtomicBool::new(false), waiters: Waiters::new(config.cpus()) }
    }
}

impl Algorithm for Baseline {
    /// It shares a cache line with the value, so taking the lock fetches both.
    type Header = Mutex<()>;
    type Alignment = ();
    type Context<'e> = Context<'e>;

    fn header(&self, _: &[u32], _: Allocation) -> Mutex<()> {
        Mutex::default()
    }

    fn context(&self, wait_mode: WaitMode) -> Result<Context<'_>, Error> {
        let waiter = self.waiters.join()?;
        if self.needs == Needs::OneThread && self.is_taken.swap(true, SeqCst) {
            return Err(Error::TooManyHandles);
        }
        Ok(Context { engine: self, waiter, wait_mode, held: Vec::new(), last_locked: 0, has_written: false })
    }
}

pub struct Context<'e> {
    engine: &'e Baseline,
    waiter: Waiter<'e>,
    wait_mode: WaitMode,
    held: Vec<MutexGuard<'e, ()>>,
    /// The address of the object that the last of those is on.
    last_locked: usize,
    has_written: bool,
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        self.engine.is_taken.store(false, SeqCst);
    }
}

impl<'e> Protocol<'e, Mutex<()>> for Context<'e> {
    #[inline]
    fn begin(&mut self, _: bool) -> Step {
        self.has_written = false;
        Ok(())
    }

    #[inline(always)]
    fn takes_locks(&self) -> bool {
        self.engine.needs == Needs::NamedLocks
    }

    #[inline(always)]
    fn take_named_lock(&mut self, object: Object<'e, Mutex<()>>) -> Step {
        if self.held.is_empty() || self.last_locked != object.address() {
            self.held.push(match self.wait_mode {
                WaitMode::Blocking => object.header.lock(&self.waiter),
                WaitMode::NonBlocking => object.header.try_lock().ok_or(Error::WouldBlock)?,
            });
            self.last_locked = object.address();
        }
        Ok(())
    }

    #[inline(always)]
    fn read(&mut self, object: Object<'e, Mutex<()>>, out: &mut [u32]) -> Step {
        object.load(out);
        Ok(())
    }

    #[inline(always)]
    fn write(&mut self, object: Object<'e, Mutex<()>>, value: &[u32]) -> Step {
        self.has_written = true;
        object.store(value);
        Ok(())
    }

    #[inline]
    fn commit(&mut self, decided: impl FnOnce(Option<[u64; 2]>)) -> Step {
        decided(None);
        self.held.clear();
        Ok(())
    }

    fn roll_back(&mut self) {
        self.held.clear();
        assert!(
            !self.has_written || std::thread::panicking(),
            "`sequential` and `fine-locks` cannot undo a write, so an attempt that has written must commit"
        );
    }

    fn reserve(&mut self, accesses: usize, _: usize) {
        prefault(&mut self.held, accesses);
    }
}
