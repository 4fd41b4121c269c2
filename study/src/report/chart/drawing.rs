//! A chart as lines, boxes and markers between two axes. Each format draws this in its own way.
//!
//! Positions are in the units of the axes. Other lengths are in pixels of a chart that is [`WIDTH`] wide.

use crate::text::wrap;

/// With text of 12 pixels, this gives 8.5 points in a paper's column of 85 mm.
pub const WIDTH: f64 = 340.0;
pub const LINE_HEIGHT: f64 = 14.0;
/// A name beside an axis takes further lines beyond this many characters.
pub const NAME_COLUMNS: usize = 18;

pub type Position = [f64; 2];
/// Such as "#0072b2".
pub type Colour = &'static str;

pub const WHITE: Colour = "#ffffff";
pub const BLACK: Colour = "#000000";
pub const GREY: Colour = "#555555";

#[derive(Default)]
pub struct Drawing {
    /// They stand above the plot.
    pub notes: Vec<String>,
    pub x: Axis,
    pub y: Axis,
    /// Labels to the right of the plot, along `y`.
    pub right: Vec<Tick>,
    /// Of the plot.
    pub height: f64,
    /// From the back to the front.
    pub items: Vec<Item>,
    pub legend: Vec<(Glyph, String)>,
    /// What the letters along an axis stand for.
    pub key: Vec<String>,
}

#[derive(Default)]
pub struct Axis {
    /// With the unit.
    pub title: String,
    pub range: [f64; 2],
    pub is_logarithmic: bool,
    pub has_grid: bool,
    pub ticks: Vec<Tick>,
}

pub struct Tick {
    pub at: f64,
    pub lines: Vec<String>,
    pub is_bold: bool,
}

pub enum Item {
    Path(Path),
    Marker(Position, Path),
    /// Small, and centred there.
    Text(Position, String),
}

/// A line, or a polygon if it has a fill.
#[derive(Clone, PartialEq)]
pub struct Path {
    pub points: Vec<Position>,
    pub colour: Colour,
    /// 0 draws no line.
    pub width: f64,
    /// The lengths of a dash and of the gap after it, and so on; or none.
    pub dashes: &'static [f64],
    pub fill: Option<Colour>,
}

/// A legend's symbol, in pixels around its centre.
pub type Glyph = Vec<Path>;

impl Drawing {
    pub fn add(&mut self, path: Path) {
        self.items.push(Item::Path(path));
    }

    /// An arrowhead for an interval that the plot cuts off. It points along `[x, y]`, which has length 1.
    pub fn mark_cut_off(&mut self, at: Position, [x, y]: Position, colour: Colour) {
        let barb = |side: f64| [-4.5 * x + side * y, -4.5 * y + side * x];
        self.items.push(Item::Marker(at, Path::line([barb(2.5), [0.0; 2], barb(-2.5)], colour, 1.0)));
        let symbol = Path::line([[-2.0, 2.5], [2.5, 0.0], [-2.0, -2.5]], GREY, 1.0);
        self.explain("interval goes beyond the axis", vec![symbol]);
    }

    /// Call it when the thing is drawn, so that the legend promises nothing else.
    pub fn explain(&mut self, name: &str, glyph: Glyph) {
        if self.legend.iter().all(|(known, listed)| listed != name || *known != glyph) {
            self.legend.push((glyph, name.to_owned()));
        }
    }
}

impl Axis {
    /// How far along it a position lies, from 0 to 1.
    pub fn share(&self, at: f64) -> f64 {
        let place = |at: f64| if self.is_logarithmic { at.ln() } else { at };
        let [low, high] = self.range.map(place);
        (place(at) - low) / (high - low)
    }

    /// Names from the top down, at 0, -1 and so on. Also gives the most lines that one takes.
    pub fn of_rows(title: &str, names: impl Iterator<Item = String>) -> (Self, f64) {
        let tick = |(row, name): (_, String)| Tick::new(-(row as f64), wrap(&name, NAME_COLUMNS));
        let ticks: Vec<_> = names.enumerate().map(tick).collect();
        let lines = ticks.iter().map(|tick| tick.lines.len()).fold(1, usize::max);
        let range = [0.5 - ticks.len() as f64, 0.5];
        (Self { title: title.to_owned(), range, ticks, ..Self::default() }, lines as f64)
    }
}

impl Tick {
    pub fn new(at: f64, lines: Vec<String>) -> Self {
        Self { at, lines, is_bold: false }
    }
}

impl Path {
    pub fn line(points: impl Into<Vec<Position>>, colour: Colour, width: f64) -> Self {
        Self { points: points.into(), colour, width, dashes: &[], fill: None }
    }

    /// Between two opposite corners, with no outline.
    pub fn rectangle([[left, low], [right, high]]: [Position; 2], fill: Colour) -> Self {
        Self {
            fill: Some(fill),
            ..Self::line([[left, low], [right, low], [right, high], [left, high]], fill, 0.0)
        }
    }

    /// A legend's symbol for an area of this colour.
    pub fn swatch(fill: Colour) -> Self {
        Self::rectangle([[-5.0; 2], [5.0; 2]], fill).outlined("#333333")
    }

    pub fn outlined(self, colour: Colour) -> Self {
        Self { colour, width: 0.5, ..self }
    }

    pub fn dashed(self, dashes: &'static [f64]) -> Self {
        Self { dashes, ..self }
    }
}

/// A generous guess, since the viewer picks the font.
pub fn text_width(text: &str) -> f64 {
    let width = |letter: char| match letter {
        'i' | 'j' | 'l' | '.' | ',' | '\'' | ':' => 3.2,
        'f' | 'r' | 't' | ' ' | '-' | '(' | ')' | '/' => 4.4,
        'm' | 'w' | 'A'..='Z' | '%' | '&' | '=' => 10.0,
        '@' | '\u{2300}'.. => 12.5,
        _ => 7.0,
    };
    text.chars().map(width).sum()
}

/// Of the widest label.
pub fn labels_width(ticks: &[Tick]) -> f64 {
    ticks.iter().flat_map(|tick| &tick.lines).map(|line| text_width(line)).fold(0.0, f64::max)
}
