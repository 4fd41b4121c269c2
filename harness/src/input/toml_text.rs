//! A TOML file, through the common decoder, so that its faults have lines like any other's.

use serde::de::DeserializeOwned;

use crate::{Failure, Input, Origin};

const MAX_BYTES: usize = 1 << 20;

/// The decoded text, with every line kept in its place.
pub struct TomlText {
    origin: Origin,
    text: String,
}

impl TomlText {
    /// `kind` is what the file should be, such as "a study file".
    pub fn decode(input: Input, kind: &str) -> Result<Self, Failure> {
        let (origin, mut lines) = (input.origin(), input.lines()?);
        let (mut text, mut number) = (String::new(), 1);
        while let Some(line) = lines.next_line()? {
            if text.len() + line.text.len() + (line.number - number) > MAX_BYTES {
                return Err(line.fault(format_args!("{kind} is limited to 1 MiB")));
            }
            text.extend([&"\n".repeat(line.number - number), line.text]);
            number = line.number;
        }
        Ok(Self { origin, text })
    }

    /// The whole file as a `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        toml::from_str(&self.text)
            .map_err(|error| self.fault(error.span().map_or(0, |span| span.start), error.message()))
    }

    /// A fault at this byte.
    pub fn fault(&self, offset: usize, cause: &str) -> Failure {
        self.origin.fault_at(self.line(offset), cause)
    }

    /// The file and the line of this byte.
    pub fn place(&self, offset: usize) -> String {
        self.origin.fault(format_args!("line {}", self.line(offset))).to_string()
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}
