//! Medians with 95% intervals. They come from the order of the figures, and so hold however heavy the tails are.

/// The standard deviations that hold 95% of a normal distribution.
const Z_95: f64 = 1.959_964;
/// With fewer, even the least and the most do not hold a median with 95% confidence.
pub const ROUNDS_FOR_AN_INTERVAL: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// `None` if there are too few figures for one.
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    /// Without its interval.
    pub fn alone(self) -> Self {
        Self { interval: None, ..self }
    }

    /// The interval's half-width in per cent: 10 if it runs from x / 1.1 to x × 1.1.
    pub fn half_width(self) -> Option<f64> {
        self.interval.map(|(low, high)| 100.0 * (quotient(high, low).sqrt() - 1.0))
    }
}

/// The interval is that of the sign test: each figure lies below the true median as often as a coin shows heads.
pub fn median(figures: impl IntoIterator<Item = f64>) -> Option<Estimate> {
    let mut figures = Vec::from_iter(figures);
    figures.sort_by(f64::total_cmp);
    let (count, last) = (figures.len() as f64, figures.len().checked_sub(1)?);
    // How many at each end lie outside it, by the normal approximation with a correction for continuity.
    let outside = (count - Z_95 * count.sqrt() - 1.0) / 2.0;
    Some(Estimate {
        value: figures[last / 2].midpoint(figures[last.div_ceil(2)]),
        interval: (outside >= 0.0).then(|| (figures[outside as usize], figures[last - outside as usize])),
    })
}

/// The median of the rounds' own ratios. What a round's runs share, such as their input, cancels in each.
pub fn ratio(rounds: impl IntoIterator<Item = (f64, f64)>) -> Option<Estimate> {
    median(rounds.into_iter().map(|(own, base)| quotient(own, base)))
}

pub fn mean(figures: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        figures.into_iter().fold((0.0, 0.0), |(sum, count), figure| (sum + figure, count + 1.0));
    (count > 0.0).then_some(sum / count)
}

/// Two zeros are equal.
pub fn quotient(own: f64, base: f64) -> f64 {
    if own == base { 1.0 } else { own / base }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_holds_the_median_in_95_per_cent_of_all_cases_and_hardly_more() {
        for count in 1..=500 {
            let interval = median((0..count).map(f64::from)).unwrap().interval;
            assert_eq!(interval.is_some(), count as usize >= ROUNDS_FOR_AN_INTERVAL);
            // The chance that at most so many figures lie on one given side of the median, twice.
            let missed = |outside: u32| {
                let ways = (0..=outside).scan(1.0, |ways, heads| {
                    Some(std::mem::replace(ways, *ways * f64::from(count - heads) / f64::from(heads + 1)))
                });
                2.0 * ways.sum::<f64>() / 2_f64.powi(count as i32)
            };
            let outside = interval.map(|(low, _)| low as u32);
            assert!(outside.is_none_or(|own| missed(own) <= 0.05 && missed(own + 2) > 0.05), "{count}");
        }
    }
}
