//! Decides which files a report may replace or remove.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use harness::{Failure, OutputFile, Record, warn};
use serde_json::Value;

use crate::records;
use crate::text::counted;

/// For each kind of export: its ending, how it begins, and a text further on. They hold for every release.
const MARKS: [[&str; 3]; 6] = [
    ["html", "<!DOCTYPE html>\n", "<title>Transactional memories compared</title>"],
    ["md", "# In short\n", "\n# In full\n\nMachine: "],
    ["csv", "machine,experiment,workload,settings,panel,", ""],
    ["csv", "", ",value,low,high,one_thread,unit,cut_short,"],
    ["svg", "<svg ", r#"font-family="Helvetica, Arial, sans-serif" font-size="12"><rect "#],
    ["tex", "% ", r"% \input this file, or compile it alone for a preview."],
];
/// A figure is a file with each of these endings, and in earlier releases perhaps a table.
const FIGURE: [&str; 3] = [".svg", ".tex", ".csv"];
const TABLE: &str = "-table.tex";

/// The files that runs have read, or are to read.
#[derive(Default)]
pub struct Inputs {
    names: HashSet<PathBuf>,
    /// A record's name for a file holds only in the directory where it was made.
    hashes: HashSet<String>,
}

impl Inputs {
    pub fn named(names: impl Iterator<Item = PathBuf>) -> Self {
        Self { names: names.collect(), ..Self::default() }
    }

    pub fn add(&mut self, record: &Record) {
        let texts = |name| {
            let value = record.params.get(name).unwrap_or(&Value::Null);
            value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice)
                .iter()
                .filter_map(Value::as_str)
        };
        self.names.extend(texts("input").chain(texts("input_files")).map(PathBuf::from));
        self.hashes.extend(texts("input_sha256").flat_map(|hashes| hashes.split(',')).map(str::to_owned));
    }

    fn include(&self, path: &Path) -> bool {
        let Ok(file) = fs::canonicalize(path) else { return false };
        self.names.iter().any(|name| fs::canonicalize(name).is_ok_and(|input| input == file))
            || records::hash_of_file(path).is_some_and(|hash| self.hashes.contains(&hash))
    }

    /// For a file that the user has named as an output.
    pub fn claim(&self, path: &Path) -> Result<OutputFile, Failure> {
        let file = OutputFile::claim(path)?;
        match path.is_file() && self.include(path) {
            true => Err(Failure::in_file(path, "it is an input of the runs, which the report would replace")),
            false => Ok(file),
        }
    }

    /// For a file whose name the report has chosen.
    pub fn claim_unnamed(&self, path: &Path) -> Result<OutputFile, Failure> {
        let file = self.claim(path)?;
        match path.metadata().is_ok_and(|file| file.len() > 0) && !is_export(path) {
            true => Err(Failure::in_file(
                path,
                "the report would replace it, but no report wrote it; move it, or give the records or the figures another name",
            )),
            false => Ok(file),
        }
    }

    /// Removes the figures in `folder` that an earlier report wrote and this one has not. A chart counts only with all its
    /// files, and a table only under its own name, so a copy that someone has made stays.
    pub fn remove_stale_figures(&self, folder: &Path, written: &HashSet<String>) -> Result<(), Failure> {
        let is_stale = |name: &String| {
            !written.contains(name) && is_export(&folder.join(name)) && !self.include(&folder.join(name))
        };
        let names = names_in(folder);
        let charts = names.iter().filter_map(|name| name.strip_suffix(FIGURE[0])).filter(|stem| {
            FIGURE
                .map(|ending| format!("{stem}{ending}"))
                .iter()
                .all(|name| written.contains(name) || is_stale(name))
        });
        let of_charts = charts
            .flat_map(|stem| FIGURE.iter().chain([&TABLE]).map(move |ending| format!("{stem}{ending}")));
        let names_itself = |name: &&String| {
            name.ends_with(".tex")
                && fs::read_to_string(folder.join(name))
                    .is_ok_and(|text| text.ends_with(&format!("\n% {name}\n")))
        };
        let stale =
            BTreeSet::from_iter(of_charts.chain(names.iter().filter(names_itself).cloned()).filter(is_stale));
        let mut paths = stale.iter().map(|name| folder.join(name));
        paths.try_for_each(|path| fs::remove_file(&path).map_err(|error| Failure::in_file(&path, error)))
    }
}

/// A paper would go on showing the old figures of a chart that is no longer written.
pub fn warn_of_other_figures(folder: &Path, written: &HashSet<String>) {
    let mut others = names_in(folder);
    others.retain(|name| name.ends_with(".tex") && !written.contains(name));
    if let Some(example) = others.iter().min() {
        let count = counted(others.len(), "TeX file");
        warn(Failure::in_file(
            folder,
            format_args!("this report does not renew {count} here, such as {example}"),
        ));
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()).collect()
}

fn is_export(path: &Path) -> bool {
    let Ok(text) = fs::read_to_string(path) else { return false };
    MARKS.iter().any(|&[ending, opening, inside]| {
        path.extension().is_some_and(|own| own == ending)
            && text.starts_with(opening)
            && text.contains(inside)
    })
}
