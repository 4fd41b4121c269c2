//! The charts of a sweep over contention or policies.

use super::lines::{Lines, Mark};
use super::scale::Unit;
use super::winners::Winners;
use super::{Charts, worst_case_mark};
use crate::report::contention::{Contention, under};
use crate::report::panel::{Panel, Series};
use crate::report::point::Point;
use crate::report::table::figure;
use crate::stats;

/// Those of the baseline and of the first and the best policy, and the rest.
pub fn all(contention: &Contention) -> [Charts; 2] {
    let Contention { engines, policies, focus, .. } = contention;
    let aborts = (0..contention.ticks.len()).map(|tick| figure(contention.aborts_per_commit(tick)));
    let charts = Drawing { contention, aborts: aborts.collect() };
    let (main_policies, mut all) = (contention.main_policies(), [Charts::new(), Charts::new()]);

    for policy in policies.iter().filter(|_| engines.len() > 1 || policies.len() == 1) {
        let shown = &mut all[usize::from(!main_policies.contains(&policy.as_str()))];
        shown.extend(charts.lines(&contention.engines_under(policy, *focus), policy, &under(policy)));
        if engines.len() > 1 {
            shown.extend(
                charts.by_threads(policy, &under(policy), |count| contention.engines_under(policy, count)),
            );
        }
    }
    for (rank, engine) in engines.iter().enumerate().filter(|_| policies.len() > 1) {
        let (shown, subject) = (&mut all[rank.min(1)], format!("of {engine}"));
        shown.extend(charts.lines(&contention.policies_of(engine, *focus), engine, &subject));
        if engines.len() == 1 {
            shown.extend(charts.by_threads(engine, &subject, |count| contention.policies_of(engine, count)));
        }
    }
    if engines.len() > 1 && policies.len() > 1 {
        let rows = policies.iter().map(|policy| (policy.clone(), contention.engines_under(policy, *focus)));
        let title = format!("Lowest worst case by policy{}", contention.on_threads());
        all[0].extend(charts.winners(&title, "policy", rows.collect()).map(|svg| ("winners".into(), svg)));
    }
    all
}

type Marker = fn(usize, &Point) -> Option<Mark>;

fn throughput_mark(tick: usize, point: &Point) -> Option<Mark> {
    let median = stats::median(&point.throughputs())?;
    Some(Mark { interval: median.interval, ..Mark::new(tick, median.value, point) })
}

struct Drawing<'c> {
    contention: &'c Contention,
    /// For each commit, at each tick.
    aborts: Vec<String>,
}

impl Drawing<'_> {
    /// Worst case and throughput.
    fn lines(&self, panel: &Panel, name: &str, subject: &str) -> Charts {
        let kinds: [(_, _, _, Marker); 2] = [
            ("worst-case", "Worst case", Unit::Nanoseconds, worst_case_mark),
            ("throughput", "Commits/s", Unit::Count, throughput_mark),
        ];
        let draw = |(kind, what, unit, mark): (_, _, _, Marker)| {
            let title = format!("{what} {subject}{}", self.contention.on_threads());
            let chart = Lines { aborts: &self.aborts, ..Lines::along_axis(panel, &title, unit) };
            let marks = |series: &Series| {
                series.points.iter().filter_map(|(&tick, point)| mark(tick, point)).collect()
            };
            Some((format!("{name}-{kind}"), chart.draw(marks)?))
        };
        kinds.into_iter().filter_map(draw).collect()
    }

    /// A map with a row for each number of threads.
    fn by_threads(
        &self,
        name: &str,
        subject: &str,
        panel_at: impl Fn(Option<usize>) -> Panel,
    ) -> Option<(String, String)> {
        let row = |&count: &Option<usize>| Some((count?.to_string(), panel_at(count)));
        let rows = self.contention.threads.iter().rev().filter_map(row).collect();
        Some((
            format!("{name}-winners"),
            self.winners(&format!("Lowest worst case {subject}"), "threads", rows)?,
        ))
    }

    fn winners(&self, title: &str, rows_are: &str, rows: Vec<(String, Panel)>) -> Option<String> {
        Winners { title, rows_are, rows: &rows, aborts: &self.aborts }.draw()
    }
}
