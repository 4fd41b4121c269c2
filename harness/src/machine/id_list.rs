//! Sets of CPUs or nodes as the kernel spells them.

pub const MAX_ID: usize = 65_535;

/// Such as `0,2,4-7`, in the order given. `0-7:2` is every second of that range, as `taskset` writes it.
pub fn parse(text: &str) -> Option<Vec<usize>> {
    let mut ids = Vec::new();
    for part in text.split(',') {
        let (range, stride) = part.split_once(':').unwrap_or((part, "1"));
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let [first, last, stride] = [first, last, stride].map(|number| number.trim().parse::<usize>().ok());
        let (first, last, stride) = (first?, last?, stride?);
        if first > last || last > MAX_ID || stride == 0 || ids.len() > MAX_ID {
            return None;
        }
        ids.extend((first..=last).step_by(stride));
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
