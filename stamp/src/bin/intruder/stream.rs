//! The traffic: random flows, cut into packets that arrive in a random order.

use std::ops::Range;

use harness::{Failure, ensure_memory};
use stamp::Random;

use crate::detector::Detector;

const MAX_BYTES: u64 = 1 << 31;
/// No signature is longer.
const LONGEST_ATTACK: u32 = 7;

#[derive(Clone, Copy)]
pub struct Traffic {
    /// Per cent.
    pub attacks: u32,
    pub length: u32,
    pub flows: u32,
    pub seed: u64,
}

pub struct Flow {
    pub bytes: Range<u32>,
    pub is_attack: bool,
}

pub struct Packet {
    pub flow: u32,
    /// Its place in its flow, and how many that has.
    pub fragment: u32,
    pub fragments: u32,
    pub bytes: Range<u32>,
}

#[derive(Default)]
pub struct Stream {
    /// All flows, end to end.
    pub text: Vec<u8>,
    pub flows: Vec<Flow>,
    pub packets: Vec<Packet>,
    /// Indices of the packets, in the order in which they come.
    pub arrivals: Vec<u32>,
}

impl Stream {
    pub fn generate(Traffic { attacks, length, flows, seed }: Traffic) -> Result<Self, Failure> {
        let most_bytes = u64::from(flows) * u64::from(length.max(LONGEST_ATTACK));
        if most_bytes > MAX_BYTES {
            return Err(Failure::Usage(format!(
                "-n{flows} flows of -l{length} bytes could pass the limit of 2 GiB"
            )));
        }
        // A flow is half as long as it may be, and has a packet for every two bytes.
        ensure_memory(most_bytes * 16 + u64::from(flows) * 48, &format!("a stream of {flows} flows"))?;
        let (mut stream, mut random, detector) = (Self::default(), Random::new(seed), Detector::new());
        for _ in 0..flows {
            let mut text = if random.below(100) < attacks {
                detector.signature(random.below(detector.signatures())).to_vec()
            } else {
                (0..=random.below(length))
                    .map(|_| b' ' + random.below((b'~' - b' ' + 1).into()) as u8)
                    .collect()
            };
            let bytes = stream.add_packets(&text, random.below(text.len() as u32) + 1);
            stream.flows.push(Flow { bytes, is_attack: detector.is_attack(&mut text) });
        }
        stream.arrivals = (0..stream.packets.len() as u32).collect();
        random.shuffle(&mut stream.arrivals);
        Ok(stream)
    }

    /// The last packet takes what is left over.
    fn add_packets(&mut self, text: &[u8], fragments: u32) -> Range<u32> {
        let (flow, start, each) =
            (self.flows.len() as u32, self.text.len() as u32, text.len() as u32 / fragments);
        self.text.extend_from_slice(text);
        let end = self.text.len() as u32;
        self.packets.extend((0..fragments).map(|fragment| {
            let from = start + fragment * each;
            Packet {
                flow,
                fragment,
                fragments,
                bytes: from..if fragment + 1 == fragments { end } else { from + each },
            }
        }));
        start..end
    }
}

pub fn span(bytes: &Range<u32>) -> Range<usize> {
    bytes.start as usize..bytes.end as usize
}
