//! The flags that choose a retry policy.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ksftm::{Config, PolicyInfo};

use crate::{Params, warn};

/// The policies that `--backoff` can name.
const PAUSES: [&str; 3] = ["none", "yield", "exponential"];

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Retry policy")]
pub struct PolicyOptions {
    /// What a transaction does when it has lost, the same for every engine; `stm-study policies`
    /// describes them all
    #[arg(long, value_name = "NAME", default_value = "none", value_parser = one_of(|_| true))]
    policy: &'static PolicyInfo,

    /// The losses after which the policy acts, if it counts them [default: the policy's own]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    policy_after: Option<u32>,

    /// The older spelling of --policy
    #[arg(long, value_name = "NAME", conflicts_with = "policy", value_parser = one_of(|name| PAUSES.contains(&name)))]
    backoff: Option<&'static PolicyInfo>,
}

impl PolicyOptions {
    pub fn configure(&self, config: Config) -> Config {
        let config = config.with_policy(self.policy());
        self.policy_after.map_or(config, |losses| config.with_policy_after(losses))
    }

    /// It is no error, so that a sweep can cross it with every policy.
    pub fn warn_if_after_is_ignored(&self) {
        if let (PolicyInfo { name, after: None, .. }, Some(_)) = (self.policy(), self.policy_after) {
            warn(format_args!("the policy {name} does not count losses, and ignores --policy-after"));
        }
    }

    pub fn params(&self) -> Params {
        let PolicyInfo { name, after, .. } = *self.policy();
        Params::default()
            .with("policy", name)
            .with("policy_after", self.policy_after.or(after))
            .with("backoff", if PAUSES.contains(&name) { name } else { "none" })
    }

    fn policy(&self) -> &'static PolicyInfo {
        self.backoff.unwrap_or(self.policy)
    }
}

fn one_of(is_allowed: fn(&str) -> bool) -> impl TypedValueParser<Value = &'static PolicyInfo> {
    let names = PolicyInfo::all().map(|policy| policy.name).filter(|name| is_allowed(name));
    PossibleValuesParser::new(names.map(PossibleValue::new))
        .try_map(|name| PolicyInfo::find(&name).ok_or("no such policy"))
}
