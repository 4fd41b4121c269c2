//! `--precision` and `--budget`: more rounds for each condition until its intervals are narrow.
//!
//! The rule looks at the intervals' widths alone, never at who is ahead, so stopping favours nobody.

use std::collections::BTreeMap;
use std::time::Duration;

use harness::Failure;

use super::experiment::{Condition, Experiment, MAX_RUNS, PlannedRun};
use super::run_index::RunIndex;
use crate::stats::{self, ROUNDS_FOR_AN_INTERVAL};
use crate::{engines, policies};

/// For each experiment that asks for a precision and names no budget.
pub const DEFAULT_BUDGET: Duration = Duration::from_secs(600);
/// One thread shows only the machine's noise, and more threads than CPUs mostly its scheduler. So they get one
/// round for this many of the others, and none once those are precise.
const SIDE_WEIGHT: u64 = 4;
/// A forecast aims this much below the goal, since one round too few means another wait in a queue.
const FORECAST_RESERVE: f64 = 1.05;
pub const APART: &str = "some engines are run apart from the rest, so drift in the machine can pass for a difference; start a new file";

pub fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent
        .filter(|&percent| percent > 0.0 && percent <= 1000.0)
        .ok_or("expected per cent, above 0 and at most 1000")
}

/// Carries out rounds, here or on a cluster.
pub trait RoundRunner {
    fn index(&self) -> &RunIndex;
    /// Takes what is left of the round, or schedules it for later and returns `false`.
    fn run_round(&mut self, condition: &Condition<'_>, run: u64) -> Result<bool, Failure>;
    /// Those on record and those scheduled.
    fn runs(&self) -> usize;
    fn say(&mut self, message: String);
}

/// What is known of one condition.
struct ConditionProgress<'e> {
    condition: Condition<'e>,
    rounds: u64,
    /// Those of `rounds` that have no figures yet.
    scheduled: u64,
    /// Of the others.
    cost: Duration,
    /// By the rank of the policy and then of the engine, and within that by round.
    max_times: BTreeMap<[usize; 2], BTreeMap<u64, f64>>,
    is_oversubscribed: bool,
    /// Of the widest interval, in per cent.
    half_width: f64,
    /// A run could not be carried out, and the next would fare no better.
    is_broken: bool,
}

impl ConditionProgress<'_> {
    /// Returns what the next round cost, or is likely to.
    fn take_round(&mut self, runner: &mut impl RoundRunner) -> Result<Duration, Failure> {
        if runner.run_round(&self.condition, self.rounds)? {
            return Ok(self.add_recorded_round(runner.index()));
        }
        (self.rounds, self.scheduled) = (self.rounds + 1, self.scheduled + 1);
        Ok(self.cost / (self.rounds - self.scheduled).max(1) as u32)
    }

    /// Enters the next round as far as it is recorded, and returns what it cost.
    fn add_recorded_round(&mut self, index: &RunIndex) -> Duration {
        let mut cost = Duration::ZERO;
        for planned in self.condition.round(self.rounds) {
            let Some(done) = index.done(&planned) else {
                self.is_broken = true;
                continue;
            };
            cost = cost.saturating_add(done.cost);
            self.is_oversubscribed |= done.is_oversubscribed;
            if let Some(max_time) = done.max_time {
                let series = [policies::rank(&planned.policy), engines::rank(&planned.engine)];
                self.max_times.entry(series).or_default().insert(self.rounds, max_time);
            }
        }
        (self.rounds, self.cost) = (self.rounds + 1, self.cost.saturating_add(cost));
        cost
    }

    fn is_whole(&self) -> bool {
        !self.is_broken && self.condition.round(0).len() == self.max_times.len()
    }

    /// Whether it had several threads, with a CPU for each.
    fn is_telling(&self) -> bool {
        self.condition.is_concurrent() && !self.is_oversubscribed
    }

    /// Each engine is divided by the first under its policy, and that by itself under the first policy. What runs alone
    /// has the interval of its median.
    fn measure_width(&mut self) {
        let Some((_, first)) = self.max_times.first_key_value() else { return self.is_broken = true };
        let ratio = |(series @ [policy, _], own): (&[usize; 2], &BTreeMap<u64, f64>)| {
            let base = self.max_times.range([*policy, 0]..*series).next().map_or(first, |(_, base)| base);
            stats::ratio(own.iter().filter_map(|(round, &own)| Some((own, *base.get(round)?))))
        };
        let estimates = match self.max_times.len() {
            1 => vec![stats::median(first.values().copied())],
            _ => self.max_times.iter().skip(1).map(ratio).collect(),
        };
        let half_widths =
            estimates.into_iter().map(|estimate| estimate.and_then(stats::Estimate::half_width));
        self.half_width =
            half_widths.map(|half_width| half_width.unwrap_or(f64::INFINITY)).fold(0.0, f64::max);
        if self.scheduled > 0 {
            self.half_width = self.forecast_width();
        }
    }

    /// An interval narrows as the square root of the rounds.
    fn forecast_width(&self) -> f64 {
        if self.half_width.is_infinite() && self.scheduled >= ROUNDS_FOR_AN_INTERVAL as u64 {
            return 0.0;
        }
        let narrowing = (1.0 - self.scheduled as f64 / self.rounds as f64).sqrt();
        100.0 * ((1.0 + self.half_width / 100.0).powf(FORECAST_RESERVE * narrowing) - 1.0)
    }
}

