//! Which charts an experiment gets, what they are called, and what each says of itself.

use indexmap::IndexSet;

use super::names;
use super::tables::PaperTable;
use crate::policies;
use crate::report::chart::lines::{self, Lines};
use crate::report::chart::{self, Plot};
use crate::report::findings::Ranking;
use crate::report::findings::words::after;
use crate::report::table::Source;
use crate::report::view::{Metric, Study, View};
use crate::text::{capitalised, file_name, list};

/// No more of an experiment's views get charts.
pub const MOST_VIEWS: usize = 24;

pub struct Figure {
    /// Of its files, without their endings.
    pub name: String,
    pub caption: String,
    /// The caption with its experiment: for those who cannot see it, and as a start for a caption in a paper.
    pub description: String,
    pub source: Source,
    pub plot: Plot,
    pub table: Option<PaperTable>,
}

pub struct Figures<'v> {
    pub study: &'v Study<'v>,
    /// How their names begin.
    stem: String,
    rankings: Vec<Ranking<'v>>,
}

impl<'v> Figures<'v> {
    pub fn new(study: &'v Study<'v>, stem: String) -> Self {
        let both =
            Ranking::main(study).flatten().flat_map(|ranking| [ranking.by_worst_case(), Some(ranking)]);
        Self { study, stem, rankings: both.flatten().collect() }
    }

    /// `None` if it is not one of this study's.
    pub fn ranking(&self, ranking @ &Ranking { view, tick, .. }: &Ranking<'_>) -> Option<Figure> {
        let alike = self.rankings.iter().filter(|other| other.metric() == ranking.metric());
        let scale =
            chart::ranking::scale(alike, ranking.metric()).filter(|_| self.rankings.contains(ranking))?;
        let (metric, place) = (ranking.metric(), names::setting(view.pivot.axis, view.ticks[tick].text));
        let which = match (self.study.is_of_contention, view.ends()) {
            (false, _) if view.grades_contention() => &place,
            (false, _) => "",
            (true, [low, high]) if low == high => "all",
            (true, [_, high]) if tick == high => "high",
            (true, _) => "low",
        };
        let kind = if metric == Metric::WorstCase { "" } else { &metric.names()[0] };
        let words = [format!("{which} {kind} ranking"), metric.to_string()];
        let figure = self.figure(view, Some(tick), words, chart::ranking::draw(ranking, &scale));
        Some(Figure { table: Some(PaperTable::new(view, Some(ranking))), ..figure })
    }

    /// All but the rankings that the short answer has shown.
    pub fn of_section(&self, shown: &[&Ranking<'_>]) -> Vec<Figure> {
        let (study, metric) = (self.study, self.study.pivot.metric);
        let (charted, main) = (Vec::from_iter(study.charted()), study.main());
        if study.experiment.source == Source::Steps {
            return [Metric::Attempts, Metric::Aborts]
                .into_iter()
                .flat_map(|own| self.along_axis(&charted, own))
                .collect();
        }
        let has_engines = study.policies.is_empty() || study.experiment.varies("engine");
        let views: Vec<_> = charted.into_iter().filter(|_| has_engines).chain(&study.policies).collect();
        let mut figures = self.along_axis(&views, metric);
        // Where a percentile ranks, the lowest that does is drawn too.
        let paused = views.iter().flat_map(|view| view.paused.values()).map(|(_, cells)| cells[0].metric);
        let lowest = paused.reduce(|a, b| if b < a { b } else { a });
        figures.extend(lowest.into_iter().flat_map(|percentile| self.along_axis(&views, percentile)));
        if metric != Metric::Throughput {
            figures.extend(self.along_axis(&main, Metric::Throughput));
        }
        // A sweep over contention is told by its lines, and has too many rankings to picture.
        let is_told =
            |own: &Ranking<'_>| shown.iter().any(|shown| shown.by_worst_case().as_ref() == Some(own));
        let others = self
            .rankings
            .iter()
            .filter(|own| !shown.contains(own) && (!study.is_of_contention || is_told(own)));
        figures.extend(others.take(MOST_VIEWS).filter_map(|ranking| self.ranking(ranking)));
        let views = main.iter().filter(|_| !study.is_of_contention || views.len() == 1).take(MOST_VIEWS);
        let places = views.map(|&view| (view, view.ends()[1]));
        let stability: Vec<_> =
            places.clone().filter_map(|(view, tick)| Lines::stability(view, tick)).collect();
        figures
            .extend(self.lines(&stability, |_| ["stability", "commits in each interval"].map(String::from)));
        let tails: Vec<_> = places.map(|(view, tick)| Lines::tail(view, tick)).collect();
        figures.extend(self.lines(&tails, |_| ["tail", "commit time against percentile"].map(String::from)));
        figures
    }

    /// Those of the main views by the chosen metric come as a table too.
    pub fn along_axis(&self, views: &[&View<'_>], metric: Metric) -> Vec<Figure> {
        let all: Vec<_> =
            views.iter().take(MOST_VIEWS).filter_map(|view| Lines::along_axis(view, metric)).collect();
        let mut figures = self.lines(&all, |view| {
            // In a sweep over contention the engines are named by their policy, and the policies by their engine.
            let whose = match view.pivot.series {
                _ if !self.study.is_of_contention || view.pivot.axis == "policy" => "",
                "engine" => view.fixed().get("policy").map_or(policies::NONE, |policy| policy.text),
                _ => view.fixed().text("engine"),
            };
            [format!("{whose} {}", metric.names()[0]), format!("{metric} against {}", view.pivot.axis)]
        });
        for (figure, &Lines { view, .. }) in figures.iter_mut().zip(&all) {
            let is_main = self.rankings.iter().any(|ranking| std::ptr::eq(ranking.view, view));
            let is_tabled = is_main && metric == view.pivot.metric && view.source != Source::Steps;
            figure.table = is_tabled.then(|| PaperTable::new(view, None));
        }
        figures
    }

    fn lines(&self, all: &[Lines<'_>], words: impl Fn(&View<'_>) -> [String; 2]) -> Vec<Figure> {
        let plots = all.iter().zip(lines::plots(all));
        plots.map(|(own, plot)| self.figure(own.view, own.tick, words(own.view), plot)).collect()
    }

    /// What a reader must know goes inside the drawing, so that no copy of it lacks that.
    fn figure(
        &self,
        view: &View<'_>,
        tick: Option<usize>,
        [kind, what]: [String; 2],
        mut plot: Plot,
    ) -> Figure {
        let failed = view.cells().filter(|(_, cell)| cell.point.failed() > 0);
        let wrong = list(&Vec::from_iter(IndexSet::<_>::from_iter(failed.map(|(_, cell)| cell.name))));
        let (source, place) = (view.source, view.place(tick).to_string());
        let notes = [source.note().unwrap_or_default(), place.clone(), after("Wrong results from ", wrong)];
        plot.drawing.notes.splice(..0, notes.into_iter().filter(|note| !note.is_empty()));

        let is_implied = |name| self.study.is_of_contention && ["threads", "policy"].contains(&name);
        let label = view.label.iter().filter(|&(name, _)| !is_implied(name));
        let label: String = label.map(|(name, value)| names::setting(name, value.text) + " ").collect();
        let base =
            view.pivot.baseline.map(|_| format!("against {}", view.baseline().value)).unwrap_or_default();
        let name = format!("{}-{}", file_name(&format!("{} {base} {label}", self.stem)), file_name(&kind));
        let caption = capitalised(&what) + &after(", at ", place);
        let description = format!("{caption}: {} ({source})", self.study.experiment.title);
        Figure { name, caption, description, source, plot, table: None }
    }
}
