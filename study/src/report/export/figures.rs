//! `--figures`: the charts as files for a paper.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{svg, tex};
use crate::report::document::{Block, Document, Figure};
use crate::text::spreadsheet;

/// Each file's name and contents.
pub fn figures(documents: &[Document]) -> io::Result<Vec<(String, Vec<u8>)>> {
    let (mut files, mut names) = (Vec::new(), HashSet::new());
    for figure in documents
        .iter()
        .flat_map(|document| [&document.answer, &document.body])
        .flat_map(|blocks| within(blocks))
    {
        // Settings may differ only in what a file's name cannot hold.
        let mut candidates = [figure.name.clone()]
            .into_iter()
            .chain((2_u64..).map(|number| format!("{}-{number}", figure.name)));
        let name = candidates.find(|name| names.insert(name.clone())).expect("the numbers never end");
        let mut add = |ending: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
            let mut bytes = Vec::new();
            write(&mut bytes).map(|()| files.push((format!("{name}{ending}"), bytes)))
        };
        add(".svg", &|out| writeln!(out, "{}", svg::svg(figure)))?;
        add(".tex", &|out| tex::chart(figure, out))?;
        add(".csv", &|out| write_data(figure, out))?;
        figure
            .table
            .iter()
            .try_for_each(|table| add("-table.tex", &|out| tex::table(table, &figure.description, out)))?;
    }
    Ok(files)
}

fn within(blocks: &[Block]) -> Vec<&Figure> {
    let each = blocks.iter().flat_map(|block| match block {
        Block::Figures(figures) | Block::Case(_, figures) => figures.iter().collect(),
        Block::Section(_, blocks) => within(blocks),
        _ => Vec::new(),
    });
    each.collect()
}

fn write_data(Figure { plot, source, .. }: &Figure, out: &mut dyn Write) -> io::Result<()> {
    let (mut writer, source) = (::csv::Writer::from_writer(out), source.to_string());
    let rows =
        [(&plot.data.header, "source")].into_iter().chain(plot.data.rows.iter().map(|row| (row, &*source)));
    for (row, source) in rows {
        writer.write_record(row.iter().map(String::as_str).chain([source]).map(spreadsheet))?;
    }
    writer.flush()
}
