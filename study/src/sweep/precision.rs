//! `--precision` and `--budget`: more turns for each contest until its intervals are narrow.
//!
//! The rule looks at the intervals' widths alone, never at who is ahead, so stopping favours nobody.

use std::collections::BTreeMap;
use std::time::Duration;

use harness::Failure;

use super::experiment::{Cell, Contest, Experiment, MAX_CELLS};
use super::ledger::Ledger;
use crate::stats::{self, Sample};
use crate::{engines, policies};

/// For each experiment that asks for a precision and names no budget.
const DEFAULT_BUDGET: Duration = Duration::from_secs(600);
/// One thread gives only the floor, so it gets one turn for this many of the others.
const FLOOR_WEIGHT: u64 = 4;
/// A forecast aims this much below the goal, since one turn too few means another wait in a queue.
const FORECAST_RESERVE: f64 = 1.05;
/// The turns that give every estimate an interval.
const TURNS_FOR_AN_INTERVAL: u64 = 6;
pub const APART: &str = "some engines are run apart from the rest, so drift in the machine can pass for a difference; start a new file";

pub fn parse_percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.strip_suffix('%').unwrap_or(text).parse().ok();
    percent
        .filter(|&percent| percent > 0.0 && percent <= 1000.0)
        .ok_or("expected per cent, above 0 and at most 1000")
}

/// Where turns are taken.
pub trait Venue {
    fn ledger(&self) -> &Ledger;
    /// Takes what is left of the turn, or books it for later and returns `false`.
    fn play(&mut self, contest: &Contest<'_>, run: u64) -> Result<bool, Failure>;
    /// Those on record and those booked.
    fn runs(&self) -> usize;
    fn say(&mut self, message: String);
}

/// What is known of one contest.
struct Standing<'e> {
    contest: Contest<'e>,
    turns: u64,
    /// Those of `turns` that have no figures yet.
    booked: u64,
    /// Of the others.
    cost: Duration,
    /// The max-times by the rank of the policy, and then of the engine.
    maxima: BTreeMap<[usize; 2], Vec<u64>>,
    /// Of the widest interval, in per cent.
    margin: f64,
    /// A run could not be carried out, and the next would fare no better.
    is_broken: bool,
}

impl Standing<'_> {
    /// Returns what the next turn cost, or is likely to.
    fn take_turn(&mut self, venue: &mut impl Venue) -> Result<Duration, Failure> {
        if venue.play(&self.contest, self.turns)? {
            return self.enter_turn(venue.ledger());
        }
        (self.turns, self.booked) = (self.turns + 1, self.booked + 1);
        Ok(self.cost / (self.turns - self.booked).max(1) as u32)
    }

    /// Enters the next turn as far as it is recorded, and returns what it cost.
    fn enter_turn(&mut self, ledger: &Ledger) -> Result<Duration, Failure> {
        let mut cost = Duration::ZERO;
        for cell in self.contest.turn(self.turns)? {
            let Some(done) = ledger.done(&cell) else {
                self.is_broken = true;
                continue;
            };
            cost = cost.saturating_add(done.cost);
            if let Some(max_time) = done.max_time {
                self.maxima
                    .entry([policies::rank(&cell.policy), engines::rank(&cell.engine)])
                    .or_default()
                    .push(max_time);
            }
        }
        (self.turns, self.cost) = (self.turns + 1, self.cost.saturating_add(cost));
        Ok(cost)
    }

    fn is_whole(&self) -> bool {
        !self.is_broken && self.contest.turn(0).is_ok_and(|engines| engines.len() == self.maxima.len())
    }

    /// Each engine's ratio to the baseline under the same policy has an interval, and so has the baseline's
    /// to itself under the first policy. What runs alone has that of its median.
    fn measure_margin(&mut self) {
        let sample =
            |(&[policy, _], maxima): (&[usize; 2], &Vec<u64>)| (policy, maxima.iter().copied().collect());
        let samples: Vec<(usize, Sample)> = self.maxima.iter().map(sample).collect();
        let estimates = match &samples[..] {
            [] => return self.is_broken = true,
            [(_, only)] => vec![stats::median(only)],
            [(_, first), ..] => {
                let pairs = samples.chunk_by(|(a, _), (b, _)| a == b).flat_map(|engines| {
                    let base = &engines[0].1;
                    [(base, first)].into_iter().chain(engines[1..].iter().map(move |(_, own)| (own, base)))
                });
                pairs.skip(1).map(|(own, base)| stats::typical_ratio(own, base)).collect()
            }
        };
        let margins = estimates.into_iter().map(|estimate| estimate.and_then(stats::Estimate::margin));
        self.margin = margins.map(|margin| margin.unwrap_or(f64::INFINITY)).fold(0.0, f64::max);
        if self.booked > 0 {
            self.margin = self.forecast_margin();
        }
    }

    /// An interval narrows as the square root of the turns.
    fn forecast_margin(&self) -> f64 {
        if self.margin.is_infinite() && self.booked >= TURNS_FOR_AN_INTERVAL {
            return 0.0;
        }
        let narrowing = (1.0 - self.booked as f64 / self.turns as f64).sqrt();
        100.0 * ((1.0 + self.margin / 100.0).powf(FORECAST_RESERVE * narrowing) - 1.0)
    }
}

