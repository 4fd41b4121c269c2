//! Notices that the process has been suspended, as by Ctrl-Z or by Slurm. A run's clock goes on meanwhile.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;

/// A run is given up after this many tries, since a tool that limits a process's share of the CPU suspends it all the time.
const TRIES: usize = 5;

/// A number that changes whenever the process has been resumed, from the first call on.
pub fn suspensions() -> u64 {
    static WAS_RESUMED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::default();
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGCONT, Arc::clone(&flag));
        flag
    });
    static COUNT: Mutex<u64> = Mutex::new(0);
    let mut count = COUNT.lock();
    *count += u64::from(WAS_RESUMED.swap(false, Relaxed));
    *count
}

/// Calls `run` until a call passes with no suspension, and `again` before each further one. `run` gets a test of
/// whether its try is already spoiled.
///
/// # Errors
///
/// The cause in words, if every try was suspended.
pub fn unsuspended<T>(mut run: impl FnMut(&dyn Fn() -> bool) -> T, again: impl Fn()) -> Result<T, String> {
    for index in 0..TRIES {
        if index > 0 {
            again();
        }
        let before = suspensions();
        let was_suspended = || suspensions() != before;
        let outcome = run(&was_suspended);
        if !was_suspended() {
            return Ok(outcome);
        }
    }
    Err(format!("it was suspended in each of {TRIES} tries, and its times would include the pauses"))
}
