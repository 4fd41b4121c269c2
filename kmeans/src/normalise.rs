//! Z-scores, rounded step by step as STAMP rounds them.

use ndarray::{Array1, Zip};

use crate::Points;
use crate::rounding::Moments;

/// Turns each column into z-scores; a constant one becomes zeros. Returns any warning of rounding.
pub fn zscore(points: &mut Points) -> Result<Option<String>, String> {
    let count = points.nrows() as f32;
    let mean = fold_columns(points, 0.0, |sum, _, value| sum + value) / count;
    let squares = fold_columns(points, 0.0, |total, column, value| {
        (f64::from(total) + f64::from(value - mean[column]).powi(2)) as f32
    });
    let deviation = (squares / count).mapv(f32::sqrt);
    let (lowest, highest) = extremes(points);
    let constant = Zip::from(&lowest).and(&highest).map_collect(|lowest, highest| lowest == highest);

    if let Some(column) =
        (0..points.ncols()).find(|&column| !constant[column] && !deviation[column].is_normal())
    {
        let extreme = if deviation[column].is_finite() { "close together" } else { "large" };
        return Err(format!(
            "dimension {}: the values are too {extreme} to square in 32 bits; rescale them",
            column + 1
        ));
    }
    let warning = Moments::of(points).warning_of_zscores(&mean, &deviation, &constant);
    for row in points.rows_mut() {
        Zip::from(row).and(&mean).and(&deviation).and(&constant).for_each(
            |value, mean, deviation, &constant| {
                *value = if constant { 0.0 } else { (*value - mean) / deviation };
            },
        );
    }
    Ok(warning)
}

/// Refuses raw values for which a distance or a cluster's sum could overflow, or every distance
/// would vanish.
pub fn check_range(points: &Points) -> Result<(), String> {
    let (lowest, highest) = extremes(points);
    let spans = Zip::from(&lowest).and(&highest).map_collect(|&low, &high| f64::from(high) - f64::from(low));
    let largest =
        lowest.iter().chain(&highest).fold(0.0, |largest, value| f64::from(value.abs()).max(largest));
    // Rounding in its sum can carry a centre outside the points' own range.
    let slack = largest * (points.nrows() as f64 * f64::from(f32::EPSILON)).min(1.0);
    let farthest: f64 = spans.iter().map(|span| (span + slack).powi(2)).sum();
    if farthest.max(largest * points.nrows() as f64) >= f64::from(f32::MAX) / 2.0 {
        return Err("the values are too large to square and add in 32 bits; rescale them".into());
    }
    if spans.iter().any(|&span| span > 0.0) && spans.dot(&spans) < f64::from(f32::MIN_POSITIVE) {
        return Err("the values are too close together to square in 32 bits; rescale them".into());
    }
    Ok(())
}

fn extremes(points: &Points) -> (Array1<f32>, Array1<f32>) {
    let lowest = fold_columns(points, f32::INFINITY, |lowest, _, value| lowest.min(value));
    (lowest, fold_columns(points, f32::NEG_INFINITY, |highest, _, value| highest.max(value)))
}

/// Folds every column at once, in row order.
fn fold_columns(points: &Points, start: f32, step: impl Fn(f32, usize, f32) -> f32) -> Array1<f32> {
    let mut folded = Array1::from_elem(points.ncols(), start);
    for row in points.rows() {
        Zip::indexed(&mut folded)
            .and(row)
            .for_each(|column, folded, &value| *folded = step(*folded, column, value));
    }
    folded
}
