//! What a sweep shows while it runs: a progress bar, the time that is left, and each warning once.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use harness::system::STALLED;
use harness::warn;
use indicatif::{ProgressBar, ProgressStyle};

use crate::text::span;

const WORTH_TELLING: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Console {
    pub bar: ProgressBar,
    said: Arc<Mutex<HashSet<String>>>,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")
            .expect("the template is valid");
        Self { bar: ProgressBar::new(0).with_style(style), said: Arc::default() }
    }

    /// Tells how long an experiment's other runs will take, at the pace of its first round.
    pub fn estimate(&self, experiment: &str, runs: usize, time: Duration) {
        if time >= WORTH_TELLING {
            let line =
                format!("{experiment}: by its first round, the other {runs} runs take about {}", span(time));
            let _ = self.bar.suspend(|| writeln!(io::stderr(), "{line}"));
        }
    }

    /// An engine's stall is told once too, though its figures differ from run to run.
    pub fn say(&self, warning: String) {
        let gist = warning.split_inclusive(STALLED).next().unwrap_or_default().to_owned();
        if self.said.lock().unwrap_or_else(PoisonError::into_inner).insert(gist) {
            self.bar.suspend(|| warn(warning));
        }
    }
}
