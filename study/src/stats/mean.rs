//! Means and their ratios, as the paper compares max-times. An interval is of the logarithm, by the delta
//! method. Heavy tails make it too narrow.

use super::{Estimate, Sample};

/// Student's t for a two-sided 95% interval, by degrees of freedom. One between two rows takes
/// the wider.
const STUDENT_T: [(usize, f64); 15] = [
    (1, 12.706),
    (2, 4.303),
    (3, 3.182),
    (4, 2.776),
    (5, 2.571),
    (6, 2.447),
    (7, 2.365),
    (8, 2.306),
    (9, 2.262),
    (12, 2.179),
    (15, 2.131),
    (20, 2.086),
    (30, 2.042),
    (60, 2.0),
    (120, 1.98),
];

pub fn mean(sample: &Sample) -> Option<Estimate> {
    let figures = sample.positive()?;
    Some(estimate(average(figures), relative_variance(figures), figures.len()))
}

pub fn mean_ratio(own: &Sample, base: &Sample) -> Option<Estimate> {
    let (own, base) = (own.positive()?, base.positive()?);
    let variance = relative_variance(own) + relative_variance(base);
    Some(estimate(average(own) / average(base), variance, own.len().min(base.len())))
}

fn estimate(value: f64, relative_variance: f64, runs: usize) -> Estimate {
    let interval = STUDENT_T.iter().rfind(|&&(freedom, _)| freedom < runs).map(|(_, t)| {
        let reach = (t * relative_variance.sqrt()).exp();
        (value / reach, value * reach)
    });
    Estimate { value, interval }
}

fn average(figures: &[f64]) -> f64 {
    figures.iter().sum::<f64>() / figures.len() as f64
}

/// The squared standard error of the mean, over the squared mean.
fn relative_variance(figures: &[f64]) -> f64 {
    let (mean, count) = (average(figures), figures.len() as f64);
    figures.iter().map(|figure| (figure / mean - 1.0).powi(2)).sum::<f64>() / count / (count - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_the_one_worked_out_on_paper() {
        // Each mean has a relative variance of 1/300, so the margin is 4.303 × √(2/300) = 0.3513.
        let ratio =
            mean_ratio(&Sample::from_iter([270, 300, 330]), &Sample::from_iter([90, 100, 110])).unwrap();
        let (low, high) = ratio.interval.unwrap();
        assert_eq!(format!("{:.3} {low:.3} {high:.3}", ratio.value), "3.000 2.111 4.263");
    }
}
