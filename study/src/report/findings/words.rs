//! The words for findings, verdicts and figures. Every format takes them from here.

use std::fmt::{self, Display, Formatter};

use harness::format_time;
use indexmap::IndexSet;

use super::{Finding, Influence, Lead, Overall, Ranking};
use crate::pauses::Choice;
use crate::report::view::{Cell, Comparison, Doubt, Metric, Verdict};
use crate::settings::Limit;
use crate::text::{self, list, number};

/// More than this many are counted, and not named.
const NAMED: usize = 3;

pub fn paragraph(findings: &[Finding<'_>]) -> String {
    Vec::from_iter(findings.iter().map(Finding::to_string)).join(" ")
}

/// With how many rankings the short answer leaves out.
pub fn definition(metric: Metric, unshown: usize) -> String {
    let meaning = match metric {
        Metric::WorstCase => {
            "the longest time from a transaction's first begin to its commit in a typical run"
        }
        Metric::MeanMaxTime => "the paper's measure: each run's longest transaction, as a mean over the runs",
        Metric::Percentile(percent) => &format!("what {percent}% of a typical run's commits stay within"),
        Metric::Attempts => "the most attempts that any transaction took in a typical run",
        Metric::Aborts => "the aborts for each commit in a typical run",
        Metric::Throughput => "the commits a second in a typical run",
    };
    let more = format!(" The verdict leaves out {} of the full report.", text::counted(unshown, "ranking"));
    format!("The {metric} is {meaning}. Brackets hold 95% intervals.{}", if unshown > 0 { &more } else { "" })
}

/// With a sign if it is only a bound. Empty if there is none.
pub fn figure(cell: &Cell<'_>) -> String {
    let bound = sign(cell.metric, (cell.is_bound(), false));
    cell.figure().map(|figure| format!("{bound}{}", cell.metric.format(figure))).unwrap_or_default()
}

pub fn ratio(comparison: Comparison) -> String {
    format!("{}{}", sign(comparison.metric, comparison.bounds), text::ratio(comparison.ratio))
}

/// For a quotient of two figures, of which either may truly be worse.
fn sign(metric: Metric, (own, base): (bool, bool)) -> &'static str {
    match own == (metric == Metric::Throughput) {
        _ if own == base => "",
        true => "≤ ",
        false => "≥ ",
    }
}

/// The verdict with any doubt, such as "better, but ksftm's worst case was 72% off the CPU".
pub fn verdict(comparison: Comparison) -> String {
    let verdict = comparison.verdict();
    let link = if verdict.is_within_error() { "and" } else { "but" };
    comparison.doubt().map_or(verdict.to_string(), |doubt| format!("{verdict}, {link} {doubt}"))
}

/// Why a simulated difference may not be real, if that is the verdict.
pub fn models_error(verdict: Verdict) -> Option<String> {
    match verdict {
        Verdict::MayStarve(engine) => Some(format!("the model may miss {engine}'s starvation")),
        _ => verdict.is_within_error().then(|| "the difference is within the model's error".into()),
    }
}

/// All that went wrong in its runs.
pub fn remarks(cell @ &Cell { point, .. }: &Cell<'_>) -> Vec<String> {
    let killed = |limit| point.killed.iter().filter(|run| run.cut_by == Some(limit)).count();
    let counts = [
        ("starved", point.starved()),
        ("cut short by a limit", point.cut_short().count()),
        ("FAILED VERIFICATION", point.failed()),
        ("killed at the time limit", killed(Limit::Time)),
        ("killed at the memory limit", killed(Limit::Memory)),
    ];
    let found = counts.into_iter().filter(|&(_, count)| count > 0);
    found
        .map(|(what, count)| format!("{what} in {count} of {}", point.runs.len() + point.killed.len()))
        .chain(cell.is_coarse().then(|| "a few steps of the clock".into()))
        .collect()
}

