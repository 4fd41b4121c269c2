//! A line for each engine over the values of a setting.

use super::drawing::{Colour, Drawing, GREY, Item, Path};
use super::scale::{INTERVAL_REACH, Quantity, Scale, Unit};
use super::setting::Setting;
use super::style::Style;
use super::{Plot, data};
use crate::report::panel::{Panel, Series};
use crate::report::point::Point;
use crate::report::table::Table;

pub const HEIGHT: f64 = 180.0;
/// A marker hides an interval that reaches no further than this.
const MARKER: f64 = 4.0;
const PLOT_WIDTH: f64 = 270.0;
/// For even ticks and odd ones.
const OVERSUBSCRIBED: [Colour; 2] = ["#ffe9b8", "#ffdf9c"];
/// Each one's name in a record, its name in the legend, and its dashes.
const LANDMARKS: [(&str, &str, &[f64]); 3] = [
    ("node", "second node", &[1.5, 2.5]),
    ("socket", "second socket", &[]),
    ("siblings", "sibling threads", &[5.0, 2.0]),
];

#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub panel: &'a Panel,
    pub setting: Setting<'a>,
    pub quantity: Quantity,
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

    pub fn of_worst_case(tick: usize, point: &Point) -> Option<Self> {
        let median = point.median()?;
        Some(Self {
            interval: median.interval,
            floor: point.floor_time(),
            ..Self::new(tick, median.value, point)
        })
    }

    /// The values that the axis must hold.
    pub fn extent(&self) -> [f64; 3] {
        let (low, high) = self.interval.unwrap_or((self.value, self.value));
        [
            low.max(self.value / INTERVAL_REACH),
            high.min(self.value * INTERVAL_REACH),
            self.floor.unwrap_or(self.value),
        ]
    }

    /// For the columns of `MARK_COLUMNS`.
    pub fn cells(&self, unit: Unit) -> impl Iterator<Item = String> + use<> {
        let (low, high) = self.interval.unzip();
        let figures = [Some(self.value), low, high, self.floor].map(data);
        figures.into_iter().chain([unit.names()[0].to_owned(), self.is_cut_short.to_string()])
    }
}

pub const MARK_COLUMNS: [&str; 6] = ["value", "low", "high", "one_thread", "unit", "cut_short"];

impl<'a> Lines<'a> {
    pub fn along_axis(panel: &'a Panel, quantity: Quantity) -> Self {
        Self { panel, setting: Setting { name: &panel.axis, values: &panel.ticks, aborts: &[] }, quantity }
    }

    /// A mark for each point of the panel.
    pub fn of_points(self, mark: impl Fn(usize, &Point) -> Option<Mark>) -> Option<Plot> {
        self.draw(|series| series.points.iter().filter_map(|(&tick, point)| mark(tick, point)).collect())
    }

    /// `None` if there is nothing above zero to show.
    pub fn draw(self, marks: impl Fn(&Series) -> Vec<Mark>) -> Option<Plot> {
        let lines = self.panel.series.iter().map(|series| (series.engine.as_str(), marks(series)));
        let lines: Vec<_> = lines.filter(|(_, marks)| !marks.is_empty()).collect();
        let all_marks = || lines.iter().flat_map(|(_, marks)| marks);
        let scale = Scale::fit(all_marks().flat_map(Mark::extent), self.quantity)?;
        let is_shown = |mark: &&Mark| mark.value > 0.0 || !scale.is_logarithmic;

        let mut drawing = Drawing { y: scale.axis(10), height: HEIGHT, ..Drawing::default() };
        self.setting.label(&mut drawing, PLOT_WIDTH);
        drawing
            .notes
            .extend((!all_marks().all(|mark| is_shown(&mark))).then(|| "Zeros are left out.".into()));
        for (place, (engine, _)) in
            lines.iter().enumerate().filter(|(_, line)| line.1.iter().any(|mark| is_shown(&mark)))
        {
            drawing.explain(engine, Style::of(engine, place).glyph());
        }
        self.draw_background(&mut drawing);
        // Each engine is set a little aside, so that equal values stay visible. The baseline goes on top.
        let ticks = self.setting.values.len() as f64;
        let aside =
            (0.55 / lines.len() as f64).min(if ticks == 1.0 { 0.15 } else { 7.0 * ticks / PLOT_WIDTH });
        for (place, (engine, marks)) in lines.iter().enumerate().rev() {
            let aside = aside * (place as f64 - (lines.len() - 1) as f64 / 2.0);
            let shown: Vec<_> = marks.iter().filter(is_shown).collect();
            self.draw_line(&mut drawing, &scale, (engine, Style::of(engine, place)), &shown, aside);
        }

        let row = |engine: &str, mark: &Mark| {
            let place = [engine.to_owned(), self.setting.values[mark.tick].clone()];
            place.into_iter().chain(mark.cells(self.quantity.1)).collect()
        };
        let rows = lines.iter().flat_map(|(engine, marks)| marks.iter().map(|mark| row(engine, mark)));
        let header = [self.panel.compares, self.setting.name].into_iter().chain(MARK_COLUMNS);
        Some((drawing, Table { header: header.map(str::to_owned).collect(), rows: rows.collect() }))
    }

