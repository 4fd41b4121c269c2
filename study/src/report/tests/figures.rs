//! Charts, and the files for a paper.

use std::collections::HashSet;

use super::answer::quick;
use super::pivot::{crossing, study_of_k};
use super::*;

/// Each piece of text that is drawn.
fn texts(svg: &str) -> Vec<String> {
    let chart = roxmltree::Document::parse(svg).unwrap();
    chart
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| Some(node.text()?.to_owned()))
        .collect()
}

#[test]
fn each_figure_comes_three_ways_and_says_if_it_is_simulated() {
    let files = files(&quick(&[1, 2]), "");
    let charts: Vec<_> = files.keys().filter_map(|name| name.strip_suffix(".svg")).collect();
    assert!(charts.len() == 20 && files.len() == 3 * charts.len() + 6, "{charts:?}");
    for name in charts {
        let [svg, tex, csv] = ["svg", "tex", "csv"].map(|ending| &files[&format!("{name}.{ending}")]);
        let (drawn, tex) = (texts(svg).join(" "), tex.split_once('\n').unwrap().1);
        let is_simulated = ["e6", "e7", "e8", "e9", "simulated"].iter().any(|part| name.contains(part));
        for text in [&drawn, tex, csv] {
            assert_eq!(text.contains("imulated on two Xeon E5-2690 v4"), is_simulated, "{name}");
        }
        assert!(
            csv.lines().count() > 1 && tex.contains(r"\begin{axis}") && !tex.contains("xlabel={},"),
            "{name}"
        );
    }
}

#[test]
fn a_charts_three_files_and_the_tables_have_the_same_figures() {
    let slowest = json!({"slowest": [{"time_ns": 100, "attempts": 2, "lost_ns": 75}]});
    let files = files(
        &(runs("ksftm", &spread(4000, 7), slowest.clone())
            + &runs("tl2-irrevocable", &spread(1000, 7), slowest)),
        "",
    );
    let [svg, tex, csv, table, ratios] =
        ["parts.svg", "parts.tex", "parts.csv", "worst-case-table.tex", "worst-case-ratios-table.tex"]
            .map(|ending| &files[&format!("labyrinth-{ending}")]);
    assert_eq!(csv.lines().nth(2).unwrap(), "ksftm,4120,4000,4240,,ns,false,0.75,0,0,0,0,0.25,measured");
    assert!(
        tex.contains("{(0,-1.36)(3.09,-1.36)")
            && tex.contains("(4.12,-0.64)")
            && tex.contains(r"xlabel={worst case ($\mu$s)}"),
        "{tex}"
    );
    assert_says(table, &[r"& 4.12 & 1.03\rlap{$\scriptstyle -$} \\", "7 rounds, on one input."]);
    assert_says(ratios, &[r"0.25\rlap{$\scriptstyle -$}\\\tiny (0.25\textendash{}0.25)"]);
    let drawn = texts(svg);
    assert!(
        ["tl2-irrevocable", "4.12 µs", "worst case (µs)", "engine"]
            .iter()
            .all(|text| drawn.iter().any(|own| own == text))
    );
    // No lock was waited for, and one thread was not run.
    assert_eq!(drawn[drawn.len() - 3..], ["aborts", "last attempt", "95% interval"]);
}

#[test]
fn a_legend_has_no_interval_where_the_runs_are_too_few_for_one() {
    let records =
        [2, 4].map(|threads| runs("ksftm", &[1000, 3000, 9000], json!({"threads": threads}))).concat();
    assert!(!render(&records)[0].contains(">95% interval<"));
}

#[test]
fn long_names_are_written_in_full_and_no_two_ticks_are_alike() {
    let inputs =
        Vec::from_iter((1..=6).map(|number| format!("boards/{number}/a-long-name-with-the-same-ending.txt")));
    let of = |input: &String| {
        let changes = json!({"params": {"input": input}, "study": {"axis": "input"}});
        ["ksftm", "tl2-irrevocable@1a2b3c4d"]
            .map(|engine| runs(engine, &spread(1000, 6), changes.clone()))
            .concat()
    };
    let [html, ..] = render(&inputs.iter().map(of).collect::<String>());
    let page = parse_page(&html);
    let mut along_inputs = 0;
    for chart in page.descendants().filter(|node| node.has_tag_name("svg")) {
        let drawn = texts(&page.input_text()[chart.range()]);
        assert!(
            !drawn.concat().contains('…') && (drawn.concat().contains("tl2-irrevocable@1a2b3c4d")),
            "{drawn:?}"
        );
        if drawn.iter().any(|text| text.starts_with("A: ")) {
            let letters: HashSet<_> =
                drawn.iter().filter(|text| matches!(text.as_bytes(), [b'A'..=b'F'])).collect();
            assert!(
                letters.len() == 6 && inputs.iter().all(|input| drawn.concat().contains(input)),
                "{drawn:?}"
            );
            along_inputs += 1;
        }
    }
    assert!(along_inputs == 2);
}

