//! Shows how far the runs have come, and warns once if they stall.
//!
//! A thread of its own looks at the workers' counts. Each look may preempt a worker for some
//! microseconds, so the looks are rare, and a short program has ended before the first.

mod counts;
mod stall;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use ksftm::EngineInfo;
use parking_lot::Mutex;

use self::counts::Counts;
pub use self::counts::{LiveCounts, SharedCounts};
pub use self::stall::STALLED;
use self::stall::Setup;
use crate::{Record, warn};

const SECONDS_BETWEEN_LOOKS: u64 = 2;
/// A stall must last for this many of those pauses, so that one preemption is none.
const LOOKS_TO_JUDGE: usize = 2;
const STACK_BYTES: usize = 256 << 10;

/// Watches from its start until it is dropped.
pub struct Progress {
    watched: Arc<Watched>,
    /// The thread ends when its channel is closed.
    watcher: Option<(SyncSender<()>, JoinHandle<()>)>,
}

struct Watched {
    workers: Vec<SharedCounts>,
    /// The name of the current run, and the counts before it.
    run: Mutex<(String, Counts)>,
    /// Hidden unless standard error is a terminal.
    line: ProgressBar,
}

impl Progress {
    /// `blank` is the record of a run that has yet to be made.
    pub fn start(engine: &'static EngineInfo, blank: &Record) -> Self {
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}").expect("the template is valid");
        let setup = Setup::of(engine, blank);
        let watched = Arc::new(Watched {
            workers: (0..blank.threads).map(|_| SharedCounts::default()).collect(),
            run: Mutex::default(),
            line: ProgressBar::no_length().with_style(style),
        });
        let ((sender, end), shared) = (mpsc::sync_channel(0), watched.clone());
        // The runs are worth making even where no further thread can be had.
        let handle = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _ = end.recv();
            shared.watch(&setup, &end);
        });
        // Its start takes time and address space, which must not fall into the first run.
        let _ = sender.send(());
        Self { watched, watcher: handle.ok().map(|handle| (sender, handle)) }
    }

    pub fn workers(&self) -> &[SharedCounts] {
        &self.watched.workers
    }

    /// `index` counts from 0, and `kind` is such as "run".
    pub fn begin(&self, kind: &str, index: u64, count: u64) {
        *self.watched.run.lock() = (format!("{kind} {} of {count}", index + 1), Counts::sum(self.workers()));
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
    fn watch(&self, setup: &Setup, end: &Receiver<()>) {
        let (mut looks, mut has_warned) = (VecDeque::from([Counts::default(); LOOKS_TO_JUDGE]), false);
        let pause = Duration::from_secs(SECONDS_BETWEEN_LOOKS);
        let waits = std::iter::repeat_with(|| end.recv_timeout(pause));
        for (count, _) in (1..).zip(waits.take_while(|&wait| wait == Err(RecvTimeoutError::Timeout))) {
            let now = self.show();
            let recent = now.since(&looks.pop_front().unwrap_or_default());
            looks.push_back(now);
            let warning = setup.warning(recent, LOOKS_TO_JUDGE as u64 * SECONDS_BETWEEN_LOOKS);
            if let Some(warning) = warning.filter(|_| count >= LOOKS_TO_JUDGE && !has_warned) {
                self.suspend(|| warn(warning));
                has_warned = true;
            }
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
