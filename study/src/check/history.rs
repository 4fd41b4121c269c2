//! A history reduced to what each attempt took from others and gave to them.

use std::collections::HashMap;
use std::fmt;

use harness::HistoryOp;
use ksftm::Operation;

/// The writer of every initial value.
pub const INITIAL_WRITER: u64 = 0;

pub struct History {
    pub title: String,
    pub attempts: Vec<Attempt>,
}

pub struct Attempt {
    pub line: usize,
    /// Also its id.
    pub begin: u64,
    /// After its last operation, and before its commit.
    pub closing: u64,
    pub end: u64,
    /// The place of its versions, if it committed.
    pub order: Option<[u64; 2]>,
    /// Its first read of each object that it had not written.
    pub reads: Vec<Read>,
    /// The object and value of its last write to each, if it committed.
    pub writes: Vec<(u64, u64)>,
    /// When the last of `reads` began. Repeated reads are local, and show nothing of later commits.
    pub horizon: u64,
    /// An object for which a repeated read did not return what the attempt had last seen or written.
    pub unrepeatable: Option<u64>,
}

#[derive(Clone, Copy)]
pub struct Read {
    pub object: u64,
    pub value: u64,
    pub writer: u64,
}

impl Attempt {
    pub fn new(
        line: usize,
        [begin, closing, end]: [u64; 3],
        order: Option<[u64; 2]>,
        ops: &[HistoryOp],
    ) -> Self {
        let mut attempt = Self {
            line,
            begin,
            closing,
            end,
            order,
            reads: Vec::new(),
            writes: Vec::new(),
            horizon: begin,
            unrepeatable: None,
        };
        // The value and writer that each object has for this attempt.
        let mut view = HashMap::with_capacity(ops.len());
        for &op in ops {
            match op {
                HistoryOp::Write(object, value) => _ = view.insert(object, (value, begin)),
                HistoryOp::Read(object, value, writer, time) => match view.insert(object, (value, writer)) {
                    None => {
                        attempt.reads.push(Read { object, value, writer });
                        attempt.horizon = attempt.horizon.max(time);
                    }
                    Some(seen) if seen != (value, writer) => attempt.unrepeatable = Some(object),
                    Some(_) => {}
                },
            }
        }
        if order.is_some() {
            let written = view.into_iter().filter(|&(_, (_, writer))| writer == begin);
            attempt.writes.extend(written.map(|(object, (value, _))| (object, value)));
        }
        attempt
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "T{} (line {}{})",
            self.begin,
            self.line,
            if self.order.is_some() { "" } else { ", aborted" }
        )
    }
}

/// A stripe is named by the range of its elements.
pub fn name(object: u64) -> String {
    match (object % Operation::STRIPE_FACTOR, object / Operation::STRIPE_FACTOR) {
        (first, 0 | 1) => format!("object {first}"),
        (first, elements) => format!("objects {first} to {}", first + elements - 1),
    }
}
