use std::io::{self, Write};

use crate::report::accuracy::{self, Accuracy};
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::report::table::{self, Table};
use crate::text::{plain, shorten};

const MAX_CELL: usize = 100;

pub fn terminal(experiments: &[Experiment], brief: bool, out: &mut dyn Write) -> io::Result<()> {
    let outlines = Outline::by_machine(experiments);
    for outline in &outlines {
        let machine = format!("Machine: {}\n\n", plain(outline.machine));
        let (above, below) = if outlines.len() > 1 { (machine.as_str(), "") } else { ("", machine.as_str()) };
        write!(out, "{above}")?;
        if let Some(accuracy) = Accuracy::of(outline.experiments) {
            writeln!(out, "== {} ==", accuracy::TITLE)?;
            write_table(&accuracy.errors(), out)?;
            write_table(&accuracy.points(), out)?;
            writeln!(out)?;
        }
        for topic in &outline.topics {
            for contention in &topic.contentions {
                writeln!(out, "== {} ==", plain(&topic.title_of(contention)))?;
                contention.sentences().iter().try_for_each(|text| writeln!(out, "{}", plain(text)))?;
                contention.tables().iter().try_for_each(|table| write_table(table, out))?;
                writeln!(out)?;
            }
            if brief && topic.is_summarised {
                continue;
            }
            writeln!(out, "== {} ==\n{}", plain(&topic.title()), plain(&topic.ranking.place()))?;
            topic
                .ranking
                .conclusions()
                .iter()
                .try_for_each(|sentence| writeln!(out, "{}", plain(sentence)))?;
            write_table(&table::ranking(&topic.ranking), out)?;
            topic
                .ranking
                .beside_the_paper()
                .map_or(Ok(()), |sentence| writeln!(out, "{}", plain(&sentence)))?;
            if !brief {
                table::details(topic.panel()).try_for_each(|table| write_table(&table, out))?;
            } else if topic.panel().source.is_virtual() && topic.panel().ticks.len() > 1 {
                write_table(&table::across(topic.panel()), out)?;
            }
            writeln!(out)?;
        }
        notes::caveats(outline.experiments)
            .iter()
            .try_for_each(|caveat| writeln!(out, "! {}\n", plain(caveat)))?;
        writeln!(out, "{below}Settings")?;
        for (scope, settings) in notes::settings(outline.experiments) {
            writeln!(out, "  {}: {}", plain(scope), plain(&settings))?;
        }
        writeln!(out)?;
    }
    notes::TERMS.iter().try_for_each(|(term, meaning)| writeln!(out, "{term:<10}  {meaning}"))
}

fn write_table(table: &Table, out: &mut dyn Write) -> io::Result<()> {
    let rows = [&table.header].into_iter().chain(&table.rows);
    let rows: Vec<Vec<_>> =
        rows.map(|row| row.iter().map(|cell| plain(&shorten(cell, MAX_CELL))).collect()).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..table.header.len()).map(width).collect();
    writeln!(out)?;
    for row in &rows {
        let cells: Vec<_> = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}
