//! The learned network as plain data, and its verification.

use std::collections::HashMap;

use crate::data::Data;

/// Sums of 32 bits are off by far less.
const TOLERANCE: f64 = 1e-4;

pub struct Learned {
    pub parents: Vec<Vec<u32>>,
    pub children: Vec<Vec<u32>>,
    /// By the shared variable, and by the workers' own counts of what they committed.
    pub counted_edges: [i64; 2],
    pub tasks_left: usize,
    /// From the tree of counts.
    pub score: f32,
}

impl Learned {
    /// Whether each list rises, and the edges close no cycle.
    pub fn is_sound(parents: &[Vec<u32>]) -> bool {
        let mut is_placed = vec![false; parents.len()];
        let is_ready = |variable: usize, is_placed: &[bool]| {
            !is_placed[variable] && parents[variable].iter().all(|&parent| is_placed[parent as usize])
        };
        while let Some(variable) = (0..parents.len()).find(|&variable| is_ready(variable, &is_placed)) {
            is_placed[variable] = true;
        }
        !is_placed.contains(&false) && parents.iter().all(|parents| parents.is_sorted_by(|a, b| a < b))
    }

    pub fn verify(&self, data: &Data) -> Result<(), String> {
        if !Self::is_sound(&self.parents) {
            return Err("the network has a cycle or a repeated edge".into());
        }
        let mut mirrored = vec![Vec::new(); self.parents.len()];
        for (child, parents) in (0..).zip(&self.parents) {
            parents.iter().for_each(|&parent| mirrored[parent as usize].push(child));
        }
        if let Some(variable) =
            (0..mirrored.len()).find(|&variable| mirrored[variable] != self.children[variable])
        {
            return Err(format!(
                "the children of variable {variable} are not those that have it as a parent"
            ));
        }
        let edges = self.parents.iter().map(Vec::len).sum::<usize>() as i64;
        if let Some(counted) = self.counted_edges.iter().find(|&&counted| counted != edges) {
            return Err(format!("the network has {edges} edges, but {counted} were counted"));
        }
        if self.tasks_left > 0 {
            return Err(format!("{} tasks are left", self.tasks_left));
        }
        let recounted =
            (0..self.parents.len()).map(|variable| self.log_likelihood(variable, data)).sum::<f64>()
                - 0.5 * edges as f64 * (data.columns[0].len() as f64).ln();
        if (f64::from(self.score) - recounted).abs() <= TOLERANCE * (1.0 + recounted.abs()) {
            Ok(())
        } else {
            Err(format!("the score is {}, but the records give {recounted}", self.score))
        }
    }

    /// From the records themselves.
    fn log_likelihood(&self, variable: usize, data: &Data) -> f64 {
        let mut counts = HashMap::<Vec<bool>, [f64; 2]>::new();
        for (record, &value) in data.columns[variable].iter().enumerate() {
            let state = self.parents[variable].iter().map(|&parent| data.columns[parent as usize][record]);
            counts.entry(state.collect()).or_default()[usize::from(value)] += 1.0;
        }
        let terms = counts.values().flat_map(|&[unset, set]| [unset, set].map(|count| (count, unset + set)));
        terms.filter(|&(count, _)| count > 0.0).map(|(count, all)| count * (count / all).ln()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spoiled_network_is_rejected() {
        let column = vec![false, true, false, true];
        let data = Data { parents: Vec::new(), columns: vec![column.clone(), column, vec![true; 4]] };
        let verdict = |spoil: fn(&mut Learned)| {
            let mut learned = Learned {
                parents: vec![vec![], vec![0], vec![1]],
                children: vec![vec![1], vec![2], vec![]],
                counted_edges: [2; 2],
                tasks_left: 0,
                score: 4.0 * 0.5_f32.ln() - 4_f32.ln(),
            };
            spoil(&mut learned);
            learned.verify(&data).err().unwrap_or_default()
        };
        assert_eq!(verdict(|_| ()), "");
        assert_eq!(
            verdict(|learned| learned.parents[0].push(2)),
            "the network has a cycle or a repeated edge"
        );
        assert_eq!(
            verdict(|learned| learned.parents[1].push(0)),
            "the network has a cycle or a repeated edge"
        );
        assert!(verdict(|learned| learned.children[1].clear()).starts_with("the children of variable 1 "));
        assert_eq!(
            verdict(|learned| learned.counted_edges[0] = 1),
            "the network has 2 edges, but 1 were counted"
        );
        assert_eq!(verdict(|learned| learned.tasks_left = 2), "2 tasks are left");
        assert!(verdict(|learned| learned.score *= 1.001).starts_with("the score is "));
    }
}
