//! Lee-TM's circuit boards: `B width height`, `P x y` for a pad, `J x1 y1 x2 y2` for a join, `E`.

use harness::{Failure, Line, excerpt, warn};

use super::{Draft, coordinates, split_code};
use crate::maze::BOARD_LAYERS;

/// Whether a file that starts with this line is a board. A maze's `p` has six numbers.
pub fn opens(line: &str) -> bool {
    match split_code(line) {
        ('p', numbers) => numbers.split_whitespace().count() == 2,
        (code, numbers) => matches!(code, 'b' | 'j') && numbers.starts_with(char::is_whitespace),
    }
}

#[derive(Default, PartialEq, Eq)]
pub enum Progress {
    #[default]
    Open,
    Ended,
    /// More followed the end, and the user has been told.
    Overrun,
}

impl Progress {
    pub fn add(&mut self, line: Line<'_>, draft: &mut Draft) -> Result<(), Failure> {
        if *self != Self::Open {
            if std::mem::replace(self, Self::Overrun) == Self::Ended {
                warn(line.fault("this and all that follows is ignored, since `E` has ended the board"));
            }
            return Ok(());
        }
        match split_code(line.text) {
            ('b', numbers) => {
                let [width, height] = coordinates(line, numbers, "B width height")?;
                draft.set_size([width, height, BOARD_LAYERS], line)
            }
            ('p', numbers) => {
                let [x, y] = coordinates(line, numbers, "P x y")?;
                draft.add_wall([x, y, 0], line)
            }
            ('j', numbers) => {
                let [x1, y1, x2, y2] = coordinates(line, numbers, "J x1 y1 x2 y2")?;
                draft.add_request([x1, y1, 0], [x2, y2, 0], line)
            }
            ('e', "") => {
                *self = Self::Ended;
                Ok(())
            }
            _ => Err(line.fault(format_args!("{} is not a board's B, P, J or E line", excerpt(line.text)))),
        }
    }
}
