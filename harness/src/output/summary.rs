//! The measurements of several runs, for a person to read.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use ksftm::{EngineInfo, PolicyInfo};
use serde_json::Value;

use crate::{Failure, Record, Stats};

const HOT_SPOTS_SHOWN: usize = 4;

/// The runs of one configuration: their means, and whether all went well.
#[derive(Default)]
pub struct Summary {
    records: Vec<Record>,
    /// The first failed verification.
    fault: Option<String>,
}

impl Summary {
    /// Counts a run.
    pub fn add(&mut self, record: &Record) {
        let mut kept = record.clone();
        kept.classes.values_mut().chain([&mut kept.stats]).for_each(|stats| stats.histogram = Vec::new());
        self.records.push(kept);
    }

    /// Enters the verdict on `which` run in its record. `None` means that it timed out.
    pub fn judge(&mut self, record: &mut Record, which: &str, verdict: Option<Result<(), String>>) {
        record.verified = verdict == Some(Ok(()));
        record.timed_out = verdict.is_none();
        if let Some(Err(fault)) = verdict {
            self.fault.get_or_insert(format!("verification failed in {which}: {fault}"));
        }
    }

    /// How the program should end.
    pub fn outcome(&self) -> Result<(), Failure> {
        match (&self.fault, self.records.iter().filter(|record| record.timed_out).count()) {
            (Some(fault), _) => Err(Failure::Error(fault.clone())),
            (None, 0) => Ok(()),
            (None, timeouts) => {
                Err(Failure::TimedOut(format!("{timeouts} of {} runs timed out", self.records.len())))
            }
        }
    }

    fn write_stats(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs: Vec<_> = self.records.iter().map(|record| &record.stats).collect();
        let mean = |figure: fn(&Stats) -> u64| mean(runs.iter().map(|stats| figure(stats)));
        let highest = |figure: fn(&Stats) -> u64| runs.iter().map(|stats| figure(stats)).max().unwrap_or(0);
        let worst =
            |text: String| if runs.len() > 1 { format!(" (worst run {text})") } else { String::new() };

        let worst_time = worst(format_time(highest(|stats| stats.max_time_ns) as f64));
        row(out, "Max-time", format_time(mean(|stats| stats.max_time_ns)) + &worst_time)?;
        let worst_attempts = worst(highest(|stats| stats.max_attempts).to_string());
        row(out, "Max attempts", count(mean(|stats| stats.max_attempts)) + &worst_attempts)?;
        let times = [
            ("mean", mean(|stats| stats.time_ns.mean)),
            ("p50", mean(|stats| stats.time_ns.p50)),
            ("p99", mean(|stats| stats.time_ns.p99)),
            ("p99.9", mean(|stats| stats.time_ns.p999)),
        ];
        row(
            out,
            "Commit time",
            times.map(|(name, time)| format!("{name} {}", format_time(time))).join(", "),
        )?;
        row(out, "Commits", count(mean(|stats| stats.commits)))?;
        row(out, "Aborts", count(mean(|stats| stats.aborts)) + &causes(&runs))?;
        if highest(|stats| stats.unfinished) > 0 {
            let oldest = format_time(highest(|stats| stats.oldest_unfinished_ns) as f64);
            row(out, "Unfinished", format!("{} (oldest {oldest})", count(mean(|stats| stats.unfinished))))?;
        }
        Ok(())
    }

    /// The slowest transaction of all runs: which it was, and then where its time went.
    fn write_worst(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let worst = self.records.iter().filter_map(|record| Some((record.run, record.slowest.first()?)));
        let Some((run, worst)) = worst.max_by_key(|(_, slow)| slow.time_ns) else { return Ok(()) };
        let time = |time: u64| format_time(time as f64);
        let class = worst.class.as_ref().map(|class| format!("{class}, ")).unwrap_or_default();
        let cpu = worst.cpu.map(|cpu| format!(" (CPU {cpu})")).unwrap_or_default();
        let (thread, start, length) = (worst.thread, time(worst.start_ns), time(worst.time_ns));
        let state = if worst.unfinished { ", unfinished" } else { "" };
        let attempts = format!("{} attempt{}", worst.attempts, if worst.attempts == 1 { "" } else { "s" });
        let causes = bracketed(worst.aborts_by_cause.iter().map(|(cause, count)| format!("{cause} {count}")));
        row(
            out,
            "Worst",
            format!(
                "{length}{state}: {class}thread {thread}{cpu}, {start} into run {run}, {attempts}{causes}"
            ),
        )?;

        let names = [
            "lost to aborts",
            "held up by the policy",
            "waiting for locks",
            "off the CPU",
            "behind earlier transactions",
            "in the last attempt",
        ];
        let mut parts: Vec<_> = worst.parts().into_iter().zip(names).collect();
        parts.sort_by_key(|&(part, _)| Reverse(part));
        let parts =
            parts.iter().filter(|&&(part, _)| part > 0).map(|&(part, what)| format!("{} {what}", time(part)));
        row(out, "Made of", parts.collect::<Vec<_>>().join(", "))
    }

