//! The short answer.

use super::pivot::crossing;
use super::*;

const ENGINES: [&str; 7] = ["ksftm", "pkto", "sv-sftm", "norec", "tl2", "lock", "fine-locks"];

/// The shape of the quick study on these numbers of threads, and with its simulated part if there are few. The engines'
/// worst cases are in the ratio 3 : 1 : 2 : 3 : 4 : 5 : 6.
pub fn quick(threads: &[u64]) -> String {
    let both = ["kmeans, 5 clusters", "kmeans, 5, tuned", "labyrinth", "labyrinth, tuned"];
    let measured = [&["kmeans, 40 clusters"], &both[..], &["labyrinth, all cells"]].concat();
    let measured = measured.into_iter().map(|title| (title, threads, json!({})));
    let small = both.into_iter().filter(|_| threads.len() < 3);
    let experiments = measured.chain(small.map(|title| (title, &[4, 14, 56][..], simulated())));
    let mut records = String::new();
    for (position, (title, threads, source)) in experiments.enumerate() {
        let tag = json!({"experiment": format!("e{position}"), "title": title, "axis": "threads", "position": position});
        for (&threads, (share, engine)) in
            threads.iter().cartesian_product([3, 1, 2, 3, 4, 5, 6].into_iter().zip(ENGINES))
        {
            let changes =
                json!({"workload": title.split(',').next(), "study": tag, "threads": threads, "params": {}});
            records += &runs(engine, &spread(1000 * threads * share, 6), with(changes, source.clone()));
        }
    }
    records
}

fn screen(records: &str) -> String {
    with_report(records, "--html q.html", |report| written(report, BRIEF)).unwrap()
}

fn assert_in_order(text: &str, parts: &[&str]) {
    parts
        .iter()
        .fold(0, |from, part| from + text[from..].find(part).unwrap_or_else(|| panic!("{part}\n\n{text}")));
}

#[test]
fn it_fits_a_screen_on_a_small_machine_and_on_a_server() {
    for threads in [&[1, 2][..], &[1, 2, 14, 28, 56]] {
        let screen = screen(&quick(threads));
        assert!(
            screen.lines().count() <= 50 && screen.lines().all(|line| line.chars().count() <= 100),
            "{screen}"
        );
    }
}

