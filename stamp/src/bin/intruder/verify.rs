//! Every flow must have been reassembled exactly, inspected once, and judged rightly.

use crate::stream::{Stream, span};

#[derive(Clone, Copy)]
pub struct Inspection {
    pub flow: u32,
    pub is_attack: bool,
}

pub struct Outcome {
    pub inspections: Vec<Inspection>,
    /// As reassembled.
    pub text: Vec<u8>,
    /// Whether both queues and the tree are empty.
    pub is_drained: bool,
}

impl Outcome {
    pub fn found(&self) -> usize {
        self.inspections.iter().filter(|inspection| inspection.is_attack).count()
    }

    pub fn verify(&self, stream: &Stream) -> Result<(), String> {
        // STAMP counts flows from 1.
        let fault = |flow: usize, what: &str| Err(format!("flow {} was {what}", flow + 1));
        let mut verdicts = vec![None; stream.flows.len()];
        for &Inspection { flow, is_attack } in &self.inspections {
            if verdicts[flow as usize].replace(is_attack).is_some() {
                return fault(flow as usize, "inspected twice");
            }
        }
        for (index, (flow, verdict)) in stream.flows.iter().zip(verdicts).enumerate() {
            match verdict {
                None => return fault(index, "never inspected"),
                _ if self.text[span(&flow.bytes)] != stream.text[span(&flow.bytes)] => {
                    return fault(index, "garbled");
                }
                Some(is_attack) if is_attack != flow.is_attack => return fault(index, "misjudged"),
                Some(_) => {}
            }
        }
        if self.is_drained { Ok(()) } else { Err("packets or flows are left over".into()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Traffic;

    #[test]
    fn a_spoiled_outcome_is_rejected() {
        let stream = Stream::generate(Traffic { attacks: 50, length: 9, flows: 5, seed: 1 }).unwrap();
        let verdict = |spoil: fn(&mut Outcome)| {
            let inspections =
                (0..).zip(&stream.flows).map(|(flow, own)| Inspection { flow, is_attack: own.is_attack });
            let mut outcome =
                Outcome { inspections: inspections.collect(), text: stream.text.clone(), is_drained: true };
            spoil(&mut outcome);
            outcome.verify(&stream).err().unwrap_or_default()
        };
        assert_eq!(verdict(|_| ()), "");
        assert_eq!(verdict(|outcome| outcome.inspections[3].flow = 1), "flow 2 was inspected twice");
        assert_eq!(verdict(|outcome| _ = outcome.inspections.pop()), "flow 5 was never inspected");
        assert_eq!(verdict(|outcome| outcome.text[0] ^= 1), "flow 1 was garbled");
        assert_eq!(verdict(|outcome| outcome.inspections[2].is_attack ^= true), "flow 3 was misjudged");
        assert_eq!(verdict(|outcome| outcome.is_drained = false), "packets or flows are left over");
    }
}
