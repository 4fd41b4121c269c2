use std::io::Cursor;

use harness::Input;
use proptest::prelude::*;

use super::opacity::{Verdict, judge};
use super::read::each_history;

/// Writes a history from steps such as `b1 r1x0 w1x c1 a2`, where `r1x0` reads x as transaction 0
/// wrote it. Versions are ordered by commit, or by the number after `c1@`. `p1` marks the call
/// of a commit that returns later.
fn history(steps: &str) -> String {
    let (mut begins, mut closings, mut ops) = ([0; 10], [None; 10], vec![Vec::new(); 10]);
    let mut lines = Vec::new();
    for (time, step) in (1..).zip(steps.split_whitespace()) {
        let digit = |at: usize| usize::from(step.as_bytes()[at] - b'0');
        let (id, object) = (digit(1), step.as_bytes().get(2).map_or(0, |object| object % 8));
        let mut finish = |order: String| {
            let ops = ops[id].join(",");
            lines.push(format!(
                r#"{{"attempt":{{"begin":{},"closing":{},"end":{time},"order":{order},"ops":[{ops}]}}}}"#,
                begins[id],
                closings[id].unwrap_or(time - 1)
            ));
        };
        match &step[..1] {
            "b" => begins[id] = time,
            "p" => closings[id] = Some(time),
            "r" => ops[id].push(format!(r#"{{"r":[{object},{},{},{time}]}}"#, digit(3), begins[digit(3)])),
            "w" => ops[id].push(format!(r#"{{"w":[{object},{id}]}}"#)),
            "a" => finish("null".into()),
            _ => finish(format!(
                "[{},0]",
                step.split_once('@').map_or(time.to_string(), |(_, order)| order.into())
            )),
        }
    }
    format!("{{\"format\":1,\"history\":\"test\"}}\n{}\n{{\"end\":{}}}\n", lines.join("\n"), lines.len())
}

fn check(text: &str) -> Result<String, String> {
    let mut verdict = String::new();
    let input = Input::new("in", Cursor::new(text.to_owned())).unwrap();
    let read = each_history(input, |history| {
        verdict = match judge(&history) {
            Verdict::Correct => "correct".into(),
            Verdict::NotLocallyOpaque(evidence) => format!("not opaque: {}", evidence.join("\n")),
            Verdict::NotStrictlySerializable(evidence) => {
                format!("not serializable: {}", evidence.join("\n"))
            }
        }
    });
    read.map(|()| verdict).map_err(|failure| failure.to_string())
}

#[test]
fn correct_histories_pass() {
    for steps in [
        "b1 r1x0 w1x c1 b2 r2x1 w2x r2x2 c2",
        // An old reader is serialized before a commit that it overlaps.
        "b1 b2 r1x0 w2x w2y c2 r1y0 c1",
        // A version is put beneath a newer one.
        "b1 b2 w2x c2@9 w1x c1@8 b3 r3x2 c3",
        // Locally opaque but not opaque: only 1's later commit rules out what 3 saw.
        "b1 b2 r1z0 w2z c2 b3 r3z2 r3x0 w1x c1 r3x0 a3",
    ] {
        assert_eq!(check(&history(steps)).unwrap(), "correct", "{steps}");
    }
}

#[test]
fn anomalies_are_rejected_with_a_shortest_cycle() {
    for (steps, verdict, edges) in [
        ("b1 b2 r1x0 r2x0 w1x w2x c1 c2", "not serializable", 2),
        ("b1 b2 r1x0 r1y0 r2x0 r2y0 w1x w2y c1 c2", "not serializable", 2),
        ("b1 w1x c1 b3 c3 b4 c4 b2 r2x0 c2", "not serializable", 2),
        ("b1 b2 r1z0 w2z c2 b3 r3z2 r3x0 w1x c1 c3", "not serializable", 3),
        ("b1 b2 r1x0 w2x w2y c2 r1y2 a1", "not opaque", 2),
        ("b1 w1x c1 b2 r2x0 a2", "not opaque", 2),
        // The writer has not returned yet, and has been seen only through another.
        ("b1 b2 b3 r1x0 w2x w2y p2 r3y2 w3z p3 r1z3 a1 c2 c3", "not opaque", 3),
        // As the last correct history, but 3 makes a new read after 1's commit.
        ("b1 b2 r1z0 w2z c2 b3 r3z2 r3x0 w1x c1 r3y0 a3", "not opaque", 3),
    ] {
        let found = check(&history(steps)).unwrap();
        assert!(found.starts_with(verdict) && found.matches(" -> ").count() == edges, "{steps}: {found}");
    }
}

#[test]
fn reads_of_what_was_never_committed_are_rejected() {
    for (text, expected) in [
        (history("b1 b2 w1x r2x1 a1 c2"), "which committed no such write"),
        (history("b1 b2 r1x0 w2x c2 r1x2 a1"), "again and got something else"),
        (history("b1 b2 w1x r2x1 c2 c1"), "before that had tried to commit"),
        (history("b1 b2 w1x r2x1 a2 c1"), "before that had tried to commit"),
        (history("b1 w1x r1x0 c1"), "again and got something else"),
        (history("b1 w1x c1 b2 r2x1 c2").replace(r#""w":[0,1]"#, r#""w":[0,5]"#), "where T1 had left 5"),
    ] {
        let found = check(&text).unwrap();
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn damaged_files_are_errors_and_never_a_verdict() {
    let whole = history("b1 w1x c1 b2 r2x1 c2");
    for (text, expected) in [
        (String::new(), "in: the file is empty"),
        (whole.replace("{\"end\":2}", ""), "in: line 3: the history is cut short"),
        (whole.replace("\"end\":2}", "\"end\":3}"), "in: line 4: the end mark counts 3"),
        (whole.replace("\"format\":1", "\"format\":2"), "in: line 1: format 2 "),
        (whole.replace("\"begin\":4", "\"begin\":1"), "in: line 3: `begin` must be"),
        (whole.replace("\"w\"", "\"q\""), "in: line 2: not an attempt"),
    ] {
        let fault = check(&text).unwrap_err();
        assert!(fault.starts_with(expected), "{fault}");
    }
}

/// Each transaction's reads, as object and writer, and its writes.
type Plan = Vec<(Vec<(usize, usize)>, Vec<usize>)>;

/// Tries every serial order in which each object's writers keep their order of commit.
fn has_serial_order(plan: &Plan, done: &mut Vec<usize>) -> bool {
    let writes = |id: usize, object: usize| plan[id - 1].1.contains(&object);
    done.len() == plan.len()
        || (1..=plan.len()).any(|id| {
            let (reads, own_writes) = &plan[id - 1];
            let last_writer =
                |object| done.iter().copied().rfind(|&other| writes(other, object)).unwrap_or(0);
            let fits = !done.contains(&id)
                && reads.iter().all(|&(object, writer)| last_writer(object) == writer)
                && own_writes.iter().all(|&object| last_writer(object) < id);
            done.push(id);
            let found = fits && has_serial_order(plan, done);
            done.pop();
            found
        })
}

proptest! {
    #![proptest_config(testing::seeded(3000))]

    #[test]
    fn the_graph_agrees_with_trying_every_order(
        mut plan in prop::collection::vec(
            (prop::collection::vec((0..3_usize, 0..6_usize), 0..3), prop::collection::vec(0..3_usize, 0..3)), 2..6,
        ),
    ) {
        let writes: Vec<_> = plan.iter().map(|(_, writes)| writes.clone()).collect();
        let mut steps: String = (1..=plan.len()).map(|id| format!("b{id} ")).collect();
        for (id, (reads, own_writes)) in (1..).zip(&mut plan) {
            for (object, writer) in reads {
                *writer = (1..id.min(*writer + 1)).rfind(|&other| writes[other - 1].contains(object)).unwrap_or(0);
                steps += &format!("r{id}{}{writer} ", ["x", "y", "z"][*object]);
            }
            own_writes.iter().for_each(|&object| steps += &format!("w{id}{} ", ["x", "y", "z"][object]));
            steps += &format!("c{id} ");
        }
        prop_assert_eq!(check(&history(&steps)).unwrap() == "correct", has_serial_order(&plan, &mut vec![]), "{}", steps);
    }

    #[test]
    fn a_mutated_history_gives_a_verdict_or_a_located_error(edits in prop::collection::vec((any::<usize>(), "[0-9]{1,2}|[\n\",{]|"), 1..4)) {
        let text = testing::mutate(&history("b1 b2 r1z0 w2z c2 b3 r3z2 r3x0 w1x c1 r3y0 a3 b4 r4x1 w4x c4"), &edits);
        prop_assert!(check(&text).map_or_else(|fault| fault.starts_with("in: line "), |verdict| !verdict.is_empty()));
    }
}