    fn is_along_the_panels_axis(&self) -> bool {
        self.setting.name == self.panel.axis
    }

    fn draw_background(&self, drawing: &mut Drawing) {
        let [low, high] = drawing.y.range;
        // Stripes show to which value a marker that is set aside belongs.
        for tick in 0..self.setting.values.len() {
            let corners = [[tick as f64 - 0.5, low], [tick as f64 + 0.5, high]];
            if self.is_along_the_panels_axis() && self.panel.is_oversubscribed(tick) {
                drawing.add(Path::rectangle(corners, OVERSUBSCRIBED[tick % 2]));
                drawing.explain("more threads than CPUs", vec![Path::swatch(OVERSUBSCRIBED[0])]);
            } else if tick % 2 == 1 {
                drawing.add(Path::rectangle(corners, "#f6f6f6"));
            }
        }
        if self.quantity.1 == Unit::Ratio {
            drawing.add(Path::line(drawing.x.range.map(|x| [x, 1.0]), GREY, 1.0));
        }
        // An upright line stands before the first count of threads that reaches a landmark.
        let reached =
            LANDMARKS.iter().filter_map(|landmark| Some((landmark, self.first_tick_with(landmark.0)?)));
        for (index, (&(_, label, dashes), (tick, threads))) in reached.enumerate() {
            // The axis would hide a line before the first tick.
            if tick == 0 {
                drawing.key.push(format!("All use {}.", label.replace("second", "a second")));
                continue;
            }
            // Several may fall between the same two ticks.
            let x = tick as f64 - 0.5 + 3.0 * (index * self.setting.values.len()) as f64 / PLOT_WIDTH;
            let line = |ends| Path::line(ends, GREY, 1.0).dashed(dashes);
            drawing
                .items
                .push((Item::Path(line([[x, low], [x, high]])), format!("{label} from {threads} threads")));
            drawing.explain(label, vec![line([[0.0, -6.0], [0.0, 6.0]])]);
        }
    }

    /// With the number of threads at which the landmark lies.
    fn first_tick_with(&self, landmark: &str) -> Option<(usize, usize)> {
        if !self.is_along_the_panels_axis() || self.panel.axis != "threads" || self.panel.counts_steps() {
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

    fn draw_line(
        &self,
        drawing: &mut Drawing,
        scale: &Scale,
        (engine, style): (&str, Style),
        marks: &[&Mark],
        aside: f64,
    ) {
        let at = |mark: &Mark, value: f64| [mark.tick as f64 + aside, scale.place(value)];
        // A line does not bridge a missing value.
        for run in marks.chunk_by(|a, b| a.tick + 1 == b.tick).filter(|run| run.len() > 1) {
            drawing.add(style.line(Vec::from_iter(run.iter().map(|mark| at(mark, mark.value)))));
        }
        for mark in marks {
            if let Some(floor) = mark.floor {
                let dash = |colour| Path::line([[-3.5, 0.0], [3.5, 0.0]], colour, 2.0);
                drawing.items.push((Item::Marker(at(mark, floor), dash(style.0)), String::new()));
                drawing.explain("one thread", vec![dash(GREY)]);
            }
            let height = |value: f64| HEIGHT * drawing.y.share(scale.place(value));
            let reaches_out = |&(low, high): &(f64, f64)| {
                [low, high].iter().any(|&end| (height(end) - height(mark.value)).abs() > MARKER)
            };
            if let Some((low, high)) = mark.interval.filter(reaches_out) {
                drawing.add(Path::line([at(mark, low), at(mark, high)], style.0, 0.7));
                drawing.explain("95% interval", vec![Path::line([[0.0, -6.0], [0.0, 6.0]], GREY, 0.7)]);
                for (end, way) in [(low, -1.0), (high, 1.0)].into_iter().filter(|&(end, _)| !scale.holds(end))
                {
                    drawing.mark_cut_off(at(mark, end), [0.0, way], style.0);
                }
            }
            let (Setting { name, values, .. }, value) = (self.setting, self.quantity.1.label(mark.value));
            let tooltip = format!("{engine}, {name} {}: {value}", values[mark.tick]);
            draw_marker(drawing, at(mark, mark.value), style, mark.is_cut_short, tooltip);
        }
    }
}

pub fn draw_marker(drawing: &mut Drawing, at: [f64; 2], style: Style, is_cut_short: bool, tooltip: String) {
    drawing.items.push((Item::Marker(at, style.marker(is_cut_short)), tooltip));
    if is_cut_short {
        drawing.explain("hollow: starved or killed", vec![Style::of("ksftm", 0).marker(true)]);
    }
}
