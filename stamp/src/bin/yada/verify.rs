//! The final mesh as plain data, and its verification.

use crate::geometry::{Element, Point, is_too_small};
use crate::plain_mesh::PlainMesh;

/// For sums of areas and lengths, relative to their size.
const TOLERANCE: f64 = 1e-9;

#[derive(Clone)]
pub struct Refined {
    pub elements: Vec<Element>,
    /// Each element with each in its list of neighbours.
    pub links: Vec<[u32; 2]>,
    pub initially_bad: usize,
    /// The shared totals.
    pub added: i64,
    pub processed: u64,
}

fn corners(elements: &[Element]) -> Vec<Point> {
    let mut corners: Vec<_> = elements.iter().flat_map(|element| element.corners).collect();
    corners.sort_unstable();
    corners.dedup();
    corners
}

impl Refined {
    pub fn verify(&self, original: &PlainMesh, least_angle: f64) -> Result<(), String> {
        let plain = PlainMesh::new(self.elements.clone()).map_err(|(_, flaw)| flaw)?;
        let mut joins: Vec<_> = plain.joins.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
        let mut links = self.links.clone();
        joins.sort_unstable();
        links.sort_unstable();
        if links != joins {
            return Err("the lists of neighbours differ from the elements that share an edge".into());
        }
        for triangle in self.elements.iter().filter(|element| element.is_triangle) {
            if let Some((angle, corner)) = triangle
                .angles()
                .into_iter()
                .zip(triangle.corners)
                .find(|&(angle, _)| is_too_small(angle, least_angle))
            {
                return Err(format!("a triangle has an angle of {angle:.3} degrees at {corner}"));
            }
        }
        let counted = original.elements.len() as i64 + self.added;
        if counted != self.elements.len() as i64 {
            return Err(format!("the mesh has {} elements, but {counted} were counted", self.elements.len()));
        }
        self.check_extent(original)
    }

    /// It must have the original's points, area and perimeter.
    fn check_extent(&self, original: &PlainMesh) -> Result<(), String> {
        let kept = corners(&self.elements);
        if let Some(lost) =
            corners(&original.elements).iter().find(|corner| kept.binary_search(corner).is_err())
        {
            return Err(format!("the point {lost} is lost"));
        }
        let length = |element: &Element| if element.is_triangle { 0.0 } else { 2.0 * element.radius };
        for (name, measure) in [("area", Element::area as fn(&Element) -> f64), ("perimeter", length)] {
            let [before, after] =
                [&original.elements, &self.elements].map(|all| all.iter().map(measure).sum::<f64>());
            if (after - before).abs() > TOLERANCE * before {
                return Err(format!("the {name} has changed from {before} to {after}"));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mesh(triangles: &[[(f64, f64); 3]]) -> Vec<Element> {
        let triangle =
            |corners: &[(f64, f64); 3]| Element::triangle(corners.map(|(x, y)| Point { x, y })).unwrap().0;
        PlainMesh::enclose(Vec::new(), &Vec::from_iter(triangles.iter().map(triangle)))
    }

    #[test]
    fn a_spoiled_mesh_is_rejected() {
        let [west, south, east, north] = [(-2.0, 0.0), (0.0, -1.0), (2.0, 0.0), (0.0, 1.0)];
        let original = PlainMesh::new(mesh(&[[west, south, north], [east, south, north]])).unwrap();
        let links = original.joins.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
        let sound =
            Refined { elements: original.elements.clone(), links, initially_bad: 0, added: 0, processed: 0 };
        let verdict = |refined: Refined, angle| refined.verify(&original, angle).err().unwrap_or_default();
        let with = |elements| Refined { elements, ..sound.clone() };

        assert_eq!(verdict(sound.clone(), 30.0), "");
        assert!(verdict(sound.clone(), 55.0).starts_with("a triangle has an angle of 53.130 degrees"));
        assert!(
            verdict(with(mesh(&[[west, south, east], [west, north, east]])), 0.0).contains("is not Delaunay")
        );
        assert!(
            verdict(with(mesh(&[[west, south, north], [(-1.0, 0.0), south, north]])), 0.0)
                .ends_with("on the same side")
        );
        assert!(verdict(with(original.elements[1..].to_vec()), 0.0).ends_with("nothing on the other"));
        assert_eq!(
            verdict(with(mesh(&[[west, south, north], [(3.0, 0.0), south, north]])), 0.0),
            "the point (2, 0) is lost"
        );
        assert!(
            verdict(Refined { links: sound.links[1..].to_vec(), ..sound.clone() }, 0.0)
                .starts_with("the lists of")
        );
        assert_eq!(
            verdict(Refined { added: 2, ..sound.clone() }, 0.0),
            "the mesh has 6 elements, but 8 were counted"
        );
        let half = PlainMesh::new(mesh(&[[west, south, north]])).unwrap();
        assert_eq!(
            Refined { added: 2, ..sound }.verify(&half, 0.0),
            Err("the area has changed from 2 to 4".into())
        );
    }
}
