//! The whole report as Markdown, without charts.

use std::io::{self, Write};

use crate::report::answer::Answer;
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::report::section::Section;
use crate::report::table::Table;
use crate::text::markdown as escaped;

pub fn markdown(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Worst-case commit time\n\n{}\n", notes::WORST_CASE)?;
    for outline in Outline::by_machine(experiments) {
        writeln!(out, "## Machine: {}\n", escaped(outline.machine))?;
        for Answer { workload, cases, remarks } in Answer::all(&outline) {
            writeln!(out, "### In short: {}\n", escaped(&workload))?;
            let cases =
                cases.iter().map(|case| format!("{} ({}). {}", case.title, case.place(), case.paragraph()));
            cases.chain(remarks).try_for_each(|text| writeln!(out, "{}\n", escaped(&text)))?;
        }
        for Section { title, sentences, tables, remark, details, .. } in Section::all(&outline) {
            writeln!(out, "### {}\n", escaped(&title))?;
            sentences.iter().try_for_each(|text| writeln!(out, "{}\n", escaped(text)))?;
            tables.iter().try_for_each(|table| write_table(table, out))?;
            remark.iter().try_for_each(|text| writeln!(out, "{}\n", escaped(text)))?;
            details.iter().try_for_each(|table| write_table(table, out))?;
        }
        writeln!(out, "### Caveats and settings\n")?;
        notes::caveats(outline.experiments)
            .iter()
            .try_for_each(|caveat| writeln!(out, "> {}\n", escaped(&caveat.text)))?;
        for (scope, settings) in notes::settings(outline.experiments) {
            writeln!(out, "- {}: {}", escaped(&scope), escaped(&settings))?;
        }
        writeln!(out)?;
    }
    writeln!(out, "## Terms\n")?;
    notes::TERMS.iter().try_for_each(|(term, meaning)| writeln!(out, "- **{term}**: {meaning}."))
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let line = |row: &[String]| {
        format!("| {} |", row.iter().map(|cell| escaped(cell)).collect::<Vec<_>>().join(" | "))
    };
    writeln!(out, "{}\n|{}", line(&table.header), "---|".repeat(table.header.len()))?;
    table.rows.iter().try_for_each(|row| writeln!(out, "{}", line(row)))?;
    writeln!(out)
}
