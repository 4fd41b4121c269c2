//! The settings that a sweep gives one run.

use std::collections::BTreeMap;

use harness::StudyTag;

use super::{Role, name_of, normal_form};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flags {
    /// The workload, or `simulate` for a run in steps.
    pub program: String,
    /// By name, with `_` for a flag's `-`. A switch that is on is `true`, and one that is off is absent.
    pub values: BTreeMap<String, String>,
}

impl Flags {
    pub fn of(tag: &StudyTag) -> Self {
        let mut words = tag.cell.split(" --");
        let program = words.next().unwrap_or_default().to_owned();
        if !tag.flags.is_empty() {
            return Self { program, values: tag.flags.clone() };
        }
        // The records of earlier releases have only the command line.
        let pairs = words.map(|word| word.split_once('=').unwrap_or((word, "true")));
        Self { program, values: pairs.map(|(flag, value)| (flag.replace('-', "_"), value.into())).collect() }
    }

    /// Those that follow the program's name.
    pub fn arguments(&self) -> Vec<String> {
        let argument = |(name, value): (&String, &String)| match value.as_str() {
            "true" => Self::flag(name),
            _ => format!("{}={value}", Self::flag(name)),
        };
        self.values.iter().map(argument).collect()
    }

    pub fn flag(name: &str) -> String {
        format!("--{}", name.replace('_', "-"))
    }

    pub fn command(&self) -> String {
        [vec![self.program.clone()], self.arguments()].concat().join(" ")
    }

    /// The same for all tries of one run, whatever their limits and however they spell a number or the policy.
    pub fn identity(&self) -> String {
        let kept = self.values.iter().filter(|(name, _)| Role::of(name) != Role::Limit);
        let spelled: BTreeMap<_, _> =
            kept.map(|(name, value)| (name_of(name), normal_form(name, value))).collect();
        format!("{} {spelled:?}", self.program)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(cell: &str, values: &[(&str, &str)]) -> Flags {
        let mut tag = StudyTag::default();
        (tag.cell, tag.flags) =
            (cell.into(), values.iter().map(|&(name, value)| (name.into(), value.into())).collect());
        Flags::of(&tag)
    }

    #[test]
    fn an_earlier_releases_command_line_is_the_same_run() {
        let old = flags("kmeans --backoff=yield --drift=.50 --max-events=9 --no-zscore", &[]);
        let new = |drift| flags("kmeans", &[("drift", drift), ("no_zscore", "true"), ("policy", "yield")]);
        assert!(old.identity() == new("0.5").identity() && old.identity() != new("0.6").identity());
        assert_eq!(old.command(), "kmeans --backoff=yield --drift=.50 --max-events=9 --no-zscore");
    }

    #[test]
    fn a_file_name_that_looks_like_a_limit_is_no_limit() {
        let named = |input: &str| flags(&format!("kmeans --input={input}"), &[("input", input)]).identity();
        assert_ne!(named("a --timeout=1"), named("a --timeout=2"));
    }
}
