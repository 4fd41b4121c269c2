//! Study files: TOML with an `[[experiment]]` table for each experiment.

use std::collections::BTreeMap;

use harness::system::TomlText;
use harness::{Failure, Input, parse_seconds};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::capacity::MachineKind;
use super::experiment::{Experiment, Setting};
use super::precision::parse_percent;
use crate::migrate;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Study {
    experiment: Vec<Table>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    name: Spanned<String>,
    title: Option<String>,
    workload: Spanned<Value>,
    only_on: Option<MachineKind>,
    /// For [`migrate`].
    #[serde(default)]
    simulate: bool,
    axis: Option<String>,
    runs: Option<u64>,
    precision: Option<Spanned<f64>>,
    budget: Option<Spanned<f64>>,
    timeout: Option<Spanned<f64>>,
    memory: Option<std::num::NonZeroU64>,
    #[serde(default)]
    sweep: BTreeMap<String, Spanned<Value>>,
}

struct Source(TomlText);

pub fn read(input: Input) -> Result<Vec<Experiment>, Failure> {
    let source = Source(TomlText::decode(input, "a study file")?);
    let study: Study = source.0.parse()?;
    if study.experiment.is_empty() {
        return Err(source.0.fault(0, "there is no [[experiment]]"));
    }
    study.experiment.into_iter().map(|table| source.experiment(table)).collect()
}

impl Source {
    fn place<T>(&self, value: &Spanned<T>) -> Option<String> {
        Some(self.0.place(value.span().start))
    }

    fn experiment(&self, table: Table) -> Result<Experiment, Failure> {
        let mut experiment = Experiment::new(table.name.get_ref());
        experiment.place = self.place(&table.name);
        experiment.title = table.title.unwrap_or(experiment.title);
        experiment.workloads = self.values(&table.workload)?;
        experiment.only_on = table.only_on;
        experiment.axis = table.axis;
        experiment.runs = table.runs.unwrap_or(experiment.runs);
        experiment.memory_mb = table.memory.map_or(experiment.memory_mb, u64::from);
        experiment.precision = self.number(table.precision, parse_percent)?;
        experiment.budget = self.number(table.budget, parse_seconds)?;
        experiment.timeout = self.number(table.timeout, parse_seconds)?.unwrap_or(experiment.timeout);
        for (name, value) in &table.sweep {
            let setting = Setting { values: self.values(value)?, place: self.place(value) };
            experiment.settings.insert(name.replace('-', "_"), setting);
        }
        migrate::experiment(&mut experiment, table.simulate);
        Ok(experiment)
    }

    /// Checks a number as the flag of the same name would.
    fn number<T, E: AsRef<str>>(
        &self,
        number: Option<Spanned<f64>>,
        parse: fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>, Failure> {
        let parse = |number: Spanned<f64>| {
            parse(&number.get_ref().to_string())
                .map_err(|cause| self.0.fault(number.span().start, cause.as_ref()))
        };
        number.map(parse).transpose()
    }

    /// A value or a list of them, as a command line would spell them.
    fn values(&self, value: &Spanned<Value>) -> Result<Vec<String>, Failure> {
        let list = value.get_ref().as_array().map_or(std::slice::from_ref(value.get_ref()), Vec::as_slice);
        let spelled = list.iter().map(|item| match item {
            Value::String(text) => Some(text.clone()),
            Value::Integer(number) => Some(number.to_string()),
            Value::Float(number) => Some(number.to_string()),
            Value::Boolean(switch) => Some(switch.to_string()),
            _ => None,
        });
        let spelled = spelled.collect::<Option<Vec<_>>>().filter(|values| !values.is_empty());
        spelled.ok_or_else(|| {
            self.0.fault(value.span().start, "expected a string, number or boolean, or a list of them")
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::sweep::experiment::planned_runs;

    const STUDY: &str = "[[experiment]]\nname = 'a'\nworkload = 'counter'\nruns = 2\ntimeout = 5\n\n\
                         [experiment.sweep]\nengine = ['tl2', 'lock']\nlong-threads = 0\nreads = [10, 90]\n";

    fn commands(text: &str) -> Result<Vec<String>, String> {
        let expand_into = |experiments: Vec<Experiment>| {
            Ok(planned_runs(&experiments)?.iter().map(|planned| planned.flags.command()).collect())
        };
        let input = Input::new("in", std::io::Cursor::new(text.to_owned()));
        input.and_then(read).and_then(expand_into).map_err(|failure| failure.to_string())
    }

    #[test]
    fn engines_take_turns_within_each_repetition() {
        let expected = [("tl2", 10), ("lock", 10), ("tl2", 90), ("lock", 90), ("lock", 10), ("tl2", 10)];
        let command = |(engine, reads)| {
            format!("counter --engine={engine} --long-threads=0 --reads={reads} --timeout=5")
        };
        assert_eq!(
            commands(&format!("\u{feff}{}", STUDY.replace('\n', "\r\n"))).unwrap()[..6],
            expected.map(command)
        );
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (from, to, expected) in [
            ("runs", "rnus", "in: line 4: unknown field `rnus`"),
            ("= 5", "= -5", "in: line 5: expected seconds"),
            ("timeout = 5", "precision = 0", "in: line 5: expected per cent"),
            ("timeout = 5", "budget = nan", "in: line 5: expected seconds"),
            ("timeout = 5", "only_on = 'laptop'", "in: line 5: unknown variant `laptop`"),
            ("reads = [", "json = [", "in: line 10: `json` cannot be swept"),
            ("[10, 90]", "[]", "in: line 10: expected a string"),
            ("runs = 2", "runs = 9999999999999999", "in: line 2: a sweep must have from 1 run to the limit"),
            (STUDY, "", "in: line 1: missing field `experiment`"),
        ] {
            let fault = commands(&STUDY.replace(from, to)).unwrap_err();
            assert!(fault.starts_with(expected), "{fault}");
        }
    }

    proptest! {
        #![proptest_config(testing::seeded(1000))]

        #[test]
        fn a_mutated_study_gives_runs_or_a_located_error(edits in prop::collection::vec((any::<usize>(), "[0-9a-z\\[\\]'=,.\né-]{0,2}"), 1..3)) {
            let outcome = commands(&testing::mutate(STUDY, &edits));
            prop_assert!(outcome.map_or_else(|fault| fault.starts_with("in: line "), |commands| !commands.is_empty()));
        }
    }
}
