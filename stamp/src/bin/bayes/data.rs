//! A random network, and records drawn from it.

use harness::{Failure, ensure_memory};
use stamp::Random;

pub struct Parameters {
    pub variables: u32,
    pub records: u32,
    pub parents: u32,
    /// Per cent.
    pub parent_chance: u32,
}

pub struct Data {
    /// Each variable's, in rising order.
    pub parents: Vec<Vec<u32>>,
    /// For each variable, its value in each record.
    pub columns: Vec<Vec<bool>>,
}

impl Parameters {
    pub fn generate(&self, seed: u64) -> Result<Data, Failure> {
        let bytes = u64::from(self.variables) * (u64::from(self.records) + (1 << self.parents));
        ensure_memory(bytes, &format!("{} records of {} variables", self.records, self.variables))?;
        let random = &mut Random::new(seed);
        let parents = self.network(random);
        // For each variable and each state of its parents, the per cent of records in which it is set.
        let odds: Vec<Vec<_>> = parents
            .iter()
            .map(|parents| (0..1 << parents.len()).map(|_| random.below(101) as u8).collect())
            .collect();
        let (order, mut columns) = (parents_first(&parents), vec![Vec::<bool>::new(); parents.len()]);
        for record in 0..self.records as usize {
            for &variable in &order {
                let values = parents[variable].iter().map(|&parent| columns[parent as usize][record]);
                let state = values.fold(0, |state, value| 2 * state + usize::from(value));
                columns[variable].push(random.below(100) < odds[variable][state].into());
            }
        }
        Ok(Data { parents, columns })
    }

    fn network(&self, random: &mut Random) -> Vec<Vec<u32>> {
        let mut parents = vec![Vec::new(); self.variables as usize];
        for child in (0..parents.len()).flat_map(|child| std::iter::repeat_n(child, self.parents as usize)) {
            if random.below(100) < self.parent_chance {
                let parent = random.below(self.variables);
                if let Err(at) = parents[child].binary_search(&parent)
                    && !lineage(&parents, parent as usize).contains(&child)
                {
                    parents[child].insert(at, parent);
                }
            }
        }
        parents
    }
}

/// A variable and its ancestors, each after all of its own. Those farthest from it come first.
fn lineage(parents: &[Vec<u32>], variable: usize) -> Vec<usize> {
    let (mut generation, mut all) = (vec![variable], Vec::new());
    while !generation.is_empty() {
        all.extend_from_slice(&generation);
        let older = generation.iter().flat_map(|&child| &parents[child]).map(|&parent| parent as usize);
        generation = distinct(older.rev(), parents.len());
        generation.reverse();
    }
    distinct(all.into_iter().rev(), parents.len())
}

/// The order in which STAMP draws a record's values.
fn parents_first(parents: &[Vec<u32>]) -> Vec<usize> {
    let has_child = |variable: usize| parents.iter().any(|parents| parents.contains(&(variable as u32)));
    let childless = (0..parents.len()).filter(|&variable| !has_child(variable));
    distinct(childless.flat_map(|variable| lineage(parents, variable)), parents.len())
}

/// Keeps the first of each.
fn distinct(variables: impl Iterator<Item = usize>, count: usize) -> Vec<usize> {
    let mut is_seen = vec![false; count];
    variables.filter(|&variable| !std::mem::replace(&mut is_seen[variable], true)).collect()
}
