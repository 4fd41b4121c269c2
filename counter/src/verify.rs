//! Checks the final values against what the threads did, without any engine.

use ksftm::{Engine, Error, Stm, TArray};

use crate::client::{Client, Evidence, INITIAL, author};
use crate::mix::Mode;

pub struct Outcome {
    values: Vec<i64>,
    threads: Vec<Evidence>,
}

impl Outcome {
    /// No transaction may be live.
    pub fn gather<E: Engine>(
        stm: &Stm<E>,
        objects: &TArray<i64, E>,
        clients: Vec<Client>,
    ) -> Result<Self, Error> {
        let values = objects.iter().map(|object| stm.load(object)).collect::<Result<_, _>>()?;
        Ok(Self { values, threads: clients.into_iter().map(|client| client.evidence).collect() })
    }

    pub fn audits(&self) -> u64 {
        self.threads.iter().map(|thread| thread.audits).sum()
    }

    pub fn verify(&self, mode: Mode) -> Result<(), String> {
        match mode {
            Mode::Blind => self.each_value_is_a_last_write(),
            Mode::Transfer => self.the_total_held(),
        }
    }

    /// In any serial order that respects real time, an object ends with some thread's last write.
    fn each_value_is_a_last_write(&self) -> Result<(), String> {
        for (object, &value) in self.values.iter().enumerate() {
            let is_right = match author(value).and_then(|thread| self.threads.get(thread)) {
                Some(thread) => thread.last_writes[object] == value,
                None => value == INITIAL && self.threads.iter().all(|thread| thread.last_writes[object] == 0),
            };
            if !is_right {
                return Err(format!("object {object} does not hold any thread's last committed write"));
            }
        }
        Ok(())
    }

    fn the_total_held(&self) -> Result<(), String> {
        let expected = INITIAL * self.values.len() as i64;
        if let Some(seen) = self.threads.iter().find_map(|thread| thread.wrong_total) {
            return Err(format!("a transaction saw a total of {seen}, not {expected}"));
        }
        match self.values.iter().sum::<i64>() {
            total if total == expected => Ok(()),
            total => Err(format!("the final total is {total}, not {expected}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lost_stale_and_aborted_writes_are_rejected() {
        let written = (1 << 48) + 7;
        let threads = vec![Evidence { last_writes: vec![written, 0], ..Evidence::default() }];
        let verify = |values: [i64; 2]| {
            Outcome { values: values.into(), threads: threads.clone() }.verify(Mode::Blind)
        };
        assert_eq!(verify([written, INITIAL]), Ok(()));
        for spoiled in [
            [INITIAL, INITIAL],
            [written - 1, INITIAL],
            [written, written + 1],
            [written, -5],
            [9 << 48, INITIAL],
        ] {
            assert!(verify(spoiled).is_err(), "{spoiled:?}");
        }
    }

    #[test]
    fn a_wrong_total_is_rejected_at_the_end_or_on_the_way() {
        let verify = |values: [i64; 2], wrong_total| {
            let threads = vec![Evidence { wrong_total, ..Evidence::default() }];
            Outcome { values: values.into(), threads }.verify(Mode::Transfer)
        };
        assert_eq!(verify([2100, -100], None), Ok(()));
        assert_eq!(verify([2100, -99], None).unwrap_err(), "the final total is 2001, not 2000");
        assert_eq!(verify([2100, -100], Some(7)).unwrap_err(), "a transaction saw a total of 7, not 2000");
    }
}