#[test]
fn it_has_three_tables_and_a_count_for_each_rival_and_the_simulation_comes_after() {
    let expected = [
        "Measured: 2 threads, 6 rounds, on one input. Marks: - surely lower than ksftm by over 10%",
        "Worst case, µs aborts 1 thread ksftm pkto sv-sftm norec tl2 lock fine-locks \
         kmeans, 40 clusters 0.03 3.08 6.15 2.05- 4.10- 6.15 8.20+ 10.2+ 12.3+ kmeans, 5 clusters",
        "Against pkto, ksftm's worst case is lower at 0 settings, higher at 6, not told apart at 0.",
        "Against norec, ksftm's worst case is lower at 0 settings, higher at 0, not told apart at 6.",
        "Against tl2, ksftm's worst case is lower at 6 settings, higher at 0, not told apart at 0.",
        "99th percentile, ns 1 thread ksftm",
        "Million commits/s 1 thread ksftm",
        "Simulated on two Xeon E5-2690 v4: 6 rounds",
        "kmeans, 5 clusters 56 0.03 172 57.4? 115 172 230 287 344 kmeans, 5, tuned",
        "Against pkto, ksftm's worst case is lower at 0 settings, higher at 0, not told apart at 12 (12 with ?).",
        "1 thread is ksftm's figure with no conflict",
    ];
    let [html, _, markdown, _] = render(&quick(&[1, 2]));
    assert_in_order(&brief(&quick(&[1, 2]), ""), &expected);
    assert_in_order(&html, &["Worst case, µs", r#"sure">2.05<b>−"#, "Against pkto", "<svg", "In full"]);
    assert_in_order(&markdown, &["| Worst case, µs | aborts |", "| 2.05- |", "Against pkto", "# In full"]);
}

#[test]
fn a_large_sweep_shows_its_ends_and_counts_every_setting() {
    let all = quick(&[1, 2, 14, 28, 56]);
    let threads = |text: &str| {
        let rows = text.lines().take_while(|line| !line.starts_with("99th"));
        rows.filter_map(|row| row.strip_prefix("kmeans, 5 clusters")?.split_whitespace().next()).join(" ")
    };
    assert_eq!(threads(&screen(&all)), "2 56");
    assert_says(&brief(&all, ""), &["lower at 24 settings", "The counts are of all 24 settings"]);
    assert_eq!(threads(&screen(&quick(&[1, 2, 14]))), "2 14");
}

#[test]
fn a_row_names_whatever_varies_and_a_chosen_metric_has_one_table_with_its_ratios() {
    let text = brief(&crossing(&json!({})), "--metric worst-case");
    let expected = [
        "counter, objects=2, policy=none 9 8.20 65.6+ counter, objects=2, policy=queue 0.03 2.05 0.512-",
        "lower at 1 setting, higher at 4, not told apart at 1.",
        "Worst case over ksftm's tl2 counter, objects=2, policy=none 8.00 (8.00–8.00)+",
    ];
    assert_in_order(&text, &expected);
    assert!(!text.contains("percentile"), "{text}");
}

#[test]
fn rows_with_more_threads_than_cpus_or_paths_say_so_and_the_former_get_no_verdict() {
    let at = |threads| json!({"threads": threads, "host": {"usable_cpus": 50}});
    let points = [2, 49, 64].into_iter().cartesian_product([("ksftm", 1000), ("norec", 9000)]);
    let records =
        points.map(|(threads, (engine, least))| runs(engine, &spread(least, 6), at(threads))).join("");
    let expected = [
        "labyrinth 2 0.03 1.02 9.22+ labyrinth 49 > paths 0.03 1.02 9.22+ labyrinth 64 > CPUs, paths 0.03 1.02 9.22 Against",
        "lower at 2 settings, higher at 0, not told apart at 0. No verdict at 1 setting with more threads than CPUs.",
    ];
    assert_says(&brief(&records, ""), &expected);
    assert_eq!(columns(&records, "", "verdict")[3..], ["worse", "worse", ""]);
}

#[test]
fn more_series_than_fit_a_line_go_on_beneath() {
    let records =
        (0..30).map(|engine| runs(&format!("engine{engine}"), &spread(1000, 6), json!({}))).join("");
    let screen = screen(&records);
    assert!(screen.lines().all(|line| line.chars().count() <= 100), "{screen}");
    assert_eq!(screen.matches(" 1.02").count(), 30, "{screen}");
}

#[test]
fn the_page_ends_with_the_commands_that_make_it_again() {
    let end = |revision: &str, command: &str| {
        let [html, ..] =
            render(&line("ksftm", 5, json!({"host": {"revision": revision}, "study": {"command": command}})));
        let page = parse_page(&html);
        page.descendants().rfind(|node| node.is_element()).unwrap().text().unwrap().to_owned()
    };
    assert_in_order(
        &end("1a2b", "./run.sh server"),
        &["git checkout 1a2b\ncargo build", "\n./run.sh server\nstm-study report in --html report.html"],
    );
    assert_says(
        &end("1a2b-modified", "stm-study run 'a b'"),
        &["1a2b   # but the source had been edited", "\nstm-study run 'a b'"],
    );
    assert_in_order(
        &end("; rm x", ""),
        &["# The records do not name the source's revision.\ncargo build", "\n# Some records name no sweep"],
    );
}

#[test]
fn fairness_is_jains_index_of_the_threads_commits() {
    let of = |engine, commits| runs(engine, &spread(1000, 6), json!({"commits_by_thread": commits}));
    let records = of("ksftm", [50, 50]) + &of("tl2", [100, 0]) + &of("lock", [75, 25]);
    assert_says(&brief(&records, "--metric fairness"), &["labyrinth 0.03 1 0.500- 0.800-"]);
}

#[test]
fn the_figure_of_an_engine_that_fell_behind_its_load_is_a_bound() {
    let of = |engine, start: u64| {
        let slow = json!({"start_ns": start, "time_ns": 30_000, "attempts": 1, "backlog_ns": 29_000});
        runs(engine, &[30_000; 6], json!({"slowest": [slow]}))
    };
    // The first had caught up by the end.
    assert_says(&brief(&(of("ksftm", 1_000) + &of("tl2", 70_000)), ""), &["0.03 30 ≥30", "fell behind"]);
}
