//! The whole report as one page without scripts.

use std::io::{self, Write};

use super::svg::svg;
use crate::report::answer::Answer;
use crate::report::chart::{Chart, Importance};
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::report::section::Section;
use crate::report::table::Table;
use crate::text::{file_name, markup};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n",
    "<title>Worst-case commit time</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n</head>\n<body>\n<h1>Which engine has the lowest worst case?</h1>",
);
/// No more than this many of a machine's charts stand open.
const OPEN_CHARTS: usize = 12;
/// With more sections than this, their tables are folded too.
const FEW_SECTIONS: usize = 4;

pub fn html(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    let outlines = Outline::by_machine(experiments);
    for (number, outline) in outlines.iter().enumerate() {
        if outlines.len() > 1 {
            writeln!(out, "<h2>Machine: {}</h2>", markup(outline.machine))?;
        }
        let (answers, caveats) = (Answer::all(outline), notes::caveats(outline.experiments));
        let notes = if caveats.is_empty() {
            "settings".into()
        } else {
            format!("<b>caveats ({})</b> and settings", caveats.len())
        };
        let links =
            format!(r##"See the <a href="#notes{number}">{notes}</a>, and the <a href="#terms">terms</a>."##);
        writeln!(out, r#"<p class="opening">{} {links}</p>"#, notes::WORST_CASE)?;
        let mut open = OPEN_CHARTS;
        writeln!(out, "<div class=\"answers\">")?;
        answers.iter().try_for_each(|answer| write_answer(answer, &mut open, out))?;
        writeln!(out, "</div>")?;
        write_sections(&Section::all(outline), &answers, open, out)?;

        writeln!(out, "<h3 id=\"notes{number}\">Caveats and settings</h3>")?;
        for caveat in caveats {
            writeln!(out, "<p class=\"caution\">{}</p>", markup(&caveat.text))?;
        }
        let machine = (outlines.len() == 1).then(|| ("Machine".into(), outline.machine.to_owned()));
        write_definitions(machine.into_iter().chain(notes::settings(outline.experiments)), out)?;
    }
    writeln!(out, "<h3 id=\"terms\">Terms</h3>")?;
    write_definitions(notes::TERMS.into_iter().map(|(term, meaning)| (term.into(), meaning.into())), out)?;
    writeln!(out, "</body>\n</html>")
}

/// `open` is how many more charts may stand open.
fn write_answer(
    Answer { workload, cases, remarks }: &Answer,
    open: &mut usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "<section><h2>{}</h2>", markup(workload))?;
    for case in cases {
        let [title, place, paragraph] =
            [&case.title, &case.place(), &case.paragraph()].map(|text| markup(text));
        writeln!(out, "<div class=\"case\"><p><b>{title}</b><br/><i>{place}</i><br/>{paragraph}</p>")?;
        if let Some(chart) = Chart::of_ranking(&case.ranking()) {
            let [before, after] =
                if *open > 0 { ["", ""] } else { ["<details><summary>Chart</summary>", "</details>"] };
            *open = open.saturating_sub(1);
            writeln!(out, "{before}{}{after}", figure(&case.name, &case.title, &chart, ""))?;
        }
        writeln!(out, "</div>")?;
    }
    remarks.iter().try_for_each(|text| writeln!(out, "<p>{}</p>", markup(text)))?;
    writeln!(out, "</section>")
}

fn write_sections(
    sections: &[Section<'_>],
    answers: &[Answer],
    open: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let charts: Vec<_> = sections.iter().map(|section| section.charts(answers)).collect();
    let importances =
        charts.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |chart| (chart.importance, at)));
    let mut chosen: Vec<_> = importances.filter(|&(importance, _)| importance < Importance::Rest).collect();
    chosen.sort();
    chosen.truncate(open);
    let has_few = sections.iter().filter(|section| !section.is_summarised()).count() <= FEW_SECTIONS;

    for (at, (section, charts)) in sections.iter().zip(&charts).enumerate() {
        let is_summarised =
            |at: Option<usize>| at.and_then(|at| sections.get(at)).is_some_and(Section::is_summarised);
        if section.is_summarised() && !is_summarised(at.checked_sub(1)) {
            writeln!(out, "<details><summary>Each ranking of this sweep</summary>")?;
        }
        let (shown, folded) = charts.split_at(chosen.iter().filter(|&&(_, own)| own == at).count());
        write_section(section, [shown, folded], has_few, out)?;
        if section.is_summarised() && !is_summarised(Some(at + 1)) {
            writeln!(out, "</details>")?;
        }
    }
    Ok(())
}

fn write_section(
    section: &Section<'_>,
    [shown, folded]: [&[Chart]; 2],
    shows_tables: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let write_tables = |out: &mut dyn Write| {
        section.tables.iter().try_for_each(|table| write_table(table, out))?;
        section.remark.iter().try_for_each(|text| writeln!(out, "<p>{}</p>", markup(text)))
    };
    let write_charts = |charts: &[Chart], out: &mut dyn Write| {
        writeln!(out, "<div class=\"charts\">")?;
        charts.iter().try_for_each(|chart| {
            writeln!(out, "{}", figure(&section.name, &section.title, chart, &chart.title))
        })?;
        writeln!(out, "</div>")
    };
    writeln!(out, "<h3>{}</h3>", markup(&section.title))?;
    // Those of a ranking are short, and those of a sweep a paragraph each.
    let are_short = !section.details.is_empty();
    let paragraphs = if are_short { vec![section.sentences.join(" ")] } else { section.sentences.clone() };
    paragraphs.iter().try_for_each(|text| writeln!(out, "<p>{}</p>", markup(text)))?;
    write_charts(shown, out)?;
    let shows_tables = shows_tables || section.sentences.is_empty();
    if shows_tables {
        write_tables(out)?;
    }
    writeln!(out, "<details><summary>All tables and charts</summary>")?;
    if !shows_tables {
        write_tables(out)?;
    }
    write_charts(folded, out)?;
    section.details.iter().try_for_each(|table| write_table(table, out))?;
    writeln!(out, "</details>")
}

/// `name` and `title` are those of the section or case that has it.
fn figure(name: &str, title: &str, chart: &Chart, caption: &str) -> String {
    let (name, svg) =
        (file_name(&format!("{name}-{}", chart.name)), svg(chart, &format!("{}: {title}", chart.title)));
    let link = format!("<a download=\"{name}.svg\" href=\"{}\">Save as SVG</a>", data_url(&svg));
    format!("<figure><figcaption>{}</figcaption>{svg}{link}</figure>", markup(caption))
}

fn write_definitions(items: impl Iterator<Item = (String, String)>, out: &mut dyn Write) -> io::Result<()> {
    let item = |(term, meaning): (String, String)| {
        format!("<li><b>{}</b>: {}</li>\n", markup(&term), markup(&meaning))
    };
    writeln!(out, "<ul class=\"notes\">\n{}</ul>", items.map(item).collect::<String>())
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
