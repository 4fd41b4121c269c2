//! The report, or its short answer, for a terminal.

use std::io::{self, Write};
use std::path::Path;

use textwrap::{Options, WordSplitter};

use crate::report::document::{Block, Document};
use crate::text::plain;

const COLUMNS: usize = 100;

/// The answer comes last, since the rest scrolls away.
pub fn terminal(documents: &[Document], out: &mut dyn Write) -> io::Result<()> {
    for Document { machine, answer, body, .. } in documents {
        writeln!(out, "Machine: {}", plain(machine))?;
        write_blocks(body, false, out)?;
        writeln!(out, "\n== In short ==")?;
        write_blocks(answer, true, out)?;
    }
    Ok(())
}

/// `page` is where the page has been written, if it has.
pub fn brief(documents: &[Document], page: Option<&Path>, out: &mut dyn Write) -> io::Result<()> {
    for Document { machine, answer, caveats, .. } in documents {
        write_blocks(answer, true, out)?;
        writeln!(out)?;
        write_wrapped(&format!("Machine: {machine}"), 0, out)?;
        if !caveats.is_empty() {
            write_wrapped(&format!("Caveats: {}.", caveats.join("; ")), 0, out)?;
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

/// Only the answer is wrapped, so that the rest can be searched.
fn write_blocks(blocks: &[Block], is_answer: bool, out: &mut dyn Write) -> io::Result<()> {
    blocks.iter().try_for_each(|block| match block {
        Block::Verdict(text) | Block::Paragraph(text) if is_answer => write_wrapped(text, 0, out),
        Block::Verdict(text) | Block::Paragraph(text) => writeln!(out, "{}", plain(text)),
        Block::Caution(text) => writeln!(out, "! {}", plain(text)),
        Block::Table(table) => writeln!(out).and(table.write(out)),
        Block::Definitions(all) => {
            all.iter().try_for_each(|(term, meaning)| writeln!(out, "  {}: {}", plain(term), plain(meaning)))
        }
        Block::Figures(_) => Ok(()),
        Block::Case([title, place, text], _) => {
            write_wrapped(&format!("{title} ({place})"), 0, out).and(write_wrapped(text, 2, out))
        }
        Block::Section(title, blocks) => {
            let rule = if is_answer { "--" } else { "==" };
            writeln!(out, "\n{rule} {} {rule}", plain(title)).and(write_blocks(blocks, is_answer, out))
        }
        Block::Details(title, blocks) if title.is_empty() => write_blocks(blocks, is_answer, out),
        Block::Details(title, blocks) => {
            writeln!(out, "\n-- {} --", plain(title)).and(write_blocks(blocks, is_answer, out))
        }
    })
}

fn write_wrapped(text: &str, indent: usize, out: &mut dyn Write) -> io::Result<()> {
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
