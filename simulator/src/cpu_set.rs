//! A set of CPUs, as bits in borrowed words.

pub struct CpuSet<'w>(pub &'w mut [u64]);

impl CpuSet<'_> {
    #[inline]
    pub fn contains(&self, cpu: usize) -> bool {
        self.0[cpu / 64] & 1 << (cpu % 64) != 0
    }

    #[inline]
    pub fn is_only(&self, cpu: usize) -> bool {
        let expected = |index: usize| u64::from(index == cpu / 64) << (cpu % 64);
        self.0.iter().enumerate().all(|(index, &word)| word == expected(index))
    }

    #[inline]
    pub fn insert(&mut self, cpu: usize) {
        self.0[cpu / 64] |= 1 << (cpu % 64);
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}
