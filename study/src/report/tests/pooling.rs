//! Which records make one point, and what a damaged or hostile record can do.

use proptest::prelude::*;

use super::pivot::crossing;
use super::*;

#[test]
fn a_simulation_that_two_sweeps_ran_counts_once() {
    let records = [1, 2].map(|wall| line("ksftm", 5, json!({"simulated": true, "study": {"wall_ns": wall}})));
    assert_eq!(figures(&records.concat(), "ksftm", 2, ["runs"]), ["1"]);
}

#[test]
fn a_simulation_that_two_machines_ran_alike_counts_once() {
    let on = |name| line("ksftm", 7, json!({"simulated": true, "host": {"name": name}}));
    assert_eq!(figures(&(on("n1") + &on("n2")), "ksftm", 2, ["runs"]), ["1"]);
}

#[test]
fn a_machine_that_stands_apart_is_named_and_its_equals_are_not() {
    let on = |name: &str, least: u64, elapsed: u64| {
        let changes = json!({"host": {"name": name}, "elapsed_ns": elapsed});
        runs("ksftm", &spread(least, 8), changes.clone()) + &runs("tl2", &spread(9 * least, 8), changes)
    };
    let equals = on("n1", 1000, 100_000) + &on("n2", 1050, 102_000);
    let calm = printed(&equals);
    assert!(calm.contains("Machine: n1, n2:") && !calm.contains("stands apart"), "{calm}");
    assert!(
        printed(&(equals.clone() + &on("n3", 3075, 100_000)))
            .contains("apart: n3 (worst case 3.00× the others').")
    );
    assert!(
        printed(&(equals + &on("n3", 1000, 151_500))).contains("apart: n3 (throughput 0.67× the others').")
    );
}

#[test]
fn text_from_records_stays_text() {
    let hostile = "=1+1\"'><script>x</script>|[a](b)\n\u{1b}[2J&";
    let mut changes = json!({
        "workload": hostile, "params": {"input": hostile, hostile: hostile}, "aborts_by_cause": {hostile: 1},
        "host": {"cpu_model": hostile}, "study": {"experiment": hostile, "title": hostile, "axis": hostile},
    });
    changes["study"]["command"] = hostile.into();
    let changes = with(changes, tail(hostile));
    let [html, csv, markdown, terminal] =
        render(&(line(hostile, 5, changes.clone()) + &line("ksftm", 7, changes)));
    let page = parse_page(&html);
    assert!(page.descendants().any(|node| node.has_tag_name("svg")) && !html.contains("<script"));
    assert!(
        page.descendants().any(|node| node.text().is_some_and(|text| text.contains("<script>x</script>")))
    );
    for row in ::csv::Reader::from_reader(csv.as_bytes()).records() {
        assert!(row.unwrap().iter().all(|cell| !cell.starts_with('=') && !cell.contains('\n')));
    }
    // An indented line is code, and so stays text as it is.
    let markdown = markdown.lines().filter(|line| !line.starts_with("    ")).join("\n");
    assert!(!markdown.contains("<script") && !markdown.contains(">|") && markdown.contains("\\|\\[a\\](b)"));
    assert!(!terminal.contains('\u{1b}'));
}

#[test]
fn spellings_of_one_setting_pool_and_different_ones_do_not() {
    let pooled = |one: Value, other: Value| {
        let kmeans = json!({"workload": "kmeans"});
        let records = point("ksftm", 1000, 1, one, kmeans.clone()) + &point("ksftm", 2000, 1, other, kmeans);
        figures(&records, "ksftm", 2, ["runs"]) == ["12"]
    };
    assert!(pooled(json!({"backoff": "yield"}), json!({"backoff": "yield", "policy": "yield"})));
    assert!(!pooled(json!({"backoff": "none"}), json!({"backoff": "none", "policy": "adaptive"})));
    assert!(!pooled(
        json!({"policy": "serial", "policy_after": 1}),
        json!({"policy": "serial", "policy_after": 2})
    ));
    let range = |most: u32| json!({"min_clusters": 5, "max_clusters": most});
    assert!(
        pooled(range(5), json!({"min_clusters": 5, "max_clusters": 5, "clusters": 5}))
            && !pooled(range(5), range(6))
    );
}

