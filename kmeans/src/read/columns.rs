//! `--columns`: which columns are the data.

use csv::StringRecord;
use harness::excerpt;
use itertools::Itertools;

/// Numbers from 1, ranges and header names, parted by commas.
#[derive(Clone, Debug, serde::Serialize)]
pub struct Columns(String);

impl std::str::FromStr for Columns {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split(',').any(|item| item.trim().is_empty()) {
            true => Err("expected numbers from 1, ranges or header names, such as 2-4,height"),
            false => Ok(Self(text.split(',').map(str::trim).join(","))),
        }
    }
}

impl Columns {
    /// Whether it is plain, before any header is known, that the first column is not chosen.
    pub fn skips(&self, first: usize) -> bool {
        self.0
            .split(',')
            .filter_map(|item| range(item, usize::MAX))
            .all(|range| !range.contains(&(first + 1)))
    }

    /// The indices, in the order given. Numbers that cannot all be places, such as years, are names.
    pub fn resolve(&self, width: usize, headers: &[&StringRecord]) -> Result<Vec<usize>, String> {
        let by_place = |item: &str| match range(item, width).map(|range| range.into_inner()) {
            None => named(item, headers).map(|column| column..column + 1),
            Some((first, last)) if 1 <= first && first <= last && last <= width => Ok(first - 1..last),
            Some(_) => Err(format!("{} is not within the columns, 1 to {width}", excerpt(item))),
        };
        let by_name = || self.0.split(',').map(|item| named(item, headers)).try_collect();
        let chosen: Result<Vec<_>, _> = self.0.split(',').map(by_place).flatten_ok().collect();
        let chosen = chosen.or_else(|fault| by_name().map_err(|_| format!("--columns: {fault}")))?;
        match (chosen.iter().find(|&&column| column >= width), chosen.iter().duplicates().next()) {
            (Some(column), _) => Err(format!("--columns: most rows end before column {}", column + 1)),
            (_, Some(column)) => Err(format!("--columns: column {} is chosen twice", column + 1)),
            _ => Ok(chosen),
        }
    }
}

/// `3`, `2-4`, or `2-` for all from the second on.
fn range(item: &str, width: usize) -> Option<std::ops::RangeInclusive<usize>> {
    let (first, last) = item.split_once('-').unwrap_or((item, item));
    Some(first.parse().ok()?..=if last.is_empty() { width } else { last.parse().ok()? })
}

/// A name that differs only in case is taken if none is exact.
fn named(name: &str, headers: &[&StringRecord]) -> Result<usize, String> {
    let cells = headers.iter().flat_map(|header| header.iter().enumerate());
    let alike = cells.clone().filter(|(_, cell)| cell.to_lowercase() == name.to_lowercase());
    let (shown, names) = (excerpt(name), cells.take(12).map(|(_, cell)| excerpt(cell)).join(", "));
    match alike.max_set_by_key(|&(_, cell)| cell == name)[..] {
        [(column, _)] => Ok(column),
        [] if headers.is_empty() => Err(format!(
            "no header names a column {shown}; give numbers, remove a # before the names, or pass --header"
        )),
        [] => Err(format!("no column is named {shown}; the header starts {names}")),
        _ => Err(format!("several columns are named {shown}; give a number")),
    }
}
