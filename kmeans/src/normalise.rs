//! Turns the values that were read into points of 32 bits: z-scores, or the values themselves.
//!
//! Both are rounded step by step as STAMP rounds them, unless that would spoil a column. A sum in `f32` keeps seven
//! digits, so once it is large against the differences between its terms, each addition rounds those away. Such a
//! column has its mean taken off first, in 64 bits.

use ndarray::{Array1, Zip};

use crate::{Points, Values};

/// An error matters from this share of its column's standard deviation.
pub const TOLERANCE: f64 = 0.01;
/// A mean of more deviations than this lies far from zero.
const FAR: f64 = 8.0;
/// STAMP prints this many decimals.
const DECIMALS: usize = 6;
/// They show fewer than four digits of anything below this.
const TINY: f64 = 1e-3;

/// How one dimension of the points relates to what is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    /// What has been taken off each value.
    pub shift: f64,
    /// The standard deviation of the points.
    pub deviation: f64,
}

impl Scale {
    /// A centre's coordinate in the units of the input, or as a z-score.
    pub fn format(self, coordinate: f32) -> String {
        let detail = if self.deviation > 0.0 { self.deviation } else { self.shift.abs() };
        let zeros = if detail > 0.0 && detail < TINY { -detail.log10() as usize } else { 0 };
        let value = if self.shift == 0.0 { coordinate.into() } else { self.shift + f64::from(coordinate) };
        format!("{value:.*}", DECIMALS + zeros)
    }
}

/// A column's mean and standard deviation, exact and as STAMP finds them.
struct Column {
    mean: f64,
    /// Zero if it is constant.
    deviation: f64,
    stamp_mean: f32,
    stamp_deviation: f32,
    count: f64,
}

impl Column {
    fn all(values: &Values) -> Result<Vec<Self>, String> {
        let (count, first) = (values.nrows() as f64, values.row(0));
        let stamp_mean = fold_columns(values, 0.0, |sum, _, value| sum + value as f32) / count as f32;
        let stamp_squares = fold_columns(values, 0.0_f32, |total, at, value| {
            (f64::from(total) + f64::from(value as f32 - stamp_mean[at]).powi(2)) as f32
        });
        let mean = fold_columns(values, 0.0, |sum, at, value| sum + (value - first[at])) / count + first;
        let squares = fold_columns(values, 0.0, |sum, at, value| sum + (value - mean[at]).powi(2));
        let reach = fold_columns(values, 0.0_f64, |reach, at, value| reach.max((value - first[at]).abs()));
        let column = |at: usize| {
            // 0.3 and 0.30000000000000004 are one value.
            let is_constant = reach[at] <= 4.0 * f64::EPSILON * first[at].abs();
            if !is_constant && !squares[at].is_normal() {
                return Err(format!(
                    "dimension {}: the values are too close together to square; rescale them",
                    at + 1
                ));
            }
            Ok(Self {
                mean: mean[at],
                deviation: if is_constant { 0.0 } else { (squares[at] / count).sqrt() },
                stamp_mean: stamp_mean[at],
                stamp_deviation: (stamp_squares[at] / count as f32).sqrt(),
                count,
            })
        };
        (0..values.ncols()).map(column).collect()
    }

    /// Whether a sum of all its values goes wrong in 32 bits, or that of some cluster may.
    fn spoils_sums(&self) -> bool {
        let worst_rounding = (self.count / 4.0 + 0.5) * f64::from(f32::EPSILON) * self.mean.abs();
        !self.is_near(self.stamp_mean.into(), self.mean)
            || (self.mean.abs() > FAR * self.deviation && !self.is_near(worst_rounding, 0.0))
    }

    fn is_near(&self, found: f64, exact: f64) -> bool {
        (found - exact).abs() <= TOLERANCE * self.deviation
    }
}

