//! An engine's or a policy's colour, marker and dashes, which are the same in every chart of every report.

use std::f64::consts::TAU;

use self::Shape::{Bowtie, Cross, Polygon, Star};
use super::drawing::{Colour, Glyph, Path, Position, WHITE};
use crate::{engines, policies};

#[derive(Clone, Copy)]
enum Shape {
    /// With this many corners, the first so many eighths of a turn from the right.
    Polygon(u8, u8),
    Star,
    /// These two are turned likewise.
    Cross(u8),
    Bowtie(u8),
}

const CIRCLE: Shape = Polygon(16, 0);
const SQUARE: Shape = Polygon(4, 1);
const DIAMOND: Shape = Polygon(4, 0);
const SOLID: &[f64] = &[];
const DASHED: &[f64] = &[5.0, 2.0];
const DOTTED: &[f64] = &[1.5, 1.5];

/// How many engines often share a chart.
const COMMON: usize = 13;
/// The common ones come first. Each has a marker of its own, for print and for colour-blind readers.
const STYLES: &[(&str, Style)] = &[
    ("ksftm", Style("#000000", CIRCLE, SOLID)),
    ("ksftm-ff", Style("#d55e00", DIAMOND, DASHED)),
    ("pkto", Style("#0072b2", SQUARE, DOTTED)),
    ("sv-sftm", Style("#009e73", Polygon(3, 2), SOLID)),
    ("norec", Style("#cc79a7", Polygon(3, 6), DASHED)),
    ("estm", Style("#e69f00", Cross(1), DOTTED)),
    ("tl2", Style("#56b4e9", Star, SOLID)),
    ("tl2-irrevocable", Style("#b15928", Polygon(3, 0), DASHED)),
    ("2plsf", Style("#6a3d9a", Cross(0), DOTTED)),
    ("lock", Style("#858585", Bowtie(2), SOLID)),
    ("dctl", Style("#c51b1b", Polygon(5, 2), DASHED)),
    ("fine-locks", Style("#1b7837", Bowtie(0), SOLID)),
    ("sequential", Style("#555555", Polygon(3, 4), DOTTED)),
    ("uvsftm", Style("#b2182b", Polygon(3, 2), DASHED)),
    ("uvsftm-gc", Style("#4d9221", SQUARE, SOLID)),
    ("pmvto", Style("#8c510a", Polygon(3, 4), SOLID)),
    ("pmvto-gc", Style("#e7298a", DIAMOND, SOLID)),
    ("mvto", Style("#7f7f00", Bowtie(0), DASHED)),
    ("sfkto", Style("#00a0b0", CIRCLE, DOTTED)),
    ("sfmvto", Style("#332288", Polygon(3, 6), DOTTED)),
    ("focc", Style("#882255", Polygon(3, 0), DOTTED)),
    ("estm-elastic", Style("#a6761d", Cross(1), DASHED)),
];
/// For the values of other settings, and for engines that are not listed above.
const SPARE_COLOURS: [Colour; 7] =
    ["#332288", "#cc3311", "#117733", "#ee7733", "#aa4499", "#44aa99", "#999933"];
const SPARE_SHAPES: [Shape; 6] = [Polygon(5, 2), SQUARE, Polygon(3, 2), DIAMOND, Polygon(3, 6), Cross(0)];

/// For the parts of a transaction's time, in the order of their names. Each is lighter than the last, so
/// that they differ in grey too.
pub const PART_COLOURS: [Colour; 6] = ["#7a1626", "#23805f", "#dd9420", "#d5c4ee", "#c9ecf5", "#f7fafd"];

#[derive(Clone, Copy)]
pub struct Style(pub Colour, Shape, &'static [f64]);

impl Style {
    /// A policy borrows the style of an engine that is seldom run, so that neighbouring charts do not look
    /// alike. Any other value gets a spare one: by its place in the registry, or else by its `place` in the chart.
    pub fn of(value: &str, place: usize) -> Self {
        let spare = Some(engines::rank(value)).filter(|&rank| rank != usize::MAX).unwrap_or(place);
        let (colour, shape) =
            (SPARE_COLOURS[spare % SPARE_COLOURS.len()], SPARE_SHAPES[spare % SPARE_SHAPES.len()]);
        let listed =
            STYLES.iter().find(|(name, _)| *name == value).or(STYLES[COMMON..].get(policies::rank(value)));
        listed.map_or(Self(colour, shape, [SOLID, DASHED, DOTTED][spare % 3]), |&(_, style)| style)
    }

    pub fn line(self, points: impl Into<Vec<Position>>) -> Path {
        Path::line(points, self.0, 1.3).dashed(self.2)
    }

    pub fn marker(self, is_hollow: bool) -> Path {
        let Self(colour, shape, _) = self;
        let (fill, width) = if is_hollow { (WHITE, 1.1) } else { (colour, 0.4) };
        Path { fill: Some(fill), ..Path::line(shape.corners(), colour, width) }
    }

    pub fn glyph(self) -> Glyph {
        vec![self.line([[-10.0, 0.0], [10.0, 0.0]]), self.marker(false)]
    }
}

impl Shape {
    fn corners(self) -> Vec<Position> {
        // In turns and pixels.
        let evenly = |count: u8, corners: &[(f64, f64)]| -> Vec<_> {
            let turned = |at| {
                corners.iter().map(move |(angle, reach)| (angle + f64::from(at) / f64::from(count), *reach))
            };
            (0..count).flat_map(turned).collect()
        };
        let (eighths, corners) = match self {
            Polygon(count, eighths) => (eighths, evenly(count, &[(0.0, 2.7 + 6.0 / f64::from(count))])),
            Star => (2, evenly(5, &[(0.0, 5.2), (0.1, 2.2)])),
            Cross(eighths) => (eighths, evenly(4, &[(-0.04, 4.6), (0.04, 4.6), (0.125, 1.6)])),
            Bowtie(eighths) => (eighths, evenly(2, &[(-0.12, 4.8), (0.12, 4.8), (0.25, 0.3)])),
        };
        let position = |(angle, reach): (f64, f64)| {
            let (sine, cosine) = (TAU * (angle + f64::from(eighths) / 8.0)).sin_cos();
            [reach * cosine, reach * sine]
        };
        corners.into_iter().map(position).collect()
    }
}
