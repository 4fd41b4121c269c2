use std::io::{self, Write};

use crate::report::accuracy::{self, Accuracy};
use crate::report::contention::Contention;
use crate::report::group::Experiment;
use crate::report::outline::{Outline, Topic};
use crate::report::table::{self, Table};
use crate::report::{chart, notes};
use crate::text::markup;

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n",
    "<title>Worst-case commit time</title>\n<style>\n",
    include_str!("page.css"),
    "</style>\n</head>\n<body>\n<h1>Which engine has the lowest worst case?</h1>",
);
/// With more topics than this, the page gets a list of them.
const FEW_TOPICS: usize = 4;

pub fn html(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{HEAD}")?;
    let outlines = Outline::by_machine(experiments);
    for (section, outline) in outlines.iter().enumerate() {
        let machine = markup(outline.machine);
        if outlines.len() > 1 {
            writeln!(out, "<h2>Machine: {machine}</h2>")?;
        }
        let caveats = notes::caveats(outline.experiments);
        if let Some(accuracy) = Accuracy::of(outline.experiments) {
            writeln!(out, "<h3>{}</h3>", accuracy::TITLE)?;
            write_table(&accuracy.errors(), out)?;
            writeln!(out, "<details><summary>Every point</summary>")?;
            write_table(&accuracy.points(), out)?;
            writeln!(out, "</details>")?;
        }
        write_opening(outline, section, caveats.len(), out)?;
        write_topics(outline, section, out)?;
        writeln!(out, "<h3 id=\"notes{section}\">Caveats and settings</h3>")?;
        for caveat in caveats {
            writeln!(out, "<p class=\"caution\">{}</p>", markup(&caveat))?;
        }
        let machine = (outlines.len() == 1).then(|| ("Machine", outline.machine.to_owned()));
        write_definitions(machine.into_iter().chain(notes::settings(outline.experiments)), out)?;
    }
    writeln!(out, "<h3 id=\"terms\">Terms</h3>")?;
    let hollow = ("hollow marker", "a point at which a run starved or was killed");
    write_definitions(notes::TERMS.into_iter().chain([hollow]), out)?;
    writeln!(out, "</body>\n</html>")
}

fn write_opening(
    outline: &Outline<'_>,
    section: usize,
    caveats: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "<div class=\"leads\">")?;
    for topics in outline.headlines() {
        writeln!(out, "<div>")?;
        write_figure(&format!("{}-ranking", topics[0].panel().workload), &chart::headline(topics), out)?;
        for topic in topics {
            let conclusions = markup(&topic.ranking.conclusions().join(" "));
            if !conclusions.is_empty() {
                writeln!(out, "<p><b>{}.</b> {conclusions}</p>", markup(&topic.title()))?;
            }
        }
        writeln!(out, "</div>")?;
    }
    let notes =
        if caveats > 0 { format!("<b>caveats ({caveats})</b> and settings") } else { "settings".into() };
    writeln!(
        out,
        "</div>\n<p>See also the <a href=\"#notes{section}\">{notes}</a>, and the <a href=\"#terms\">terms</a>.</p>"
    )
}

fn write_topics(outline: &Outline<'_>, section: usize, out: &mut dyn Write) -> io::Result<()> {
    if outline.topics.len() > FEW_TOPICS && outline.experiments.len() > 1 {
        writeln!(out, "<nav><ul>")?;
        for (index, topic) in outline.topics.iter().enumerate().filter(|(_, topic)| topic.number == 1) {
            writeln!(
                out,
                "<li><a href=\"#t{section}-{index}\">{}</a></li>",
                markup(&topic.experiment.title)
            )?;
        }
        writeln!(out, "</ul></nav>")?;
    }
    for (index, topic) in outline.topics.iter().enumerate() {
        let is_last = topic.number == topic.experiment.panels.len();
        writeln!(out, "<div id=\"t{section}-{index}\"></div>")?;
        (1..)
            .zip(&topic.contentions)
            .try_for_each(|(number, all)| write_contention(topic, number, all, out))?;
        if topic.is_summarised && topic.number == 1 {
            writeln!(out, "<details><summary>Each ranking, and every point</summary>")?;
        }
        writeln!(out, "<h3>{}</h3>", markup(&topic.title()))?;
        let conclusions = if outline.is_headline(index) { Vec::new() } else { topic.ranking.conclusions() };
        writeln!(out, "<p>At {}. {}</p>", markup(&topic.ranking.place()), markup(&conclusions.join(" ")))?;
        write_evidence(topic, out)?;
        if topic.is_summarised && is_last {
            writeln!(out, "</details>")?;
        }
    }
    Ok(())
}

fn write_contention(
    topic: &Topic<'_>,
    number: usize,
    contention: &Contention,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "<h3>{}</h3>", markup(&topic.title_of(contention)))?;
    contention.sentences().iter().try_for_each(|text| writeln!(out, "<p>{}</p>", markup(text)))?;
    let (name, [main, more]) =
        (format!("{}-contention-{number}", topic.experiment.name), chart::of_contention(contention));
    write_charts(&name, main, out)?;
    contention.tables().iter().try_for_each(|table| write_table(table, out))?;
    if !more.is_empty() {
        writeln!(out, "<details><summary>The other policies and engines</summary>")?;
        write_charts(&name, more, out)?;
        writeln!(out, "</details>")?;
    }
    Ok(())
}

fn write_evidence(topic: &Topic<'_>, out: &mut dyn Write) -> io::Result<()> {
    write_table(&table::ranking(&topic.ranking), out)?;
    topic
        .ranking
        .beside_the_paper()
        .map_or(Ok(()), |sentence| writeln!(out, "<p>{}</p>", markup(&sentence)))?;
    let mut details = table::details(topic.panel());
    // A dozen charts for each of dozens of panels would make a page that takes long to open.
    if topic.is_summarised && topic.experiment.panels.len() > FEW_TOPICS {
        return details.try_for_each(|table| write_table(&table, out));
    }
    let (name, [main, more]) =
        (format!("{}-{}", topic.experiment.name, topic.number), chart::all(topic.panel()));
    write_charts(&name, main, out)?;
    writeln!(out, "<details><summary>More charts, and every point</summary>")?;
    write_charts(&name, more, out)?;
    details.try_for_each(|table| write_table(&table, out))?;
    writeln!(out, "</details>")
}

fn write_charts(name: &str, charts: chart::Charts, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "<div class=\"charts\">")?;
    charts.iter().try_for_each(|(kind, svg)| write_figure(&format!("{name}-{kind}"), svg, out))?;
    writeln!(out, "</div>")
}

fn write_figure(name: &str, svg: &str, out: &mut dyn Write) -> io::Result<()> {
    let name = name.replace(|mark: char| !mark.is_ascii_alphanumeric(), "-");
    let link = format!("<a download=\"{name}.svg\" href=\"{}\">Save as SVG</a>", data_url(svg));
    writeln!(out, "<figure>{svg}<figcaption>{link}</figcaption></figure>")
}

fn write_definitions<'a>(
    items: impl Iterator<Item = (&'a str, impl AsRef<str>)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let item = |(term, meaning): (&str, _)| {
        format!("<li><b>{}</b>: {}</li>\n", markup(term), markup(AsRef::as_ref(&meaning)))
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