/// Turns each column into z-scores; a constant one becomes zeros.
pub fn zscores(values: &Values) -> Result<(Points, Vec<Scale>), String> {
    let columns = Column::all(values)?;
    let is_spoiled = |column: &Column| {
        column.spoils_sums() || !column.is_near(column.stamp_deviation.into(), column.deviation)
    };
    let spoiled: Vec<_> = columns.iter().map(is_spoiled).collect();
    let points = Zip::indexed(values).map_collect(|(_, at), &value| match &columns[at] {
        column if column.deviation == 0.0 => 0.0,
        column if spoiled[at] => ((value - column.mean) / column.deviation) as f32,
        column => (value as f32 - column.stamp_mean) / column.stamp_deviation,
    });
    Ok((points, vec![Scale { shift: 0.0, deviation: 1.0 }; columns.len()]))
}

/// Keeps the values' own units.
pub fn unscaled(values: &Values) -> Result<(Points, Vec<Scale>), String> {
    let scale = |column: &Column| Scale {
        shift: if column.spoils_sums() { column.mean } else { 0.0 },
        deviation: column.deviation,
    };
    let scales: Vec<_> = Column::all(values)?.iter().map(scale).collect();
    let points = Zip::indexed(values).map_collect(|(_, at), &value| match scales[at] {
        Scale { deviation: 0.0, .. } => 0.0,
        Scale { shift, .. } => (value - shift) as f32,
    });
    check_range(&points, &scales).map(|()| (points, scales))
}

/// Refuses points for which a distance or a cluster's sum could overflow, or the distances would vanish.
fn check_range(points: &Points, scales: &[Scale]) -> Result<(), String> {
    let largest = fold_columns(points, 0.0_f64, |largest, _, value| largest.max(value.abs().into()));
    // Rounding in its sum can carry a centre as far again.
    let farthest = (3.0 * &largest).pow2().sum();
    if farthest.max(largest.sum() * points.nrows() as f64) >= f64::from(f32::MAX) / 2.0 {
        return Err("the values are too large to square and add in 32 bits; rescale them".into());
    }
    let variance: f64 = scales.iter().map(|scale| scale.deviation.powi(2)).sum();
    if variance > 0.0 && variance < f64::from(f32::MIN_POSITIVE) {
        return Err("the values are too close together to square in 32 bits; rescale them".into());
    }
    Ok(())
}

/// Folds every column at once, in row order.
fn fold_columns<V: Copy, T: Copy>(
    table: &ndarray::Array2<V>,
    start: T,
    step: impl Fn(T, usize, V) -> T,
) -> Array1<T> {
    let mut folded = Array1::from_elem(table.ncols(), start);
    for row in table.rows() {
        Zip::indexed(&mut folded)
            .and(row)
            .for_each(|column, folded, &value| *folded = step(*folded, column, value));
    }
    folded
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn numbers_are_rounded_twice_as_in_stamp() {
        let just_above_a_tie = "1.00000005960464477539062500001";
        let (points, _) = unscaled(&array![[just_above_a_tie.parse().unwrap()], [0.0]]).unwrap();
        assert!(points[[0, 0]] == 1.0 && just_above_a_tie.parse::<f32>().unwrap() > 1.0);
    }

    #[test]
    fn extreme_columns_give_a_right_result_or_an_error() {
        let scores = |values| zscores(&values).map(|(points, _)| points);
        assert_eq!(scores(array![[0.3, 1.0], [0.1 + 0.2, 3.0]]), Ok(array![[0.0, -1.0], [0.0, 1.0]]));
        for (values, cause) in
            [(array![[-1e30], [1e30]], "too large"), (array![[1e-30], [2e-30]], "too close")]
        {
            assert!(unscaled(&values).unwrap_err().contains(cause));
            assert_eq!(scores(values), Ok(array![[-1.0], [1.0]]));
        }
        assert!(scores(array![[1e-200], [2e-200]]).unwrap_err().contains("too close"));
    }
}
