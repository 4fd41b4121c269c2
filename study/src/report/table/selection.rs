//! The flags that say what is compared with what.

use std::collections::BTreeSet;

use harness::Failure;
use indexmap::IndexSet;

use super::{Run, group_by};
use crate::settings::{self, Name, Value};
use crate::text::{list, plain};

/// A message lists no more of a setting's values.
const LISTED: usize = 12;

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "What to compare")]
pub struct Selection {
    /// The setting whose values are compared, such as versions, policy, pin, build, class or a flag of the workload
    /// [default: engine]
    #[arg(long, value_name = "SETTING", value_parser = parse_name)]
    pub compare: Option<String>,

    /// The value of that setting by which the others are divided [default: the first; of engines, in the
    /// order of `stm-study engines`]
    #[arg(long, value_name = "VALUE")]
    pub baseline: Option<String>,

    /// The setting along the horizontal axis [default: the sweep's]
    #[arg(long, value_name = "SETTING", value_parser = parse_name)]
    pub axis: Option<String>,

    /// Keep only the records with this setting, such as threads=14, engine=ksftm,tl2 or experiment=best-k; repeat it
    /// for more settings
    #[arg(long = "where", value_name = "NAME=VALUE", value_parser = parse_filter)]
    pub filters: Vec<(Name, String)>,
}

impl Selection {
    /// The setting that is compared.
    pub fn series(&self) -> Name {
        settings::intern(self.compare.as_deref().unwrap_or("engine"))
    }

    pub fn axis(&self) -> Option<Name> {
        self.axis.as_deref().map(settings::name_of)
    }

    /// Whether any of the flags names this setting.
    pub fn names(&self, setting: &str) -> bool {
        self.series() == setting
            || self.axis() == Some(setting)
            || self.filters.iter().any(|&(own, _)| own == setting)
    }

    /// Those of `--where` whose names are `wanted`, each with all its values as they were typed.
    pub fn filters_on(&self, wanted: impl Fn(Name) -> bool) -> impl Iterator<Item = (Name, Value)> {
        let filters = group_by(self.filters.iter().filter(|&&(name, _)| wanted(name)), |(name, _)| *name);
        let joined = |own: Vec<&(_, String)>| Vec::from_iter(own.iter().map(|(_, text)| &**text)).join(",");
        filters.into_iter().map(move |(name, own)| (name, Value::new(&joined(own))))
    }

    /// Whether `--where` lets the run pass, as far as the settings go that are `checked`.
    pub fn keeps(&self, run: &Run, checked: impl Fn(Name) -> bool) -> bool {
        let allows = |name: Name| {
            let mut texts =
                self.filters.iter().filter(|&&(own, _)| own == name).map(|(_, text)| text.as_str());
            let value = value_of(run, name).unwrap_or_default();
            texts.any(|text| text.split(',').chain([text]).any(|text| value.is_meant_by(name, text)))
        };
        self.filters.iter().all(|&(name, _)| !checked(name) || allows(name))
    }

    /// Refuses a name or a value that no record has, and says what they do have.
    pub fn check(&self, runs: &[Run]) -> Result<(), Failure> {
        let refuse = |cause: String| Err(Failure::Usage(plain(&cause)));
        let asked = [self.compare.as_deref(), self.axis()].into_iter().flatten();
        for name in asked.chain(self.filters.iter().map(|&(name, _)| name)) {
            if runs.iter().all(|run| value_of(run, name).is_none()) {
                return refuse(format!("the records have no setting {name:?}; {}", what_varies(runs.iter())));
            }
        }
        for (name, text) in &self.filters {
            let all = values(runs.iter(), name);
            let is_there = |text: &str| all.iter().any(|value| value.is_meant_by(name, text));
            if let Some(item) = text.split(',').find(|item| !is_there(item) && !is_there(text)) {
                let hint = if item.contains('=') { "; give each setting its own --where" } else { "" };
                return refuse(format!("no record has {name}={item}, only {}{hint}", listed(all)));
            }
        }
        let (series, kept) = (self.series(), || runs.iter().filter(|run| self.keeps(run, |_| true)));
        if kept().next().is_none() {
            return refuse("no one record has all that --where asks for".into());
        }
        let compared = values(kept(), series);
        match &self.baseline {
            _ if self.axis() == Some(series) => {
                refuse(format!("{series} cannot be both compared and the axis"))
            }
            _ if compared.len() == 1 && series != "engine" => refuse(format!(
                "{series} is {} in all these records; {}",
                listed(compared),
                what_varies(kept())
            )),
            Some(text) if !compared.iter().any(|value| value.is_meant_by(series, text)) => {
                refuse(format!("--baseline {text}: --compare is {series}, which has {}", listed(compared)))
            }
            _ => Ok(()),
        }
    }
}

fn value_of(run: &Run, name: &str) -> Option<Value> {
    let experiment = || (name == "experiment").then(|| Value::new(run.origin.experiment));
    run.origin.settings.get(name).or_else(|| run.own_settings.get(name)).or_else(experiment)
}

fn values<'r>(runs: impl Iterator<Item = &'r Run>, name: &str) -> IndexSet<Value> {
    let mut values: IndexSet<_> = runs.map(|run| value_of(run, name).unwrap_or_default()).collect();
    values.sort_by(|a, b| a.order(*b, name));
    values
}

fn listed(values: IndexSet<Value>) -> String {
    let shown = values.iter().take(LISTED).map(Value::to_string);
    list(&Vec::from_iter(shown.chain((values.len() > LISTED).then(|| "others".into()))))
}

fn what_varies<'r>(runs: impl Iterator<Item = &'r Run>) -> String {
    let origins: IndexSet<_> = runs.map(|run| &run.origin.settings).collect();
    let common = settings::Settings::in_common(origins.iter().copied());
    let all = origins.iter().flat_map(|settings| settings.iter()).map(|(name, _)| name);
    let names = Vec::from_iter(BTreeSet::from_iter(all.filter(|name| common.get(name).is_none())));
    if names.is_empty() { "no setting varies".into() } else { format!("these vary: {}", list(&names)) }
}

fn parse_name(text: &str) -> Result<String, &'static str> {
    match settings::name_of(text) {
        "workload" | "experiment" => Err("each of those has a report of its own; --where picks one"),
        name => Ok(name.into()),
    }
}

fn parse_filter(text: &str) -> Result<(Name, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((settings::name_of(name), value.into()))
}