impl Display for Verdict {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::LowerWithinError => "lower, but within the model's error",
            Self::HigherWithinError => "higher, but within the model's error",
            Self::MayStarve(_) => return write!(out, "unknown: {}", models_error(*self).unwrap_or_default()),
            Self::Same(percent) => return write!(out, "the same within {percent}%"),
            Self::TooNoisy => "too noisy to tell",
            Self::TooFewRuns => "too few runs to tell",
            Self::OneCutShort => "unknown: one was cut short",
            Self::BothCutShort => "unknown: both were cut short",
            Self::WrongResult => "unknown: a result was wrong",
        })
    }
}

impl Display for Doubt {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Oversubscribed => out.write_str("there were more threads than CPUs"),
            Self::Coarse(name) => write!(out, "{name}'s time is only a few steps of the clock"),
            Self::OffCpu(name, share) => {
                write!(out, "{name}'s worst case was {:.0}% off the CPU", 100.0 * share)
            }
            Self::Pauses(name, time) => {
                write!(out, "{name} has pauses of {} even on one thread", format_time(time))
            }
        }
    }
}

impl Display for Finding<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let sentence = match self {
            Self::Overall(found) => overall(found),
            Self::Lead(ranking) => lead(ranking),
            Self::Influence(found) => influence(found),
            Self::Alone(cell, ends) => {
                let ends =
                    list(&Vec::from_iter(ends.iter().map(|(at, own)| format!("{} at {at}", figure(own)))));
                format!("{}'s {} is {}{}", cell.name, cell.metric, figures(cell), after(", against ", ends))
            }
            Self::NoBaseline(name) => format!("{name} did not run here"),
            Self::Paused(choice, cells, metric) => paused(choice, cells, *metric),
            Self::Figures(cell) => format!("{} has {}", cell.name, figures(cell)),
            Self::Ratio([own, base], found) => {
                let verdict = found.verdict();
                let who = matches!(verdict, Verdict::Better | Verdict::Worse).then(|| format!("{own} is "));
                format!(
                    "The ratio of {own} to {base} is {}: {}{verdict}",
                    ratio(*found),
                    who.unwrap_or_default()
                )
            }
            Self::Standing(name, [worse, better]) => {
                let link = if worse.is_empty() { "better than " } else { ", and better than " };
                format!("{name} is {}{}", after("worse than ", some(worse)), after(link, some(better)))
            }
            Self::Doubt(doubt, true) => format!("The machine may have made the difference: {doubt}"),
            Self::Doubt(doubt, false) => format!("The machine may have made some of this: {doubt}"),
            Self::CutShort(cells) => {
                let limits: IndexSet<_> = cells.iter().flat_map(|cell| cell.point.limits_met()).collect();
                let flags = list(&Vec::from_iter(limits.into_iter().map(Limit::flag)));
                let each = cells.iter().map(|cell| format!("{}{}", cell.name, after(" at ", figure(cell))));
                format!("Cut short by a limit: {}; raise {flags}", list(&Vec::from_iter(each)))
            }
            Self::Starved(cells) => format!("Starved: {}", names(cells)),
            Self::Wrong(cells) => format!("WRONG RESULTS: {}", names(cells)),
            Self::Gaps(missing, all) => {
                format!(
                    "INCOMPLETE: {missing} of {all} combinations have no runs, so this may be wrong of the whole"
                )
            }
        };
        write!(out, "{sentence}.")
    }
}

