//! The charts of a sweep over contention or policies.

use super::lines::{Lines, Mark};
use super::scale::{THROUGHPUT, WORST_CASE};
use super::setting::Setting;
use super::{Chart, Importance, winners};
use crate::report::contention::{Contention, under};
use crate::report::panel::Panel;
use crate::report::point::Point;
use crate::report::table::figure;
use crate::stats;

pub fn all(contention: &Contention) -> Vec<Chart> {
    let Contention { engines, policies, focus, .. } = contention;
    let aborts: Vec<_> =
        (0..contention.ticks.len()).map(|tick| figure(contention.aborts_per_commit(tick))).collect();
    let (sweep, main_policies, mut charts) =
        (Sweep { contention, aborts }, contention.main_policies(), Vec::new());

    for policy in policies.iter().filter(|_| engines.len() > 1 || policies.len() == 1) {
        let importance =
            if main_policies.contains(&&**policy) { Importance::Sweep } else { Importance::Rest };
        let subject = Subject { name: policy, words: under(policy), importance };
        charts.extend(sweep.lines(&contention.engines_under(policy, *focus), &subject));
        if engines.len() > 1 {
            charts.extend(sweep.by_threads(&subject, |count| contention.engines_under(policy, count)));
        }
    }
    for engine in engines.iter().filter(|_| policies.len() > 1) {
        let importance = match engines.len() {
            1 => Importance::Sweep,
            _ if *engine == engines[0] => Importance::Ranking,
            _ => Importance::Rest,
        };
        let subject = Subject { name: engine, words: format!("of {engine}"), importance };
        charts.extend(sweep.lines(&contention.policies_of(engine, *focus), &subject));
        if engines.len() == 1 {
            charts.extend(sweep.by_threads(&subject, |count| contention.policies_of(engine, count)));
        }
    }
    if engines.len() > 1 && policies.len() > 1 {
        let rows = policies.iter().map(|policy| (policy.clone(), contention.engines_under(policy, *focus)));
        let words = format!("by policy{}", contention.on_threads());
        let subject = Subject { name: "policy", words, importance: Importance::Ranking };
        charts.extend(sweep.winners(&subject, "policy", &rows.collect::<Vec<_>>()));
    }
    charts
}

struct Sweep<'c> {
    contention: &'c Contention,
    /// For each commit, at each tick.
    aborts: Vec<String>,
}

/// The policy or engine that some charts are about.
struct Subject<'s> {
    name: &'s str,
    /// For their titles.
    words: String,
    /// That of the worst case's lines. The other charts only support those.
    importance: Importance,
}

impl Sweep<'_> {
    fn setting<'s>(&'s self, panel: &'s Panel) -> Setting<'s> {
        Setting { name: &panel.axis, values: &panel.ticks, aborts: &self.aborts }
    }

    /// Worst case and throughput.
    fn lines(&self, panel: &Panel, Subject { name, words, importance }: &Subject<'_>) -> Vec<Chart> {
        let lines = |quantity| Lines { panel, setting: self.setting(panel), quantity };
        let throughput = lines(THROUGHPUT).of_points(|tick, point: &Point| {
            let median = stats::median(&point.throughputs())?;
            Some(Mark { interval: median.interval, ..Mark::new(tick, median.value, point) })
        });
        let kinds = [
            ("worst-case", "Worst case", *importance, lines(WORST_CASE).of_points(Mark::of_worst_case)),
            ("throughput", "Throughput", Importance::Support.max(*importance), throughput),
        ];
        let chart = |(kind, what, importance, plot): (_, _, _, Option<_>)| {
            let title = format!("{what} {words}{}", self.contention.on_threads());
            Some(Chart::new(panel, format!("{name}-{kind}"), title, importance, plot?))
        };
        kinds.into_iter().filter_map(chart).collect()
    }

    /// A map with a row for each number of threads, if there are several.
    fn by_threads(&self, subject: &Subject<'_>, panel_at: impl Fn(Option<usize>) -> Panel) -> Option<Chart> {
        let row = |&count: &Option<usize>| Some((count?.to_string(), panel_at(count)));
        let rows: Vec<_> = self.contention.threads.iter().rev().filter_map(row).collect();
        self.winners(subject, "threads", &rows)
            .filter(|_| rows.len() > 1 || self.contention.policies.len() == 1)
    }

    fn winners(
        &self,
        Subject { name, words, importance }: &Subject<'_>,
        rows_are: &str,
        rows: &[(String, Panel)],
    ) -> Option<Chart> {
        let (_, first) = rows.first()?;
        let (plot, importance) =
            (winners::draw(self.setting(first), rows_are, rows)?, Importance::Support.max(*importance));
        Some(Chart::new(
            first,
            format!("{name}-winners"),
            format!("Lowest worst case {words}"),
            importance,
            plot,
        ))
    }
}
