//! `--brief`: the short answer, for a terminal.

use std::io::{self, Write};
use std::path::Path;

use super::terminal::{write_answers, write_table, write_wrapped};
use crate::report::accuracy::{self, Accuracy};
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::text::plain;

/// `page` is where the page has been written, if it has.
pub fn brief(experiments: &[Experiment], page: Option<&Path>, out: &mut dyn Write) -> io::Result<()> {
    write_wrapped(notes::WORST_CASE, 0, out)?;
    for outline in Outline::by_machine(experiments) {
        write_answers(&outline, out)?;
        if let Some(accuracy) = Accuracy::of(outline.experiments) {
            write!(out, "\n{}", accuracy::TITLE)?;
            write_table(&accuracy.errors(), out)?;
        }
        writeln!(out)?;
        write_wrapped(&format!("Machine: {}", outline.machine), 0, out)?;
        let caveats = notes::caveats(outline.experiments);
        if !caveats.is_empty() {
            let shorts: Vec<_> = caveats.iter().map(|caveat| caveat.short).collect();
            write_wrapped(&format!("Caveats: {}.", shorts.join("; ")), 0, out)?;
        }
    }
    // A path stays whole, however long, so that it can be copied.
    match page {
        Some(page) => writeln!(out, "The full report, with charts: {}", plain(&page.display().to_string())),
        None => {
            writeln!(out, "For the full report leave out --brief, or add --html FILE for a page with charts.")
        }
    }
}
