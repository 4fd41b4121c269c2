//! The whole report as one page without scripts.

use std::io::{self, Write};

use super::svg::svg;
use crate::report::document::{Block, Document, Figure};
use crate::text::{Table, markup};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n",
    "<title>Transactional memories compared</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n</head>\n<body>",
);

pub fn html(documents: &[Document], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    for Document { machine, answer, body, caveats } in documents {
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
        Block::Verdict(text) => writeln!(out, "<p class=\"verdict\">{}</p>", markup(text)),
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
            let figures: String = all.iter().map(|own| figure(own, &own.caption)).collect();
            writeln!(out, "<div class=\"charts\">{figures}</div>")
        }
        Block::Case([title, place, text], chart) => {
            let [title, place, text] = [title, place, text].map(|text| markup(text));
            let chart: String = chart.iter().map(|own| figure(own, "")).collect();
            writeln!(
                out,
                "<div class=\"case\"><p><b>{title}</b><br/><i>{place}</i><br/>{text}</p>{chart}</div>"
            )
        }
        Block::Section(title, blocks) => writeln!(out, "<section><h2>{}</h2>", markup(title))
            .and(write_blocks(blocks, out))
            .and(writeln!(out, "</section>")),
        Block::Details(title, blocks) => {
            let summary =
                if title.is_empty() { "Tables".into() } else { format!("Tables for {}", markup(title)) };
            writeln!(out, "<details><summary>{summary}</summary>")
                .and(write_blocks(blocks, out))
                .and(writeln!(out, "</details>"))
        }
    })
}

fn figure(figure: &Figure, caption: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>{}</figure>\n", markup(caption), svg(figure))
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let cells = |tag: &str, row: &[String]| {
        let class = |cell: &str| if cell.len() > 28 { r#" class="long""# } else { "" };
        row.iter().map(|cell| format!("<{tag}{}>{}</{tag}>", class(cell), markup(cell))).collect::<String>()
    };
    writeln!(out, "<div class=\"scroll\"><table>\n<tr>{}</tr>", cells("th", &table.header))?;
    table.rows.iter().try_for_each(|row| writeln!(out, "<tr>{}</tr>", cells("td", row)))?;
    writeln!(out, "</table></div>")
}
