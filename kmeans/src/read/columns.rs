//! `--columns`: which columns are the data.

use std::fmt;
use std::str::FromStr;

use harness::excerpt;

use super::cells::unescaped;

/// Numbers from 1, ranges and header names, as they were given.
#[derive(Clone, Debug)]
pub struct Columns(Vec<String>);

impl FromStr for Columns {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let items: Vec<_> = text.split(',').map(|item| item.trim().to_owned()).collect();
        if items.iter().any(String::is_empty) {
            return Err("expected numbers from 1, ranges or header names, such as 2-4,height");
        }
        Ok(Self(items))
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.join(","))
    }
}

impl Columns {
    /// Whether it is plain, before any header is known, that the first column is not chosen.
    pub fn skips_first(&self) -> bool {
        self.0.iter().all(|item| range(item).is_none_or(|(first, _)| first != 1))
    }

    /// The indices, in the order given. Numbers that cannot all be places, such as years, are names.
    pub fn resolve(&self, width: usize, headers: &[Vec<&str>]) -> Result<Vec<usize>, String> {
        let by_place = |item: &String| match range(item) {
            None => named(item, headers).map(|column| column..column + 1),
            Some((first, last))
                if 1 <= first && first <= last.unwrap_or(width) && last.unwrap_or(width) <= width =>
            {
                Ok(first - 1..last.unwrap_or(width))
            }
            Some(_) => Err(format!("{} is not within the columns, 1 to {width}", excerpt(item))),
        };
        let chosen: Vec<usize> = match self.0.iter().map(by_place).collect::<Result<Vec<_>, _>>() {
            Ok(ranges) => ranges.into_iter().flatten().take(width + 1).collect(),
            Err(fault) => {
                let by_name = self.0.iter().map(|item| named(item, headers)).collect::<Result<_, _>>();
                by_name.map_err(|_| format!("--columns: {fault}"))?
            }
        };
        if let Some(column) = chosen.iter().find(|&&column| column >= width) {
            return Err(format!("--columns: most rows end before column {}", column + 1));
        }
        let mut seen = vec![false; width];
        match chosen.iter().find(|&&column| std::mem::replace(&mut seen[column], true)) {
            Some(column) => Err(format!("--columns: column {} is chosen twice", column + 1)),
            None => Ok(chosen),
        }
    }
}

/// `3`, `2-4`, or `2-` for all from the second on.
fn range(item: &str) -> Option<(usize, Option<usize>)> {
    let (first, last) = item.split_once('-').unwrap_or((item, item));
    Some((first.parse().ok()?, if last.is_empty() { None } else { Some(last.parse().ok()?) }))
}

/// A name that differs only in case is taken if none is exact.
fn named(name: &str, headers: &[Vec<&str>]) -> Result<usize, String> {
    let places = |fits: &dyn Fn(&str) -> bool| {
        let in_header =
            |header: &Vec<&str>| Vec::from_iter((0..header.len()).filter(|&column| fits(header[column])));
        headers.iter().map(in_header).find(|places| !places.is_empty())
    };
    let places = places(&|cell| cell == name || unescaped(cell) == name)
        .or_else(|| places(&|cell| unescaped(cell).to_lowercase() == name.to_lowercase()));
    match (places.as_deref(), headers.first()) {
        (Some(&[column]), _) => Ok(column),
        (Some(_), _) => Err(format!("several columns are named {}; give a number", excerpt(name))),
        (None, Some(header)) => {
            let names: Vec<_> = header.iter().take(12).map(|name| excerpt(&unescaped(name))).collect();
            let more = if header.len() > names.len() { " and more" } else { "" };
            Err(format!("no column is named {}; the header has {}{more}", excerpt(name), names.join(", ")))
        }
        (None, None) => {
            Err(format!("no header names a column {}; give numbers, or pass --header", excerpt(name)))
        }
    }
}
