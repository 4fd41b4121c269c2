//! STAMP's binary format: two `i32` (points, dimensions), then `f32` values row by row, all
//! little-endian.

use std::io::Read;

use harness::{Failure, Input};
use ndarray::Axis;

use super::Columns;
use crate::{Values, check_size};

const BLOCK_BYTES: usize = 1 << 16;

pub fn read(input: Input, columns: Option<&Columns>) -> Result<Values, Failure> {
    let (origin, points) = (input.origin(), all_columns(input)?);
    let Some(columns) = columns else { return Ok(points) };
    let chosen = columns.resolve(points.ncols(), &[]).map_err(|cause| origin.fault(cause))?;
    Ok(points.select(Axis(1), &chosen).as_standard_layout().into_owned())
}

fn all_columns(mut input: Input) -> Result<Values, Failure> {
    let origin = input.origin();
    let mut next_bytes = |count: usize| {
        let mut bytes = Vec::with_capacity(count);
        input.by_ref().take(count as u64).read_to_end(&mut bytes).map_err(|error| origin.fault(error))?;
        Ok::<_, Failure>(bytes)
    };
    let (points, dimensions) = shape(&next_bytes(8)?).map_err(|cause| origin.fault(cause))?;
    let claim = format!("the header gives {points} points of {dimensions} dimensions");

    // Grown as data arrives, so that a header alone cannot claim memory.
    let mut values = Vec::new();
    while values.len() < points * dimensions {
        let wanted = BLOCK_BYTES.min(4 * (points * dimensions - values.len()));
        let bytes = next_bytes(wanted)?;
        values.extend(bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value))));
        if bytes.len() < wanted {
            return Err(
                origin.fault(format_args!("cut short in point {}; {claim}", values.len() / dimensions + 1))
            );
        }
    }
    if !next_bytes(1)?.is_empty() {
        return Err(origin.fault(format_args!("there is data after the last point; {claim}")));
    }
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        let (point, dimension) = (at / dimensions + 1, at % dimensions + 1);
        return Err(
            origin.fault(format_args!("point {point}, dimension {dimension}: {} is not finite", values[at]))
        );
    }
    Values::from_shape_vec((points, dimensions), values).map_err(|error| origin.fault(error))
}

fn shape(header: &[u8]) -> Result<(usize, usize), String> {
    let (&[points, dimensions], []) = header.as_chunks() else {
        return Err(if header.is_empty() { "the file is empty" } else { "cut short in its header" }.into());
    };
    if header.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
        return Err("this looks like text; leave out -b".into());
    }
    let [points, dimensions] = [points, dimensions].map(|count| u32::from_le_bytes(count) as usize);
    if points == 0 || dimensions == 0 {
        return Err(format!("the header gives {points} points of {dimensions} dimensions"));
    }
    check_size(points, dimensions).map_err(|excess| format!("in the header, {excess}"))?;
    Ok((points, dimensions))
}
