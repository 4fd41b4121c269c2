//! A case in words: who is lowest, where the baseline stands and why, and what speaks against that.

use super::Case;
use crate::report::breakdown::Breakdown;
use crate::report::leaders::Leaders;
use crate::report::ranking::{RankedEngine, Ranking};
use crate::report::table::{figure, ratio, worst_case};
use crate::report::verdict::Verdict;
use crate::text::{capitalised, list};

/// More than this many are counted, and not named.
const NAMED: usize = 2;

impl Case {
    pub fn paragraph(&self) -> String {
        let ranking = &self.ranking();
        let sentences = match ranking.panel.counts_steps() {
            true => vec![attempts(ranking), faults(ranking)],
            false => {
                vec![leader(ranking), baseline(ranking), cause(ranking), doubt(ranking), faults(ranking)]
            }
        };
        Vec::from_iter(sentences.into_iter().flatten()).join(" ")
    }
}

fn leader(ranking: &Ranking<'_>) -> Option<String> {
    let Some(leaders) = Leaders::at(ranking.panel, ranking.tick) else {
        return Some("None has runs that all finished with a right result.".into());
    };
    let (name, time) = (name(ranking, leaders.tied[0]), worst_case(ranking.panel, leaders.point));
    let has_few_runs = leaders.point.runs.len() < crate::stats::RUNS_FOR_A_RATIO;
    let limit = match (&leaders.tied[1..], &leaders.within_error[..]) {
        _ if ranking.order.len() == 1 => {
            return Some(format!("{name} has a worst case of {time}{}.", at_the_ends(ranking)));
        }
        ([], []) => String::new(),
        ([_, ..], _) if has_few_runs => ", but there are too few runs to tell".into(),
        ([], close) => format!(", but is within the model's error of {}", some(close)),
        (tied, _) => format!(", but ties with {}", some(tied)),
    };
    Some(format!("{name} has the lowest worst case, {time}{limit}."))
}

/// A lone engine can only be set against itself, at the ends of the axis.
fn at_the_ends(Ranking { panel, tick, order }: &Ranking<'_>) -> String {
    let points = &order[0].series.points;
    let ends = [points.first_key_value(), points.last_key_value()].into_iter().flatten();
    let ends = ends.filter(|&(end, point)| end != tick && !point.runs.is_empty());
    let ends: Vec<_> =
        ends.map(|(&end, point)| format!("{} at {}", worst_case(panel, point), panel.at(end))).collect();
    if ends.is_empty() { String::new() } else { format!(", against {}", list(&ends)) }
}

fn baseline(ranking: &Ranking<'_>) -> Option<String> {
    let (place, own) = find_baseline(ranking).filter(|_| ranking.order.len() > 1)?;
    let (name, time) = (name(ranking, &own.series.engine), worst_case(ranking.panel, own.point));
    let standing = match place {
        _ if own.point.runs.is_empty() => return None,
        0 => format!("{name} is"),
        _ => format!("{name} is {} of {} at {time}:", ordinal(place + 1), ranking.order.len()),
    };
    if let [first, second] = &ranking.order[..] {
        let rival = if place == 0 { second } else { first };
        let (verdict, ratio) = (rival.comparison?.verdict(), ratio(rival.comparison));
        let (other, other_time) =
            (self::name(ranking, &second.series.engine), worst_case(ranking.panel, second.point));
        return Some(format!(
            "{other} has {other_time}. The ratio of {} to {} is {ratio}: {verdict}.",
            rival.series.engine, own.series.engine
        ));
    }
    // A verdict is the rival's, so the baseline's is the opposite.
    let than = |(verdict, opposite)| {
        let judged = ranking
            .order
            .iter()
            .filter(|rival| rival.comparison.is_some_and(|found| found.verdict() == verdict));
        let names: Vec<_> = judged.map(|rival| rival.series.engine.as_str()).collect();
        (!names.is_empty()).then(|| format!("{opposite} than {}", some(&names)))
    };
    let verdicts: Vec<_> =
        [(Verdict::Better, "worse"), (Verdict::Worse, "better")].into_iter().filter_map(than).collect();
    let verdicts = if verdicts.is_empty() {
        "not shown to be better or worse than any".into()
    } else {
        verdicts.join(", and ")
    };
    Some(format!("{standing} {verdicts}."))
}

