//! The report, or its short answer, for a terminal.

use std::io::{self, Write};
use std::path::Path;

use textwrap::{Options, WordSplitter};

use crate::report::document::{Block, Document};
use crate::table::COLUMNS;
use crate::text::plain;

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
        if documents.len() > 1 {
            write_wrapped(&format!("== {machine} =="), out)?;
        }
        write_blocks(answer, true, out)?;
        if !caveats.is_empty() {
            write_wrapped(&format!("Caveats: {}.", caveats.join("; ")), out)?;
        }
    }
    // A path stays whole, however long, so that it can be copied.
    match page {
        Some(page) => {
            writeln!(out, "Ratios, charts and all settings: {}", plain(&page.display().to_string()))
        }
        None => writeln!(
            out,
            "For ratios and all settings leave out --brief. Add --html FILE for a page with charts."
        ),
    }
}

/// Only the answer is wrapped, so that the rest can be searched.
fn write_blocks(blocks: &[Block], is_answer: bool, out: &mut dyn Write) -> io::Result<()> {
    blocks.iter().enumerate().try_for_each(|(index, block)| match block {
        Block::Heading(all) => {
            write!(out, "{}", if index > 0 { "\n" } else { "" })?;
            all.iter().try_for_each(|line| write_wrapped(line, out))
        }
        Block::Paragraph(text) if is_answer => write_wrapped(text, out),
        Block::Paragraph(text) => writeln!(out, "{}", plain(text)),
        Block::Lines(all) => all.iter().try_for_each(|line| write_wrapped(line, out)),
        Block::Commands(all) => all.iter().try_for_each(|line| writeln!(out, "  {}", plain(line))),
        Block::Caution(text) => writeln!(out, "! {}", plain(text)),
        Block::Table(table) if index > 0 && matches!(blocks[index - 1], Block::Heading(_)) => {
            table.write(out)
        }
        Block::Table(table) => writeln!(out).and(table.write(out)),
        Block::Definitions(all) => {
            all.iter().try_for_each(|(term, meaning)| writeln!(out, "  {}: {}", plain(term), plain(meaning)))
        }
        Block::Section(title, blocks) => {
            writeln!(out, "\n== {} ==", plain(title)).and(write_blocks(blocks, is_answer, out))
        }
        Block::Details(_, blocks) if !is_answer => write_blocks(blocks, is_answer, out),
        Block::Details(..) | Block::Figures(_) => Ok(()),
    })
}

fn write_wrapped(text: &str, out: &mut dyn Write) -> io::Result<()> {
    let options = Options::new(COLUMNS).word_splitter(WordSplitter::NoHyphenation);
    writeln!(out, "{}", textwrap::fill(&plain(text), options))
}
