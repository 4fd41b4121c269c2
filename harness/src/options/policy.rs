//! The flags that choose a retry policy.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use ksftm::{Config, PolicyInfo};

use crate::{Params, warn};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Retry policy")]
pub struct PolicyOptions {
    /// What a transaction does when it has lost, the same for every engine; `stm-study policies`
    /// describes them all
    #[arg(long, value_name = "NAME", default_value = "none", value_parser = policy_parser())]
    policy: &'static PolicyInfo,

    /// The losses after which the policy acts, if it counts them [default: the policy's own]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    policy_after: Option<u32>,
}

impl PolicyOptions {
    pub fn configure(&self, config: Config) -> Config {
        let config = config.with_policy(self.policy);
        self.policy_after.map_or(config, |losses| config.with_policy_after(losses))
    }

    /// It is no error, so that a sweep can cross it with every policy.
    pub fn warn_if_after_is_ignored(&self) {
        if let (PolicyInfo { name, after: None, .. }, Some(_)) = (self.policy, self.policy_after) {
            warn(format_args!("the policy {name} does not count losses, and ignores --policy-after"));
        }
    }

    pub fn params(&self) -> Params {
        let PolicyInfo { name, after, .. } = *self.policy;
        Params::default().with("policy", name).with("policy_after", self.policy_after.or(after))
    }
}

fn policy_parser() -> impl TypedValueParser<Value = &'static PolicyInfo> {
    PossibleValuesParser::new(PolicyInfo::all().map(|policy| policy.name))
        .try_map(|name| PolicyInfo::find(&name).ok_or("no such policy"))
}
