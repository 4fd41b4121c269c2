//! Checks the shared totals against the points, without any engine.

use ndarray::{Array2, Zip};

use crate::Points;
use crate::accumulators::Totals;
use crate::normalise::{Scale, TOLERANCE};

/// In every pass each point is counted once.
pub fn all_counted(points: usize, pass: usize, totals: &Totals) -> Result<(), String> {
    let counted: u64 = totals.counts.iter().map(|&count| u64::from(count)).sum();
    if counted == points as u64 {
        Ok(())
    } else {
        Err(format!("pass {pass} counted {counted} of {points} points"))
    }
}

/// The last pass's totals are those of the final memberships. Returns each cluster's mean in 64 bits.
pub fn recount(points: &Points, memberships: &[u32], totals: &Totals) -> Result<Array2<f64>, String> {
    let mut counts = vec![0_u32; totals.counts.len()];
    // The exact sum of each cluster and dimension, and that of the magnitudes.
    let mut sums = Array2::from_elem(totals.sums.dim(), (0.0, 0.0));
    for (index, (point, &cluster)) in points.rows().into_iter().zip(memberships).enumerate() {
        *counts
            .get_mut(cluster as usize)
            .ok_or_else(|| format!("point {} is in no cluster", index + 1))? += 1;
        Zip::from(sums.row_mut(cluster as usize)).and(point).for_each(|(sum, magnitude), &value| {
            *sum += f64::from(value);
            *magnitude += f64::from(value.abs());
        });
    }
    for (cluster, (&found, &expected)) in totals.counts.iter().zip(&counts).enumerate() {
        if found != expected {
            return Err(format!("cluster {cluster} counts {found} points and has {expected}"));
        }
    }
    for ((cluster, dimension), &(expected, magnitude)) in sums.indexed_iter() {
        let found = f64::from(totals.sums[(cluster, dimension)]);
        // In whatever order they are made, n additions err by at most n half-ulps of the magnitudes' sum.
        let rounding = f64::from(counts[cluster]) * f64::from(f32::EPSILON) / 2.0 * magnitude;
        if found.is_nan() || (found - expected).abs() > rounding {
            return Err(format!(
                "cluster {cluster} sums to {found} in dimension {}, not {expected}",
                dimension + 1
            ));
        }
    }
    Ok(Array2::from_shape_fn(sums.dim(), |at @ (cluster, _)| sums[at].0 / f64::from(counts[cluster])))
}

/// Rounding has not carried a centre away from the mean of its points. An empty cluster's mean is NaN.
pub fn centres_are_means(centres: &Array2<f32>, means: &Array2<f64>, scales: &[Scale]) -> Result<(), String> {
    for ((cluster, dimension), &mean) in means.indexed_iter() {
        let (error, deviation) =
            ((f64::from(centres[(cluster, dimension)]) - mean).abs(), scales[dimension].deviation);
        if error > TOLERANCE * deviation {
            return Err(format!(
                "cluster {cluster} has too many points for STAMP's sums of 32 bits: rounding has moved its centre by {:.1}% \
                 of the deviation of dimension {}; use fewer points or more clusters",
                100.0 * error / deviation,
                dimension + 1
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn spoiled(spoil: impl FnOnce(&mut [u32; 3], &mut Totals)) -> Result<(), String> {
        let points = array![[0.1, 2.0], [0.2, 4.0], [5.0, 6.0]];
        let mut memberships = [0, 0, 1];
        let mut totals = Totals { counts: array![2, 1], sums: array![[0.1 + 0.2, 6.0], [5.0, 6.0]] };
        spoil(&mut memberships, &mut totals);
        all_counted(3, 1, &totals).and_then(|()| recount(&points, &memberships, &totals)).map(drop)
    }

    #[test]
    fn a_right_result_passes_despite_rounding() {
        assert_eq!(spoiled(|_, _| ()), Ok(()));
    }

    #[test]
    fn each_spoiled_result_is_rejected() {
        let fault = |spoil: fn(&mut [u32; 3], &mut Totals)| spoiled(spoil).unwrap_err();
        assert_eq!(fault(|_, totals| totals.counts[0] = 1), "pass 1 counted 2 of 3 points");
        assert_eq!(fault(|_, totals| totals.counts = array![1, 2]), "cluster 0 counts 1 points and has 2");
        assert_eq!(fault(|_, totals| totals.sums[(0, 1)] = 4.0), "cluster 0 sums to 4 in dimension 2, not 6");
        assert!(fault(|_, totals| totals.sums[(1, 0)] = 5.0001).starts_with("cluster 1 sums"));
        assert!(fault(|_, totals| totals.sums[(1, 0)] = f32::NAN).starts_with("cluster 1 sums"));
        assert!(fault(|memberships, _| *memberships = [0, 1, 0]).starts_with("cluster 0 sums"));
        assert_eq!(fault(|memberships, _| memberships[2] = u32::MAX), "point 3 is in no cluster");
    }
}
