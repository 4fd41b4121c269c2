//! The answer in words: who leads where, and what a policy changes.

use super::{Contention, under};
use crate::report::leaders::{self, Change, Leaders};
use crate::report::panel::Panel;
use crate::report::source::Source;
use crate::report::table::worst_case;
use crate::report::verdict::Comparison;
use crate::stats;
use crate::text::{capitalised, list, number, ratio};

/// A report makes many comparisons, and some differ by chance. So the intervals of a reversal must lie
/// this factor apart.
const CLEAR_REVERSAL: f64 = 1.5;

impl Contention {
    /// A short paragraph for each question.
    pub fn sentences(&self) -> Vec<String> {
        let policies = self.main_policies().into_iter().filter(|_| self.engines.len() > 1);
        let leads = policies.map(|policy| self.lead_under(policy));
        let last = [self.gain(), self.reversal(), self.known_error()].into_iter().flatten();
        self.gaps().into_iter().chain(self.scale()).chain(leads).chain(last).collect()
    }

    /// A sweep may have been stopped, or put together from several.
    pub fn gaps(&self) -> Option<String> {
        let pairs = || {
            self.engines.iter().flat_map(|engine| self.policies.iter().map(move |policy| (engine, policy)))
        };
        let all = (0..self.ticks.len()).flat_map(|tick| pairs().map(move |pair| (tick, pair)));
        let missing: Vec<_> =
            all.filter(|(tick, (engine, policy))| self.point(*tick, engine, policy).is_none()).collect();
        let (tick, (engine, policy)) = missing.first()?;
        Some(format!(
            "INCOMPLETE: {} of {} combinations{} have no runs, such as {engine} {} at {}. What follows speaks only \
             of the others, so it may be wrong of the whole.",
            missing.len(),
            self.ticks.len() * pairs().count(),
            self.on_threads(),
            under(policy),
            self.at(*tick),
        ))
    }

    fn known_error(&self) -> Option<String> {
        let error = Some(self.source.known_error()).filter(|&error| error > 1.0)?;
        Some(format!(
            "A difference is within the model's error unless the whole interval of its ratio lies beyond {error}×."
        ))
    }

    /// The ticks that the sentences compare, each with its name.
    fn places(&self) -> Vec<(usize, String)> {
        match self.low_and_high() {
            [low, high] if low == high => vec![(high, format!("at {}", self.at(high)))],
            [low, high] => vec![(low, "at low contention".into()), (high, "at high contention".into())],
        }
    }

