//! Input as people save it: a file or standard input, packed or not.

mod lines;
pub mod toml_text;

use std::cell::RefCell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

pub use self::lines::{Line, Lines};
use crate::{Failure, Params};

const MAX_UNPACKED_BYTES: u64 = 2 << 30;

/// A stream of unpacked bytes that knows its name and hash. It is never held in memory whole.
pub struct Input {
    origin: Origin,
    bytes: Box<dyn Read>,
    unpacked: u64,
}

/// Where an [`Input`] came from.
#[derive(Clone)]
pub struct Origin {
    name: String,
    /// Of the bytes as stored, so that it matches `sha256sum`.
    hash: Rc<RefCell<Sha256>>,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        let file = File::open(path).map_err(|error| Failure::in_file(path, error))?;
        Self::new(&path.display().to_string(), file)
    }

    /// A name of the file that [`open`](Self::open) would read, which for `-` the shell has chosen. It is no part of the
    /// stable interface.
    #[doc(hidden)]
    pub fn file_behind(path: &Path) -> PathBuf {
        if path == Path::new("-") { "/dev/stdin".into() } else { path.to_owned() }
    }

    /// The text that `write` produces, so that a generated input takes the same path as a file.
    ///
    /// # Errors
    ///
    /// If `write` fails.
    pub fn generated(
        name: &str,
        write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
    ) -> Result<Self, Failure> {
        let mut text = Vec::new();
        write(&mut text)?;
        Self::new(&format!("generated {name}"), Cursor::new(text))
    }

    /// Reads from `source`, which messages call `name`.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn new(name: &str, source: impl Read + 'static) -> Result<Self, Failure> {
        let origin = Origin { name: name.to_owned(), hash: Rc::default() };
        let hashed = Hashed { source, hash: origin.hash.clone() };
        let (start, stored) = peek(hashed).map_err(|error| origin.fault(error))?;
        let bytes: Box<dyn Read> =
            if is_gzip(&start) { Box::new(Gunzip(MultiGzDecoder::new(stored))) } else { Box::new(stored) };
        Ok(Self { origin, bytes, unpacked: 0 })
    }

    /// The first eight bytes or fewer, unpacked. They are still to be read.
    ///
    /// # Errors
    ///
    /// If they cannot be read.
    pub fn peek(&mut self) -> Result<Vec<u8>, Failure> {
        let bytes = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        let (start, bytes) = peek(bytes).map_err(|error| self.origin.fault(error))?;
        self.bytes = Box::new(bytes);
        Ok(start)
    }

    /// The input's name and hash, which outlive the reading of it.
    pub fn origin(&self) -> Origin {
        self.origin.clone()
    }
}

impl Origin {
    /// A fault in the input as a whole.
    pub fn fault(&self, cause: impl Display) -> Failure {
        Failure::Error(format!("{}: {cause}", self.name))
    }

    /// A fault on one line.
    pub fn fault_at(&self, line: usize, cause: impl Display) -> Failure {
        self.fault(format_args!("line {line}: {cause}"))
    }

    /// The name and hash, for a record. The hash is complete once the input has been read.
    pub fn params(&self) -> Params {
        Params::default().with("input", &self.name).with("input_sha256", self.sha256())
    }

    /// The path, or what else messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Of the bytes read so far, in hexadecimal.
    pub fn sha256(&self) -> String {
        format!("{:x}", self.hash.borrow().clone().finalize())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.unpacked += count as u64;
        if self.unpacked > MAX_UNPACKED_BYTES {
            return Err(io::Error::other("more than the limit of 2 GiB, unpacked"));
        }
        Ok(count)
    }
}

/// The start of some text from a file, quoted and escaped for a message.
pub fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}

/// The first eight bytes, and the whole stream again.
fn peek(mut source: impl Read) -> io::Result<(Vec<u8>, impl Read)> {
    let mut start = Vec::new();
    source.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Cursor::new(start).chain(source)))
}

fn is_gzip(start: &[u8]) -> bool {
    match start {
        // Binary input of 559,903 points starts with the same magic, then its dimensions.
        [0x1f, 0x8b, 8, 0, low, high, 0, 0] => (*low, *high) == (0, 0),
        _ => start.starts_with(&[0x1f, 0x8b, 8]),
    }
}

struct Hashed<R> {
    source: R,
    hash: Rc<RefCell<Sha256>>,
}

impl<R: Read> Read for Hashed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.hash.borrow_mut().update(&buffer[..count]);
        Ok(count)
    }
}

/// Says that an error came from unpacking.
struct Gunzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| io::Error::other(format!("damaged gzip data ({error})")))
    }
}
