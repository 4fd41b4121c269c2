//! The commit times of several runs together.

use std::collections::BTreeMap;

use harness::Record;

pub struct Distribution {
    /// For each step of the histogram: its time, and the "nines" of the percentile at which it
    /// ends, such as 2 for the 99th. The last is the exact maximum.
    pub steps: Vec<(f64, f64)>,
}

impl Distribution {
    /// `None` if nothing committed, or a record is too old to have a histogram.
    pub fn pool<'r>(runs: impl Iterator<Item = &'r Record>) -> Option<Self> {
        let (mut counts, mut longest) = (BTreeMap::<u64, f64>::new(), 0);
        for record in runs {
            if record.histogram.is_empty() && record.stats.commits > 0 {
                return None;
            }
            record
                .histogram
                .iter()
                .for_each(|&[bound, count]| *counts.entry(bound).or_default() += count as f64);
            longest = longest.max(record.stats.max_time_ns);
        }
        let total = Some(counts.values().sum::<f64>()).filter(|&total| total > 0.0)?;
        let mut slower = total;
        let steps = counts.into_iter().map(|(bound, count)| {
            slower -= count;
            (bound.min(longest) as f64, (total / slower.max(1.0)).log10())
        });
        Some(Self { steps: steps.chain([(longest as f64, total.log10())]).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_pooled_by_count_out_to_the_exact_maximum() {
        let run = |histogram: &[[u64; 2]], longest| {
            let mut record = Record::default();
            (record.histogram, record.stats.max_time_ns, record.stats.commits) =
                (histogram.into(), longest, 1);
            record
        };
        let mut runs = vec![run(&[[10, 800], [20, 10]], 19), run(&[[10, 100], [20, 80], [1023, 10]], 1010)];
        let expected = [(10.0, 1.0), (20.0, 2.0), (1010.0, 3.0), (1010.0, 3.0)];
        assert_eq!(Distribution::pool(runs.iter()).unwrap().steps, expected);
        runs.push(run(&[], 5));
        assert!(Distribution::pool(runs.iter()).is_none());
    }
}
