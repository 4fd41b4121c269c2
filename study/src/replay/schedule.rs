//! The schedule notation: `ENGINE k=K c=C : b1 r1(x) w1(x,5) c1 a1`.

use std::collections::HashMap;

use harness::{excerpt, parse_engine};
use ksftm::{Config, EngineInfo};

const MAX_STEPS: usize = 100_000;
const MAX_LABELS: usize = 1024;

pub struct Schedule<'a> {
    /// The words before the colon.
    pub heading: Vec<&'a str>,
    pub engine: &'static EngineInfo,
    pub config: Config,
    pub steps: Vec<Step<'a>>,
    pub labels: usize,
    pub objects: usize,
}

pub struct Step<'a> {
    /// As written, without any outcome.
    pub text: &'a str,
    /// Labels and objects are numbered in order of appearance.
    pub label: usize,
    pub action: Action,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Begin,
    Read(usize),
    Write(usize, i64),
    Commit,
    Abort,
}

impl<'a> Schedule<'a> {
    pub fn parse(line: &'a str) -> Result<Self, String> {
        let (heading, body) = line.split_once(':').ok_or("expected `ENGINE k=K c=C : STEP STEP ...`")?;
        let heading: Vec<_> = heading.split_whitespace().collect();
        let [name, versions, drift] = heading[..] else {
            return Err("expected `ENGINE k=K c=C` before the colon".into());
        };
        let engine = parse_engine(name).map_err(|cause| format!("{}: {cause}", excerpt(name)))?;
        if engine.needs.is_some() {
            return Err(format!("{name} is no STM, and has no conflicts to replay"));
        }
        let config = Config::new(setting(versions, "k=")?, setting(drift, "c=")?)
            .map_err(|error| error.to_string())?;

        let (mut labels, mut objects, mut steps) = (Names::default(), Names::default(), Vec::new());
        for word in body.split_whitespace() {
            let text = word.split_once('=').map_or(word, |(text, _outcome)| text);
            let step = parse_step(text, &mut labels, &mut objects);
            steps.push(step.ok_or_else(|| {
                format!("{} is not a step like b1, r1(x), w1(x,5), c1 or a1", excerpt(word))
            })?);
            if steps.len() > MAX_STEPS || labels.0.len() > MAX_LABELS {
                return Err(format!("more than the limit of {MAX_STEPS} steps or {MAX_LABELS} labels"));
            }
        }
        Ok(Self { heading, engine, config, steps, labels: labels.0.len(), objects: objects.0.len() })
    }
}

fn setting<T: std::str::FromStr>(word: &str, prefix: &str) -> Result<T, String> {
    let value = word.strip_prefix(prefix).and_then(|value| value.parse().ok());
    value.ok_or_else(|| format!("expected `{prefix}` and a number, found {}", excerpt(word)))
}

fn parse_step<'a>(text: &'a str, labels: &mut Names<'a>, objects: &mut Names<'a>) -> Option<Step<'a>> {
    let (code, rest) = text.split_at_checked(1)?;
    let (label, operands) = match rest.split_once('(') {
        Some((label, operands)) => (label, Some(operands.strip_suffix(')')?)),
        None => (rest, None),
    };
    let action = match (code, operands) {
        ("b", None) => Action::Begin,
        ("c", None) => Action::Commit,
        ("a", None) => Action::Abort,
        ("r", Some(object)) => Action::Read(objects.number(object)?),
        ("w", Some(operands)) => {
            let (object, value) = operands.split_once(',')?;
            Action::Write(objects.number(object)?, value.parse().ok()?)
        }
        _ => return None,
    };
    label.parse::<u64>().ok()?;
    Some(Step { text, label: labels.number(label)?, action })
}

#[derive(Default)]
struct Names<'a>(HashMap<&'a str, usize>);

impl<'a> Names<'a> {
    fn number(&mut self, name: &'a str) -> Option<usize> {
        let next = self.0.len();
        let is_name = !name.is_empty() && name.chars().all(|mark| mark.is_alphanumeric() || mark == '_');
        is_name.then(|| *self.0.entry(name).or_insert(next))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(testing::seeded(3000))]

        #[test]
        fn a_mutated_schedule_is_replayed_or_refused(edits in prop::collection::vec((any::<usize>(), "[0-9abcrw(),=: é.-]{0,2}|e308"), 1..4)) {
            let text = testing::mutate("ksftm k=2 c=0.5 : b1 b2 r1(x) a2 b2 w2(x,5) c2 w1(y,6) c1", &edits);
            let replayed = Schedule::parse(&text).and_then(|schedule| schedule.engine.build_indirect(schedule.config, None, &schedule));
            prop_assert!(replayed.map_or_else(|fault| !fault.is_empty(), |printed| printed.starts_with("ksftm k=")));
        }
    }
}
