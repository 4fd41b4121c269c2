//! A line for each series over the values of a setting.

use super::Plot;
use super::drawing::{Colour, Drawing, GREY, Item, Path};
use super::mark::{MARK_COLUMNS, Mark};
use super::scale::{Quantity, Scale, Unit};
use super::setting::Setting;
use super::style::Style;
use crate::report::table::Source;
use crate::report::view::{Cell, Metric, View};
use crate::table::Table;
use crate::text::rounded;

const HEIGHT: f64 = 180.0;
/// A marker hides an interval that reaches no further than this.
const MARKER: f64 = 4.0;
const PLOT_WIDTH: f64 = 270.0;
/// For even ticks and odd ones.
const OVERSUBSCRIBED: [Colour; 2] = ["#ffe9b8", "#ffdf9c"];
/// Each one's name in a record, its name in the legend and in a sentence, and its dashes.
const LANDMARKS: [(&str, [&str; 2], &[f64]); 4] = [
    ("node", ["second node", "a second node"], &[1.5, 2.5]),
    ("socket", ["second socket", "a second socket"], &[]),
    ("slower", ["slower cores"; 2], &[5.0, 2.0, 1.5, 2.0]),
    ("siblings", ["sibling threads"; 2], &[5.0, 2.0]),
];
/// In seconds. Shorter intervals show only the machine's noise.
const SHORTEST_INTERVAL: f64 = 0.1;

pub struct Lines<'v> {
    pub view: &'v View<'v>,
    /// The one that it is about, unless it runs along the view's axis.
    pub tick: Option<usize>,
    setting: Setting,
    quantity: Quantity,
    /// Each has a cell of its series, for the name; and its marks, each with its place along the setting.
    lines: Vec<(&'v Cell<'v>, Vec<(usize, Mark)>)>,
}

impl<'v> Lines<'v> {
    /// `None` if there is only the floor beside one tick, which a table tells better.
    pub fn along_axis(view: &'v View<'v>, metric: Metric) -> Option<Self> {
        let ticks = view.ticks.iter().filter(|tick| view.pivot.axis != "threads" || tick.text != "1").count();
        let lines = view.series.iter().filter_map(|series| {
            let marks = series.iter().filter_map(|(&tick, cell)| Some((tick, Mark::of(&cell.by(metric))?)));
            Some((series.values().next()?, marks.collect()))
        });
        let (setting, quantity) = (Setting::axis_of(view), metric.into());
        (ticks > 1).then(|| Self { view, tick: None, setting, quantity, lines: lines.collect() })
    }

    /// The commits in each interval of runs that last a fixed time.
    pub fn stability(view: &'v View<'v>, tick: usize) -> Option<Self> {
        let run = view.cells_at(tick).find_map(|cell| cell.point.runs.first())?;
        let interval =
            run.origin.settings.get("interval")?.number.filter(|&seconds| seconds >= SHORTEST_INTERVAL)?;
        let ends: Vec<_> =
            (1..=run.commits_by_interval.len()).map(|count| rounded(count as f64 * interval, 6)).collect();
        let mark = |cell: &Cell<'_>, at: usize| {
            let value = cell.point.mean(|run| run.commits_by_interval.get(at).copied())?;
            Some(Mark { value, is_bound: cell.point.is_lower_bound(), ..Mark::default() })
        };
        let marks = |cell| (0..ends.len()).filter_map(|at| Some((at, mark(cell, at)?))).collect();
        let lines = view.cells_at(tick).map(|cell| (cell, marks(cell))).collect();
        let quantity = Quantity("commits", Unit::Count("per interval"));
        let setting = Setting { name: "time (s)", values: ends, aborts: Vec::new() };
        (setting.values.len() > 1).then_some(Self { view, tick: Some(tick), setting, quantity, lines })
    }
}

