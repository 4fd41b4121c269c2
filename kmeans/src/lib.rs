//! STAMP's KMEANS: k-means clustering in which every point is added to its cluster by a short
//! transaction. On one thread it prints what STAMP 0.9.10 prints.

mod accumulators;
mod centres;
mod cluster;
mod generate;
mod normalise;
mod options;
mod read;
mod verify;
mod workload;

pub use generate::RandomPoints;
pub use options::Options;

/// A row for each point, as it is read.
type Values = ndarray::Array2<f64>;
/// The same as it is clustered, in STAMP's 32 bits.
type Points = ndarray::Array2<f32>;

/// The most points × dimensions.
const MAX_VALUES: usize = 1 << 27;
const MAX_DIMENSIONS: usize = 65_535;

/// Refuses a size past the limits.
fn check_size(points: usize, dimensions: usize) -> Result<(), String> {
    if dimensions > MAX_DIMENSIONS {
        return Err(format!("{dimensions} dimensions are more than the limit of {MAX_DIMENSIONS}"));
    }
    if points.saturating_mul(dimensions) > MAX_VALUES {
        return Err(format!(
            "{points} points of {dimensions} dimensions are more than the limit of {MAX_VALUES} values"
        ));
    }
    Ok(())
}
