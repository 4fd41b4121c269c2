//! Sets of CPUs or nodes as the kernel spells them.

pub const MAX_ID: usize = 65_535;

/// Such as `0,2,4-7`, in the order given.
pub fn parse(text: &str) -> Option<Vec<usize>> {
    let mut ids = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        if first > last || last > MAX_ID || ids.len() > MAX_ID {
            return None;
        }
        ids.extend(first..=last);
    }
    Some(ids)
}

/// Such as `ff,00000001`: hexadecimal words of 32 bits, the highest first.
pub fn parse_mask(text: &str) -> Option<Vec<usize>> {
    let mut ids = Vec::new();
    for (index, word) in text.rsplit(',').enumerate() {
        let word = u32::from_str_radix(word, 16).ok()?;
        ids.extend((0..32).filter(|bit| word >> bit & 1 == 1).map(|bit| 32 * index + bit));
    }
    Some(ids)
}

pub fn spell(ids: &[usize]) -> String {
    let ranges = ids.chunk_by(|&low, &high| low.checked_add(1) == Some(high)).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    ranges.collect::<Vec<_>>().join(",")
}
