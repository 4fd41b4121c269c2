//! One thread's transactions: drawn once, and repeated in every attempt.

use std::ops::Range;

use harness::charge;
use ksftm::{Culprit, Engine, Error, Stm, TArray, Transaction};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Zipf;

use crate::mix::{Mix, Mode};

/// What every object starts with.
pub const INITIAL: i64 = 1000;
/// A blind write stores its thread's number above these bits, and a serial number in them.
const SERIAL_BITS: u32 = 48;
/// In a simulation: putting an access in the order of locking. It is an estimate.
const CYCLES_PER_SORTED_ACCESS: f64 = 15.0;

pub fn objects<E: Engine>(stm: &Stm<E>, mix: &Mix) -> TArray<i64, E> {
    stm.array(std::iter::repeat_n(INITIAL, mix.objects))
}

pub fn name<E: Engine>(objects: &TArray<i64, E>, culprit: Culprit) -> Option<String> {
    let Range { start, end } = objects.positions(culprit)?;
    Some(if end - start == 1 { format!("object {start}") } else { format!("objects {start} to {}", end - 1) })
}

/// The thread that would have written this value blindly.
pub fn author(value: i64) -> Option<usize> {
    usize::try_from((value >> SERIAL_BITS) - 1).ok()
}

#[derive(Clone, Copy)]
struct Access {
    kind: Kind,
    object: u32,
    /// What a write stores or adds.
    value: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Read,
    Write,
    /// The first read of an object, in a transaction that may go on to read them all.
    Audit,
    /// Writes the value last read, which is of the same object, plus an amount.
    Add,
}

/// What a thread leaves for verification.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// In blind mode, its last committed write to each object, or 0.
    pub last_writes: Vec<i64>,
    /// A wrong total that one of its attempts saw.
    pub wrong_total: Option<i64>,
    /// The attempts that read every object.
    pub audits: u64,
}

pub struct Client {
    mix: Mix,
    is_long: bool,
    rng: ChaCha8Rng,
    zipf: Option<Zipf<f64>>,
    last_value: i64,
    script: Vec<Access>,
    to_lock: Vec<u32>,
    /// Which objects the script reads. Empty if it cannot read them all, or there is no total.
    seen: Vec<bool>,
    pub evidence: Evidence,
}

