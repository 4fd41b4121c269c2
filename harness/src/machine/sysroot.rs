//! Linux's `/proc` and `/sys`, live or recorded. What is missing is `None`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::{id_list, os};

/// More than any such file holds that is read to its end.
const MAX_BYTES: u64 = 16 << 20;

/// The directory that holds `proc` and `sys`. Paths are relative to it.
#[derive(Clone, Debug)]
pub struct Sysroot(Option<PathBuf>);

impl Sysroot {
    /// This machine's.
    pub fn live() -> Self {
        Self(os::ROOT.map(PathBuf::from))
    }

    /// A recording.
    pub fn at(directory: &Path) -> Self {
        Self(Some(directory.to_owned()))
    }

    /// Read only as far as asked, since the kernel writes some files at a cost for each CPU.
    pub(super) fn lines(&self, path: &str) -> impl Iterator<Item = String> + use<> {
        let file = self.0.as_ref().and_then(|root| File::open(root.join(path)).ok());
        file.into_iter().flat_map(|file| BufReader::new(file.take(MAX_BYTES)).lines().map_while(Result::ok))
    }

    /// The first line, trimmed.
    pub(super) fn line(&self, path: &str) -> Option<String> {
        self.lines(path).next().map(|line| line.trim().to_owned())
    }

    /// The value of the first `key: value` line.
    pub(super) fn field(&self, path: &str, key: &str) -> Option<String> {
        self.lines(path).find_map(|line| {
            let (name, value) = line.split_once(':')?;
            (name.trim() == key).then(|| value.trim().to_owned())
        })
    }

    /// A `key: N kB` line, in bytes.
    pub(super) fn kilobytes(&self, path: &str, key: &str) -> Option<u64> {
        self.field(path, key)?.strip_suffix(" kB")?.parse::<u64>().ok()?.checked_mul(1024)
    }

    /// CPUs from a list, or from the mask that older kernels have in its place.
    pub(super) fn cpus(&self, list: &str, mask: &str) -> Option<Vec<usize>> {
        let listed = self.line(list).and_then(|text| id_list::parse(&text));
        listed.or_else(|| id_list::parse_mask(&self.line(mask)?))
    }

    /// The numbers of the entries such as `cpu7`, rising.
    pub(super) fn numbered(&self, directory: &str, prefix: &str) -> Vec<usize> {
        let entries = self.0.iter().flat_map(|root| fs::read_dir(root.join(directory))).flatten().flatten();
        let number = |entry: fs::DirEntry| entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok();
        let mut numbers: Vec<_> = entries.filter_map(number).collect();
        numbers.sort_unstable();
        numbers
    }
}
