//! Decides whether a first column is an id, so that data is never dropped by mistake.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use harness::excerpt;

use super::numbers::{self, Number};

pub const ADVICE: &str = "pass --no-id if the first column is data, or --id to drop it all the same";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum IdColumn {
    /// The first column is dropped if it looks like an id, and is an error otherwise.
    #[default]
    Checked,
    Trusted,
    Absent,
}

/// Ids are distinct labels, or distinct whole numbers that are sorted or nearly fill a range.
#[derive(Default)]
pub struct Ids {
    /// Each id, or its hash if it is a label, with its line.
    seen: Vec<(i64, u32)>,
    are_labels: Option<bool>,
}

impl Ids {
    pub fn add(&mut self, cell: &str, line: usize) -> Result<(), String> {
        let refusal = || format!("{} does not look like an id; {ADVICE}", excerpt(cell));
        let (id, is_label) = match (cell.parse::<i64>(), self.number(cell)) {
            (Ok(id), _) => (id, false),
            (_, Some(number)) if number.fract() == 0.0 && number.abs() < 1e15 => (number as i64, false),
            (_, None) if !cell.is_empty() => {
                (BuildHasherDefault::<DefaultHasher>::new().hash_one(cell) as i64, true)
            }
            _ => return Err(refusal()),
        };
        if *self.are_labels.get_or_insert(is_label) != is_label {
            return Err(refusal());
        }
        self.seen.try_reserve(1).map_err(|_| "there is not enough memory to check the ids; pass --id")?;
        self.seen.push((id, line as u32));
        Ok(())
    }

    /// 1,000 is a thousand if it follows 999, and among labels 192.168.100.200 is one more.
    fn number(&self, cell: &str) -> Option<f64> {
        match (Number::of(cell)?, self.seen.last()) {
            (Number::Sure { is_grouped: true, .. }, _) if self.are_labels == Some(true) => None,
            (Number::Ambiguous(id), Some(&(last, _)))
                if (id.value(id.mark.other()) as i64).abs_diff(last) == 1 =>
            {
                Some(id.value(id.mark.other()))
            }
            _ => numbers::parse(cell),
        }
    }

    /// The line and cause, if the column as a whole does not look like ids.
    pub fn finish(mut self) -> Result<(), (usize, String)> {
        let rising = self.seen.get(1).is_none_or(|second| second.0 > self.seen[0].0);
        let in_order = |pair: &&[(i64, u32)]| pair[0].0 != pair[1].0 && (pair[1].0 > pair[0].0) == rising;
        let Some(&[_, (_, unsorted)]) = self.seen.windows(2).find(|pair| !in_order(pair)) else {
            return Ok(());
        };

        self.seen.sort_unstable();
        let repeats = self.seen.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        if let Some((line, first)) = repeats.map(|pair| (pair[1].1, pair[0].1)).min() {
            return Err((line as usize, format!("the id repeats that of line {first}; {ADVICE}")));
        }
        let range = self.seen[self.seen.len() - 1].0.abs_diff(self.seen[0].0);
        if self.are_labels == Some(false) && range >= 2 * self.seen.len() as u64 {
            return Err((unsorted as usize, format!("the ids are neither sorted nor consecutive; {ADVICE}")));
        }
        Ok(())
    }
}