impl Client {
    pub fn new(mix: &Mix, seed: u64, thread: usize) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread as u64 + 1);
        let may_audit = mix.mode == Mode::Transfer && mix.most_accesses(thread) >= mix.objects;
        let blind_objects = if mix.mode == Mode::Blind { mix.objects } else { 0 };
        Self {
            mix: mix.clone(),
            is_long: mix.is_long(thread),
            rng,
            zipf: Zipf::new(mix.objects as f64, mix.zipf).ok().filter(|_| mix.zipf > 0.0),
            last_value: (thread as i64 + 1) << SERIAL_BITS,
            script: Vec::with_capacity(mix.most_accesses(thread)),
            to_lock: Vec::with_capacity(mix.most_accesses(thread)),
            seen: vec![false; if may_audit { mix.objects } else { 0 }],
            evidence: Evidence { last_writes: vec![0; blind_objects], ..Evidence::default() },
        }
    }

    /// Draws the next transaction.
    #[inline]
    pub fn draw(&mut self) {
        self.script.clear();
        self.seen.fill(false);
        match self.mix.mode {
            _ if self.is_long => self.draw_long(),
            Mode::Blind => self.draw_blind(),
            Mode::Transfer => self.draw_transfers(),
        }
    }

    /// Drawing counts in the throughput, so it does not branch on what it draws.
    #[inline]
    fn draw_blind(&mut self) {
        for _ in 0..self.mix.ops {
            let object = self.pick();
            let kind = if self.draws_read() { Kind::Read } else { Kind::Write };
            self.last_value += 1;
            self.script.push(Access { kind, object, value: self.last_value });
        }
    }

    fn draw_transfers(&mut self) {
        for _ in 0..self.mix.ops {
            let from = self.pick();
            self.push_read(from);
            if !self.draws_read() {
                let to = self.pick();
                let to = if to == from { (to + 1) % self.mix.objects as u32 } else { to };
                let amount = i64::from(self.below(100)) + 1;
                self.script.push(Access { kind: Kind::Add, object: from, value: -amount });
                self.push_read(to);
                self.script.push(Access { kind: Kind::Add, object: to, value: amount });
            }
        }
    }

    fn draw_long(&mut self) {
        (0..self.mix.objects as u32).for_each(|object| self.push_read(object));
        let object = self.pick();
        if self.mix.mode == Mode::Blind {
            self.last_value += 1;
            self.script.push(Access { kind: Kind::Write, object, value: self.last_value });
        } else {
            // One write can keep the total only by writing back what was read.
            self.push_read(object);
            self.script.push(Access { kind: Kind::Add, object, value: 0 });
        }
    }

    #[inline(always)]
    fn draws_read(&mut self) -> bool {
        self.below(100) < self.mix.reads
    }

    /// Within a part in 2^32 / `bound` of uniform, with no branch to mispredict.
    #[inline(always)]
    fn below(&mut self, bound: u32) -> u32 {
        ((u64::from(self.rng.next_u32()) * u64::from(bound)) >> 32) as u32
    }

    #[inline(always)]
    fn pick(&mut self) -> u32 {
        match self.zipf {
            Some(zipf) => (self.rng.sample(zipf) as u32).clamp(1, self.mix.objects as u32) - 1,
            None => self.below(self.mix.objects as u32),
        }
    }

    #[inline(always)]
    fn push_read(&mut self, object: u32) {
        let is_first = self.seen.get_mut(object as usize).is_some_and(|seen| !std::mem::replace(seen, true));
        self.script.push(Access { kind: if is_first { Kind::Audit } else { Kind::Read }, object, value: 0 });
    }

    /// The reads and writes in the drawn transaction.
    #[inline]
    pub fn accesses(&self) -> usize {
        self.script.len()
    }

    /// One attempt at the drawn transaction, which calls `think` between its accesses.
    #[inline(always)]
    pub fn attempt<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        objects: &'e TArray<i64, E>,
        think: Option<&impl Fn()>,
    ) -> Result<(), Error> {
        if tx.takes_locks() {
            self.lock_in_order(tx, objects)?;
        }
        let (mut last_read, mut audited, mut total) = (0, 0, 0);
        for (index, &Access { kind, object, value }) in self.script.iter().enumerate() {
            if let Some(think) = think.filter(|_| index > 0) {
                think();
            }
            let object = objects.at(object as usize);
            if matches!(kind, Kind::Write | Kind::Add) {
                tx.write(object, if kind == Kind::Add { last_read + value } else { value })?;
                continue;
            }
            last_read = tx.read(object)?;
            if kind == Kind::Audit {
                (audited, total) = (audited + 1, total + last_read);
                // As soon as all are read, so that a later abort cannot hide a wrong total.
                if audited == self.mix.objects {
                    self.evidence.audits += 1;
                    if total != INITIAL * audited as i64 {
                        self.evidence.wrong_total = Some(total);
                    }
                }
            }
        }
        Ok(())
    }

    fn lock_in_order<'e, E: Engine>(
        &mut self,
        tx: &mut Transaction<'e, E>,
        objects: &'e TArray<i64, E>,
    ) -> Result<(), Error> {
        self.to_lock.clear();
        self.to_lock.extend(self.script.iter().map(|access| access.object));
        self.to_lock.sort_unstable();
        charge::<E>(|| self.to_lock.len() as f64 * CYCLES_PER_SORTED_ACCESS);
        self.to_lock.iter().try_for_each(|&object| tx.lock(objects.at(object as usize)))
    }

    /// Notes that the drawn transaction has committed.
    #[inline]
    pub fn committed(&mut self) {
        if self.mix.mode == Mode::Blind {
            // Values only rise, so a maximum does this without a branch.
            for &Access { kind, object, value } in &self.script {
                let last = &mut self.evidence.last_writes[object as usize];
                *last = (*last).max(value * i64::from(kind == Kind::Write));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mix(mode: Mode, zipf: f64) -> Mix {
        Mix { objects: 10, ops: 100_000, reads: 90, mode, zipf, long_threads: 1, transactions: 1 }
    }

    #[test]
    fn operations_follow_the_mix() {
        // Zipf's law with exponent 1 gives the first of ten objects 1 / 2.929 of the draws.
        for (zipf, expected_on_first) in [(0.0, 9000), (1.0, 30_727)] {
            let mut client = Client::new(&mix(Mode::Blind, zipf), 1, 1);
            client.draw();
            let count = |test: fn(&&Access) -> bool| client.script.iter().filter(test).count();
            assert!(count(|access| access.kind == Kind::Read).abs_diff(90_000) < 500);
            assert!(
                count(|access| access.kind == Kind::Read && access.object == 0).abs_diff(expected_on_first)
                    < 500
            );
        }
    }

    #[test]
    fn an_attempt_that_sees_a_wrong_total_is_caught_before_it_ends() {
        let (stm, mix) = (Stm::ksftm(ksftm::Config::default()), mix(Mode::Transfer, 0.0));
        let objects = objects(&stm, &mix);
        stm.store(objects.at(3), INITIAL - 1).unwrap();
        let (mut client, mut tx) = (Client::new(&mix, 1, 0), stm.transaction().unwrap());
        client.draw();
        tx.begin().unwrap();
        client.attempt(&mut tx, &objects, None::<&fn()>).unwrap();
        assert_eq!((client.evidence.audits, client.evidence.wrong_total), (1, Some(9999)));
    }
}