/// Draws them all on one scale, or none if they have nothing above zero to show.
pub fn plots(all: &[Lines<'_>]) -> Vec<Plot> {
    let marks = all.iter().flat_map(|own| &own.lines).flat_map(|(_, marks)| marks);
    let scale =
        all.first().and_then(|first| Scale::fit(marks.flat_map(|(_, mark)| mark.extent()), first.quantity));
    scale.map(|scale| all.iter().map(|own| draw(own, &scale)).collect()).unwrap_or_default()
}

fn draw(Lines { view, tick: own_tick, setting, lines, .. }: &Lines<'_>, scale: &Scale) -> Plot {
    let mut drawing = Drawing { y: scale.axis(10), height: HEIGHT, ..Drawing::default() };
    setting.label(&mut drawing, PLOT_WIDTH);
    let is_shown = |(_, mark): &&(usize, Mark)| mark.value > 0.0 || !scale.is_logarithmic;
    let hides_some = lines.iter().flat_map(|(_, marks)| marks).any(|mark| !is_shown(&mark));
    drawing.notes.extend(hides_some.then(|| "Zeros are left out.".into()));
    for (place, (cell, _)) in
        lines.iter().enumerate().filter(|(_, (_, marks))| marks.iter().any(|mark| is_shown(&mark)))
    {
        drawing.explain(cell.name, Style::of(cell.value.text, place).glyph());
    }
    // Stripes show to which value a marker that is set aside belongs.
    for tick in 0..setting.values.len() {
        let corners = [[tick as f64 - 0.5, drawing.y.range[0]], [tick as f64 + 0.5, drawing.y.range[1]]];
        if view.cells_at(own_tick.unwrap_or(tick)).any(|cell| cell.point.origin.is_oversubscribed) {
            drawing.add(Path::rectangle(corners, OVERSUBSCRIBED[tick % 2]));
            drawing.explain("more threads than CPUs", vec![Path::swatch(OVERSUBSCRIBED[0])]);
        } else if tick % 2 == 1 {
            drawing.add(Path::rectangle(corners, "#f6f6f6"));
        }
    }
    if own_tick.is_none() {
        draw_landmarks(view, &mut drawing);
    }
    // Each line is set a little aside, so that equal values stay visible. The first goes on top.
    let aside = (0.55 / lines.len() as f64).min(3.5 * setting.values.len() as f64 / PLOT_WIDTH);
    for (place, (cell, marks)) in lines.iter().enumerate().rev() {
        let (style, aside) =
            (Style::of(cell.value.text, place), aside * (place as f64 - (lines.len() - 1) as f64 / 2.0));
        let shown: Vec<_> = marks.iter().filter(is_shown).collect();
        // A line does not bridge a missing value.
        for run in shown.chunk_by(|a, b| a.0 + 1 == b.0).filter(|run| run.len() > 1) {
            drawing.add(style.line(Vec::from_iter(
                run.iter().map(|(tick, mark)| [*tick as f64 + aside, scale.place(mark.value)]),
            )));
        }
        for (tick, mark) in shown {
            // Along the threads, the floor is the first mark of each line.
            let floor = mark.floor.filter(|_| setting.name != "threads" || setting.values[0] != "1");
            draw_mark(&mut drawing, scale, style, *tick as f64 + aside, &Mark { floor, ..*mark });
        }
    }
    let rows = lines.iter().flat_map(|(cell, marks)| {
        let place = |tick: usize| [cell.value.to_string(), setting.values[tick].clone()];
        marks
            .iter()
            .map(move |(tick, mark)| place(*tick).into_iter().chain(mark.cells(scale.quantity.1)).collect())
    });
    let header = [view.pivot.series, setting.name].into_iter().chain(MARK_COLUMNS);
    Plot {
        drawing,
        data: Table { header: header.map(str::to_owned).collect(), rows: rows.collect(), ..Table::default() },
    }
}

fn draw_mark(drawing: &mut Drawing, scale: &Scale, style: Style, x: f64, mark: &Mark) {
    let at = |value: f64| [x, scale.place(value)];
    if let Some(floor) = mark.floor {
        let dash = |colour| Path::line([[-3.5, 0.0], [3.5, 0.0]], colour, 2.0);
        drawing.items.push(Item::Marker(at(floor), dash(style.0)));
        drawing.explain("one thread", vec![dash(GREY)]);
    }
    let height = |value: f64| HEIGHT * drawing.y.share(scale.place(value));
    let reaches_out = |&(low, high): &(f64, f64)| {
        [low, high].iter().any(|&end| (height(end) - height(mark.value)).abs() > MARKER)
    };
    if let Some((low, high)) = mark.interval.filter(reaches_out) {
        drawing.add(Path::line([at(low), at(high)], style.0, 0.7));
        drawing.explain("95% interval", vec![Path::line([[0.0, -6.0], [0.0, 6.0]], GREY, 0.7)]);
        for (end, way) in [(low, -1.0), (high, 1.0)].into_iter().filter(|&(end, _)| !scale.holds(end)) {
            drawing.mark_cut_off(at(end), [0.0, way], style.0);
        }
    }
    drawing.items.push(Item::Marker(at(mark.value), style.marker(mark.is_bound)));
    if mark.is_bound {
        drawing.explain("hollow: starved, behind or cut short", vec![Style::of("ksftm", 0).marker(true)]);
    }
}

/// An upright line stands before the first count of threads that reaches a landmark. Each series may have its
/// own pinning, and then there is no one place for it.
fn draw_landmarks(view: &View<'_>, drawing: &mut Drawing) {
    let is_along_threads = view.pivot.axis == "threads"
        && view.source != Source::Steps
        && !["pin", "machine"].contains(&view.pivot.series);
    let first_tick_with = |landmark: &str| {
        let beyond = view.cells().filter(|(_, cell)| is_along_threads && cell.point.origin.reaches(landmark));
        beyond.map(|(tick, _)| tick).min()
    };
    let reached = LANDMARKS.iter().filter_map(|landmark| Some((landmark, first_tick_with(landmark.0)?)));
    for (index, (&(_, [label, phrase], dashes), tick)) in reached.enumerate() {
        // The axis would hide a line before the first tick.
        if tick == 0 {
            drawing.key.push(format!("All use {phrase}."));
            continue;
        }
        // Several may fall between the same two ticks.
        let x = tick as f64 - 0.5 + 3.0 * (index * view.ticks.len()) as f64 / PLOT_WIDTH;
        let line = |ends| Path::line(ends, GREY, 1.0).dashed(dashes);
        drawing.add(line(drawing.y.range.map(|y| [x, y])));
        drawing.explain(label, vec![line([[0.0, -6.0], [0.0, 6.0]])]);
    }
}
