//! Starts a team's workers together, stops them, and gathers their figures. Nothing here knows the engine, so it
//! is compiled only once.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::Stopped;
use super::clock::Ticks;
use super::executor::{Executor, gather};
use super::measurement::Measurement;
use super::stopwatch::{Stopwatch, WorkerResult};
use super::system::{Barrier, WaitStyle};
use super::team_state::TeamState;
use crate::Failure;
use crate::machine::Spread;
use crate::stats::Names;

pub struct Runner<'s> {
    pub threads: usize,
    pub timeout: Option<Duration>,
    pub executor: &'s dyn Executor,
    /// The planned length of the run, and of the intervals in which commits are counted.
    pub plan: Option<(Duration, Duration)>,
    pub measurement: Measurement,
}

/// How one worker ended.
pub struct Finish {
    stopped: bool,
    end: Ticks,
    result: WorkerResult,
}

/// All that a worker does, given its index. `None` if the run was cancelled before its start.
type ThreadMain<'t> = &'t (dyn Fn(usize, &Phase<'_>) -> Result<Option<Finish>, Failure> + Sync);

impl Runner<'_> {
    /// Whether all have finished their work.
    pub fn run(&mut self, names: Names<'_>, thread_main: ThreadMain<'_>) -> Result<bool, Failure> {
        let (shared, limit) = self.shared();
        let end_barrier = shared.system.barrier(self.threads);
        let phase @ Phase { shared, end_barrier, .. } =
            &Phase { shared, spread: self.executor.spread(), limit, end_barrier };
        let cancel = || {
            shared.deadline.store(0, Relaxed);
            shared.barrier.cancel();
            end_barrier.cancel();
        };
        let finishes =
            gather(self.executor, self.threads, shared, &|index| thread_main(index, phase), &cancel)?;
        let finishes: Vec<_> = finishes.into_iter().flatten().collect();
        let end = finishes.iter().map(|finish| finish.end).max().unwrap_or(0);
        let has_finished = shared.ends_by_plan || finishes.iter().all(|finish| !finish.stopped);
        let results = finishes.into_iter().map(|finish| finish.result).collect();
        self.measurement.add(shared.elapsed_at(end), results, names);
        Ok(has_finished && !self.executor.has_hit_limit())
    }

    /// The workers' shared state, and how long they may run.
    fn shared(&self) -> (Arc<TeamState>, Option<Ticks>) {
        let (system, clock) = (self.executor.system(), self.executor.system().clock());
        let spent = Duration::from_nanos(self.measurement.elapsed_ns);
        let timeout = self.timeout.map(|timeout| timeout.saturating_sub(spent));
        let duration = self.plan.map(|(duration, _)| duration);
        let limit = timeout.into_iter().chain(duration).min();
        // The slack absorbs the rounding of a duration that is a whole number of intervals.
        let count =
            |duration: Duration, interval| (duration.div_duration_f64(interval) - 1e-3).ceil().max(1.0);
        let shared = TeamState {
            start: AtomicU64::new(0),
            elapsed_before: self.measurement.elapsed_ns,
            deadline: CachePadded::new(AtomicU64::new(Ticks::MAX)),
            ends_by_plan: duration.is_some() && limit == duration,
            intervals: self
                .plan
                .map(|(duration, interval)| (clock.ticks(interval), count(duration, interval) as usize)),
            barrier: system.barrier(self.threads),
            trace_capacity: self.measurement.trace.as_ref().map(|trace| trace.capacity / self.threads),
            is_oversubscribed: self.measurement.is_oversubscribed,
            live_counts: self.measurement.live_counts.clone(),
            system,
            clock: clock.clone(),
        };
        (Arc::new(shared), limit.map(|limit| clock.ticks(limit)))
    }
}

/// One timed part of a run, from the workers' common start until the last has finished.
pub struct Phase<'r> {
    pub shared: Arc<TeamState>,
    spread: Option<Spread<'r>>,
    limit: Option<Ticks>,
    /// Freeing memory and idling disturb other CPUs, so they wait until nobody is being timed.
    end_barrier: Box<dyn Barrier>,
}

impl Phase<'_> {
    /// Sleeps until all are ready, then stays awake until all have woken and found their CPUs.
    pub fn start(&self, stopwatch: &mut Stopwatch) -> Result<(), Stopped> {
        let team = &self.shared;
        team.barrier.wait(WaitStyle::Sleep, &|| ())?;
        self.spread.iter().for_each(|spread| spread.settle(stopwatch.thread));
        team.barrier.wait(WaitStyle::Spin, &|| {
            let now = team.clock.now();
            team.start.store(now, Relaxed);
            team.deadline.fetch_min(self.limit.map_or(Ticks::MAX, |limit| now + limit), Relaxed);
        })?;
        stopwatch.start_timing();
        Ok(())
    }

    /// For a worker whose work is done, or was `stopped`, perhaps by a `failure` of its own.
    pub fn finish(
        &self,
        stopwatch: Stopwatch,
        stopped: bool,
        failure: Option<ksftm::Error>,
    ) -> Result<Finish, Failure> {
        let end = self.shared.clock.now();
        match failure {
            Some(error @ ksftm::Error::OutOfMemory) => return Err(error.into()),
            Some(error) => return Err(Failure::Error(format!("stopped: {error}"))),
            None => {}
        }
        if stopped {
            self.shared.barrier.cancel();
        }
        let _ = self.end_barrier.wait(WaitStyle::Sleep, &|| ());
        let result = stopwatch.into_result();
        Ok(Finish { stopped: stopped || result.stats.has_unfinished(), end, result })
    }
}
