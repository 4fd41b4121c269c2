//! The flags that say what is compared with what.

use harness::Failure;
use indexmap::{IndexMap, IndexSet};

use super::Run;
use crate::settings::{self, Name, Value};
use crate::text::{list, plain};

/// A message lists no more of a setting's values.
const LISTED: usize = 12;

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "What to compare")]
pub struct Selection {
    /// The setting whose values are compared, such as versions, policy, pin, build or a flag of the workload
    /// [default: engine]
    #[arg(long, value_name = "SETTING", value_parser = parse_name)]
    pub compare: Option<String>,

    /// The value of that setting by which the others are divided [default: the first]
    #[arg(long, value_name = "VALUE")]
    pub baseline: Option<String>,

    /// The setting along the horizontal axis [default: the sweep's]
    #[arg(long, value_name = "SETTING", value_parser = parse_name)]
    pub axis: Option<String>,

    /// Keep only the records with this setting, such as threads=14, engine=ksftm,tl2 or experiment=best-k; repeat it
    /// for more settings
    #[arg(long = "where", value_name = "NAME=VALUE", value_parser = parse_filter)]
    pub filters: Vec<(Name, String)>,

    /// Compare each engine with itself in the records' first build, to see what an edit did
    #[arg(long, conflicts_with = "compare")]
    pub compare_builds: bool,
}

impl Selection {
    /// The setting that is compared.
    pub fn series(&self) -> Name {
        settings::intern(if self.compare_builds {
            "build"
        } else {
            self.compare.as_deref().unwrap_or("engine")
        })
    }

    pub fn axis(&self) -> Option<Name> {
        self.axis.as_deref().map(settings::name_of)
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
        let (series, kept) = (self.series(), || runs.iter().filter(|run| self.keeps(run, |_| true)));
        if kept().next().is_none() {
            let found = self
                .filters
                .iter()
                .map(|&(name, _)| format!("{name} is {}", listed(values(runs.iter(), name))));
            return refuse(format!(
                "no record has all that --where asks for; {}",
                Vec::from_iter(found).join("; ")
            ));
        }
        let compared = values(kept(), series);
        match &self.baseline {
            _ if self.axis() == Some(series) => {
                refuse(format!("{series} cannot be both compared and the axis"))
            }
            _ if compared.len() == 1 && self.compare_builds => {
                Err(Failure::Error("--compare-builds: the records are all of one build".into()))
            }
            _ if compared.len() == 1 && series != "engine" => refuse(format!(
                "{series} is {} in all these records; {}",
                listed(compared),
                what_varies(kept())
            )),
            Some(text) if !compared.iter().any(|value| value.is_meant_by(series, text)) => {
                refuse(format!("--baseline {text}: {series} is {} in these records", listed(compared)))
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
    let shown = Vec::from_iter(values.iter().take(LISTED).map(Value::to_string)).join(" or ");
    if values.len() > LISTED { format!("{shown} or another") } else { shown }
}

fn what_varies<'r>(runs: impl Iterator<Item = &'r Run>) -> String {
    let origins: IndexSet<_> = runs.map(|run| &run.origin.settings).collect();
    let common = settings::Settings::in_common(origins.iter().copied());
    let all: IndexMap<_, _> = origins.iter().flat_map(|settings| settings.iter()).collect();
    let is_free = |name: &Name| common.get(name).is_none();
    let mut names: Vec<_> = all.into_keys().filter(is_free).collect();
    names.sort_unstable();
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