/// An experiment that wants more turns.
struct Pursuit<'e> {
    experiment: &'e Experiment,
    standings: Vec<Standing<'e>>,
    spent: Duration,
}

impl<'e> Pursuit<'e> {
    /// Takes stock of the turns on record, and completes those that an interruption or a lower limit cut short.
    fn resume(experiment: &'e Experiment, venue: &mut impl Venue) -> Result<Self, Failure> {
        let (mut standings, mut spent) = (Vec::new(), Duration::ZERO);
        for contest in experiment.contests() {
            let mut standing = Standing {
                contest,
                turns: 0,
                booked: 0,
                cost: Duration::ZERO,
                maxima: BTreeMap::new(),
                margin: 0.0,
                is_broken: false,
            };
            loop {
                let cost = if standing.turns < experiment.runs {
                    standing.enter_turn(venue.ledger())?
                } else {
                    let [turn, next] = [0, 1].map(|ahead| standing.contest.turn(standing.turns + ahead));
                    let (turn, next) = (turn?, next?);
                    let is_tried = |cell: &Cell<'_>| venue.ledger().has_tried(cell);
                    if !turn.iter().any(is_tried) {
                        break;
                    }
                    // Many turns with a gap mean a new engine, which must catch up within the budget.
                    if next.iter().any(is_tried) && !turn.iter().all(is_tried) {
                        venue.say(format!("{}: {APART}", experiment.name));
                        break;
                    }
                    standing.take_turn(venue)?
                };
                spent = spent.saturating_add(cost);
            }
            standing.measure_margin();
            standings.push(standing);
        }
        Ok(Self { experiment, standings, spent })
    }

    /// The contest that is furthest behind, among those that want another.
    fn next(&self) -> Option<usize> {
        let is_open = |standing: &Standing<'_>| !standing.is_broken && standing.margin > self.goal();
        let open = self.standings.iter().enumerate().filter(|(_, standing)| is_open(standing));
        let weight =
            |standing: &Standing<'_>| if standing.contest.is_concurrent() { 1 } else { FLOOR_WEIGHT };
        open.min_by_key(|(_, standing)| standing.turns * weight(standing)).map(|(index, _)| index)
    }

    /// With only a budget, no interval is narrow enough unless the runs are all alike.
    fn goal(&self) -> f64 {
        self.experiment.precision.unwrap_or(0.0)
    }

    fn has_budget_left(&self, shared: Option<Duration>) -> bool {
        shared.is_some() || self.spent < self.experiment.budget.unwrap_or(DEFAULT_BUDGET)
    }

    fn conclusion(&self) -> Option<String> {
        let widest = |is_concurrent| {
            let sound = self.standings.iter().filter(|standing| !standing.is_broken);
            let chosen = sound.filter(|standing| standing.contest.is_concurrent() == is_concurrent);
            chosen.map(|standing| standing.margin).reduce(f64::max).map(|margin| match margin {
                f64::INFINITY => "unknown".into(),
                _ => format!("±{:.1}%", (10.0 * margin).ceil() / 10.0),
            })
        };
        let widest = match (widest(true), widest(false)) {
            (Some(several), Some(one)) => format!("{several}, and {one} on one thread"),
            (several, one) => several.or(one)?,
        };
        let ending = match self.next() {
            Some(_) => "the budget is spent",
            None if self.standings.iter().all(Standing::is_whole) => "the precision is reached",
            None => "some engines have no figures",
        };
        let (name, seconds) = (&self.experiment.name, self.spent.as_secs_f64());
        Some(format!("{name}: after {seconds:.0} s {ending}; the widest interval is {widest}"))
    }
}

/// Adds turns to the experiments that ask for them, and says how each ended. A `shared` budget is
/// for them all, in place of their own.
pub fn pursue(
    experiments: &[Experiment],
    shared: Option<Duration>,
    venue: &mut impl Venue,
) -> Result<Vec<String>, Failure> {
    let wanted = experiments.iter().filter(|experiment| experiment.wants_more(shared));
    let mut pursuits =
        wanted.map(|experiment| Pursuit::resume(experiment, venue)).collect::<Result<Vec<_>, _>>()?;
    loop {
        let spent = pursuits.iter().fold(Duration::ZERO, |sum, pursuit| sum.saturating_add(pursuit.spent));
        if shared.is_some_and(|budget| spent >= budget) {
            break;
        }
        // The experiments take turns too, so that each samples the whole stretch of time.
        let open = pursuits.iter_mut().filter(|pursuit| pursuit.has_budget_left(shared));
        let next = open
            .filter_map(|pursuit| Some((pursuit.next()?, pursuit)))
            .min_by_key(|(_, pursuit)| pursuit.spent);
        let Some((index, pursuit)) = next else { break };
        if venue.runs() as u64 >= MAX_CELLS {
            venue.say(format!("the sweep has reached the limit of {MAX_CELLS} runs"));
            break;
        }
        let standing = &mut pursuit.standings[index];
        pursuit.spent = pursuit.spent.saturating_add(standing.take_turn(venue)?);
        standing.measure_margin();
    }
    Ok(pursuits.iter().filter_map(Pursuit::conclusion).collect())
}
