//! A mesh in the files of Shewchuk's Triangle: points in `.node`, triangles in `.ele`, and the
//! boundary in `.poly`.

mod rows;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use harness::{Failure, Params};

use self::rows::Rows;
use crate::geometry::{Edge, Element, Point};
use crate::plain_mesh::PlainMesh;

const KINDS: [&str; 3] = ["node", "ele", "poly"];

type Points = HashMap<usize, Point>;

/// Elements, and the line of each.
#[derive(Default)]
struct Listed {
    elements: Vec<Element>,
    lines: Vec<usize>,
}

pub struct Files {
    /// The points may be in the `.poly` file instead.
    node: Option<PathBuf>,
    ele: PathBuf,
    /// Without it, the boundary is wherever a triangle has no neighbour.
    poly: Option<PathBuf>,
    /// What it would have read if it had been there.
    absent: Vec<String>,
}

impl Files {
    pub fn find(given: &Path) -> Result<Self, Failure> {
        let name = given.to_string_lossy();
        let parts = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.');
        let named = parts.filter(|(_, ending)| KINDS.contains(&ending.to_lowercase().as_str()));
        let stem = named.map_or(&*name, |(stem, _)| stem);
        let mut absent = Vec::new();
        let [node, ele, poly] = KINDS.map(|kind| {
            if named.is_some_and(|(_, ending)| ending.eq_ignore_ascii_case(kind)) {
                return Some(given.to_owned());
            }
            for ending in [kind, &format!("{kind}.gz"), &kind.to_uppercase()] {
                match format!("{stem}.{ending}") {
                    name if Path::new(&name).exists() => return Some(name.into()),
                    name => absent.push(name),
                }
            }
            None
        });
        let missing =
            |kind: &str| Failure::Error(format!("{stem}.{kind}: there is no such file, with or without .gz"));
        match (node, ele, poly) {
            (None, _, None) => Err(missing("node")),
            (_, None, _) => Err(missing("ele")),
            (node, Some(ele), poly) => Ok(Self { node, ele, poly, absent }),
        }
    }

    pub fn paths(&self) -> [Option<PathBuf>; 3] {
        [self.node.clone(), Some(self.ele.clone()), self.poly.clone()]
    }

    /// Also the name and hash of each file that it has read.
    pub fn read(&self) -> Result<(PlainMesh, Params), Failure> {
        let mut origins = Vec::new();
        let mut poly = self.poly.as_deref().map(Rows::open).transpose()?;
        let mut points = poly.as_mut().map(read_points).transpose()?.unwrap_or_default();
        if let Some(path) = &self.node {
            let mut rows = Rows::open(path)?;
            let in_poly = std::mem::replace(&mut points, read_points(&mut rows)?);
            origins.push(rows.finish(points.len(), "points", false)?);
            let differing =
                in_poly.iter().filter(|&(id, point)| points.get(id) != Some(point)).map(|(id, _)| id).min();
            if let Some((poly, id)) = poly.as_ref().zip(differing) {
                return Err(poly.fault(format!("its point {id} is not that of {}", path.display())));
            }
        } else if let (Some(poly), true) = (&poly, points.is_empty()) {
            return Err(poly.fault("it has no points, and there is no .node file".into()));
        }
        let segments =
            poly.as_mut().map(|rows| read_segments(rows, &points)).transpose()?.unwrap_or_default();
        // Holes and regions follow. The triangles already show them.
        let poly = poly.map(|rows| rows.finish(segments.lines.len(), "segments", true)).transpose()?;
        let mut rows = Rows::open(&self.ele)?;
        let triangles = read_triangles(&mut rows, &points)?;
        let ele = rows.finish(triangles.lines.len(), "triangles", false)?;

        let elements = PlainMesh::enclose(segments.elements, &triangles.elements);
        let first_triangle = elements.len() - triangles.lines.len();
        let plain = PlainMesh::new(elements).map_err(|(at, flaw)| match (&poly, segments.lines.get(at)) {
            (Some(poly), Some(&line)) => poly.fault_at(line, flaw),
            _ => ele.fault_at(triangles.lines[at.saturating_sub(first_triangle)], flaw),
        })?;
        origins.extend([ele].into_iter().chain(poly));
        let (names, hashes): (Vec<_>, Vec<_>) =
            origins.iter().map(|origin| (origin.name(), origin.sha256())).unzip();
        let read = Params::default().with("input_files", names).with("input_sha256", hashes.join(","));
        Ok((plain, read.with("input_absent", (!self.absent.is_empty()).then_some(&self.absent))))
    }
}

fn read_points(rows: &mut Rows) -> Result<Points, Failure> {
    rows.expect(1..=4, || "the heading of the points".into())?;
    let (count, dimensions, mut points) = (rows.count(0, 0)?, rows.count(1, 2)?, Points::new());
    if dimensions != 2 {
        return Err(rows.fault(format!("the points have {dimensions} dimensions, and yada needs 2")));
    }
    // Attributes and a marker, which are not used. A row with more or fewer would be misread.
    let cells = 3 + rows.count(2, 0)? + rows.count(3, 0)?.min(1);
    for number in 1..=count {
        rows.expect(cells..=cells, || format!("point {number} of {count}"))?;
        let (id, point) = (rows.count(0, 0)?, Point { x: rows.coordinate(1)?, y: rows.coordinate(2)? });
        if points.insert(id, point).is_some() {
            return Err(rows.fault(format!("there already is a point {id}")));
        }
    }
    Ok(points)
}

/// The points that the row names after its own number.
fn corners<const N: usize>(rows: &Rows, points: &Points) -> Result<[Point; N], Failure> {
    let mut corners = [Point::default(); N];
    rows.count(0, 0)?;
    for (at, corner) in corners.iter_mut().enumerate() {
        let id = rows.count(at + 1, 0)?;
        *corner = *points.get(&id).ok_or_else(|| rows.fault(format!("there is no point {id}")))?;
    }
    Ok(corners)
}

fn read_segments(rows: &mut Rows, points: &Points) -> Result<Listed, Failure> {
    rows.expect(1..=2, || "the heading of the segments".into())?;
    let (count, mut listed) = (rows.count(0, 0)?, Listed::default());
    let cells = 3 + rows.count(1, 0)?.min(1);
    for number in 1..=count {
        rows.expect(cells..=cells, || format!("segment {number} of {count}"))?;
        let [a, b] = corners(rows, points)?;
        listed.elements.push(Element::segment(Edge::new(a, b)));
        listed.lines.push(rows.line);
    }
    Ok(listed)
}

fn read_triangles(rows: &mut Rows, points: &Points) -> Result<Listed, Failure> {
    rows.expect(1..=3, || "the heading of the triangles".into())?;
    let (count, nodes, mut listed) = (rows.count(0, 0)?, rows.count(1, 3)?, Listed::default());
    // One of the second order has three more on its edges.
    if ![3, 6].contains(&nodes) {
        return Err(rows.fault(format!("an element has {nodes} points, and a triangle 3 or 6")));
    }
    if count == 0 {
        return Err(rows.fault("there are no triangles".into()));
    }
    let cells = 1 + nodes + rows.count(2, 0)?;
    for number in 1..=count {
        rows.expect(cells..=cells, || format!("triangle {number} of {count}"))?;
        let triangle = Element::triangle(corners(rows, points)?);
        listed
            .elements
            .push(triangle.ok_or_else(|| rows.fault("the triangle's corners lie in a line".into()))?.0);
        listed.lines.push(rows.line);
    }
    Ok(listed)
}
