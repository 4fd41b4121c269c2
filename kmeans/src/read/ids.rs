//! Decides whether a first column is an id, so that data is never dropped by mistake.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use itertools::Itertools;

use super::Fault;
use super::numbers::{Mark, number};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum IdColumn {
    /// The first column is dropped if it looks like an id, and is an error otherwise.
    #[default]
    Checked,
    Trusted,
    Absent,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Id {
    Whole(i64),
    /// The hash of the text.
    Label(u64),
    /// A fraction, or an empty cell.
    Invalid,
}

impl Id {
    pub fn of(cell: &str, previous: Option<Self>) -> Self {
        let may_be =
            |id: i64| [Mark::Point, Mark::Comma].iter().any(|mark| mark.parse(cell) == Some(id as f64));
        match (cell.parse(), number(cell), previous) {
            (Ok(id), ..) => Self::Whole(id),
            // 1.000 is a thousand if it follows 999, and among labels 192.168.100.200 is one more.
            (_, _, Some(Self::Whole(last))) if may_be(last.wrapping_add(1)) => {
                Self::Whole(last.wrapping_add(1))
            }
            (_, None, _) | (_, _, Some(Self::Label(_)))
                if !cell.is_empty() && cell.parse::<f64>().is_err() =>
            {
                Self::Label(BuildHasherDefault::<DefaultHasher>::new().hash_one(cell))
            }
            (_, Some(id), _) if id.fract() == 0.0 && id.abs() < 1e15 => Self::Whole(id as i64),
            _ => Self::Invalid,
        }
    }
}

/// Ids are distinct labels, or distinct whole numbers that are sorted or nearly fill a range. Each comes with its line.
/// Under a `name` such as "age", to be sorted is not enough.
pub fn check(mut ids: Vec<(Id, usize)>, name: Option<&str>) -> Result<(), Fault> {
    let advice = "pass --no-id if the first column is data, or --id to drop it all the same";
    let fault = |line: usize, cause: &str| Err((line, format!("{cause}; {advice}")));
    let is_label = |id: Id| matches!(id, Id::Label(_));
    let are_labels = 2 * ids.iter().filter(|(id, _)| is_label(*id)).count() > ids.len();
    if let Some(&(_, line)) = ids.iter().find(|&&(id, _)| id == Id::Invalid || is_label(id) != are_labels) {
        return fault(line, "its first cell does not look like an id");
    }
    let unsorted = ids.iter().tuple_windows().find(|(a, b, c)| (a.0 < b.0) != (b.0 < c.0)).map(|(.., c)| c.1);
    let is_named_data =
        name.is_some_and(|name| !name.to_lowercase().split(['_', ' ', '-']).any(|word| word == "id"));
    let unsorted = unsorted.or(ids.first().filter(|_| is_named_data).map(|first| first.1));
    ids.sort_unstable();
    let repeats = ids.iter().tuple_windows().filter(|(a, b)| a.0 == b.0).map(|(a, b)| (b.1, a.1));
    match (repeats.min(), unsorted, &ids[..]) {
        (Some((line, first)), ..) => fault(line, &format!("the id repeats that of line {first}")),
        (_, Some(line), [(Id::Whole(low), _), .., (Id::Whole(high), _)])
            if high.abs_diff(*low) >= 2 * ids.len() as u64 =>
        {
            fault(line, "the ids are not consecutive")
        }
        _ => Ok(()),
    }
}
