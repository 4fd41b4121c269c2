//! The benchmark as the harness sees it, and STAMP's output.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use harness::{Failure, Params, Record, Team, Workload, ensure_memory, warn};
use ksftm::Engine;

use crate::accumulators::{Accumulators, Granularity, LINE};
use crate::cluster::{Clustering, Problem, cluster};
use crate::rounding::Moments;

/// A generous size for one number of an accumulator, with its older versions.
const BYTES_PER_WORD: u64 = 640;

pub struct Kmeans {
    pub problem: Problem,
    pub clusters: RangeInclusive<usize>,
    pub granularity: Granularity,
    pub params: Params,
}

pub struct Outcome {
    /// For the most clusters, or the first k that went wrong.
    last: Clustering,
    /// Each smaller k in which a cluster lost all its points.
    also_emptied: Vec<usize>,
}

impl Workload for Kmeans {
    const NAME: &'static str = "kmeans";
    type Outcome = Outcome;

    fn params(&self) -> Params {
        self.params.clone()
    }

    fn stripe(&self, asked: Option<usize>) -> Result<Option<usize>, Failure> {
        match (self.granularity, asked) {
            (Granularity::Word, _) => Ok(asked),
            (Granularity::Line, None | Some(LINE)) => Ok(Some(LINE)),
            (Granularity::Line, Some(bytes)) => Err(Failure::Usage(format!(
                "--granularity line means --stripe {LINE}, so it cannot go with --stripe {bytes}"
            ))),
        }
    }

    fn run<E: Engine>(&self, team: &mut Team<'_, E>) -> Result<Option<Outcome>, Failure> {
        let most = *self.clusters.end();
        let words = (most + team.threads()) * Accumulators::stride(team.stm(), self.problem.points.ncols());
        let memberships = self.problem.points.nrows() * size_of::<u32>();
        ensure_memory(
            words as u64 * BYTES_PER_WORD + memberships as u64,
            &format!("a run with {most} clusters"),
        )?;
        let mut also_emptied = Vec::new();
        let mut k = *self.clusters.start();
        loop {
            let Some(last) = cluster(&self.problem, team, k)? else { return Ok(None) };
            if k == most || last.verdict.is_err() {
                return Ok(Some(Outcome { last, also_emptied }));
            }
            also_emptied.extend(last.centres.retired.contains(&true).then_some(k));
            k += 1;
        }
    }

    fn verify(&self, outcome: &Outcome) -> Result<(), String> {
        outcome.last.verdict.as_ref().map(drop).map_err(String::clone)
    }

    fn print(&self, outcome: &Outcome, record: &Record, out: &mut dyn Write) -> io::Result<()> {
        for (index, centre) in outcome.last.centres.table.rows().into_iter().enumerate() {
            write!(out, "{index} ")?;
            centre.iter().try_for_each(|value| write!(out, "{value:.6} "))?;
            writeln!(out)?;
        }
        writeln!(out, "Time: {} seconds", general_format(record.elapsed_ns as f64 / 1e9))
    }

    fn conclude(&self, outcome: &Outcome) -> Result<(), Failure> {
        let rounding =
            |exact| Moments::of(&self.problem.points).warning_of_centres(&outcome.last.centres.table, exact);
        outcome.last.verdict.iter().filter_map(rounding).for_each(warn);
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
