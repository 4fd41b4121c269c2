//! The whole report, for a terminal.

use std::io::{self, Write};

use textwrap::{Options, WordSplitter};

use crate::report::answer::Answer;
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::report::section::Section;
use crate::report::table::Table;
use crate::text::{bounded, plain};

const COLUMNS: usize = 100;

/// The answer comes last, since the rest scrolls away.
pub fn terminal(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    notes::TERMS.iter().try_for_each(|(term, meaning)| writeln!(out, "{term:<10}  {meaning}"))?;
    for outline in &Outline::by_machine(experiments) {
        writeln!(out, "\nMachine: {}", plain(outline.machine))?;
        for Section { title, sentences, tables, remark, details, .. } in Section::all(outline) {
            writeln!(out, "\n== {} ==", plain(&title))?;
            sentences.iter().try_for_each(|text| writeln!(out, "{}", plain(text)))?;
            tables.iter().try_for_each(|table| write_table(table, out))?;
            remark.iter().try_for_each(|text| writeln!(out, "{}", plain(text)))?;
            details.iter().try_for_each(|table| write_table(table, out))?;
        }
        writeln!(out, "\nSettings")?;
        for (scope, settings) in notes::settings(outline.experiments) {
            writeln!(out, "  {}: {}", plain(&scope), plain(&settings))?;
        }
        notes::caveats(outline.experiments)
            .iter()
            .try_for_each(|caveat| writeln!(out, "\n! {}", plain(&caveat.text)))?;
        writeln!(out, "\n== In short ==")?;
        write_answers(outline, out)?;
    }
    Ok(())
}

pub fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let rows = [&table.header].into_iter().chain(&table.rows);
    let rows: Vec<Vec<_>> = rows.map(|row| row.iter().map(|cell| bounded(cell)).collect()).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..table.header.len()).map(width).collect();
    writeln!(out)?;
    for row in &rows {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

pub fn write_answers(outline: &Outline<'_>, out: &mut dyn Write) -> io::Result<()> {
    for Answer { workload, cases, remarks } in Answer::all(outline) {
        writeln!(out)?;
        write_wrapped(&workload, 0, out)?;
        for case in cases {
            write_wrapped(&format!("{} ({})", case.title, case.place()), 1, out)?;
            write_wrapped(&case.paragraph(), 3, out)?;
        }
        remarks.iter().try_for_each(|remark| write_wrapped(remark, 1, out))?;
    }
    Ok(())
}

pub fn write_wrapped(text: &str, indent: usize, out: &mut dyn Write) -> io::Result<()> {
    let indent = " ".repeat(indent);
    let options = Options::new(COLUMNS).initial_indent(&indent).subsequent_indent(&indent);
    // A time stays with its unit.
    let text = ["ns", "µs", "ms"]
        .iter()
        .fold(plain(text), |text, unit| text.replace(&format!(" {unit}"), &format!("\u{a0}{unit}")));
    writeln!(
        out,
        "{}",
        textwrap::fill(&text, options.word_splitter(WordSplitter::NoHyphenation)).replace('\u{a0}', " ")
    )
}
