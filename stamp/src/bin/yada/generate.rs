//! The Delaunay mesh of a square's corners and random points within it.

use harness::{Failure, ensure_memory};
use stamp::Random;

use crate::geometry::{Element, Point};
use crate::plain_mesh::PlainMesh;

const BYTES_PER_POINT: u64 = 800;

pub fn random_plan(points: u32, seed: u64) -> Result<PlainMesh, Failure> {
    ensure_memory(u64::from(points) * BYTES_PER_POINT, &format!("generating a mesh of {points} points"))?;
    let mut random = Random::new(seed);
    // A point very near a side would make a triangle too flat for doubles.
    let margin = 0.1 / f64::from(points).sqrt();
    let mut coordinate = || margin + (1.0 - 2.0 * margin) * random.fraction();
    let corners = [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)];
    let all = corners.into_iter().chain((4..points).map(|_| (coordinate(), coordinate())));
    let points: Vec<_> = all.map(|(x, y)| delaunator::Point { x, y }).collect();
    let triangle = |corners: &[usize; 3]| {
        Element::triangle(corners.map(|at| Point { x: points[at].x, y: points[at].y }))
            .map(|(triangle, _)| triangle)
    };
    let triangles: Option<Vec<_>> =
        delaunator::triangulate(&points).triangles.as_chunks().0.iter().map(triangle).collect();
    let plain =
        triangles.and_then(|triangles| PlainMesh::new(PlainMesh::enclose(Vec::new(), &triangles)).ok());
    plain.ok_or_else(|| {
        Failure::Error(format!("seed {seed} gives points that lie too nearly in a line; try another"))
    })
}
