//! The whole report as Markdown, without charts.

use std::io::{self, Write};

use crate::report::document::{Block, Document};
use crate::table::Table;
use crate::text::{markdown as escaped, plain};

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
        Block::Lines(all) => {
            all.iter().try_for_each(|line| writeln!(out, "- {}", escaped(line))).and(writeln!(out))
        }
        Block::Commands(all) => {
            all.iter().try_for_each(|line| writeln!(out, "    {}", plain(line))).and(writeln!(out))
        }
        Block::Heading(all) => writeln!(out, "**{}** {}\n", escaped(&all[0]), escaped(&all[1..].join(" "))),
        Block::Paragraph(text) => writeln!(out, "{}\n", escaped(text)),
        Block::Caution(text) => writeln!(out, "> {}\n", escaped(text)),
        Block::Table(table) => write_table(table, out),
        Block::Definitions(all) => all
            .iter()
            .try_for_each(|(term, meaning)| writeln!(out, "- **{}**: {}", escaped(term), escaped(meaning)))
            .and(writeln!(out)),
        Block::Figures(_) => Ok(()),
        Block::Section(title, blocks) => {
            writeln!(out, "## {}\n", escaped(title)).and(write_blocks(blocks, out))
        }
        Block::Details(title, blocks) => {
            writeln!(out, "### {}\n", escaped(title)).and(write_blocks(blocks, out))
        }
    })
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let line = |row: &[String]| {
        format!("| {} |", row.iter().map(|cell| escaped(cell.trim_end())).collect::<Vec<_>>().join(" | "))
    };
    writeln!(
        out,
        "{}\n|{}",
        line(&table.header),
        "---|".repeat(table.labels()) + &"--:|".repeat(table.figures)
    )?;
    table.rows.iter().try_for_each(|row| writeln!(out, "{}", line(row)))?;
    writeln!(out)
}
