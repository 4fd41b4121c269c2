//! Parses a line of JSON, with errors that name the line.

use harness::{Failure, Line};
use serde::Deserialize;
use serde::de::DeserializeOwned;

pub fn parse<T: DeserializeOwned>(line: Line<'_>, what: &str) -> Result<T, Failure> {
    serde_json::from_str(line.text).map_err(|error| {
        let cause = error.to_string().replace(" at line 1 column ", " at column ");
        line.fault(format_args!("not {what}: {}", cause.chars().take(200).collect::<String>()))
    })
}

/// Looks at `format` first, since a later version's other fields may mean anything.
pub fn parse_versioned<T: DeserializeOwned>(line: Line<'_>, what: &str, newest: u32) -> Result<T, Failure> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    match parse(line, what)? {
        Versioned { format } if (1..=newest).contains(&format) => parse(line, what),
        Versioned { format } => {
            Err(line.fault(format_args!("format {format} is unknown; this program reads up to {newest}")))
        }
    }
}
