//! Engines and policies behind `dyn`, so that one compiled workload serves real, recorded and simulated ones.
//! A measured engine never goes through here.

mod any_engine;
mod any_policy;
pub mod erased;
mod indirect;

pub use self::any_engine::{AnyChange, AnyContext, AnyEngine, AnyVariable, Decided};
pub use self::any_policy::{Access, AnyPolicy, AnyPolicyHandle, PolicyWait, Withdraw};
pub use self::indirect::Indirect;
use crate::{interface, sync};
