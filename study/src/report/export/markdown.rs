use std::io::{self, Write};

use super::by_machine;
use crate::report::group::Experiment;
use crate::report::table::{self, Table};
use crate::report::text;

pub fn markdown(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# STM study\n\n{}\n", table::LEGEND)?;
    for (machine, experiments) in by_machine(experiments) {
        writeln!(out, "## Machine: {}\n", text::markdown(machine))?;
        for experiment in experiments {
            let [title, settings] =
                [&experiment.title, &experiment.settings].map(|words| text::markdown(words));
            writeln!(out, "### {title}\n\nSettings: {settings}\n")?;
            for panel in &experiment.panels {
                if !panel.label.is_empty() {
                    writeln!(out, "#### {}\n", text::markdown(&panel.label))?;
                }
                table::cautions(panel)
                    .iter()
                    .try_for_each(|caution| writeln!(out, "> {}\n", text::markdown(caution)))?;
                write_table(&table::overview(panel), out)?;
                write_table(&table::details(panel), out)?;
            }
        }
    }
    Ok(())
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let line = |row: &[String]| {
        format!("| {} |", row.iter().map(|cell| text::markdown(cell)).collect::<Vec<_>>().join(" | "))
    };
    writeln!(out, "{}\n|{}", line(&table.header), "---|".repeat(table.header.len()))?;
    table.rows.iter().try_for_each(|row| writeln!(out, "{}", line(row)))?;
    writeln!(out)
}
