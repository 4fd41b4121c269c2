use std::io::{self, Write};

use super::by_machine;
use crate::report::group::Experiment;
use crate::report::table::{self, Table};
use crate::report::text::{plain, shorten};

const MAX_CELL: usize = 100;

pub fn terminal(experiments: &[Experiment], brief: bool, out: &mut dyn Write) -> io::Result<()> {
    for (machine, experiments) in by_machine(experiments) {
        writeln!(out, "Machine: {}\n", plain(machine))?;
        for experiment in experiments {
            writeln!(out, "== {} ==\n{}\n", plain(&experiment.title), plain(&experiment.settings))?;
            for panel in &experiment.panels {
                if !panel.label.is_empty() {
                    writeln!(out, "-- {} --", plain(&panel.label))?;
                }
                if !brief {
                    write_table(&table::details(panel), out)?;
                }
                write_table(&table::overview(panel), out)?;
                table::cautions(panel)
                    .iter()
                    .try_for_each(|caution| writeln!(out, "! {}\n", plain(caution)))?;
            }
        }
    }
    writeln!(out, "{}", table::LEGEND.replace(". ", ".\n"))
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let rows = [&table.header].into_iter().chain(&table.rows);
    let rows: Vec<Vec<_>> =
        rows.map(|row| row.iter().map(|cell| plain(&shorten(cell, MAX_CELL))).collect()).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..table.header.len()).map(width).collect();
    for row in &rows {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    writeln!(out)
}
