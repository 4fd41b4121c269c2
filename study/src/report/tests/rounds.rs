//! Ratios are taken within rounds, whatever their inputs, and their intervals and verdicts hold as often as they claim.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::stats;

/// A round for each seed and max-time, on an input of this name.
fn seeded(engine: &str, input: &str, rounds: impl IntoIterator<Item = (u64, u64, u64)>) -> String {
    let of_round = |(number, seed, max_time): (u64, u64, u64)| {
        let checksum = if input.starts_with("generated ") { seed } else { 0 };
        line(
            engine,
            max_time,
            json!({"run": number, "params": {"input": input, "input_sha256": checksum, "seed": seed}}),
        )
    };
    rounds.into_iter().map(of_round).collect()
}

#[test]
fn rounds_on_new_inputs_are_one_point_and_what_the_input_does_to_both_cancels() {
    let of = |engine, tenths: u64| {
        seeded(engine, "generated x", (0..8).map(|run| (run, run + 1, tenths * 100 * (8 - run))))
    };
    let records = of("ksftm", 10) + &of("tl2", 12);
    let names = "runs inputs metric_ratio metric_ratio_low metric_ratio_high verdict";
    assert_eq!(columns(&records, "", names)[1..], ["8 8 1.2 1.2 1.2 worse"]);
    assert_says(&brief(&records, ""), &["8 rounds, each on a new input."]);
}

#[test]
fn a_file_or_one_seed_is_called_one_input_and_several_seeds_are_pooled() {
    for (input, seeds, words) in [
        ("maze.txt", [1, 2, 3, 4, 5, 6], "6 rounds, on one input."),
        ("generated x", [5; 6], "6 rounds, on one input."),
        ("generated x", [5, 7, 5, 7, 5, 7], "6 rounds, on 2 inputs."),
    ] {
        let records = seeded("ksftm", input, (0..).zip(seeds).map(|(run, seed)| (run, seed, 1000 + run)));
        assert_says(&brief(&records, ""), &[words]);
    }
    let of = |input| seeded("ksftm", input, (0..6).map(|run| (run, run, 1000)));
    let text = brief(&(of("generated x") + &of("maze.txt")), "");
    assert_says(&text, &["input=generated x 0.03", "input=maze.txt, on one input 0.03"]);
}

#[test]
fn runs_that_share_no_round_are_paired_by_their_number() {
    let of =
        |seed: u64| seeded("ksftm", "generated x", (0..6).map(|run| (run, seed, 1000 * seed * (run + 1))));
    assert_eq!(columns(&(of(1) + &of(3)), "--compare seed", "metric_ratio_low metric_ratio_high")[1], "3 3");
}

#[test]
fn runs_of_one_number_are_not_paired_by_their_size() {
    let of =
        |engine, factor: u64| (1..=40).map(|size| line(engine, factor * size * size, json!({}))).join("");
    let [low, high] =
        figures(&(of("ksftm", 100) + &of("tl2", 115)), "tl2", 2, ["metric_ratio_low", "metric_ratio_high"]);
    assert!(high.parse::<f64>().unwrap() > 1.5 * low.parse::<f64>().unwrap(), "{low} {high}");
}

/// A max-time with this spread, on an input of this size. One run in twenty is thirty times as slow.
fn draw(random: &mut ChaCha8Rng, size: f64, spread: f64) -> f64 {
    let pause = if random.random_bool(0.05) { 30.0 } else { 1.0 };
    size * pause * (spread * random.sample::<f64, _>(StandardNormal)).exp()
}

#[test]
fn the_interval_covers_the_true_ratio_however_the_spreads_differ() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (rounds, spreads) in [6, 10, 30, 100].into_iter().cartesian_product([[0.3, 0.3], [0.02, 1.0]]) {
        // The true median of the rounds' ratios is 1.5, since the logarithm of their noise is symmetric.
        let covers = |_: &u32| {
            let round = |_| {
                let size = random.random_range(1.0..10.0);
                (draw(&mut random, 1.5 * size, spreads[0]), draw(&mut random, size, spreads[1]))
            };
            let (low, high) = stats::ratio((0..rounds).map(round)).unwrap().interval.unwrap();
            (low..high).contains(&1.5)
        };
        let share = (0..4000).filter(covers).count() as f64 / 40.0;
        println!("{rounds} rounds, spreads {spreads:?}: {share}% covered");
        assert!((94.5..99.0).contains(&share));
    }
}

/// The share of 200 comparisons of eleven engines in 30 rounds, in per cent, in which some rival gets a verdict.
fn verdict_rate(spread: f64, factor: f64) -> usize {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut records = String::new();
    for (trial, engine) in (0..200).cartesian_product(0..11) {
        let times =
            (0..30).map(|_| draw(&mut random, if engine == 1 { 1e4 * factor } else { 1e4 }, spread) as u64);
        records += &runs(&format!("e{engine}"), &times.collect_vec(), json!({"params": {"trial": trial}}));
    }
    let decided =
        rows(&records, "").into_iter().filter(|row| ["better", "worse"].contains(&&*row["verdict"]));
    decided.unique_by(|row| row["value"].clone()).count() / 2
}

#[test]
#[ignore = "slow"]
fn equal_engines_are_seldom_told_apart_and_unequal_ones_mostly_are() {
    for (spread, most_false, fewest_true) in [(0.2, 3, 90), (0.4, 10, 50)] {
        let [equal, unequal] = [1.0, 1.5].map(|factor| verdict_rate(spread, factor));
        println!(
            "spread {spread}: a verdict in {equal}% among equals, and in {unequal}% with one 1.5 times as slow"
        );
        assert!(equal <= most_false && unequal >= fewest_true);
    }
}
