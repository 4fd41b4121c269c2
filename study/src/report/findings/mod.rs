//! Views become findings. A finding is data, and `words` alone turns it into a sentence.

pub mod accuracy;
mod across;
mod answer;
mod caveats;
mod hosts;
pub mod paper;
mod ranking;
pub mod sockets;
pub mod words;

pub use self::across::of_study;
pub use self::answer::{Answer, Overall};
pub use self::caveats::caveats;
pub use self::ranking::{Lead, Ranking};
use super::view::{Cell, Comparison, Doubt, Metric};
use crate::pauses::Choice;
use crate::settings::{Name, Settings};

type Cells<'v> = Vec<&'v Cell<'v>>;

pub enum Finding<'v> {
    Overall(Overall),
    /// Pauses made these worst cases, so this percentile ranks.
    Paused(&'v Choice, Cells<'v>, Metric),
    /// Who leads a ranking, and how surely.
    Lead(Box<Ranking<'v>>),
    /// A lone series can only be set against itself, at other ticks.
    Alone(&'v Cell<'v>, Vec<(Settings, Cell<'v>)>),
    /// The one that `--baseline` asks for is not in the ranking.
    NoBaseline(Name),
    /// The figures of one that no sentence has given yet.
    Figures(&'v Cell<'v>),
    /// Of the first to the second.
    Ratio([Name; 2], Comparison),
    /// The baseline is surely worse than the first of these, and surely better than the second.
    Standing(Name, [Cells<'v>; 2]),
    /// And whether it concerns every difference that has been claimed.
    Doubt(Doubt, bool),
    CutShort(Cells<'v>),
    Starved(Cells<'v>),
    Wrong(Cells<'v>),
    Influence(Box<Influence<'v>>),
    /// So many combinations have no runs, of so many.
    Gaps(usize, usize),
}

/// What a setting does that is neither the series nor the axis, where it does the most.
pub struct Influence<'v> {
    pub setting: Name,
    /// Those of the series and the axis that move the figure no more than it does.
    pub matches: Vec<Name>,
    pub place: Settings,
    pub cells: [Cell<'v>; 2],
    /// Of the second to the first.
    pub comparison: Comparison,
}
