//! `--figures`: the charts and tables as files for a paper.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{svg, tex};
use crate::report::document::{Block, Document, Figure};
use crate::text::{file_name, spreadsheet};

/// Each file's name and contents.
pub fn figures(documents: &[Document]) -> io::Result<Vec<(String, Vec<u8>)>> {
    let (mut files, mut names) = (Vec::new(), HashSet::new());
    // Settings may differ only in what a file's name cannot hold.
    let mut free_name = |words: &str| {
        let numbered = (2_u64..).map(|number| format!("{}-{number}", file_name(words)));
        [file_name(words)]
            .into_iter()
            .chain(numbered)
            .find(|name| names.insert(name.clone()))
            .expect("the numbers never end")
    };
    let mut add = |name: String, write: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        let mut bytes = Vec::new();
        write(&mut bytes).map(|()| files.push((name, bytes)))
    };
    for document in documents {
        for table in &document.paper_tables {
            let name = free_name(&table.name) + ".tex";
            add(name.clone(), &|out| tex::table(table, &name, out))?;
        }
        for figure in [&document.answer, &document.body].into_iter().flat_map(|blocks| within(blocks)) {
            let name = free_name(&figure.name);
            add(format!("{name}.svg"), &|out| writeln!(out, "{}", svg::svg(figure)))?;
            add(format!("{name}.tex"), &|out| tex::chart(figure, out))?;
            add(format!("{name}.csv"), &|out| write_data(figure, out))?;
        }
    }
    Ok(files)
}

fn within(blocks: &[Block]) -> Vec<&Figure> {
    let each = blocks.iter().flat_map(|block| match block {
        Block::Figures(figures) => figures.iter().collect(),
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
