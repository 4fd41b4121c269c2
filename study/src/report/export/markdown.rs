//! The whole report as Markdown, without charts.

use std::io::{self, Write};

use crate::report::document::{Block, Document};
use crate::text::{Table, markdown as escaped};

pub fn markdown(documents: &[Document], out: &mut dyn Write) -> io::Result<()> {
    for Document { machine, answer, body, .. } in documents {
        writeln!(out, "# In short\n")?;
        write_blocks(answer, out)?;
        writeln!(out, "# In full\n\nMachine: {}\n", escaped(machine))?;
        write_blocks(body, out)?;
    }
    Ok(())
}

fn write_blocks(blocks: &[Block], out: &mut dyn Write) -> io::Result<()> {
    blocks.iter().try_for_each(|block| match block {
        Block::Verdict(text) => writeln!(out, "**{}**\n", escaped(text)),
        Block::Paragraph(text) => writeln!(out, "{}\n", escaped(text)),
        Block::Caution(text) => writeln!(out, "> {}\n", escaped(text)),
        Block::Table(table) => write_table(table, out),
        Block::Definitions(all) => all
            .iter()
            .try_for_each(|(term, meaning)| writeln!(out, "- **{}**: {}", escaped(term), escaped(meaning)))
            .and(writeln!(out)),
        Block::Figures(_) => Ok(()),
        Block::Case([title, place, text], _) => {
            writeln!(out, "{}\n", escaped(&format!("{title} ({place}). {text}")))
        }
        Block::Section(title, blocks) => {
            writeln!(out, "## {}\n", escaped(title)).and(write_blocks(blocks, out))
        }
        Block::Details(title, blocks) if title.is_empty() => write_blocks(blocks, out),
        Block::Details(title, blocks) => {
            writeln!(out, "### {}\n", escaped(title)).and(write_blocks(blocks, out))
        }
    })
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let line = |row: &[String]| {
        format!("| {} |", row.iter().map(|cell| escaped(cell)).collect::<Vec<_>>().join(" | "))
    };
    writeln!(out, "{}\n|{}", line(&table.header), "---|".repeat(table.header.len()))?;
    table.rows.iter().try_for_each(|row| writeln!(out, "{}", line(row)))?;
    writeln!(out)
}
