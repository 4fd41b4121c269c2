//! What engines are built from. Like `engines`, this folder is compiled twice.

pub mod access_set;
mod address_index;
pub mod attempt_lock;
pub mod descriptor;
pub mod mutex;
pub mod readers;
pub mod slots;
pub mod token;
pub mod value_log;
pub mod versioned_lock;
pub mod wait_queue;

use super::{interface, sync};
