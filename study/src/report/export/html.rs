use std::io::{self, Write};

use super::by_machine;
use crate::report::chart;
use crate::report::group::{Experiment, Panel};
use crate::report::table::{self, Table};
use crate::report::text::markup;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n",
    "<title>STM study</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n</head>\n<body>\n<h1>STM study</h1>",
);

pub fn html(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{HEAD}\n<p>{} A hollow marker is a point at which a run starved or was killed.</p>",
        markup(table::LEGEND)
    )?;
    for (section, (machine, experiments)) in by_machine(experiments).enumerate() {
        writeln!(out, "<h2>Machine: {}</h2>\n<nav><ul>", markup(machine))?;
        for (index, experiment) in experiments.iter().enumerate() {
            writeln!(out, "<li><a href=\"#e{section}-{index}\">{}</a></li>", markup(&experiment.title))?;
        }
        writeln!(out, "</ul></nav>")?;
        for (index, experiment) in experiments.iter().enumerate() {
            writeln!(out, "<h3 id=\"e{section}-{index}\">{}</h3>", markup(&experiment.title))?;
            writeln!(out, "<p class=\"settings\">{}</p>", markup(&experiment.settings))?;
            for (number, panel) in (1..).zip(&experiment.panels) {
                write_panel(panel, &format!("{}-{number}", experiment.name), out)?;
            }
        }
    }
    writeln!(out, "</body>\n</html>")
}

fn write_panel(panel: &Panel, name: &str, out: &mut dyn Write) -> io::Result<()> {
    if !panel.label.is_empty() {
        writeln!(out, "<h4>{}</h4>", markup(&panel.label))?;
    }
    table::cautions(panel)
        .iter()
        .try_for_each(|caution| writeln!(out, "<p class=\"caution\">{}</p>", markup(caution)))?;
    write_table(&table::overview(panel), out)?;
    writeln!(out, "<div class=\"charts\">")?;
    let name = name.replace(|mark: char| !mark.is_ascii_alphanumeric(), "-");
    for (kind, svg) in chart::all(panel) {
        let link = format!("<a download=\"{name}-{kind}.svg\" href=\"{}\">Save as SVG</a>", data_url(&svg));
        writeln!(out, "<figure>{svg}<figcaption>{link}</figcaption></figure>")?;
    }
    writeln!(out, "</div>\n<details><summary>Every point</summary>")?;
    write_table(&table::details(panel), out)?;
    writeln!(out, "</details>")
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let cells = |tag: &str, row: &[String]| {
        row.iter().map(|cell| format!("<{tag}>{}</{tag}>", markup(cell))).collect::<String>()
    };
    writeln!(out, "<div class=\"scroll\"><table>\n<tr>{}</tr>", cells("th", &table.header))?;
    table.rows.iter().try_for_each(|row| writeln!(out, "<tr>{}</tr>", cells("td", row)))?;
    writeln!(out, "</table></div>")
}

/// A link that holds the chart itself, so that saving needs no script.
fn data_url(svg: &str) -> String {
    let encode = |byte: u8| match byte {
        b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'-' | b'.' | b'=' | b'/' | b',' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    format!("data:image/svg+xml,{}", svg.bytes().map(encode).collect::<String>())
}