fn cause(ranking: &Ranking<'_>) -> Option<String> {
    let (_, own) = find_baseline(ranking)?;
    let whose = if ranking.order.len() != 2 {
        "Its".into()
    } else {
        format!("{}'s", name(ranking, &own.series.engine))
    };
    Some(format!("{whose} slowest transaction {}.", Breakdown::of(&own.point.runs)?.explanation()))
}

/// That about the baseline's verdicts, or else about a lead that nobody shares.
fn doubt(ranking: &Ranking<'_>) -> Option<String> {
    let is_claimed = |rival: &&RankedEngine<'_>| {
        let verdict = rival.comparison.map(|found| found.verdict());
        matches!(verdict, Some(Verdict::Better | Verdict::Worse))
            || (ranking.order.len() == 2 && verdict.is_some())
    };
    let doubts: Vec<_> =
        ranking.order.iter().filter(is_claimed).map(|rival| rival.doubt(ranking.panel.baseline())).collect();
    let extent = if doubts.iter().all(Option::is_some) { "the difference" } else { "some of this" };
    let of_the_lead = || Leaders::at(ranking.panel, ranking.tick).filter(|all| !all.is_tie())?.doubt;
    let (extent, doubt) = match doubts.into_iter().flatten().next() {
        Some(doubt) => (extent, doubt),
        None => ("the lead", of_the_lead()?),
    };
    Some(format!("The machine may have made {extent}: {doubt}."))
}

fn faults(ranking: &Ranking<'_>) -> Option<String> {
    let say = |(what, test): (&str, fn(&RankedEngine<'_>) -> bool)| {
        let names: Vec<_> =
            ranking.order.iter().filter(|ranked| test(ranked)).map(|ranked| &ranked.series.engine).collect();
        (!names.is_empty()).then(|| format!("{what}: {}.", list(&names)))
    };
    let faults = [
        say(("Starved or killed", |ranked| ranked.point.is_cut_short())),
        say(("WRONG RESULTS", |ranked| ranked.point.failed() > 0)),
    ];
    faults.into_iter().flatten().reduce(|one, other| format!("{one} {other}"))
}

fn attempts(ranking: &Ranking<'_>) -> Option<String> {
    let each = ranking.order.iter().filter(|ranked| !ranked.point.runs.is_empty());
    let each = each.map(|ranked| format!("{} {}", ranked.series.engine, figure(ranked.point.max_attempts())));
    Some(format!(
        "Steps rank no times. The most attempts of a transaction are: {}.",
        Vec::from_iter(each).join(", ")
    ))
}

fn find_baseline<'r, 'p>(ranking: &'r Ranking<'p>) -> Option<(usize, &'r RankedEngine<'p>)> {
    ranking.order.iter().enumerate().find(|(_, ranked)| ranked.series.engine == ranking.panel.baseline())
}

/// A policy is called `none`, which would be misread alone.
fn name(ranking: &Ranking<'_>, name: &str) -> String {
    if ranking.panel.compares == "policy" { capitalised(&format!("policy {name}")) } else { name.to_owned() }
}

/// Such as "tl2 and norec", or "5 others".
fn some(names: &[&str]) -> String {
    if names.len() <= NAMED { list(names) } else { format!("{} others", names.len()) }
}

fn ordinal(place: usize) -> String {
    let suffix = match (place % 100, place % 10) {
        (11..=13, _) | (_, 0 | 4..) => "th",
        (_, digit) => ["st", "nd", "rd"][digit - 1],
    };
    format!("{place}{suffix}")
}
