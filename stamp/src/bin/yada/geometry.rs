//! Points, edges, and the elements of a mesh. The arithmetic rounds as STAMP's does, since the last
//! bit of a centre can change the mesh.

use std::cmp::Ordering;
use std::fmt;

ksftm::value! {
    /// Its coordinates are finite.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Point {
        pub x: f64,
        pub y: f64,
    }
}

impl Point {
    pub fn distance(self, other: Self) -> f64 {
        let (x, y) = other.from(self);
        (x * x + y * y).sqrt()
    }

    /// Whether the two differ only in their last six digits, which leaves too few for a triangle.
    pub fn blurs_with(self, other: Self) -> bool {
        let (x, y) = other.from(self);
        x.abs().max(y.abs()) <= 1e-10 * self.x.abs().max(self.y.abs())
    }

    fn from(self, origin: Self) -> (f64, f64) {
        (self.x - origin.x, self.y - origin.y)
    }

    /// In degrees, between the lines from here to `a` and to `b`.
    pub fn angle(self, a: Self, b: Self) -> f64 {
        let ((ax, ay), (bx, by)) = (a.from(self), b.from(self));
        let cosine = (ax * bx + ay * by) / (self.distance(a) * self.distance(b));
        180.0 * cosine.acos() / std::f64::consts::PI
    }

    /// Twice the area of the triangle with `a` and `b`; negative if that runs clockwise.
    pub fn turn(self, a: Self, b: Self) -> f64 {
        let ((ax, ay), (bx, by)) = (a.from(self), b.from(self));
        ax * by - bx * ay
    }
}

impl Eq for Point {}

impl Ord for Point {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.x, self.y).partial_cmp(&(other.x, other.y)).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Point {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Point {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `Debug` turns to an exponent where `Display` would print hundreds of zeros.
        let [x, y] = [self.x, self.y].map(|value| format!("{value:?}"));
        write!(out, "({}, {})", x.trim_end_matches(".0"), y.trim_end_matches(".0"))
    }
}

ksftm::value! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Edge {
        /// The lower comes first.
        pub ends: [Point; 2],
    }
}

impl Edge {
    #[inline]
    pub fn new(a: Point, b: Point) -> Self {
        Self { ends: if a < b { [a, b] } else { [b, a] } }
    }

    pub fn midpoint(self) -> Point {
        let [a, b] = self.ends;
        Point { x: (a.x + b.x) / 2.0, y: (a.y + b.y) / 2.0 }
    }

    /// The end that it shares with `other`, if they meet there at under 60°. At wider corners it is known
    /// that splitting at midpoints ends.
    pub fn sharp_corner_with(self, other: Self) -> Option<Point> {
        let corner = self.ends.into_iter().find(|end| other.ends.contains(end))?;
        (corner.angle(self.far_end(corner), other.far_end(corner)) < 60.0).then_some(corner)
    }

    /// Its point whose distance from `corner` is a power of two, between a third and two thirds of the way.
    pub fn shell_point(self, corner: Point) -> Point {
        let (far, length) = (self.far_end(corner), self.ends[0].distance(self.ends[1]));
        let share = (length / 1.5).log2().floor().exp2() / length;
        Point { x: corner.x + share * (far.x - corner.x), y: corner.y + share * (far.y - corner.y) }
    }

    fn far_end(self, near: Point) -> Point {
        self.ends[usize::from(self.ends[0] == near)]
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the edge from {} to {}", self.ends[0], self.ends[1])
    }
}

ksftm::value! {
    /// A triangle, or a segment of the boundary.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub struct Element {
        /// The lowest comes first. A segment has two, and the second again.
        pub corners: [Point; 3],
        /// Of the smallest circle through its corners.
        pub centre: Point,
        pub radius: f64,
        pub is_triangle: bool,
    }
}

impl Element {
    pub fn segment(edge: Edge) -> Self {
        let ([a, b], centre) = (edge.ends, edge.midpoint());
        Self { corners: [a, b, b], centre, radius: centre.distance(a), is_triangle: false }
    }

    /// With the angle at each of its corners. `None` if they lie in a line, as far as doubles tell.
    pub fn triangle(mut corners: [Point; 3]) -> Option<(Self, [f64; 3])> {
        let lowest = (0..3).min_by_key(|&at| corners[at])?;
        corners.rotate_left(lowest);
        let [a, b, c] = corners;
        let ((bx, by), (cx, cy)) = (b.from(a), c.from(a));
        let (to_b, to_c, scale) = (bx * bx + by * by, cx * cx + cy * cy, 2.0 * a.turn(b, c));
        let centre =
            Point { x: a.x - (by * to_c - cy * to_b) / scale, y: a.y + (bx * to_c - cx * to_b) / scale };
        let triangle = Self { corners, centre, radius: centre.distance(a), is_triangle: true };
        let angles = triangle.angles();
        (triangle.radius.is_finite() && angles.iter().all(|&angle| 0.0 < angle && angle < 180.0))
            .then_some((triangle, angles))
    }

    pub fn angles(&self) -> [f64; 3] {
        let [a, b, c] = self.corners;
        [a.angle(b, c), b.angle(c, a), c.angle(a, b)]
    }

    pub fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        a.turn(b, c).abs() / 2.0
    }

    /// The one from this corner to the next.
    #[inline]
    pub fn edge(&self, corner: usize) -> Edge {
        Edge::new(self.corners[corner % 3], self.corners[(corner + 1) % 3])
    }

    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..if self.is_triangle { 3 } else { 1 }).map(|corner| self.edge(corner))
    }

    #[inline]
    pub fn common_edge(&self, other: &Self) -> Option<Edge> {
        self.edges().find(|edge| edge.ends.iter().all(|end| other.corners.contains(end)))
    }

    #[inline]
    pub fn encircles(&self, point: Point) -> bool {
        point.distance(self.centre) <= self.radius
    }

    /// A triangle's corner that faces this edge of it.
    pub fn apex(&self, edge: Edge) -> Point {
        self.corners.into_iter().find(|corner| !edge.ends.contains(corner)).unwrap_or(self.corners[0])
    }

    /// Whether `point` is on the triangle's own side of this edge of it.
    pub fn faces(&self, edge: Edge, point: Point) -> bool {
        let [a, b] = edge.ends;
        a.turn(b, point) * a.turn(b, self.apex(edge)).signum() > 0.0
    }

    /// Segments come first. Neighbours are visited in this order.
    #[inline]
    pub fn order(&self, other: &Self) -> Ordering {
        (self.is_triangle, &self.corners).cmp(&(other.is_triangle, &other.corners))
    }
}

/// The edge that faces an obtuse angle, if a triangle has one.
pub fn long_edge(triangle: &Element, angles: [f64; 3]) -> Option<Edge> {
    angles.iter().rposition(|&angle| angle > 90.0).map(|corner| triangle.edge(corner + 1))
}

/// In degrees. A corner of exactly the least angle comes out on either side of it by rounding.
#[inline]
pub fn is_too_small(angle: f64, least_angle: f64) -> bool {
    angle < least_angle - 1e-6
}