fn paused(choice: &Choice, cells: &[&Cell<'_>], metric: Metric) -> String {
    let flattered = names(&Vec::from_iter(choice.flattered.iter().map(|&at| cells[at])));
    let (mut cells, pause) = (cells.to_vec(), format_time(choice.pause));
    cells.sort_by_key(|cell| cell.cost().to_bits());
    let worst = range(cells.iter().map(|cell| format!("{} ({})", figure(cell), cell.name)));
    let hidden = ". That percentile hides transactions that lost over twice as long to retries, under ";
    format!(
        "The worst case, {worst}, depends on whether the machine paused a run, for up to about {pause}. So the \
         {metric} ranks"
    ) + &after(hidden, flattered)
}

fn lead(ranking @ Ranking { order, tied, close, .. }: &Ranking<'_>) -> String {
    let Some(first) = tied.first() else {
        return "None has whole runs with this figure and a right result".into();
    };
    let (name, metric, own) = (first.name, first.metric, figures(first));
    let best = if metric == Metric::Throughput { "highest" } else { "lowest" };
    let is_of_all = order.iter().all(|cell| !cell.is_out() || cell.cost() >= first.cost());
    let best = format!(
        "the {best} {metric}{}",
        if is_of_all { "" } else { " of those that neither starved nor erred" }
    );
    let price = match ranking.fastest().and_then(|cell| Some((cell.name, cell.point.throughput()?))) {
        _ if metric == Metric::Throughput => String::new(),
        Some((fastest, most)) if fastest != name => format!(" (against {fastest}'s {})", number(most)),
        _ => " (the most of any)".into(),
    };
    let among = tied.iter().find(|cell| cell.value == ranking.view.baseline().value);
    let among = among.map(|base| format!(", {} among them,", base.name)).unwrap_or_default();
    let who = match tied.len() {
        count if count <= NAMED + 1 => names(tied),
        count if count == order.len() => format!("All {count}"),
        count => format!("{count} of the {}{among}", order.len()),
    };
    match ranking.lead() {
        Lead::Undecided => {
            format!("No winner can be named, since a run was cut short. {name} finished with {own}")
        }
        Lead::TooFewRuns => format!("{name} has {best}, {own}, but there are too few runs to tell"),
        Lead::Tie => {
            format!("{who} tie for {best}: {}{}", range(tied.iter().map(|cell| figure(cell))), rates(tied))
        }
        _ if first.may_hide_starvation() && !close.is_empty() => {
            format!("{name} has {best}, {own}{price}, but it can starve, which the model may miss")
        }
        _ => format!(
            "{name} has {best}, {own}{price}{}",
            after(", but is within the model's error of ", some(close))
        ),
    }
}

/// Who leads, for a table.
pub fn leaders(ranking @ Ranking { tied, .. }: &Ranking<'_>) -> String {
    let who = match (ranking.lead(), tied.len()) {
        (Lead::Sure, _) => names(tied),
        (Lead::Doubted, _) => format!("{}, perhaps through the machine", names(tied)),
        (Lead::WithinError, _) => format!("{}, within the model's error", names(tied)),
        (Lead::Tie, ..=NAMED) => format!("{} tie", names(tied)),
        (Lead::Tie, count) => format!("{count} tie"),
        _ => return "undecided".into(),
    };
    format!("{}: {who}", named_figure(tied[0], ranking.view.pivot.metric))
}

/// With the name of its metric, unless that is the `expected` one.
pub fn named_figure(cell: &Cell<'_>, expected: Metric) -> String {
    if cell.metric == expected {
        figure(cell)
    } else {
        format!("{} {}", cell.metric.names()[0], figure(cell))
    }
}

/// At most three sentences: the baseline, the other outcomes, and what weakens the leads.
fn overall(found @ &Overall { metric, baseline, entered, shared, .. }: &Overall) -> String {
    let wins = |&(name, count, share): &(&str, usize, f64)| match (100.0 * share).floor() {
        _ if metric == Metric::Throughput => format!("{name} leads {count}"),
        100.0.. => format!("{name} leads {count} (with the most throughput too)"),
        percent if count == 1 => format!("{name} leads 1 (at {percent}% of the best throughput)"),
        percent => format!("{name} leads {count} (at {percent}% of the best throughput or more)"),
    };
    let tell = |(lead, one, many): (Lead, &str, &str)| {
        let count = found.leads.iter().filter(|&&own| own == lead).count();
        let count = if lead == Lead::Tie { count - shared } else { count };
        (count > 0).then(|| format!("{count} {}", if count == 1 { one } else { many }))
    };
    let sources = Vec::from_iter(found.sources.iter().map(|(source, count)| format!("{count} {source}")));
    let own = found
        .winners
        .iter()
        .find(|(name, ..)| *name == baseline)
        .map_or(format!("{baseline} leads none"), wins);
    let rankings = if found.leads.len() == 1 { "ranking" } else { "rankings" };
    let metric = match found.paused {
        0 => metric.to_string(),
        all if all == found.leads.len() => format!("a percentile, since pauses decide the {metric}"),
        some => format!("{metric} ({some} by a percentile, since pauses decide it there)"),
    };
    let mut first = format!("Of {} {rankings} by {metric}, {own}", list(&sources));
    first.extend((shared > 0).then(|| format!(" and shares the lead in {shared}")));
    first.extend((entered < found.leads.len()).then(|| format!(", having run in {entered}")));

    let open = [
        (Lead::Tie, "is a tie", "are ties"),
        (Lead::TooFewRuns, "has too few runs", "have too few runs"),
        (Lead::Undecided, "is undecided", "are undecided"),
    ];
    let weak = [
        (Lead::Doubted, "may be the machine's doing", "may be the machine's doing"),
        (Lead::WithinError, "is within the model's error", "are within the model's error"),
    ];
    let is_in_front = shared > 0 || found.winners.iter().any(|(name, ..)| *name == baseline);
    let others = found.winners.iter().filter(|(name, ..)| *name != baseline).map(wins);
    let outcomes = list(&Vec::from_iter(others.chain(open.into_iter().filter_map(tell))));
    first
        + &after(if is_in_front { ". Of the rest, " } else { ". Instead, " }, outcomes)
        + &after(". Of the leads, ", list(&Vec::from_iter(weak.into_iter().filter_map(tell))))
}

fn influence(Influence { setting, matches, place, cells, comparison }: &Influence<'_>) -> String {
    let (metric, source) = (cells[0].metric, cells[0].point.origin.source.in_short());
    let [from, to] = cells.each_ref().map(|cell| format!("{} has {}", cell.name, figures(cell)));
    let (extent, ratio, verdict) =
        (after(" at least as much as ", list(matches)), ratio(*comparison), verdict(*comparison));
    let flag = if *setting == "threads" { "--axis" } else { "--compare" };
    format!(
        "The setting {setting} moves the {metric}{extent}; see `stm-study report {flag} {setting}`. Where it does \
         most ({source}; {place}), {from} and {to}, a ratio of {ratio}: {verdict}"
    )
}

/// Its figure, and its throughput if that is another.
fn figures(cell: &Cell<'_>) -> String {
    figure(cell) + &rates(&[cell])
}

/// Such as " at 1.2M to 5M commits/s".
fn rates(cells: &[&Cell<'_>]) -> String {
    let others = cells.iter().filter(|cell| cell.metric != Metric::Throughput);
    let rates = others.filter_map(|cell| cell.point.throughput());
    let ends = [rates.clone().reduce(f64::min), rates.reduce(f64::max)].into_iter().flatten();
    let range = range(ends.map(number));
    if range.is_empty() { range } else { format!(" at {range} commits/s") }
}

/// From the first to the last.
fn range(mut figures: impl Iterator<Item = String>) -> String {
    let first = figures.next().unwrap_or_default();
    first.clone() + &after(" to ", figures.last().filter(|last| *last != first).unwrap_or_default())
}

fn names(cells: &[&Cell<'_>]) -> String {
    list(&Vec::from_iter(cells.iter().map(|cell| cell.name)))
}

/// Such as "tl2 and norec", or "5 others".
fn some(cells: &[&Cell<'_>]) -> String {
    if cells.len() <= NAMED { names(cells) } else { format!("{} others", cells.len()) }
}

/// Nothing if there is no `text`.
pub fn after(opening: &str, text: String) -> String {
    if text.is_empty() { text } else { format!("{opening}{text}") }
}
