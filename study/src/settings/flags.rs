//! The settings that a sweep gives one run.

use std::collections::BTreeMap;

use harness::StudyTag;

use super::{Role, normal_form};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flags {
    /// The workload.
    pub program: String,
    /// By name, with `_` for a flag's `-`. A switch that is on is `true`, and one that is off is absent.
    pub values: BTreeMap<String, String>,
}

impl Flags {
    pub fn of(tag: &StudyTag) -> Self {
        Self { program: tag.cell.split(' ').next().unwrap_or_default().to_owned(), values: tag.flags.clone() }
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

    /// The same for all tries of one run, whatever their limits and however they spell a number.
    pub fn identity(&self) -> String {
        let kept = self.values.iter().filter(|(name, _)| Role::of(name) != Role::Limit);
        let spelled: BTreeMap<_, _> = kept.map(|(name, value)| (name, normal_form(name, value))).collect();
        format!("{} {spelled:?}", self.program)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(values: &[(&str, &str)]) -> String {
        let values = values.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        Flags { program: "kmeans".into(), values }.identity()
    }

    #[test]
    fn only_a_limit_or_the_spelling_of_a_number_makes_no_other_run() {
        assert_eq!(identity(&[("drift", ".50"), ("max_events", "9")]), identity(&[("drift", "0.5")]));
        assert_ne!(identity(&[("drift", "0.6")]), identity(&[("drift", "0.5")]));
        assert_ne!(identity(&[("input", "a --timeout=1")]), identity(&[("input", "a --timeout=2")]));
    }
}
