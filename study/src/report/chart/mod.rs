//! What each chart shows. `export` writes a chart as SVG, as TeX and as its data.

mod aborts;
mod bars;
mod contention;
pub mod drawing;
mod lines;
mod panel;
mod percentiles;
mod ranking;
mod scale;
mod setting;
mod slowest;
mod style;
mod winners;

pub use self::contention::all as of_contention;
use self::drawing::Drawing;
pub use self::panel::all as of_panel;
use super::panel::Panel;
use super::ranking::Ranking;
use super::source::Source;
use super::table::Table;
use crate::text::{list, rounded};

/// A drawing, and the figures behind it.
type Plot = (Drawing, Table);

pub struct Chart {
    /// Tells it from the others of its section.
    pub name: String,
    /// For a caption. It is no part of the drawing.
    pub title: String,
    pub importance: Importance,
    pub source: Source,
    pub drawing: Drawing,
    /// Every main chart has some.
    pub data: Table,
}

/// The page opens the first dozen charts in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Importance {
    /// The worst case along a setting.
    Sweep,
    Ranking,
    /// The last kind of *main* chart, which `--figures` writes.
    Support,
    Detail,
    /// Always folded.
    Rest,
}

impl Chart {
    /// What a reader must know goes inside the drawing, so that no copy of it lacks that.
    fn new(
        panel: &Panel,
        name: String,
        title: String,
        importance: Importance,
        (mut drawing, data): Plot,
    ) -> Self {
        let wrong =
            panel.series.iter().filter(|series| series.points.values().any(|point| point.failed() > 0));
        let wrong: Vec<_> = wrong.map(|series| &series.engine).collect();
        drawing.notes.extend((!wrong.is_empty()).then(|| format!("Wrong results from {}.", list(&wrong))));
        drawing.notes.splice(..0, panel.source.note());
        Self { name, title, importance, source: panel.source.clone(), drawing, data }
    }

    pub fn of_ranking(ranking: &Ranking<'_>) -> Option<Self> {
        if ranking.panel.counts_steps() {
            return None;
        }
        let (mut drawing, data) = ranking::draw(ranking)?;
        drawing
            .notes
            .extend(ranking.panel.is_oversubscribed(ranking.tick).then(|| "More threads than CPUs.".into()));
        let title = format!("Worst case at {}", ranking.place());
        Some(Self::new(ranking.panel, "ranking".into(), title, Importance::Ranking, (drawing, data)))
    }
}

/// A figure for a file of data, without the last digits' rounding errors.
fn data(figure: Option<f64>) -> String {
    figure.map(|figure| rounded(figure, 12)).unwrap_or_default()
}
