//! The figures behind the sentences.

use super::{Contention, under};
use crate::report::leaders::Leaders;
use crate::report::panel::Panel;
use crate::report::point::Point;
use crate::report::table::{Table, figure, worst_case};

/// More than this in a tie are only counted.
const NAMED: usize = 3;

impl Contention {
    /// The leaders along the axis, and then each engine under each policy at high contention.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables = vec![self.along_axis()];
        if self.policies.len() > 1 {
            tables.push(self.by_policy("worst case", worst_case));
            tables.push(self.by_policy("commits/s", |_, point| figure(point.throughput())));
        }
        tables
    }

    fn along_axis(&self) -> Table {
        // A lone engine's contest is among the policies.
        let columns: Vec<_> = match (&self.engines[..], self.policies.len()) {
            ([engine], 2..) => vec![(format!("of {engine}"), self.policies_of(engine, self.focus))],
            _ => {
                let column = |policy| (under(policy), self.engines_under(policy, self.focus));
                self.main_policies().into_iter().map(column).collect()
            }
        };
        let rows = (0..self.ticks.len()).map(|tick| {
            let [first, best] =
                [0, 1].map(|at| columns.get(at).map(|(_, panel)| lowest(panel, tick)).unwrap_or_default());
            let paths = self.reference(tick).and_then(Point::paths_routed);
            [self.ticks[tick].clone(), figure(self.aborts_per_commit(tick)), figure(paths), first, best]
        });
        let [first, best] = [0, 1].map(|at| {
            columns.get(at).map(|(whose, _)| format!("lowest worst case {whose}")).unwrap_or_default()
        });
        Table::new([&self.axis, "aborts/commit", "paths routed", &first, &best], rows)
    }

    fn by_policy(&self, what: &str, show: fn(&Panel, &Point) -> String) -> Table {
        let [_, high] = self.low_and_high();
        let row = |engine: &String| {
            let panel = self.policies_of(engine, self.focus);
            let cell = |policy: &String| self.point(high, engine, policy).map(|point| show(&panel, point));
            [engine.clone()]
                .into_iter()
                .chain(self.policies.iter().map(|policy| cell(policy).unwrap_or_default()))
                .collect()
        };
        let header =
            [format!("{what} at {}", self.at(high))].into_iter().chain(self.policies.iter().cloned());
        Table { header: header.collect(), rows: self.engines.iter().map(row).collect() }
    }
}

/// Such as "45 µs: tl2", or "45 µs: a tie of tl2, norec".
fn lowest(panel: &Panel, tick: usize) -> String {
    let Some(leaders) = Leaders::at(panel, tick) else { return String::new() };
    let who = match (&leaders.tied[..], leaders.within_error.len()) {
        ([only], 0) if leaders.doubt.is_some() => format!("{only}, perhaps through the machine"),
        ([only], 0) => (*only).to_owned(),
        ([only], _) => format!("{only}, ahead within the model's error"),
        (tied, _) if tied.len() <= NAMED => format!("a tie of {}", tied.join(", ")),
        (tied, _) => format!("a tie of {}", tied.len()),
    };
    format!("{}: {who}", worst_case(panel, leaders.point))
}