#[test]
fn text_from_records_stays_text_in_figures_and_in_their_names() {
    let hostile = "=../\\input{/etc/passwd}%$&#^^M_~}]\n<b>中";
    let mut changes = json!({
        "workload": hostile, "params": {hostile: hostile}, "study": {"experiment": hostile, "title": hostile, "axis": hostile},
        "simulated": true, "virtual_machine": {"name": hostile},
    });
    changes.as_object_mut().unwrap().extend(tail(hostile).as_object().unwrap().clone());
    for (name, text) in files(
        &(runs(hostile, &spread(500, 6), changes.clone()) + &runs("ksftm", &spread(700, 6), changes)),
        "",
    ) {
        let (stem, ending) = name.split_once('.').unwrap();
        assert!(
            stem.starts_with("input-etc-passwd")
                && stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        );
        match ending {
            "svg" => assert!(texts(&text).concat().contains("<b>中")),
            "csv" => assert!(
                ::csv::Reader::from_reader(text.as_bytes())
                    .records()
                    .all(|row| row.unwrap().iter().all(|cell| !cell.starts_with('=')))
            ),
            _ => {
                let bare = text.replace(r"\\", "").replace(r"\{", "").replace(r"\}", "");
                assert!(text.is_ascii() && !text.contains(r"\input{") && !text.contains("^^"), "{text}");
                assert!(text.contains(r"\%\$\&\#\textasciicircum{}"), "{text}");
                assert_eq!(bare.matches('{').count(), bare.matches('}').count(), "{text}");
            }
        }
    }
}

#[test]
fn an_interval_that_the_axis_cuts_off_ends_in_an_arrow() {
    let legends = |slowest: u64| {
        let on = |threads| runs("ksftm", &[900, 950, 1000, 1050, 1100, slowest], json!({"threads": threads}));
        let files = files(&[2, 4].map(on).concat(), "");
        ["parts", "worst-case"]
            .map(|chart| files[&format!("labyrinth-{chart}.svg")].contains("beyond the axis"))
    };
    assert_eq!([legends(1500), legends(90_000)], [[false; 2], [true; 2]]);
}

#[test]
fn charts_against_threads_mark_the_landmarks_that_the_sweep_reaches() {
    let host = json!({"landmarks": {"node": 3, "socket": 5, "siblings": 9}});
    let page = |counts: &[u32]| {
        let records: String = counts
            .iter()
            .map(|threads| line("ksftm", 9, json!({"threads": threads, "host": host})))
            .collect();
        let [html, ..] = render(&records);
        [">second node<", ">second socket<", ">sibling threads<"].map(|mark| html.contains(mark))
    };
    assert_eq!(page(&[1, 2]), [false; 3]);
    assert_eq!(page(&[1, 2, 4, 8]), [true, true, false]);
    assert_eq!(page(&[1, 2, 9]), [true; 3]);
}

#[test]
fn a_figure_names_what_sets_it_apart_and_shares_its_scale_with_its_like() {
    let by_engine = files(&study_of_k(), "");
    let ranges = [1, 2, 8].map(|versions| {
        let [svg, tex] = ["svg", "tex"]
            .map(|ending| &by_engine[&format!("kmeans-versions-{versions}-worst-case.{ending}")]);
        assert!([svg, tex].iter().all(|text| text.contains(&format!("threads=2, versions={versions}"))));
        tex.lines().find(|line| line.contains("ymax=")).unwrap()
    });
    assert!(ranges[0] == ranges[1] && ranges[1] == ranges[2], "{ranges:?}");

    let by_k = files(&study_of_k(), "--compare versions --metric p99");
    assert_says(
        &texts(&by_k["kmeans-by-versions-tl2-p99.svg"]).join("|"),
        &["engine=tl2, threads=2|", "|versions=8"],
    );
    assert_says(
        &by_k["kmeans-by-versions-p99-table.tex"],
        &["versions=8", "clusters=4", "lower than versions=1"],
    );
    assert!(by_k.keys().all(|name| !by_engine.contains_key(name)));
}

#[test]
fn a_sweep_of_contention_is_drawn_at_its_most_threads_and_as_a_grid_over_all() {
    let on =
        |threads| crossing(&json!({"threads": threads, "study": {"experiment": "sweep", "axis": "objects"}}));
    let files = files(&(on(2) + &on(4)), "");
    for name in ["none-worst-case", "queue-worst-case", "none-throughput", "none-parts"] {
        assert!(files[&format!("counter-{name}.tex")].contains("threads=4"), "{name}");
    }
    assert_says(&texts(&files["counter-none-worst-case.svg"]).join("|"), &["|2|(9)|10|(0.8)|100|(0.05)|"]);
    assert_says(&files["counter-queue-worst-case.csv"], &["\ntl2,2,512.5,"]);

    let [svg, csv] =
        ["svg", "csv"].map(|ending| &files[&format!("counter-measured-worst-case-grid.{ending}")]);
    assert_says(
        &texts(svg).join("|"),
        &["policy=none|", "|8.0+|8.0+|1.0|1.0|0.25-|0.25-|4|2|tl2|objects=2|objects=10|objects=100|"],
    );
    assert_eq!(
        ["#ec7f3c", "#f2f2f2", "#9cc6e4"].map(|colour| svg.matches(&format!("fill=\"{colour}")).count()),
        [3; 3]
    );
    assert_says(csv, &["\ntl2,objects=100,4,0.25,0.25,0.25,,ratio,false,better,measured\n"]);
}

#[test]
fn experiments_of_one_name_are_told_apart_by_words() {
    let simulated = json!({"simulated": true, "virtual_machine": {"name": "m"}});
    let files = files(&(line("ksftm", 9, json!({})) + &line("ksftm", 9, simulated)), "");
    assert!(
        ["measured", "simulated"]
            .iter()
            .all(|source| files.contains_key(&format!("labyrinth-{source}-parts.svg")))
    );
}

#[test]
fn the_figures_beside_the_bars_end_within_the_drawing_in_any_font() {
    let svg = &files(&line("ksftm", 1_210_000, json!({})), "")["labyrinth-parts.svg"];
    let chart = roxmltree::Document::parse(svg).unwrap();
    let label =
        chart.descendants().find(|node| node.has_tag_name("text") && node.text() == Some("1.21 ms")).unwrap();
    assert_eq!([label.attribute("text-anchor"), label.attribute("x")], [Some("end"), Some("339.0")]);
}