    fn write_hot_spots(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spots = self.records.iter().flat_map(|record| &record.hot_spots);
        let mut totals: Vec<_> = totals(spots.map(|spot| (&spot.name, &spot.aborts))).into_iter().collect();
        totals.sort_by_key(|&(_, aborts)| Reverse(aborts));
        totals.truncate(HOT_SPOTS_SHOWN);
        totals.push(("unplaced", self.records.iter().filter_map(|record| record.unplaced_aborts).sum()));
        let all: u64 = self.records.iter().map(|record| record.stats.aborts).sum();
        let share =
            |&(name, aborts): &(&str, u64)| format!("{name} {:.0}%", 100.0 * aborts as f64 / all as f64);
        let shares: Vec<_> = totals.iter().filter(|&&(_, aborts)| aborts > 0).map(share).collect();
        if shares.is_empty() { Ok(()) } else { row(out, "Hot spots", shares.join(", ") + " of the aborts") }
    }

    fn write_class(&self, out: &mut fmt::Formatter<'_>, class: &str) -> fmt::Result {
        let runs: Vec<_> = self.records.iter().filter_map(|record| record.classes.get(class)).collect();
        let mean = |figure: fn(&Stats) -> u64| mean(runs.iter().map(|stats| figure(stats)));
        let figures = [
            ("commits", count(mean(|stats| stats.commits))),
            ("aborts", count(mean(|stats| stats.aborts))),
            ("p50", format_time(mean(|stats| stats.time_ns.p50))),
            ("p99", format_time(mean(|stats| stats.time_ns.p99))),
            ("max-time", format_time(mean(|stats| stats.max_time_ns))),
            ("max attempts", count(mean(|stats| stats.max_attempts))),
            ("unfinished", count(mean(|stats| stats.unfinished))),
        ];
        let shown = figures.iter().filter(|(name, figure)| *name != "unfinished" || figure != "0");
        row(out, class, shown.map(|(name, figure)| format!("{name} {figure}")).collect::<Vec<_>>().join(", "))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.records.first() else { return Ok(()) };
        let runs = self.records.len();
        let tell = |holds: fn(&Record) -> bool| self.records.iter().filter(|record| holds(record)).count();

        let parameter = |name: &str| first.params.get(name).map(ToString::to_string).unwrap_or_default();
        let has_versions = EngineInfo::find(&first.engine).is_some_and(|engine| engine.versions != "1");
        let constants =
            has_versions.then(|| format!(" (K = {}, C = {})", parameter("versions"), parameter("drift")));
        row(out, "Engine", format!("{}{}", first.engine, constants.unwrap_or_default()))?;
        if let Some(policy) =
            first.params.get("policy").and_then(Value::as_str).filter(|&name| name != "none")
        {
            let counts_losses = PolicyInfo::find(policy).is_some_and(|policy| policy.after.is_some());
            let after = first.params.get("policy_after").filter(|_| counts_losses);
            let after = after.map(|losses| format!(" (after {losses} lost)"));
            row(out, "Policy", format!("{policy}{}", after.unwrap_or_default()))?;
        }
        if let Some(machine) = &first.virtual_machine {
            row(out, "Simulated on", format!("{} (--machine {})", machine.summary, machine.name))?;
        }
        let remark = if first.is_oversubscribed() { " (more threads than CPUs)" } else { "" };
        row(out, "Threads", format!("{}{remark}", first.threads))?;
        let timeouts = match tell(|record| record.timed_out) {
            0 => String::new(),
            timeouts => format!(", {timeouts} timed out"),
        };
        let means = if runs > 1 { "; figures are means over the runs" } else { "" };
        row(out, "Runs", format!("{runs}, {} verified{timeouts}{means}", tell(|record| record.verified)))?;
        let elapsed = mean(self.records.iter().map(|record| record.elapsed_ns));
        let rate = mean(self.records.iter().map(|record| record.stats.commits)) / elapsed.max(1.0) * 1e9;
        row(out, "Elapsed", format!("{} ({rate:.0} commits a second)", format_time(elapsed)))?;

        self.write_stats(out)?;
        self.write_worst(out)?;
        self.write_hot_spots(out)?;
        if first.classes.len() > 1 {
            writeln!(out)?;
            first.classes.keys().try_for_each(|class| self.write_class(out, class))?;
        }
        Ok(())
    }
}

fn row(out: &mut fmt::Formatter<'_>, label: &str, value: String) -> fmt::Result {
    writeln!(out, "{label:<15} = {value}")
}

fn mean(values: impl ExactSizeIterator<Item = u64>) -> f64 {
    let count = values.len() as f64;
    values.map(|value| value as f64).sum::<f64>() / count
}

fn count(mean: f64) -> String {
    if mean.fract() == 0.0 { format!("{mean}") } else { format!("{mean:.1}") }
}

fn totals<'r>(counts: impl Iterator<Item = (&'r String, &'r u64)>) -> BTreeMap<&'r str, u64> {
    let mut totals = BTreeMap::new();
    counts.for_each(|(name, count)| *totals.entry(name.as_str()).or_default() += count);
    totals
}

fn causes(runs: &[&Stats]) -> String {
    let totals = totals(runs.iter().flat_map(|stats| &stats.aborts_by_cause)).into_iter();
    bracketed(totals.map(|(cause, total)| format!("{cause} {}", count(total as f64 / runs.len() as f64))))
}

fn bracketed(parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<_> = parts.collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

/// A time in nanoseconds, to three digits with its unit.
pub fn format_time(time: f64) -> String {
    let (scaled, unit) = match time {
        ..999.5 => return format!("{time:.0} ns"),
        ..999.5e3 => (time / 1e3, "µs"),
        ..999.5e6 => (time / 1e6, "ms"),
        _ => (time / 1e9, "s"),
    };
    let decimals = usize::from(scaled < 99.95) + usize::from(scaled < 9.995);
    format!("{scaled:.decimals$} {unit}")
}