#[test]
fn no_format_depends_on_the_order_of_the_records() {
    let tag = |name: &str, position: u32| json!({"experiment": name, "title": name, "axis": "input", "position": position});
    let on_files = |name, position| {
        let files = [("b9", 700, 3000), ("b10", 1, 100), ("a", 20, 1000)].into_iter();
        let points = files.flat_map(move |(input, aborts, worst)| {
            let more = json!({"study": tag(name, position)});
            [("ksftm", 1000), ("tl2", worst)]
                .map(|(engine, worst)| point(engine, worst, aborts, json!({"input": input}), more.clone()))
        });
        points.collect::<String>()
    };
    let records =
        on_files("z", 0) + &on_files("y", 1) + &crossing(&json!({})) + &crossing(&json!({"threads": 4}));
    let mut lines: Vec<_> = records.split_inclusive('\n').collect();
    let expected = render(&records);
    lines.reverse();
    assert_eq!(render(&lines.concat()), expected);
    lines.sort_by_key(|line| line.bytes().fold(0_u8, |hash, byte| hash.wrapping_mul(31) ^ byte));
    assert_eq!(render(&lines.concat()), expected);

    let report = printed(&records);
    assert!(report.find("== z ").unwrap() < report.find("== y ").unwrap());
    assert!(["a", "b9", "b10"].map(|input| report.find(&format!("input={input} ")).unwrap()).is_sorted());
}

#[test]
fn names_of_policies_engines_and_values_stay_text() {
    let hostile = "<script>\"'&|[a](b)\u{1b}";
    let records =
        crossing(&json!({})).replace("queue", "<script>q").replace("\"tl2\"", &json!(hostile).to_string());
    let [html, _, markdown, terminal] = render(&records.replace("\"objects\"", &json!(hostile).to_string()));
    assert!(
        parse_page(&html).descendants().any(|node| node.has_tag_name("svg"))
            && html.contains("Against &lt;script")
    );
    assert!(!html.contains("<script") && !markdown.contains("<script") && !terminal.contains('\u{1b}'));
}

#[test]
fn only_like_is_pooled_with_like() {
    let shape = |changes| {
        let records = line("ksftm", 1, json!({"params": {}})) + &line("ksftm", 2, changes);
        let shape = |report: &Report<'_>| {
            let studies: Vec<_> = report.machines.iter().flat_map(|(_, studies)| studies).collect();
            let views = &studies[0].views;
            [studies.len(), views.len(), views[0].ticks.len(), views[0].baseline().point.runs.len()]
        };
        with_report(&records, "", shape).unwrap()
    };
    assert_eq!(shape(json!({"params": {"seed": 2}})), [1, 1, 1, 2]);
    assert_eq!(shape(json!({"params": {}, "threads": 4})), [1, 1, 2, 1]);
    assert_eq!(shape(json!({"params": {"input_sha256": "ab"}})), [1, 2, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "simulated": true})), [2, 1, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "host": {"name": "other"}})), [1, 1, 1, 2]);
    for host in [
        json!({"cpu_model": "other"}),
        json!({"allocation": "2+2"}),
        json!({"settings": {"memory_policy": "interleave:0-1"}}),
    ] {
        assert_eq!(shape(json!({"params": {}, "host": host})), [2, 1, 1, 1]);
    }
    assert_eq!(shape(json!({"params": {"place": "interleave"}})), [1, 2, 1, 1]);
    assert_eq!(shape(json!({"params": {}, "host": {"debug_build": true}})), [2, 1, 1, 1]);
}

#[test]
fn a_torn_last_line_is_passed_over_but_other_damage_is_an_error() {
    let whole = line("ksftm", 5, json!({}));
    assert_eq!(rows(&format!("{whole}{}", &whole[..40]), "").len(), 1);
    let fault = |text: String| with_report(&text, "", |_| ()).unwrap_err();
    assert!(fault(format!("{}\n{whole}", &whole[..40])).starts_with("in: line 1: not a result record"));
    assert!(
        fault(whole + &line("ksftm", 5, json!({"format": 2}))).starts_with("in: line 2: format 2 is unknown")
    );
}

proptest! {
    #![proptest_config(testing::seeded(400))]

    #[test]
    fn mutated_records_give_a_sound_page_or_a_located_error(
        edits in prop::collection::vec((any::<usize>(), "[0-9]{0,19}|[<\"&é-]|e300"), 1..3),
        times in prop::collection::vec(prop::sample::select(vec![0, 1, 1000, u64::MAX]), 4),
        flags in "|--metric (p99|throughput|aborts|mean-max-time)|--compare threads|--axis engine --compare threads",
    ) {
        let text = runs("ksftm", &times[..2], tail("x")) + &line("ksftm", 3, json!({"threads": 1})) + &runs("tl2", &times[2..], json!({}));
        for text in [testing::mutate(&text, &edits), text] {
            match with_report(&text, &flags, |report| written(report, HTML)) {
                Ok(html) => {
                    for (name, text) in files(&text, &flags) {
                        prop_assert!(!text.contains("NaN") && !text.contains("inf,") && !text.contains("inf)"), "{name}");
                    }
                    prop_assert!(parse_page(&html).root_element().has_tag_name("html") && !html.contains("NaN"));
                }
                Err(fault) => prop_assert!(fault.starts_with("in: line ") || fault.starts_with("threads "), "{fault}"),
            }
        }
    }
}
