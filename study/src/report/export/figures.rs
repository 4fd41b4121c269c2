//! `--figures`: the main charts as files for a paper.

use std::collections::HashSet;
use std::io::{self, Write};

use super::{svg, tex};
use crate::report::answer::Answer;
use crate::report::chart::{Chart, Importance};
use crate::report::group::Experiment;
use crate::report::outline::Outline;
use crate::report::section::Section;
use crate::text::{file_name, spreadsheet};

/// Each file's name and contents.
pub fn figures(experiments: &[Experiment]) -> io::Result<Vec<(String, Vec<u8>)>> {
    let mut files = Files::default();
    for outline in &Outline::by_machine(experiments) {
        let answers = Answer::all(outline);
        for case in answers.iter().flat_map(|answer| &answer.cases) {
            let Some(chart) = Chart::of_ranking(&case.ranking()) else { continue };
            let name = files.add_chart(&case.name, &case.title, &chart)?;
            let table = files.unique(&format!("{name}-table"));
            files.add(format!("{table}.tex"), |out| tex::ranking(&case.ranking(), &case.title, out))?;
        }
        for section in Section::all(outline) {
            for chart in
                section.charts(&answers).iter().filter(|chart| chart.importance <= Importance::Support)
            {
                files.add_chart(&section.name, &section.title, chart)?;
            }
        }
    }
    Ok(files.contents)
}

#[derive(Default)]
struct Files {
    contents: Vec<(String, Vec<u8>)>,
    /// Without their endings.
    names: HashSet<String>,
}

impl Files {
    /// Returns the name that its three files got.
    fn add_chart(&mut self, section: &str, title: &str, chart: &Chart) -> io::Result<String> {
        let (name, caption) = (
            self.unique(&format!("{}-{}", file_name(section), chart.name)),
            format!("{}: {title}", chart.title),
        );
        self.add(format!("{name}.svg"), |out| writeln!(out, "{}", svg::svg(chart, &caption)))?;
        self.add(format!("{name}.tex"), |out| tex::chart(chart, &caption, out))?;
        self.add(format!("{name}.csv"), |out| write_data(chart, out))?;
        Ok(name)
    }

    fn add(&mut self, name: String, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut bytes = Vec::new();
        write(&mut bytes).map(|()| self.contents.push((name, bytes)))
    }

    fn unique(&mut self, name: &str) -> String {
        let name = file_name(name);
        let numbered = (2..).map(|number: u64| format!("{name}-{number}"));
        let mut candidates = [name.clone()].into_iter().chain(numbered);
        candidates.find(|name| self.names.insert(name.clone())).expect("the numbers never end")
    }
}

fn write_data(Chart { data, source, .. }: &Chart, out: &mut dyn Write) -> io::Result<()> {
    let (mut writer, source) = (::csv::Writer::from_writer(out), source.to_string());
    let rows = [(&data.header, "source")].into_iter().chain(data.rows.iter().map(|row| (row, &*source)));
    for (row, source) in rows {
        writer.write_record(row.iter().map(String::as_str).chain([source]).map(spreadsheet))?;
    }
    writer.flush()
}
