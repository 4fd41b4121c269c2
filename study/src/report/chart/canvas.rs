//! The frame that all charts share: title, plot area, grid and legend.

use crate::report::panel::Panel;
use crate::text::{markup, shorten};

const WIDTH: f64 = 380.0;
pub const LEFT: f64 = 56.0;
pub const RIGHT: f64 = WIDTH - 8.0;
pub const TOP: f64 = 46.0;
pub const BOTTOM: f64 = 246.0;
/// A generous width for a character of the 12-pixel text, since the viewer picks the font.
pub const CHARACTER: f64 = 7.0;
const LINE: f64 = 17.0;

pub struct Canvas {
    width: f64,
    title: String,
    body: String,
}

impl Canvas {
    /// The subtitle says what was run, so that a saved chart stands alone.
    pub fn new(title: &str, panel: &Panel, remark: &str) -> Self {
        let label = if panel.label.starts_with(&panel.workload) { "" } else { &panel.label };
        let source = panel.source.to_string();
        let parts = [&panel.workload, label, &source, remark].into_iter().filter(|part| !part.is_empty());
        Self::with_width(WIDTH, title, &parts.collect::<Vec<_>>().join(" · "))
    }

    pub fn with_width(width: f64, title: &str, subtitle: &str) -> Self {
        let fitting = |characters: f64| (characters * width / WIDTH) as usize;
        let mut canvas = Self { width, title: format!("{title}: {subtitle}"), body: String::new() };
        canvas.text([2.0, 15.0], r#"font-size="13" font-weight="bold""#, &shorten(title, fitting(48.0)));
        canvas.text([2.0, 32.0], r##"font-size="11" fill="#555""##, &shorten(subtitle, fitting(64.0)));
        canvas
    }

    pub fn add(&mut self, element: &str) {
        self.body.push_str(element);
    }

    pub fn text(&mut self, [x, y]: [f64; 2], attributes: &str, text: &str) {
        self.add(&format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, markup(text)));
    }

    pub fn centred(&mut self, at: [f64; 2], text: &str) {
        self.text(at, r#"text-anchor="middle""#, text);
    }

    /// `tooltip` is markup already.
    pub fn block(&mut self, [x, y]: [f64; 2], [width, height]: [f64; 2], colour: &str, tooltip: &str) {
        self.add(&format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"><title>{tooltip}</title></rect>"#
        ));
    }

    pub fn grid_line(&mut self, y: f64, label: &str, colour: &str) {
        self.add(&format!(r#"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="{colour}"/>"#));
        self.text([LEFT - 5.0, y + 4.0], r#"text-anchor="end""#, label);
    }

    /// Labels evenly spaced values from `left` on, below a plot that ends at `bottom`. Any `aborts` for each
    /// commit go beneath them. Returns the height at which the legend can begin.
    pub fn ticks(
        &mut self,
        [left, bottom]: [f64; 2],
        axis: &str,
        ticks: &[String],
        aborts: &[String],
    ) -> f64 {
        let band = (RIGHT - left) / ticks.len() as f64;
        let labels: Vec<_> =
            ticks.iter().map(|tick| shorten(tick, ((band / CHARACTER) as usize).max(8))).collect();
        let widest = labels.iter().chain(aborts).map(|label| label.chars().count()).max().unwrap_or(1);
        let stride = ((widest as f64 * CHARACTER + 6.0) / band).ceil() as usize;
        let quiet = r##"text-anchor="middle" font-size="11" fill="#555""##;
        for (tick, label) in labels.iter().enumerate().step_by(stride.max(1)) {
            let x = left + band * (tick as f64 + 0.5);
            self.centred([x, bottom + 17.0], label);
            aborts.get(tick).inspect(|aborts| self.text([x, bottom + 30.0], quiet, aborts));
        }
        let (y, title) = match aborts {
            [] => (bottom + 33.0, shorten(axis, 40)),
            _ => (bottom + 46.0, format!("{} (in grey: aborts for each commit)", shorten(axis, 14))),
        };
        self.centred([left.midpoint(RIGHT), y], &title);
        y + 19.0
    }

    /// Ends with a legend, from height `y` down: each entry a symbol drawn at the origin, and a name.
    pub fn finish<'a>(mut self, mut y: f64, legend: impl Iterator<Item = (String, &'a str)>) -> String {
        let mut x = 2.0;
        for (symbol, name) in legend {
            let name = shorten(name, 24);
            let width = 26.0 + CHARACTER * name.chars().count() as f64;
            if x + width > self.width {
                (x, y) = (2.0, y + LINE);
            }
            self.add(&format!(r#"<g transform="translate({:.1} {:.1})">{symbol}</g>"#, x + 6.0, y - 4.0));
            self.text([x + 15.0, y], "", &name);
            x += width;
        }
        let (width, height, title) = (self.width, y + 7.0, markup(&self.title));
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" aria-label="{title}" font-family="Helvetica, Arial, sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>{}</svg>"#,
            self.body
        )
    }
}

/// A legend's symbol for a colour.
pub fn swatch(colour: &str) -> String {
    format!(r#"<rect x="-5" y="-5" width="10" height="10" fill="{colour}"/>"#)
}
