//! Carries out runs on this machine, and records them. A measured run has it to itself.

use std::time::{Duration, Instant};

use harness::system::suspensions;
use harness::{Failure, Record, RecordFile, StudyTag};
use ksftm::EngineInfo;

use super::capacity::Capacity;
use super::console::Console;
use super::experiment::{Condition, PlannedRun};
use super::precision::RoundRunner;
use super::run_index::RunIndex;
use super::supervisor::{self, Outcome};
use crate::settings::roles::{OPTIONAL, Role};

const WRONG: &str = "failed verification";

pub struct Runner<'f> {
    file: &'f mut RecordFile,
    index: RunIndex,
    slurm_task: Option<String>,
    console: Console,
    /// When the last run ended, and the suspensions by then.
    lap: (Instant, u64),
    errors: usize,
    wrong: usize,
}

impl<'f> Runner<'f> {
    pub fn new(file: &'f mut RecordFile, index: RunIndex, slurm_task: Option<String>) -> Self {
        let lap = (Instant::now(), suspensions());
        Self { file, index, slurm_task, console: Console::new(), lap, errors: 0, wrong: 0 }
    }

    /// Runs those of `planned_runs` that are not done. One that cannot be carried out stays so.
    pub fn run(&mut self, planned_runs: &[PlannedRun<'_>]) -> Result<(), Failure> {
        let pending = self.index.pending(planned_runs);
        self.console.bar.inc_length(pending.len() as u64);
        for alike in pending.chunk_by(|a, b| std::ptr::eq(a.experiment, b.experiment)) {
            let (start, mut done) = (Instant::now(), 0);
            let first_round = alike.iter().take_while(|planned| planned.run == alike[0].run).count();
            self.carry_out(alike, |runner, planned, record| {
                done += 1;
                if done == first_round {
                    let (name, left) = (&planned.experiment.name, alike.len() - done);
                    runner.console.estimate(name, left, start.elapsed().mul_f64(left as f64 / done as f64));
                }
                record.map_or(Ok(()), |record| runner.record(&[record]))
            })?;
        }
        Ok(())
    }

    /// As [`run`](Self::run), but records all or none, so that no other node finishes the round.
    pub fn run_together(&mut self, round: &[PlannedRun<'_>]) -> Result<(), Failure> {
        let pending = self.index.pending(round);
        let mut records = Vec::new();
        let outcome = self.carry_out(&pending, |_, planned, record| {
            record.map(|record| records.push(record)).ok_or(planned)
        });
        if let Err(PlannedRun { experiment, engine, .. }) = outcome {
            self.say(format!("{}: rounds in which {engine} cannot run are not recorded", experiment.name));
            return Ok(());
        }
        if records.is_empty() { Ok(()) } else { self.record(&records) }
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.console.bar.finish_and_clear();
        match self.errors {
            0 => refuse_wrong(self.wrong),
            errors => Err(Failure::Error(format!(
                "{errors} runs could not be carried out; the same command tries them again"
            ))),
        }
    }

    /// The `planned_runs` are of one experiment. `take` gets the record of each that could be carried out.
    fn carry_out<'c, 'e, E>(
        &mut self,
        planned_runs: &[&'c PlannedRun<'e>],
        mut take: impl FnMut(&mut Self, &'c PlannedRun<'e>, Option<Record>) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(first) = planned_runs.first() else { return Ok(()) };
        self.console.bar.set_message(first.to_string());
        let (mut following, console) = (planned_runs.iter().skip(1), self.console.clone());
        supervisor::run_all(
            planned_runs,
            supervisor::parallel_runs(first, self.index.host.usable_cpus),
            &|warning| console.say(warning),
            |planned, outcome| {
                following.next().inspect(|next| self.console.bar.set_message(next.to_string()));
                let record = self.complete(planned, outcome);
                take(self, planned, record)
            },
        )
    }

    fn complete(&mut self, planned: &PlannedRun<'_>, outcome: Outcome) -> Option<Record> {
        self.console.bar.inc(1);
        match outcome {
            Ok((mut record, killed)) => {
                let (start, suspended) = std::mem::replace(&mut self.lap, (Instant::now(), suspensions()));
                // A night under Ctrl-Z must not spend the budget.
                let cost = if suspended == self.lap.1 {
                    start.elapsed()
                } else {
                    Duration::from_nanos(record.elapsed_ns)
                };
                record.run = planned.run;
                record.study = Some(self.tag(planned, killed, cost));
                if let Some(name) = unrecorded_setting(planned, &record) {
                    let workload = &planned.flags.program;
                    self.say(format!(
                        "{workload}'s records lack {name}, so reports pool its values; add it to `params`"
                    ));
                }
                Some(record)
            }
            Err(cause) => {
                self.errors += 1;
                let (name, workload) = (&planned.experiment.name, &planned.flags.program);
                self.say(format!("{name}: {workload} could not run: {cause}"));
                None
            }
        }
    }

    fn tag(&self, planned: &PlannedRun<'_>, killed: Option<&str>, cost: Duration) -> StudyTag {
        let mut tag = StudyTag::default();
        tag.experiment.clone_from(&planned.experiment.name);
        tag.title.clone_from(&planned.experiment.title);
        tag.command.clone_from(&planned.experiment.command);
        tag.position = Some(planned.experiment.position);
        tag.axis = planned.experiment.axis();
        tag.cell = planned.flags.command();
        tag.flags.clone_from(&planned.flags.values);
        tag.killed = killed.map(str::to_owned);
        tag.timeout_s = Some(planned.experiment.timeout.as_secs_f64());
        tag.memory_mb = Some(planned.experiment.memory_mb);
        tag.wall_ns = Some(cost.as_nanos() as u64);
        tag.slurm_task.clone_from(&self.slurm_task);
        tag.capacity = self.slurm_task.as_ref().map(|_| Capacity::here().0);
        tag
    }

    fn record(&mut self, records: &[Record]) -> Result<(), Failure> {
        self.file.write(records)?;
        for record in records {
            self.index.add(record);
            self.wrong += usize::from(is_wrong_though_safe(record));
            let name = record.study.as_ref().map_or("", |tag| &tag.experiment);
            if self.index.has_changed_input(record) {
                self.say(format!("{name}: its input changed during the sweep; run the command again"));
            }
            if let Some(remark) = remark(record) {
                self.say(format!("{name}: {} {remark}; it is recorded as such", record.engine));
            }
        }
        Ok(())
    }
}

impl RoundRunner for Runner<'_> {
    fn index(&self) -> &RunIndex {
        &self.index
    }

    fn run_round(&mut self, condition: &Condition<'_>, run: u64) -> Result<bool, Failure> {
        self.run(&condition.round(run)).map(|()| true)
    }

    fn runs(&self) -> usize {
        self.index.recorded()
    }

    fn say(&mut self, message: String) {
        self.console.say(message);
    }
}

/// One that the sweep varies, and that the program has forgotten to name.
fn unrecorded_setting<'e>(planned: &PlannedRun<'e>, record: &Record) -> Option<&'e String> {
    let mut swept = planned.experiment.settings.iter().filter(|(_, setting)| setting.values.len() > 1);
    let is_missing = |name: &str| {
        Role::of(name).changes_transactions()
            && !OPTIONAL.contains(&name)
            && planned.flags.values.contains_key(name)
            && record.params.get(name).is_none()
    };
    swept.find(|(name, _)| is_missing(name)).map(|(name, _)| name)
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
