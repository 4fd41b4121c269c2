//! Estimates from ranks, which hold however heavy the tails are.

use super::{Estimate, Sample, Z_95};

/// The median, with the interval of the sign test. That needs six runs.
pub fn median(Sample(figures): &Sample) -> Option<Estimate> {
    let count = figures.len();
    (count > 0).then(|| from_ranks(count, count as f64 / 4.0, |rank| figures[rank]))
}

/// Hodges and Lehmann's estimate: the median ratio over all pairs of runs, one from each sample.
/// Its interval is that of the Mann-Whitney test, and needs four runs of each. Over a zero it is infinite, or
/// 1 if both are zero.
pub fn typical_ratio(Sample(own): &Sample, Sample(base): &Sample) -> Option<Estimate> {
    let pairs = own.len() * base.len();
    let variance = pairs as f64 * (own.len() + base.len() + 1) as f64 / 12.0;
    (pairs > 0).then(|| from_ranks(pairs, variance, |rank| ratio_of_rank(own, base, rank)))
}

/// The same for figures from histograms. Equal times on either side of a bound must not seem to differ.
pub fn ratio_of_percentiles(own: &Sample, base: &Sample) -> Option<Estimate> {
    const STEP: f64 = 1.032;
    let ratio = typical_ratio(own, base)?;
    Some(Estimate { interval: ratio.interval.map(|(low, high)| (low / STEP, high * STEP)), ..ratio })
}

/// The middle of `count` rising values, of which the number below the truth has this `variance`.
fn from_ranks(count: usize, variance: f64, value_at: impl Fn(usize) -> f64) -> Estimate {
    // The normal approximation, corrected for continuity.
    let spare = count as f64 / 2.0 - Z_95 * variance.sqrt() - 0.5;
    Estimate {
        value: value_at((count - 1) / 2).midpoint(value_at(count / 2)),
        interval: (spare >= 0.0).then(|| (value_at(spare as usize), value_at(count - 1 - spare as usize))),
    }
}

/// Found without listing the pairs, by bisection: positive floats are ordered as their bits are.
fn ratio_of_rank(own: &[f64], base: &[f64], rank: usize) -> f64 {
    let pairs_up_to = |ratio: f64| {
        let mut reached = 0;
        let reach = |divisor: &f64| {
            let quotient = |figure: &f64| if figure == divisor { 1.0 } else { figure / divisor };
            reached += own[reached..].iter().take_while(|&figure| quotient(figure) <= ratio).count();
            reached
        };
        base.iter().map(reach).sum::<usize>()
    };
    let (mut low, mut high) = (0, f64::INFINITY.to_bits());
    while low < high {
        let middle = low.midpoint(high);
        (low, high) =
            if pairs_up_to(f64::from_bits(middle)) > rank { (low, middle) } else { (middle + 1, high) };
    }
    f64::from_bits(low)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::{LogNormal, Pareto};

    use super::*;

    /// Made-up maxima, and their true median.
    type Tail = (fn(&mut ChaCha8Rng) -> f64, f64);

    const TAILS: [Tail; 3] = [
        // With no variance, and with no mean.
        (|rng| rng.sample(Pareto::new(5e4, 1.5).unwrap()), 79_370.0),
        (|rng| rng.sample(Pareto::new(5e4, 1.0).unwrap()), 100_000.0),
        // Like a real machine: one run in ten meets a pause fifty times the usual worst.
        (
            |rng| {
                rng.sample(LogNormal::new(11.0, 0.4).unwrap()) * if rng.random_bool(0.1) { 50.0 } else { 1.0 }
            },
            63_316.0,
        ),
    ];

    fn draw(rng: &mut ChaCha8Rng, (tail, _): Tail, runs: usize, factor: f64) -> Sample {
        (0..runs).map(|_| (factor * tail(rng)) as u64).collect()
    }

    /// In how many of 1,000 trials the interval holds `target`.
    fn hits(target: f64, estimate: impl Fn(&mut ChaCha8Rng) -> Option<Estimate>) -> usize {
        let mut rng = ChaCha8Rng::seed_from_u64(9);
        let intervals = (0..1000).map(|_| estimate(&mut rng).unwrap().interval.unwrap());
        intervals.filter(|&(low, high)| (low..=high).contains(&target)).count()
    }

    fn ratio(rng: &mut ChaCha8Rng, tail: Tail, [own, base]: [usize; 2], factor: f64) -> Option<Estimate> {
        typical_ratio(&draw(rng, tail, own, factor), &draw(rng, tail, base, 1.0))
    }

    #[test]
    #[ignore = "slow"]
    fn intervals_cover_the_truth_95_times_in_100_on_heavy_tails() {
        for tail in TAILS {
            for runs in [[6, 6], [10, 30], [50, 50]] {
                let of_ratio = hits(1.5, |rng| ratio(rng, tail, runs, 1.5));
                let of_median = hits(tail.1, |rng| median(&draw(rng, tail, runs[0], 1.0)));
                assert!(
                    (930..=975).contains(&of_ratio) && of_median >= 940,
                    "{runs:?}: {of_ratio}, {of_median}"
                );
            }
        }
    }

    #[test]
    #[ignore = "slow"]
    fn fifty_runs_tell_half_as_much_again_from_equal() {
        for (tail, least) in TAILS.into_iter().zip([900, 750, 900]) {
            let told_apart = |factor| 1000 - hits(1.0, |rng| ratio(rng, tail, [50, 50], factor));
            let (equal, unequal) = (told_apart(1.0), told_apart(1.5));
            println!("told apart in 1,000 trials: equal {equal}, 1.5-fold {unequal}");
            assert!(equal <= 70 && unequal >= least, "{equal}, {unequal}");
        }
    }

    #[test]
    fn the_ratio_and_its_interval_are_those_of_the_listed_pairs() {
        // The published critical values of Mann and Whitney's U, at 5% two-sided.
        for (runs, critical) in [([4, 4], 0), ([5, 5], 2), ([7, 11], 16), ([10, 10], 23), ([20, 20], 127)] {
            let rng = &mut ChaCha8Rng::seed_from_u64(1);
            let [own, base] = runs.map(|runs| draw(rng, TAILS[0], runs, 1e-4));
            let mut pairs: Vec<_> = own.0.iter().flat_map(|a| base.0.iter().map(move |b| a / b)).collect();
            pairs.sort_by(f64::total_cmp);
            let last = pairs.len() - 1;
            let value = pairs[last / 2].midpoint(pairs[last.div_ceil(2)]);
            let interval = Some((pairs[critical], pairs[last - critical]));
            assert_eq!(typical_ratio(&own, &base), Some(Estimate { value, interval }));
        }
        let three = Sample::from_iter([1, 2, 3]);
        assert_eq!(typical_ratio(&three, &three), Some(Estimate { value: 1.0, interval: None }));
        assert_eq!(typical_ratio(&three, &Sample::default()), None);
    }
}
