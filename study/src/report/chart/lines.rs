//! A line for each engine over evenly spaced, labelled values.

use super::canvas::{BOTTOM, Canvas, LEFT, RIGHT, TOP, swatch};
use super::scale::{INTERVAL_REACH, Scale, Unit};
use super::style::Style;
use crate::report::panel::{Panel, Series};
use crate::report::point::Point;
use crate::text::markup;

const OVERSUBSCRIBED: &str = "#fff0cc";
/// Each one's name in a record, its name in the legend, and its dashes.
const LANDMARKS: [(&str, &str, &str); 3] = [
    ("node", "second node", "1.5 2.5"),
    ("socket", "second socket", "none"),
    ("siblings", "sibling threads", "5 2"),
];

#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub panel: &'a Panel,
    pub title: &'a str,
    pub axis: &'a str,
    pub ticks: &'a [String],
    /// For each commit, to show beneath the ticks; or none.
    pub aborts: &'a [String],
    pub unit: Unit,
    /// Whether `ticks` are the panel's own.
    pub is_panel_axis: bool,
}

pub struct Mark {
    pub tick: usize,
    pub value: f64,
    pub interval: Option<(f64, f64)>,
    /// The value on one thread.
    pub floor: Option<f64>,
    pub is_cut_short: bool,
}

impl Mark {
    pub fn new(tick: usize, value: f64, point: &Point) -> Self {
        Self { tick, value, interval: None, floor: None, is_cut_short: point.is_cut_short() }
    }

    fn extent(&self) -> [f64; 3] {
        let (low, high) = self.interval.unwrap_or((self.value, self.value));
        [
            low.max(self.value / INTERVAL_REACH),
            high.min(self.value * INTERVAL_REACH),
            self.floor.unwrap_or(self.value),
        ]
    }
}

impl<'a> Lines<'a> {
    pub fn along_axis(panel: &'a Panel, title: &'a str, unit: Unit) -> Self {
        Self { panel, title, axis: &panel.axis, ticks: &panel.ticks, aborts: &[], unit, is_panel_axis: true }
    }

    /// `None` if there is nothing above zero to show.
    pub fn draw(&self, marks: impl Fn(&Series) -> Vec<Mark>) -> Option<String> {
        let lines = self.panel.series.iter().map(|series| (series.engine.as_str(), marks(series)));
        let lines: Vec<_> = lines.filter(|(_, marks)| !marks.is_empty()).collect();
        let all_marks = || lines.iter().flat_map(|(_, marks)| marks);
        let scale = Scale::fit(all_marks().flat_map(Mark::extent), self.unit)?;
        let remark = match (scale.is_logarithmic, all_marks().any(|mark| mark.value == 0.0)) {
            (true, true) => "log scale, zeros left out",
            (true, false) => "log scale",
            _ => "",
        };
        let mut canvas = Canvas::new(self.title, self.panel, remark);
        let below = self.draw_axes(&mut canvas, &scale);
        let landmarks = self.draw_landmarks(&mut canvas);
        // Each engine is set a little aside, so that equal values stay visible. The baseline goes on top.
        let aside =
            (0.55 * self.band() / lines.len() as f64).min(if self.ticks.len() == 1 { 40.0 } else { 7.0 });
        for (rank, (engine, marks)) in lines.iter().enumerate().rev() {
            self.draw_line(
                &mut canvas,
                &scale,
                engine,
                marks,
                aside * (rank as f64 - (lines.len() - 1) as f64 / 2.0),
            );
        }
        let engines = lines.iter().map(|&(engine, _)| Style::legend(engine));
        let floor =
            all_marks().any(|mark| mark.floor.is_some()).then(|| (dash([0.0; 2], "#555"), "one thread"));
        let is_oversubscribed = (0..self.ticks.len()).any(|tick| self.is_oversubscribed(tick));
        let oversubscribed = is_oversubscribed.then(|| (swatch(OVERSUBSCRIBED), "more threads than CPUs"));
        Some(canvas.finish(below, engines.chain(floor).chain(landmarks).chain(oversubscribed)))
    }

    fn is_oversubscribed(&self, tick: usize) -> bool {
        self.is_panel_axis && self.panel.points_at(tick).any(Point::is_oversubscribed)
    }

    fn band(&self) -> f64 {
        (RIGHT - LEFT) / self.ticks.len() as f64
    }

    fn x(&self, tick: usize) -> f64 {
        LEFT + self.band() * (tick as f64 + 0.5)
    }