    /// What low and high mean here.
    fn scale(&self) -> Option<String> {
        let [low, high] = self.low_and_high();
        let (at_low, at_high) = (self.aborts_per_commit(low)?, self.aborts_per_commit(high)?);
        let whose = format!("{} {}{}", self.engines[0], under(&self.policies[0]), self.on_threads());
        if low == high {
            return Some(format!(
                "At {}, {whose} has {} aborts for each commit.",
                self.at(high),
                number(at_high)
            ));
        }
        let ([least, most], [fewer, more]) =
            ([low, high].map(|tick| self.at(tick)), [at_low, at_high].map(number));
        let scale = format!(
            "Low contention is {least}, and high is {most}. There {whose} has {fewer} and {more} aborts for each commit."
        );
        // Something that the setting does not grade may cause more of them.
        let variables = self.reference(low)?.aborts_by_variable().into_iter().filter(|_| at_low > at_high);
        Some(match variables.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
            Some((name, _)) => {
                format!("{scale} They do not follow the setting: at {least} the hottest spot is the {name}.")
            }
            None => scale,
        })
    }

    fn lead_under(&self, policy: &str) -> String {
        let panel = self.engines_under(policy, self.focus);
        let leads =
            self.places().into_iter().map(|(tick, place)| format!("{place}, {}.", lead(&panel, tick)));
        let sentences = leads.enumerate().map(|(index, lead)| match index {
            0 => capitalised(&format!("{}, {lead}", under(policy))),
            _ => capitalised(&lead),
        });
        sentences.chain(self.changes(&panel)).collect::<Vec<_>>().join(" ")
    }

    fn changes(&self, panel: &Panel) -> Option<String> {
        let [low, high] = Some(self.low_and_high()).filter(|[low, high]| low != high)?;
        // An engine that did not run has not lost the lead.
        let is_whole = |&tick: &usize| panel.points_at(tick).count() == panel.series.len();
        let mut ticks: Vec<_> = (0..self.ticks.len()).filter(is_whole).collect();
        if low > high {
            ticks.reverse();
        }
        let (changes, holders) = leaders::changes(panel, ticks.into_iter());
        let describe = |Change { from, to, between, is_within_error }: &Change<'_>| {
            let [before, after] = between.map(|tick| self.at(tick));
            let doubt = if *is_within_error { " (within the model's error)" } else { "" };
            format!("from {} to {} between {before} and {after}{doubt}", list(from), list(to))
        };
        match (&changes[..], holders.len()) {
            ([], 0) => None,
            ([], 1) => Some(format!(
                "The lead does not change hands: {} has it or shares it throughout.",
                holders[0]
            )),
            ([], _) => {
                Some(format!("The lead does not change hands: {} share it throughout.", list(&holders)))
            }
            _ => Some(format!(
                "The lead passes {}.",
                Vec::from_iter(changes.iter().map(describe)).join("; then ")
            )),
        }
    }

    /// What the best policy does for the baseline's worst case, and to its throughput.
    fn gain(&self) -> Option<String> {
        let (engine, first, tied) = (&self.engines[0], &self.policies[0], self.best_policies());
        let (best, level) = tied.split_first()?;
        let both = |tick| self.point(tick, engine, best).zip(self.point(tick, engine, first));
        let compare =
            |tick| both(tick).and_then(|(own, base)| Comparison::of(own, base, self.source.known_error()));
        let effect = |(tick, place): &(usize, String)| {
            let ((own, base), worst) = (both(*tick)?, compare(*tick)?);
            let throughput = stats::typical_ratio(&own.throughputs(), &base.throughputs())?;
            Some(format!(
                "{} its worst case is {}{} times that {} ({}), and its throughput {} times.",
                capitalised(place),
                worst.bound(),
                ratio(worst.typical),
                under(first),
                worst.in_words(engine, engine),
                ratio(throughput),
            ))
        };
        let places = self.places();
        let (tick, place) = places.last()?;
        let choice = match compare(*tick)?.verdict().is_lower() {
            true => format!("The best policy for {engine} {place} is {best}"),
            false => format!(
                "No policy is shown to do better than {first} for {engine} {place}. The nearest is {best}"
            ),
        };
        let opening = match (self.policies.len(), level) {
            (2, _) => format!("This is what {best} does for {engine}."),
            (_, []) => format!("{choice}."),
            _ => {
                format!("{choice}: it ties with {} in worst case, and has the most throughput.", list(level))
            }
        };
        Some(
            [opening].into_iter().chain(places.iter().rev().filter_map(effect)).collect::<Vec<_>>().join(" "),
        )
    }

    /// The same in one sentence, for high contention.
    pub fn gain_in_short(&self) -> Option<String> {
        let (engine, first, [_, high]) = (&self.engines[0], &self.policies[0], self.low_and_high());
        let (best, panel) = (*self.best_policies().first()?, self.policies_of(engine, self.focus));
        let (own, base) = self.point(high, engine, best).zip(self.point(high, engine, first))?;
        let comparison = Comparison::of(own, base, self.source.known_error())?;
        Some(format!(
            "at {}{}, {}, {engine}'s worst case is {} {} and {} {}{}, a ratio of {}: {}.",
            self.at(high),
            self.on_threads(),
            if self.source == Source::Measured { "measured" } else { "simulated" },
            worst_case(&panel, base),
            under(first),
            worst_case(&panel, own),
            under(best),
            if self.policies.len() > 2 { ", the best of the others" } else { "" },
            crate::report::table::ratio(Some(comparison)),
            comparison.in_words(engine, engine),
        ))
    }

    /// The largest swing of an engine from surely ahead of the baseline under one policy to surely behind
    /// under another.
    fn reversal(&self) -> Option<String> {
        let panels = self.policies.iter().map(|policy| (policy, self.engines_under(policy, self.focus)));
        let panels: Vec<_> = panels
            .filter(|(_, panel)| panel.series.first().is_some_and(|first| first.engine == self.engines[0]))
            .collect();
        let swing = |(engine, tick): (usize, usize)| {
            let engine = &self.engines[engine];
            let ratios = panels.iter().filter_map(|(policy, panel)| {
                let series = panel.series.iter().find(|series| series.engine == *engine)?;
                Some((policy.as_str(), panel.compare(series, tick)?))
            });
            let by_ratio = |(_, a): &(_, Comparison), (_, b): &(_, Comparison)| {
                a.typical.value.total_cmp(&b.typical.value)
            };
            let ahead = ratios.clone().filter(|(_, found)| found.verdict().is_lower()).min_by(by_ratio)?;
            let behind = ratios.filter(|(_, found)| found.verdict().is_higher()).max_by(by_ratio)?;
            let gap = behind.1.typical.interval?.0 / ahead.1.typical.interval?.1;
            (gap >= CLEAR_REVERSAL).then_some((gap, engine, tick, [ahead, behind]))
        };
        let places =
            (1..self.engines.len()).flat_map(|engine| (0..self.ticks.len()).map(move |tick| (engine, tick)));
        let (_, engine, tick, sides) = places.filter_map(swing).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [ahead, behind] = sides.map(|(policy, found)| {
            format!(
                "{}{} {} ({})",
                found.bound(),
                number(found.typical.value),
                under(policy),
                found.in_words(engine, &self.engines[0])
            )
        });
        Some(format!(
            "The policy changes the ranking. At {}, {engine}'s ratio to {} is {ahead}, and {behind}.",
            self.at(tick),
            self.engines[0]
        ))
    }
}

/// Such as "tl2 has the lowest worst case, 45 µs".
fn lead(panel: &Panel, tick: usize) -> String {
    let Some(leaders) = Leaders::at(panel, tick) else {
        return "no engine has runs that all finished with a right result".into();
    };
    let (names, time) = (list(&leaders.tied), worst_case(panel, leaders.point));
    let lead = match leaders.is_tie() {
        true if leaders.tied.len() == panel.series.len() => format!("all engines tie, from {time}"),
        true => format!("{names} tie for the lowest worst case, from {time}"),
        false => format!("{names} has the lowest worst case, {time}"),
    };
    let lead = match &leaders.within_error[..] {
        [] if leaders.point.is_at_floor() == Some(true) => {
            format!("{lead}, which cannot be told from one thread's")
        }
        [] => lead,
        close => format!("{lead}, but the lead over {} is within the model's error", list(close)),
    };
    match leaders.doubt {
        Some(doubt) => format!("{lead}; the machine may have made the difference, since {doubt}"),
        None => lead,
    }
}
