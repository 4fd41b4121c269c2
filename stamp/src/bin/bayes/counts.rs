//! How many records have given values: the all-dimensions tree of Moore and Lee (1998).
//!
//! A node stands for the records that meet some conditions. For each later variable it has a branch,
//! which holds only the records with the rarer value. The others are found by subtraction.

use harness::{Failure, ensure_memory};

use crate::data::Data;

/// The tree can double with each variable. This is 4 GB.
const MAX_WORDS: usize = 1 << 30;
/// Marks a branch whose rarer value is `true`.
const RARE_IS_SET: u32 = 1 << 31;
/// No branch leads to the root, so this stands for one without records.
const ROOT: u32 = 0;

#[derive(Clone, Copy)]
pub struct Condition {
    pub variable: u32,
    pub value: bool,
}

pub struct Counts {
    pub variables: u32,
    /// Each node is its count, and then its branches.
    words: Vec<u32>,
}

impl Counts {
    pub fn new(data: &Data) -> Result<Self, Failure> {
        let mut counts = Self { variables: data.columns.len() as u32, words: Vec::new() };
        counts.add_node(&data.columns, &mut Vec::from_iter(0..data.columns[0].len() as u32), 0)?;
        Ok(counts)
    }

    pub fn records(&self) -> u32 {
        self.words[ROOT as usize]
    }

    /// The records that meet all `conditions`, which are in order of their variables. It adds the
    /// nodes that it visits to `visits`.
    pub fn count(&self, conditions: &[Condition], visits: &mut u64) -> u32 {
        self.count_under(ROOT, 0, conditions, visits)
    }

    /// `first` is the variable of the node's first branch.
    fn count_under(&self, node: u32, first: u32, conditions: &[Condition], visits: &mut u64) -> u32 {
        *visits += 1;
        let [Condition { variable, value }, ref rest @ ..] = *conditions else {
            return self.words[node as usize];
        };
        let branch = self.words[(node + 1 + variable - first) as usize];
        let rare = match branch & !RARE_IS_SET {
            ROOT => 0,
            child => self.count_under(child, variable + 1, rest, visits),
        };
        if value == (branch & RARE_IS_SET != 0) {
            rare
        } else {
            self.count_under(node, first, rest, visits) - rare
        }
    }

    /// Adds the node of the records in `stack` from `start` on, with a branch for each of `columns`.
    fn add_node(
        &mut self,
        columns: &[Vec<bool>],
        stack: &mut Vec<u32>,
        start: usize,
    ) -> Result<u32, Failure> {
        let (node, end) = (self.words.len(), stack.len());
        self.make_room(1 + columns.len())?;
        self.words.push((end - start) as u32);
        self.words.resize(node + 1 + columns.len(), ROOT);
        for (at, column) in columns.iter().enumerate() {
            let set = stack[start..].iter().filter(|&&record| column[record as usize]).count();
            let rare = 2 * set <= end - start;
            for index in start..end {
                if column[stack[index] as usize] == rare {
                    stack.push(stack[index]);
                }
            }
            let child = if stack.len() > end { self.add_node(&columns[at + 1..], stack, end)? } else { ROOT };
            stack.truncate(end);
            self.words[node + 1 + at] = if rare { child | RARE_IS_SET } else { child };
        }
        Ok(node as u32)
    }

    fn make_room(&mut self, words: usize) -> Result<(), Failure> {
        let needed = self.words.len() + words;
        if needed > MAX_WORDS {
            return Err(Failure::Error(
                "the tree of counts passes its limit of 4 GB; use fewer variables or records".into(),
            ));
        }
        if needed > self.words.capacity() {
            let capacity = needed.next_power_of_two();
            ensure_memory((capacity * size_of::<u32>()) as u64, "the tree of counts")?;
            self.words.reserve_exact(capacity - self.words.len());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Parameters;

    #[test]
    fn every_count_equals_a_scan() {
        let data =
            Parameters { variables: 7, records: 300, parents: 3, parent_chance: 60 }.generate(3).unwrap();
        let counts = Counts::new(&data).unwrap();
        for digits in 0..3_u32.pow(7) {
            let states = (0..7).map(|variable| (variable, digits / 3_u32.pow(variable) % 3));
            let conditions: Vec<_> = states
                .filter(|&(_, state)| state < 2)
                .map(|(variable, state)| Condition { variable, value: state == 1 })
                .collect();
            let meets = |record: &usize| {
                conditions.iter().all(|is| data.columns[is.variable as usize][*record] == is.value)
            };
            assert_eq!(counts.count(&conditions, &mut 0) as usize, (0..300).filter(meets).count());
        }
    }
}
