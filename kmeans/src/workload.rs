//! The benchmark as the harness sees it, and STAMP's output.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use harness::{Failure, Params, Record, Team, Workload, ensure_memory, warn};
use ksftm::Engine;

use crate::accumulators::Accumulators;
use crate::cluster::{Clustering, MAX_PASSES, Problem, cluster};

const BYTES_PER_COORDINATE: usize = 40;

pub struct Kmeans {
    pub problem: Problem,
    pub clusters: RangeInclusive<usize>,
    pub params: Params,
    /// Nobody needs the centres of generated points, so an empty cluster is no news then.
    pub is_generated: bool,
}

pub struct Outcome {
    /// For the most clusters, or the first k that went wrong.
    last: Clustering,
    /// Each smaller k in which a cluster lost all its points.
    also_emptied: Vec<usize>,
    /// Of all k together.
    passes: usize,
    /// Each k that stopped at the most passes.
    unconverged: Vec<usize>,
}

impl Outcome {
    fn has_converged(&self) -> bool {
        self.last.has_converged && self.unconverged.is_empty()
    }
}

impl Workload for Kmeans {
    const NAME: &'static str = "kmeans";
    const MAIN_CLASS: Option<&'static str> = Some("add_point");
    type Outcome = Outcome;

    fn params(&self) -> Params {
        self.params.clone()
    }

    fn names_locks(&self) -> bool {
        true
    }

    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        Ok(asked)
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Outcome>, Failure> {
        let most = *self.clusters.end();
        let (points, dimensions) = self.problem.points.dim();
        let bytes = Accumulators::bytes(team.stm(), most, dimensions, team.threads());
        // The centres, their sums and the recount; and the memberships.
        let results = most * dimensions * BYTES_PER_COORDINATE + points * size_of::<u32>();
        ensure_memory(bytes + results as u64, &format!("a run with {most} clusters"))?;
        let (mut also_emptied, mut passes, mut unconverged) = (Vec::new(), 0, Vec::new());
        let mut k = *self.clusters.start();
        loop {
            let Some(last) = cluster(&self.problem, team, k)? else { return Ok(None) };
            passes += last.passes;
            unconverged.extend((!last.has_converged && last.passes == MAX_PASSES).then_some(k));
            if k == most || last.verdict.is_err() {
                return Ok(Some(Outcome { last, also_emptied, passes, unconverged }));
            }
            also_emptied.extend(last.centres.retired.contains(&true).then_some(k));
            k += 1;
        }
    }

    fn verify(&self, outcome: &Outcome) -> Result<(), String> {
        outcome.last.verdict.clone()
    }

    fn result(&self, outcome: &Outcome) -> Vec<(&'static str, u64)> {
        vec![("passes", outcome.passes as u64), ("converged", outcome.has_converged().into())]
    }

    fn print(&self, outcome: &Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        for (index, centre) in outcome.last.centres.table.rows().into_iter().enumerate() {
            write!(out, "{index} ")?;
            let mut coordinates = centre.iter().zip(&self.problem.scales);
            coordinates.try_for_each(|(&value, scale)| write!(out, "{} ", scale.format(value)))?;
            writeln!(out)?;
        }
        writeln!(out, "Time: {} seconds", general_format(record.elapsed_ns as f64 / 1e9))?;
        let all =
            if self.clusters.start() == self.clusters.end() { "" } else { " over all numbers of clusters" };
        let ending = if outcome.has_converged() { "converged" } else { "not converged" };
        writeln!(out, "Passes          = {}{all}, {ending}", outcome.passes)
    }

    fn conclude(&self, outcome: &Outcome) -> Result<(), Failure> {
        if !outcome.unconverged.is_empty() {
            warn(format_args!(
                "with k in {:?} the points still moved after {MAX_PASSES} passes, where STAMP stops too; raise -t",
                outcome.unconverged
            ));
        }
        if self.is_generated {
            return Ok(());
        }
        let retired = &outcome.last.centres.retired;
        let emptied: Vec<_> = (0..retired.len()).filter(|&cluster| retired[cluster]).collect();
        if !emptied.is_empty() {
            warn(format_args!(
                "clusters {emptied:?} lost all their points and are empty; each keeps its last centre"
            ));
        }
        if !outcome.also_emptied.is_empty() {
            warn(format_args!("a cluster lost all its points with k in {:?}", outcome.also_emptied));
        }
        Ok(())
    }
}

/// C's `%g`, for a number that is not negative.
fn general_format(number: f64) -> String {
    let trim = |digits: &str| digits.trim_end_matches('0').trim_end_matches('.').to_owned();
    let scientific = format!("{number:.5e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>().unwrap_or(0) {
        5 => format!("{number:.0}"),
        exponent @ -4..5 => trim(&format!("{number:.*}", (5 - exponent) as usize)),
        exponent => format!("{}e{exponent:+03}", trim(digits)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn times_are_printed_as_c_prints_them() {
        let printed =
            [0.0, 0.000_012_345_678, 0.061_503_912, 1.5, 100.0, 120_000.0, 2e6].map(super::general_format);
        assert_eq!(printed, ["0", "1.23457e-05", "0.0615039", "1.5", "100", "120000", "2e+06"]);
    }
}
