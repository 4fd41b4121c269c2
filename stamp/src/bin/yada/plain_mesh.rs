//! A mesh as plain data, and the rules that it must keep before and after refinement.

use crate::geometry::{Edge, Element};

/// How far within a triangle's circle a neighbour's corner may lie, in degrees of the two angles
/// that face their edge. Points of one circle come out on either side by rounding.
const DELAUNAY_SLACK: f64 = 1e-6;

pub struct PlainMesh {
    /// The segments, and then the triangles.
    pub elements: Vec<Element>,
    /// The pairs that share an edge.
    pub joins: Vec<[u32; 2]>,
}

/// What is wrong, and the index of an element at which it shows.
pub type Flaw = (usize, String);

/// Each edge with an element that has it, in order.
fn sides(elements: &[Element]) -> Vec<(Edge, u32)> {
    let mut sides: Vec<_> =
        (0..).zip(elements).flat_map(|(at, element)| element.edges().map(move |edge| (edge, at))).collect();
    sides.sort_unstable();
    sides
}

impl PlainMesh {
    /// Adds a segment to each edge that has a triangle on one side and nothing on the other.
    pub fn enclose(mut segments: Vec<Element>, triangles: &[Element]) -> Vec<Element> {
        let elements = [&segments[..], triangles].concat();
        let sides = sides(&elements);
        let bare = sides
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|sides| sides.len() == 1 && elements[sides[0].1 as usize].is_triangle);
        segments.extend(bare.map(|sides| Element::segment(sides[0].0)));
        [&segments[..], triangles].concat()
    }

    /// Every edge must part a triangle from a segment, or two triangles that are locally Delaunay.
    pub fn new(elements: Vec<Element>) -> Result<Self, Flaw> {
        let mut joins = Vec::with_capacity(3 * elements.len() / 2);
        for sides in sides(&elements).chunk_by(|a, b| a.0 == b.0) {
            let (edge, element) = (sides[0].0, |side: usize| &elements[sides[side].1 as usize]);
            let triangles = (0..sides.len()).filter(|&side| element(side).is_triangle).count();
            let (first, last) = (sides[0].1 as usize, sides[sides.len() - 1].1 as usize);
            let verdict = match (triangles, sides.len() - triangles) {
                (1, 1) => Ok(()),
                (2, 0) => check_pair(edge, [element(0), element(1)]).map_err(|what| (last, what)),
                (0, _) => Err((first, "is a segment, but no triangle has it")),
                (1, 0) => Err((last, "has a triangle on one side and nothing on the other")),
                (1, _) => Err((first, "is a segment twice")),
                (2, _) => Err((
                    first,
                    "is a segment between two triangles; yada can keep only those of the boundary",
                )),
                _ => Err((last, "has more than two triangles")),
            };
            verdict.map_err(|(at, what)| (at, format!("{edge} {what}")))?;
            joins.push([sides[0].1, sides[1].1]);
        }
        Ok(Self { elements, joins })
    }
}

fn check_pair(edge: Edge, [one, other]: [&Element; 2]) -> Result<(), &'static str> {
    let facing_angle = |triangle: &Element| triangle.apex(edge).angle(edge.ends[0], edge.ends[1]);
    if one.faces(edge, other.apex(edge)) {
        Err("has two triangles on the same side")
    } else if facing_angle(one) + facing_angle(other) > 180.0 + DELAUNAY_SLACK {
        Err("is not Delaunay: a corner of one of its triangles lies within the circle of the other")
    } else {
        Ok(())
    }
}
