//! Shows how far the runs have come, and warns once if they stall.
//!
//! It looks at the workers' counts between runs, and from a thread of its own during a long run. That thread keeps to
//! a spare CPU. Where there is none, a look may preempt a worker for some microseconds, so the looks are rare.

mod counts;
mod stall;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use ksftm::EngineInfo;
use parking_lot::Mutex;

use self::counts::Counts;
pub use self::counts::SharedCounts;
pub use self::stall::STALLED;
use self::stall::Setup;
use crate::machine::OnSpareCpus;
use crate::{Record, warn};

const PAUSE: Duration = Duration::from_secs(2);
/// A stall must last for this many of those pauses, so that one preemption is none.
const LOOKS_TO_JUDGE: usize = 2;
const STACK_BYTES: usize = 256 << 10;

/// Watches from its start until it is dropped.
pub struct Progress {
    watched: Arc<Watched>,
    /// A message makes the thread sleep for a whole pause again. It ends when its channel is closed.
    watcher: Option<(SyncSender<()>, JoinHandle<()>)>,
}

struct Watched {
    workers: Vec<SharedCounts>,
    /// The name of the current run, and the counts before it.
    run: Mutex<(String, Counts)>,
    /// Hidden unless standard error is a terminal.
    line: ProgressBar,
    setup: Setup,
    looks: Mutex<Looks>,
}

struct Looks {
    /// When the last few were made, oldest first, and the counts of all runs by then.
    recent: VecDeque<(Instant, Counts)>,
    has_warned: bool,
}

impl Progress {
    /// `blank` is the record of a run that has yet to be made.
    pub fn start(engine: &'static EngineInfo, blank: &Record) -> Self {
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}").expect("the template is valid");
        let recent = VecDeque::from([(Instant::now(), Counts::default())]);
        let watched = Arc::new(Watched {
            workers: (0..blank.threads).map(|_| SharedCounts::default()).collect(),
            run: Mutex::default(),
            line: ProgressBar::no_length().with_style(style),
            setup: Setup::of(engine, blank),
            looks: Mutex::new(Looks { recent, has_warned: false }),
        });
        let ((sender, runs), shared) = (mpsc::sync_channel(0), watched.clone());
        let measured_on = (!blank.simulated).then(|| blank.host.clone());
        // The runs are worth making even where no further thread can be had.
        let handle = thread::Builder::new().name("watcher".into()).stack_size(STACK_BYTES).spawn(move || {
            let _aside = measured_on.as_ref().map(OnSpareCpus::beside);
            shared.watch(&runs);
        });
        Self { watched, watcher: handle.ok().map(|handle| (sender, handle)) }
    }

    pub fn workers(&self) -> &[SharedCounts] {
        &self.watched.workers
    }

    /// `index` counts from 0, and `kind` is such as "run".
    pub fn begin(&self, kind: &str, index: u64, count: u64) {
        self.watched.look_if_due();
        *self.watched.run.lock() = (format!("{kind} {} of {count}", index + 1), Counts::sum(self.workers()));
        // This waits for the thread, whose start takes time and address space that must not fall into the first run.
        self.watcher.iter().for_each(|(sender, _)| _ = sender.send(()));
    }

    /// Takes the line off the terminal while `print` may write there.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.watched.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, handle)) = self.watcher.take() {
            drop(sender);
            let _ = handle.join();
        }
        self.watched.line.finish_and_clear();
    }
}

impl Watched {
    fn watch(&self, runs: &Receiver<()>) {
        loop {
            match runs.recv_timeout(PAUSE) {
                Ok(()) => {}
                Err(RecvTimeoutError::Timeout) => self.look_if_due(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn look_if_due(&self) {
        let Looks { recent, has_warned } = &mut *self.looks.lock();
        if recent.back().is_some_and(|(last, _)| last.elapsed() < PAUSE) {
            return;
        }
        let now = self.show();
        recent.push_back((Instant::now(), now));
        if recent.len() > LOOKS_TO_JUDGE
            && let Some((then, before)) = recent.pop_front()
            && let Some(warning) = self.setup.warning(now.since(&before), then.elapsed().as_secs())
            && !std::mem::replace(has_warned, true)
        {
            self.suspend(|| warn(warning));
        }
    }

    /// Returns the counts of all runs so far.
    fn show(&self) -> Counts {
        // In this order, so that the earlier counts are never the higher.
        let (name, before) = self.run.lock().clone();
        let now = Counts::sum(&self.workers);
        let of_run = now.since(&before);
        let [commits, aborts] = [of_run.commits, of_run.aborts()].map(HumanCount);
        self.line.set_message(format!("{name}: {commits} commits, {aborts} aborts"));
        now
    }

    fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        // Suspending would draw a line that has not been shown yet.
        if self.line.message().is_empty() { print() } else { self.line.suspend(print) }
    }
}
