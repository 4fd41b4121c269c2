//! The value of one setting.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashSet;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::roles;
use crate::{engines, policies};

/// Text that many records repeat. It is kept once, until the program ends.
pub type Name = &'static str;

pub fn intern(text: &str) -> Name {
    thread_local!(static KNOWN: RefCell<HashSet<Name>> = RefCell::default());
    KNOWN.with_borrow_mut(|known| {
        known.get(text).copied().unwrap_or_else(|| {
            let name: Name = text.to_owned().leak();
            known.insert(name);
            name
        })
    })
}

/// The default is that of a setting which a run does not have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Value {
    pub text: Name,
    /// By which it is ordered, if it is a number.
    pub number: Option<f64>,
}

impl Value {
    pub fn new(text: &str) -> Self {
        Self { text: intern(text), number: text.parse().ok() }
    }

    pub fn of(json: &serde_json::Value) -> Self {
        match json {
            serde_json::Value::String(text) => Self::new(text),
            serde_json::Value::Number(number) => Self::new(number.to_string().trim_end_matches(".0")),
            other => Self::new(&other.to_string()),
        }
    }

    /// Whether a user who types `text` for the setting `name` means this. A list may be typed as `64x64x3`.
    pub fn is_meant_by(self, name: &str, text: &str) -> bool {
        let listed = || format!("[{}]", text.replace('x', ","));
        normal_form(name, self.text) == normal_form(name, text)
            || self.text == listed()
            || self.to_string() == text
            || (self.text.is_empty() && text == policies::NONE && roles::OPTIONAL.contains(&name))
    }

    /// As the engines and policies are listed, as numbers, or else as text in which 9 comes before 10.
    pub fn order(self, other: Self, name: &str) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let rank = |value: Self| match name {
            "engine" => engines::rank(value.text),
            "policy" => policies::rank(value.text),
            "class" => usize::from(value.text != roles::ALL_CLASSES),
            "stripe" => usize::from(value.number.is_some()),
            _ => 0,
        };
        let number = |value: Self| value.number.unwrap_or(f64::INFINITY);
        let pieces = |value: Self| {
            let pieces = value.text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
            pieces.map(|piece| (piece[0].is_ascii_digit().then_some(piece.len()), piece))
        };
        (rank(self).cmp(&rank(other)))
            .then(number(self).total_cmp(&number(other)))
            .then_with(|| pieces(self).cmp(pieces(other)))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.text.is_empty() { "unset" } else { self.text })
    }
}

/// One spelling of a number, such as 0.5 for .50. The name of a file or a column stays as it is.
pub fn normal_form(setting: &str, value: &str) -> String {
    match (value.parse::<i128>(), value.parse::<f64>()) {
        _ if roles::is_text(setting) => value.to_owned(),
        (Ok(whole), _) => whole.to_string(),
        (_, Ok(number)) if number.is_finite() => (number + 0.0).to_string(),
        _ => value.to_owned(),
    }
}
