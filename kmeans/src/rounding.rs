//! Tells when 32-bit arithmetic, which we share with STAMP digit for digit, has spoiled a result.
//!
//! A sum in `f32` keeps seven digits. Once it is large against the differences between its terms,
//! each addition rounds those away. That happens when values lie far from zero for their spread.

use ndarray::{Array1, Array2, ArrayView1, Zip};

use crate::Points;

/// An error matters from this share of its dimension's spread.
const TOLERANCE: f64 = 0.01;
const REMEDY: &str = "subtract a typical value from that column in the file";

/// Each dimension's mean and standard deviation, in 64 bits.
pub struct Moments {
    mean: Array1<f64>,
    deviation: Array1<f64>,
}

impl Moments {
    pub fn of(points: &Points) -> Self {
        let mean_of = |term: &dyn Fn(usize, f64) -> f64| {
            let mut sums = Array1::<f64>::zeros(points.ncols());
            for row in points.rows() {
                Zip::indexed(&mut sums)
                    .and(row)
                    .for_each(|column, sum, &value| *sum += term(column, value.into()));
            }
            sums / points.nrows() as f64
        };
        let mean = mean_of(&|_, value| value);
        Self { deviation: mean_of(&|column, value| (value - mean[column]).powi(2)).mapv(f64::sqrt), mean }
    }

    /// Given the 32-bit mean and deviation from which z-scores are made.
    pub fn warning_of_zscores(
        &self,
        mean: &Array1<f32>,
        deviation: &Array1<f32>,
        is_constant: &Array1<bool>,
    ) -> Option<String> {
        let is_off = |&column: &usize| {
            let errors = [
                f64::from(mean[column]) - self.mean[column],
                f64::from(deviation[column]) - self.deviation[column],
            ];
            !is_constant[column]
                && errors.iter().any(|error| error.abs() > TOLERANCE * self.deviation[column])
        };
        let dimension = (0..mean.len()).find(is_off)? + 1;
        Some(format!(
            "rounding in 32-bit sums, as in STAMP, has distorted the z-scores of dimension {dimension}; {REMEDY}"
        ))
    }

    /// Given the centres, and the 64-bit means of their points. An empty cluster's are NaN.
    pub fn warning_of_centres(&self, centres: &Array2<f32>, exact: &Array2<f64>) -> Option<String> {
        let length = |values: ArrayView1<'_, f64>| values.dot(&values).sqrt();
        // A constant dimension has no spread of its own. Its error shows in the distances, beside the others'.
        let fallback = Some(length(self.deviation.view()))
            .filter(|&spread| spread > 0.0)
            .unwrap_or(length(self.mean.view()));
        let is_off = |&column: &usize| {
            let spread =
                Some(self.deviation[column]).filter(|&spread| spread > 1e-9 * self.mean[column].abs());
            let mut errors = centres
                .column(column)
                .into_iter()
                .zip(exact.column(column))
                .map(|(&found, exact)| f64::from(found) - exact);
            errors.any(|error| error.abs() > TOLERANCE * spread.unwrap_or(fallback))
        };
        let dimension = (0..centres.ncols()).find(is_off)? + 1;
        Some(format!(
            "rounding in 32-bit sums, as in STAMP, has moved a centre by over 1% of the spread of dimension \
             {dimension}, so the clusters may be wrong; {REMEDY}, or use fewer points"
        ))
    }
}

/// Narrows the values of one column to 32 bits, and watches what that loses.
#[derive(Clone, Copy)]
pub struct Narrowing {
    lowest: f64,
    highest: f64,
    worst_loss: f64,
}

impl Default for Narrowing {
    fn default() -> Self {
        Self { lowest: f64::INFINITY, highest: f64::NEG_INFINITY, worst_loss: 0.0 }
    }
}

impl Narrowing {
    /// STAMP parses to 64 bits and then narrows, which can round differently from parsing to 32.
    pub fn narrow(&mut self, wide: f64) -> f32 {
        (self.lowest, self.highest) = (self.lowest.min(wide), self.highest.max(wide));
        self.worst_loss = self.worst_loss.max((f64::from(wide as f32) - wide).abs());
        wide as f32
    }

    pub fn warning(&self, column: usize) -> Option<String> {
        let range = self.highest - self.lowest;
        (range > 0.0 && self.worst_loss > TOLERANCE * range).then(|| {
            format!(
                "rounding to 32 bits, as in STAMP, blurs the differences within column {column}; {REMEDY}"
            )
        })
    }
}
