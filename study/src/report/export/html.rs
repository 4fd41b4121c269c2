//! The whole report as one page without scripts.

use std::io::{self, Write};

use itertools::Itertools;

use super::svg::svg;
use crate::report::document::{Block, Document, Figure};
use crate::table::{Table, split_mark};
use crate::text::markup;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n",
    "<title>Transactional memories compared</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n</head>\n<body>",
);

pub fn html(documents: &[Document], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    for Document { machine, answer, body, caveats, .. } in documents {
        writeln!(out, "<h1>In short</h1>\n<div class=\"answer\">")?;
        write_blocks(answer, out)?;
        writeln!(out, "</div>\n<p>Machine: {}</p>", markup(machine))?;
        if !caveats.is_empty() {
            writeln!(
                out,
                "<p class=\"caution\">Caveats: {}. They are told in full at the end.</p>",
                markup(&caveats.join("; "))
            )?;
        }
        writeln!(out, "<h1>In full</h1>")?;
        write_blocks(body, out)?;
    }
    writeln!(out, "</body>\n</html>")
}

fn write_blocks(blocks: &[Block], out: &mut dyn Write) -> io::Result<()> {
    blocks.iter().try_for_each(|block| match block {
        Block::Heading(all) => {
            writeln!(out, "<h2>{}</h2>", all.iter().map(|line| markup(line)).join("<br/>"))
        }
        Block::Lines(all) => writeln!(out, "<p>{}</p>", all.iter().map(|line| markup(line)).join("<br/>\n")),
        Block::Commands(all) => {
            writeln!(out, "<pre>{}</pre>", all.iter().map(|line| markup(line)).join("\n"))
        }
        Block::Paragraph(text) => writeln!(out, "<p>{}</p>", markup(text)),
        Block::Caution(text) => writeln!(out, "<p class=\"caution\">{}</p>", markup(text)),
        Block::Table(table) => write_table(table, out),
        Block::Definitions(all) => {
            let items: String = all
                .iter()
                .map(|(term, meaning)| format!("<li><b>{}</b>: {}</li>\n", markup(term), markup(meaning)))
                .collect();
            writeln!(out, "<ul class=\"notes\">\n{items}</ul>")
        }
        Block::Figures(all) => {
            let figures: String = all.iter().map(figure).collect();
            writeln!(out, "<div class=\"charts\">{figures}</div>")
        }
        Block::Section(title, blocks) => writeln!(out, "<section><h2>{}</h2>", markup(title))
            .and(write_blocks(blocks, out))
            .and(writeln!(out, "</section>")),
        Block::Details(title, blocks) => writeln!(out, "<details><summary>{}</summary>", markup(title))
            .and(write_blocks(blocks, out))
            .and(writeln!(out, "</details>")),
    })
}

fn figure(figure: &Figure) -> String {
    format!("<figure><figcaption>{}</figcaption>{}</figure>\n", markup(&figure.caption), svg(figure))
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let title = |(column, text): (usize, &String)| {
        format!(
            "<th{}>{}</th>",
            if column < table.labels() { "" } else { r#" class="figure""# },
            markup(text)
        )
    };
    let cell = |(column, text): (usize, &String)| {
        let (figure, mark) = split_mark(text);
        let (class, mark) = match mark {
            _ if column < table.labels() => {
                return format!(
                    "<td{}>{}</td>",
                    if text.len() > 40 { r#" class="long""# } else { "" },
                    markup(text)
                );
            }
            "-" => (" sure", "−"),
            "+" => (" sure", mark),
            _ => ("", mark),
        };
        format!(r#"<td class="figure{class}">{}<b>{mark}</b></td>"#, markup(figure))
    };
    writeln!(
        out,
        "<div class=\"scroll\"><table>\n<tr>{}</tr>",
        table.header.iter().enumerate().map(title).join("")
    )?;
    table
        .rows
        .iter()
        .try_for_each(|row| writeln!(out, "<tr>{}</tr>", row.iter().enumerate().map(cell).join("")))?;
    writeln!(out, "</table></div>")
}
