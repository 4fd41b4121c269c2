use std::io::{self, Write};

use crate::report::accuracy::{self, Accuracy};
use crate::report::group::Experiment;
use crate::report::notes;
use crate::report::outline::Outline;
use crate::report::table::{self, Table};
use crate::text::markdown as escaped;

pub fn markdown(experiments: &[Experiment], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Worst-case commit time\n")?;
    for outline in Outline::by_machine(experiments) {
        writeln!(out, "## Machine: {}\n", escaped(outline.machine))?;
        if let Some(accuracy) = Accuracy::of(outline.experiments) {
            writeln!(out, "### {}\n", accuracy::TITLE)?;
            write_table(&accuracy.errors(), out)?;
            write_table(&accuracy.points(), out)?;
        }
        for topic in &outline.topics {
            for contention in &topic.contentions {
                writeln!(out, "### {}\n", escaped(&topic.title_of(contention)))?;
                contention.sentences().iter().try_for_each(|text| writeln!(out, "{}\n", escaped(text)))?;
                contention.tables().iter().try_for_each(|table| write_table(table, out))?;
            }
            let (ranking, title) = (&topic.ranking, escaped(&topic.title()));
            let lines = [format!("At {}.", ranking.place())].into_iter().chain(ranking.conclusions());
            writeln!(out, "### {title}\n\n{}\n", escaped(&lines.collect::<Vec<_>>().join(" ")))?;
            write_table(&table::ranking(ranking), out)?;
            ranking
                .beside_the_paper()
                .map_or(Ok(()), |sentence| writeln!(out, "{}\n", escaped(&sentence)))?;
            table::details(topic.panel()).try_for_each(|table| write_table(&table, out))?;
        }
        writeln!(out, "### Caveats and settings\n")?;
        notes::caveats(outline.experiments)
            .iter()
            .try_for_each(|caveat| writeln!(out, "> {}\n", escaped(caveat)))?;
        for (scope, settings) in notes::settings(outline.experiments) {
            writeln!(out, "- {}: {}", escaped(scope), escaped(&settings))?;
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
