//! A run's settings: as a sweep gives them, and as a record tells them.

mod flags;
mod limits;
pub mod roles;
mod value;

use std::cmp::Ordering;
use std::fmt;

use harness::Record;

pub use self::flags::Flags;
pub use self::limits::{DEFAULT_MEMORY_MB, Limit, Limits};
pub use self::roles::Role;
pub use self::value::{Name, Value, intern, normal_form};

/// A setting's own name, given that of its flag.
pub fn name_of(flag: &str) -> Name {
    intern(&flag.replace('-', "_"))
}

/// Sorted by name. The workload, the engine, the threads and the build are settings like any other.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Settings(Vec<(Name, Value)>);

impl Settings {
    pub fn of(record: &Record) -> Self {
        let mut settings =
            Self(record.params.iter().map(|(name, value)| (intern(name), Value::of(value))).collect());
        if !record.host.build.is_empty() {
            settings.set("build", Value::new(&record.host.build));
        }
        settings.set("workload", Value::new(&record.workload));
        settings.set("engine", Value::new(&record.engine));
        settings.set("threads", Value::new(&record.threads.to_string()));
        settings
    }

    pub fn get(&self, name: &str) -> Option<Value> {
        self.place_of(name).ok().map(|at| self.0[at].1)
    }

    /// Empty if there is no such setting.
    pub fn text(&self, name: &str) -> Name {
        self.get(name).unwrap_or_default().text
    }

    pub fn set(&mut self, name: Name, value: Value) {
        match self.place_of(name) {
            Ok(at) => self.0[at].1 = value,
            Err(at) => self.0.insert(at, (name, value)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Name, Value)> {
        self.0.iter().copied()
    }

    pub fn only(&self, keep: impl Fn(Name) -> bool) -> Self {
        let mut kept: Vec<_> = self.iter().filter(|&(name, _)| keep(name)).collect();
        kept.shrink_to_fit();
        Self(kept)
    }

    /// All that can be held fixed while these vary.
    pub fn beside(&self, varied: &[Name]) -> Self {
        let follows = |name| roles::sources(name).iter().any(|source| varied.contains(source));
        self.only(|name| !varied.contains(&name) && !follows(name))
    }

    /// Those that `common` lacks.
    pub fn beyond(&self, common: &Self) -> Self {
        self.only(|name| common.get(name).is_none())
    }

    pub fn in_common<'s>(mut all: impl Iterator<Item = &'s Self>) -> Self {
        let mut common = all.next().cloned().unwrap_or_default();
        all.for_each(|other| common.0.retain(|&(name, value)| other.get(name) == Some(value)));
        common
    }

    pub fn order(&self, other: &Self) -> Ordering {
        let pairs = self.iter().zip(other.iter());
        let mut orders = pairs.map(|((name, a), (other, b))| name.cmp(other).then_with(|| a.order(b, name)));
        orders.find(|order| order.is_ne()).unwrap_or(self.0.len().cmp(&other.0.len()))
    }

    fn place_of(&self, name: &str) -> Result<usize, usize> {
        self.0.binary_search_by_key(&name, |&(name, _)| name)
    }
}

impl Extend<(Name, Value)> for Settings {
    fn extend<I: IntoIterator<Item = (Name, Value)>>(&mut self, settings: I) {
        settings.into_iter().for_each(|(name, value)| self.set(name, value));
    }
}

/// Such as "kmeans, clusters=5, pin=compact".
impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.iter().filter(|(name, value)| *name != "workload" && value.text != "false");
        let shown = shown.map(|(name, value)| match name {
            "input_sha256" => format!("{name}={:.8}", value.text),
            _ => format!("{name}={value}"),
        });
        let workload = self.get("workload").map(|workload| workload.text.to_owned());
        out.write_str(&Vec::from_iter(workload.into_iter().chain(shown)).join(", "))
    }
}
