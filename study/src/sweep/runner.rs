//! Carries out runs on this machine, and records them. A measured run has it to itself.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use harness::{Failure, Record, RecordFile, StudyTag, warn};
use indicatif::{ProgressBar, ProgressStyle};
use ksftm::EngineInfo;

use super::experiment::{Cell, Contest};
use super::ledger::Ledger;
use super::precision::Venue;
use super::supervisor::{self, Outcome};

const WRONG: &str = "failed verification";

pub struct Runner {
    file: RecordFile,
    ledger: Ledger,
    slurm_task: Option<String>,
    bar: ProgressBar,
    /// Each thing is said once, however many runs say it.
    said: HashSet<String>,
    /// When the last run ended.
    lap: Instant,
    errors: usize,
    wrong: usize,
}

impl Runner {
    pub fn new(file: RecordFile, ledger: Ledger, slurm_task: Option<String>) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")
            .expect("the template is valid");
        let bar = ProgressBar::new(0).with_style(style);
        Self { file, ledger, slurm_task, bar, said: HashSet::new(), lap: Instant::now(), errors: 0, wrong: 0 }
    }

    /// Runs those of `cells` that are not done. One that cannot be carried out stays so.
    pub fn run(&mut self, cells: &[Cell<'_>]) -> Result<(), Failure> {
        let pending = self.ledger.pending(cells);
        self.bar.inc_length(pending.len() as u64);
        for alike in pending.chunk_by(|a, b| std::ptr::eq(a.experiment, b.experiment)) {
            self.carry_out(alike, |runner, _, record| {
                record.map_or(Ok(()), |record| runner.record(&[record]))
            })?;
        }
        Ok(())
    }

    /// As [`run`](Self::run), but records all or none, so that no other node finishes the turn.
    pub fn run_together(&mut self, turn: &[Cell<'_>]) -> Result<(), Failure> {
        let pending = self.ledger.pending(turn);
        let mut records = Vec::new();
        let outcome =
            self.carry_out(&pending, |_, cell, record| record.map(|record| records.push(record)).ok_or(cell));
        if let Err(Cell { experiment, engine, .. }) = outcome {
            self.say(format!("{}: turns in which {engine} cannot run are not recorded", experiment.name));
            return Ok(());
        }
        if records.is_empty() { Ok(()) } else { self.record(&records) }
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.bar.finish_and_clear();
        match self.errors {
            0 => refuse_wrong(self.wrong),
            errors => Err(Failure::Error(format!(
                "{errors} runs could not be carried out; the same command tries them again"
            ))),
        }
    }

    /// The `cells` are of one experiment. `take` gets the record of each that could be carried out.
    fn carry_out<'c, 'e, E>(
        &mut self,
        cells: &[&'c Cell<'e>],
        mut take: impl FnMut(&mut Self, &'c Cell<'e>, Option<Record>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(first) = cells.first() else { return Ok(()) };
        self.bar.set_message(first.to_string());
        let mut following = cells.iter().skip(1);
        supervisor::run_all(
            cells,
            supervisor::lanes(first, self.ledger.host.usable_cpus),
            |cell, outcome, warnings| {
                warnings.into_iter().for_each(|warning| self.say(warning));
                following.next().inspect(|next| self.bar.set_message(next.to_string()));
                let record = self.complete(cell, outcome);
                take(self, cell, record)
            },
        )
    }

    fn complete(&mut self, cell: &Cell<'_>, outcome: Outcome) -> Option<Record> {
        self.bar.inc(1);
        match outcome {
            Ok((mut record, killed)) => {
                let cost = std::mem::replace(&mut self.lap, Instant::now()).elapsed();
                record.run = cell.run;
                record.study = Some(self.tag(cell, killed, cost));
                Some(record)
            }
            Err(cause) => {
                self.errors += 1;
                self.say(format!("{}: {} could not run: {cause}", cell.experiment.name, cell.arguments[0]));
                None
            }
        }
    }

    fn tag(&self, cell: &Cell<'_>, killed: Option<&str>, cost: Duration) -> StudyTag {
        let mut tag = StudyTag::default();
        tag.experiment.clone_from(&cell.experiment.name);
        tag.title.clone_from(&cell.experiment.title);
        tag.position = Some(cell.experiment.position);
        tag.axis = cell.experiment.axis();
        tag.cell = cell.command();
        tag.killed = killed.map(str::to_owned);
        tag.timeout_s = Some(cell.experiment.timeout.as_secs_f64());
        tag.memory_mb = Some(cell.experiment.memory_mb);
        tag.wall_ns = Some(cost.as_nanos() as u64);
        tag.slurm_task.clone_from(&self.slurm_task);
        tag
    }

    fn record(&mut self, records: &[Record]) -> Result<(), Failure> {
        self.file.write_all(records)?;
        for record in records {
            self.ledger.enter(record);
            self.wrong += usize::from(is_wrong_though_safe(record));
            let name = record.study.as_ref().map_or("", |tag| &tag.experiment);
            if self.ledger.has_changed_input(record) {
                self.say(format!("{name}: its input changed during the sweep; run the command again"));
            }
            if let Some(remark) = remark(record) {
                self.say(format!("{name}: {} {remark}; it is recorded as such", record.engine));
            }
        }
        Ok(())
    }
}

impl Venue for Runner {
    fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    fn play(&mut self, contest: &Contest<'_>, run: u64) -> Result<bool, Failure> {
        self.run(&contest.turn(run)?).map(|()| true)
    }

    fn runs(&self) -> usize {
        self.ledger.recorded()
    }

    fn say(&mut self, message: String) {
        if self.said.insert(message.clone()) {
            self.bar.suspend(|| warn(message));
        }
    }
}

pub fn is_wrong_though_safe(record: &Record) -> bool {
    remark(record) == Some(WRONG)
        && EngineInfo::find(&record.engine).is_some_and(|engine| engine.safety.is_safe())
}

pub fn refuse_wrong(count: usize) -> Result<(), Failure> {
    if count == 0 { Ok(()) } else { Err(Failure::Error(format!("{count} runs of safe engines {WRONG}"))) }
}

fn remark(record: &Record) -> Option<&'static str> {
    match record.study.as_ref().and_then(|tag| tag.killed.as_deref()) {
        Some("memory") => Some("passed the memory limit"),
        _ if record.timed_out => Some("ran out of time"),
        _ => (!record.verified).then_some(WRONG),
    }
}