/// An experiment that wants more rounds.
struct ExperimentProgress<'e> {
    experiment: &'e Experiment,
    by_condition: Vec<ConditionProgress<'e>>,
    spent: Duration,
}

impl<'e> ExperimentProgress<'e> {
    /// Reads the rounds on record, and completes those that an interruption or a lower limit cut short.
    fn resume(experiment: &'e Experiment, runner: &mut impl RoundRunner) -> Result<Self, Failure> {
        let (mut by_condition, mut spent) = (Vec::new(), Duration::ZERO);
        for condition in experiment.conditions() {
            let mut progress = ConditionProgress {
                condition,
                rounds: 0,
                scheduled: 0,
                cost: Duration::ZERO,
                max_times: BTreeMap::new(),
                is_oversubscribed: false,
                half_width: 0.0,
                is_broken: false,
            };
            loop {
                let cost = if progress.rounds < experiment.runs {
                    progress.add_recorded_round(runner.index())
                } else {
                    let [round, next] = [0, 1].map(|ahead| progress.condition.round(progress.rounds + ahead));
                    let is_tried = |planned: &PlannedRun<'_>| runner.index().has_tried(planned);
                    if !round.iter().any(is_tried) {
                        break;
                    }
                    // Many rounds with a gap mean a new engine, which must catch up within the budget.
                    if next.iter().any(is_tried) && !round.iter().all(is_tried) {
                        runner.say(format!("{}: {APART}", experiment.name));
                        break;
                    }
                    progress.take_round(runner)?
                };
                spent = spent.saturating_add(cost);
            }
            progress.measure_width();
            by_condition.push(progress);
        }
        Ok(Self { experiment, by_condition, spent })
    }

    /// Those whose precision is aimed at: the telling ones, or all if there are none.
    fn aimed_at(&self) -> impl Iterator<Item = &ConditionProgress<'e>> {
        let has_telling = self.by_condition.iter().any(ConditionProgress::is_telling);
        self.by_condition
            .iter()
            .filter(move |progress| !progress.is_broken && (progress.is_telling() || !has_telling))
    }

    /// The condition that is furthest behind, among those that want another.
    fn next(&self) -> Option<usize> {
        let is_open =
            |progress: &ConditionProgress<'_>| !progress.is_broken && progress.half_width > self.goal();
        let open = self.by_condition.iter().enumerate().filter(|(_, progress)| is_open(progress));
        let weight = |progress: &ConditionProgress<'_>| if progress.is_telling() { 1 } else { SIDE_WEIGHT };
        let next = open.min_by_key(|(_, progress)| progress.rounds * weight(progress));
        next.map(|(index, _)| index).filter(|_| self.aimed_at().any(is_open))
    }

    /// With only a budget, no interval is narrow enough unless the runs are all alike.
    fn goal(&self) -> f64 {
        self.experiment.precision.unwrap_or(0.0)
    }

    fn has_budget_left(&self, shared: Option<Duration>) -> bool {
        shared.is_some() || self.spent < self.experiment.budget.unwrap_or(DEFAULT_BUDGET)
    }

    fn conclusion(&self) -> Option<String> {
        let widest = match self.aimed_at().map(|progress| progress.half_width).reduce(f64::max)? {
            f64::INFINITY => "unknown".into(),
            half_width @ 100.0.. => format!("{:.1}× either way", 1.0 + half_width / 100.0),
            half_width => format!("±{:.1}%", (10.0 * half_width).ceil() / 10.0),
        };
        let ending = match self.next() {
            Some(_) => "the budget is spent",
            None if self.by_condition.iter().all(ConditionProgress::is_whole) => "the precision is reached",
            None => "some engines have no figures",
        };
        let (name, seconds) = (&self.experiment.name, self.spent.as_secs_f64());
        Some(format!("{name}: after {seconds:.0} s {ending}; the widest interval is {widest}"))
    }
}

/// Adds rounds to the experiments that ask for them, and says how each ended. A `shared` budget is
/// for them all, in place of their own.
pub fn add_rounds(
    experiments: &[Experiment],
    shared: Option<Duration>,
    runner: &mut impl RoundRunner,
) -> Result<Vec<String>, Failure> {
    let wanted = experiments.iter().filter(|experiment| experiment.wants_more(shared));
    let mut states = wanted
        .map(|experiment| ExperimentProgress::resume(experiment, runner))
        .collect::<Result<Vec<_>, _>>()?;
    loop {
        let spent = states.iter().fold(Duration::ZERO, |sum, state| sum.saturating_add(state.spent));
        if shared.is_some_and(|budget| spent >= budget) {
            break;
        }
        // The experiments take turns too, so that each samples the whole stretch of time.
        let open = states.iter_mut().filter(|state| state.has_budget_left(shared));
        let next = open.filter_map(|state| Some((state.next()?, state))).min_by_key(|(_, state)| state.spent);
        let Some((index, state)) = next else { break };
        if runner.runs() as u64 >= MAX_RUNS {
            runner.say(format!("the sweep has reached the limit of {MAX_RUNS} runs"));
            break;
        }
        let progress = &mut state.by_condition[index];
        state.spent = state.spent.saturating_add(progress.take_round(runner)?);
        progress.measure_width();
    }
    Ok(states.iter().filter_map(ExperimentProgress::conclusion).collect())
}