    /// Returns the height at which the legend can begin.
    fn draw_axes(&self, canvas: &mut Canvas, scale: &Scale) -> f64 {
        // Stripes show to which value a marker that is set aside belongs.
        for tick in 0..self.ticks.len() {
            let colour = match (self.is_oversubscribed(tick), tick % 2) {
                (false, 0) => continue,
                (false, _) => "#f5f5f5",
                (true, 0) => "#fff7e3",
                (true, _) => OVERSUBSCRIBED,
            };
            let (left, width, height) = (self.x(tick) - self.band() / 2.0, self.band(), BOTTOM - TOP);
            canvas.add(&format!(
                r#"<rect x="{left:.1}" y="{TOP}" width="{width:.1}" height="{height}" fill="{colour}"/>"#
            ));
        }
        for &tick in &scale.ticks {
            let is_reference = tick == if self.unit == Unit::Ratio { 1.0 } else { 0.0 };
            canvas.grid_line(
                scale.y(tick),
                &self.unit.label(tick),
                if is_reference { "#333" } else { "#e2e2e2" },
            );
        }
        canvas.ticks([LEFT, BOTTOM], self.axis, self.ticks, self.aborts)
    }

    /// An upright line before the first count of threads that reaches each. Gives their legend.
    fn draw_landmarks(&self, canvas: &mut Canvas) -> Vec<(String, &'static str)> {
        let mut legend = Vec::new();
        for (name, label, dashes) in LANDMARKS {
            let Some((tick, threads)) = self.first_tick_with(name) else { continue };
            let line = |path: &str, tooltip: &str| {
                format!(r##"<path d="{path}" stroke="#444" stroke-dasharray="{dashes}">{tooltip}</path>"##)
            };
            // Several may fall between the same two ticks.
            let x = self.x(tick) - self.band() / 2.0 + 3.0 * legend.len() as f64;
            let tooltip = format!("<title>{label} from {threads} threads</title>");
            canvas.add(&line(&format!("M{x:.1} {TOP}V{BOTTOM}"), &tooltip));
            legend.push((line("M0 -6v12", ""), label));
        }
        legend
    }

    /// With the number of threads at which the landmark lies.
    fn first_tick_with(&self, landmark: &str) -> Option<(usize, usize)> {
        if !self.is_panel_axis || self.panel.axis != "threads" || self.panel.counts_steps() {
            return None;
        }
        let points = self.panel.series.iter().flat_map(|series| &series.points);
        let reached = points.filter_map(|(&tick, point)| {
            let record = point.any_record()?;
            let landmarks =
                record.virtual_machine.as_ref().map_or(&record.host.landmarks, |machine| &machine.landmarks);
            Some((tick, *landmarks.get(landmark).filter(|&&from| from <= record.threads)?))
        });
        reached.min()
    }

    fn draw_line(&self, canvas: &mut Canvas, scale: &Scale, engine: &str, marks: &[Mark], aside: f64) {
        let (style, colour) = (Style::of(engine), Style::of(engine).colour);
        let shown: Vec<_> = marks.iter().filter(|mark| mark.value > 0.0 || !scale.is_logarithmic).collect();
        let at = |mark: &Mark| [self.x(mark.tick) + aside, scale.y(mark.value)];
        // A line does not bridge a missing value.
        for run in shown.chunk_by(|a, b| a.tick + 1 == b.tick) {
            let points: String =
                run.iter().map(|mark| at(mark)).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
            canvas.add(&format!(
                r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.3"/>"#
            ));
        }
        for mark in shown {
            if let Some(floor) = mark.floor {
                canvas.add(&dash([at(mark)[0], scale.y(floor)], colour));
            }
            if let Some((low, high)) = mark.interval {
                let (x, low, high) = (at(mark)[0], scale.y(low), scale.y(high));
                canvas.add(&format!(
                    r#"<path d="M{x:.1} {low:.1}V{high:.1}" stroke="{colour}" opacity=".6"/>"#
                ));
            }
            let tooltip =
                format!("{engine}, {} {}: {}", self.axis, self.ticks[mark.tick], self.unit.label(mark.value));
            canvas.add(&style.marker(at(mark), mark.is_cut_short, &markup(&tooltip)));
        }
    }
}

fn dash([x, y]: [f64; 2], colour: &str) -> String {
    format!(r#"<path d="M{:.1} {y:.1}h7" stroke="{colour}" stroke-width="2"/>"#, x - 3.5)
}
