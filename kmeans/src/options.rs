//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use harness::{Failure, Input, Params, RunOptions, ensure_memory, warn};

use crate::centres::Kernel;
use crate::cluster::Problem;
use crate::normalise::{self, Scale};
use crate::read::{self, Columns, IdColumn, Layout, Mark, Total};
use crate::workload::Kmeans;
use crate::{Points, RandomPoints};

const EXAMPLES: &str = "\
Examples:
  kmeans --threads 2 --runs 10               the paper's configuration
  kmeans -p4 --clusters 2 --policy queue     more contention, and a retry policy
  kmeans -m40 -n40 -t0.05 -p4 -i points.txt  STAMP's low-contention run
  kmeans --no-id -m8 -n8 -i table.csv        a table without an id column
  kmeans --columns 1-4 -m3 -n3 -i data.arff  only some columns
  kmeans --engine norec --json runs.jsonl    another engine, with a record

Exit status: 0 verified, 1 bad input or failed verification, 2 bad usage, 3 timed out.";

/// STAMP's k-means benchmark, with the worst-case commit time of its transactions.
#[derive(Debug, clap::Parser)]
#[command(name = "kmeans", version = harness::VERSION, after_help = EXAMPLES, args_override_self = true)]
#[command(mut_arg("threads", |threads| threads.short('p')))]
pub struct Options {
    /// The points, as a table or ARFF, each after an id; `-` is standard input [default: the paper's 2,048
    /// points of 16 dimensions, generated, with -m5 -n5 -t0.05]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// The input is STAMP's binary format
    #[arg(short, long, requires = "input")]
    binary: bool,

    /// The first column is data, not an id
    #[arg(long, requires = "input", conflicts_with = "binary")]
    no_id: bool,

    /// The first column is an id, whatever it looks like
    #[arg(long, requires = "input", conflicts_with_all = ["binary", "no_id"])]
    id: bool,

    /// The columns that are data: numbers from 1, ranges or header names, such as 2-4,height; no
    /// column is then an id
    #[arg(long, value_name = "LIST", requires = "input", conflicts_with = "id")]
    columns: Option<Columns>,

    /// The table has a header, even if it looks like a point
    #[arg(long, requires = "input", conflicts_with = "binary")]
    header: bool,

    /// The table has no header, even if its first row looks like one
    #[arg(long, requires = "input", conflicts_with_all = ["binary", "header"])]
    no_header: bool,

    /// What stands before the decimals, where a number such as 1.140 leaves that open
    #[arg(long, value_name = "MARK", requires = "input", conflicts_with = "binary")]
    decimal: Option<Mark>,

    /// What to do with a labelled row that is the sum of the others
    #[arg(long, value_name = "ACTION", requires = "input", conflicts_with = "binary")]
    total: Option<Total>,

    /// Try only this many clusters, as -mK -nK does; the fewer, the more contention
    #[arg(long, value_name = "K", conflicts_with_all = ["max_clusters", "min_clusters"],
          value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    clusters: Option<usize>,

    /// The most clusters to try [default: 13]
    #[arg(short = 'm', long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_clusters: Option<usize>,

    /// The fewest clusters to try [default: 4]
    #[arg(short = 'n', long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    min_clusters: Option<usize>,

    /// Stop when at most this share of the points changes cluster [default: 0.001]
    #[arg(short, long, value_name = "SHARE", value_parser = parse_threshold, allow_negative_numbers = true)]
    threshold: Option<f64>,

    /// Do not turn the columns into z-scores
    #[arg(short = 'z', long)]
    no_zscore: bool,

    /// The nearest-centre search; both give the same bits
    #[arg(long, default_value = "auto")]
    kernel: Kernel,

    #[command(flatten)]
    harness: RunOptions,
}

impl Options {
    /// Reads the input, runs the benchmark and prints the results.
    ///
    /// # Errors
    ///
    /// Whatever gives the program a status other than 0.
    pub fn run(&self) -> Result<(), Failure> {
        self.harness.ensure_distinct_files(&[&self.input])?;
        let clusters = self.clusters()?;
        let threshold = self.threshold.unwrap_or(if self.input.is_some() { 0.001 } else { 0.05 });
        if threshold >= 1.0 {
            warn(format_args!(
                "-t{threshold} is a threshold of {}% of the points, so each clustering stops after one pass; \
                 the number of threads is -p",
                100.0 * threshold
            ));
        }
        let (points, scales, source) = self.load(*clusters.end())?;
        let params = source
            .with("binary", self.binary)
            .with("no_id", self.no_id)
            .with("id", self.id)
            .with("columns", &self.columns)
            .with("decimal", self.decimal)
            .with("total", self.total)
            .with("header", self.header.then_some(true))
            .with("no_header", self.no_header.then_some(true))
            .with("points", points.nrows())
            .with("dimensions", points.ncols())
            .with("clusters", (clusters.start() == clusters.end()).then_some(clusters.end()))
            .with("min_clusters", clusters.start())
            .with("max_clusters", clusters.end())
            .with("threshold", threshold)
            .with("no_zscore", self.no_zscore)
            .with("kernel", self.kernel);
        let problem = Problem { points, scales, threshold: threshold as f32, kernel: self.kernel };
        let kmeans = Kmeans { problem, clusters, params, is_generated: self.input.is_none() };
        harness::measure(&kmeans, &self.harness)
    }

    fn clusters(&self) -> Result<RangeInclusive<usize>, Failure> {
        if let Some(clusters) = self.clusters {
            return Ok(clusters..=clusters);
        }
        let only = self.max_clusters.or(self.min_clusters).unwrap_or(5);
        let (fewest, most) = if self.input.is_some() { (4, 13) } else { (only, only) };
        let (fewest, most) = (self.min_clusters.unwrap_or(fewest), self.max_clusters.unwrap_or(most));
        if fewest > most {
            return Err(Failure::Usage(format!(
                "the fewest clusters (-n {fewest}) exceed the most (-m {most})"
            )));
        }
        Ok(fewest..=most)
    }

    fn layout(&self) -> Layout {
        Layout {
            is_binary: self.binary,
            id_column: match (self.no_id, self.id) {
                (true, _) => IdColumn::Absent,
                (_, true) => IdColumn::Trusted,
                _ => IdColumn::Checked,
            },
            columns: self.columns.clone(),
            has_header: (self.header || self.no_header).then_some(self.header),
            decimal: self.decimal,
            total: self.total,
        }
    }

    /// The points ready for clustering, and where they came from.
    fn load(&self, most_clusters: usize) -> Result<(Points, Vec<Scale>, Params), Failure> {
        let input = match &self.input {
            Some(path) => Input::open(path)?,
            None => {
                let paper = RandomPoints::paper(self.harness.stm.seed);
                Input::generated(&paper.file_name(), |text| paper.write(text))?
            }
        };
        let origin = input.origin();
        let values = read::points(input, &self.layout())?;
        let count = values.nrows();
        if most_clusters > count {
            let flag = if self.clusters.is_some() { "--clusters" } else { "-m" };
            return Err(
                origin.fault(format_args!("more clusters ({flag} {most_clusters}) than points ({count})"))
            );
        }
        ensure_memory((values.len() * size_of::<f32>()) as u64, &format!("clustering {count} points"))?;
        let normalised =
            if self.no_zscore { normalise::unscaled(&values) } else { normalise::zscores(&values) };
        let (points, scales) = normalised.map_err(|cause| origin.fault(cause))?;
        Ok((points, scales, origin.params()))
    }
}

fn parse_threshold(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share: &f64| share.is_finite() && *share >= 0.0)
        .ok_or("expected a number from 0 up")
}
