//! No output destroys what cannot be made again.

use std::collections::BTreeSet;

use crate::dir;

const RECORDS: &str = include_str!("../format-1/records.jsonl");
const HISTORY: &str = include_str!("../format-1/history.jsonl");
const STUDY: &str = include_str!("../../studies/best-k.toml");
const MACHINE: &str = include_str!("../../../simulator/machines/paper.toml");

/// Each command that replaces a file, and the guarded kind that it writes.
const REPLACING: [(&str, &str); 11] = [
    ("report in.jsonl --html", ""),
    ("report in.jsonl --csv", ""),
    ("report in.jsonl --markdown", ""),
    ("simulate counter --trace", ""),
    ("simulate labyrinth --svg", ""),
    ("generate kmeans -n 9 -o", ""),
    ("machine --json", ""),
    ("primitives --kernel add --machine paper --json", ""),
    ("simulate counter --history", "a history"),
    ("replay schedule --history", "a history"),
    ("machine --from chiplet --save", "a machine file"),
];

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn no_output_replaces_records_or_a_file_of_another_kind() {
    let dir = dir();
    dir.write("in.jsonl", RECORDS);
    dir.write("schedule", "ksftm k=5 c=0.1 : b1 c1");
    let pretty = format!("{:#}", RECORDS.lines().next().unwrap().parse::<serde_json::Value>().unwrap());
    let records = [
        RECORDS.into(),
        testing::gzip(RECORDS),
        utf16(RECORDS),
        pretty.into(),
        format!("notes\n{RECORDS}").into(),
    ];
    let others = [
        ("a history", HISTORY.into()),
        ("a study", STUDY.into()),
        ("a study", utf16("[[ experiment ]]\r\nname = 'unfinished")),
        ("a machine file", MACHINE.into()),
        ("binary data", [&[0; 99], RECORDS.as_bytes()].concat()),
    ];
    for (kind, bytes) in records.into_iter().map(|bytes| ("result records", bytes)).chain(others) {
        for (command, own_kind) in REPLACING {
            dir.write("old", &bytes);
            let (status, message) =
                if kind == own_kind { (0, "".into()) } else { (1, format!("old: it holds {kind}")) };
            dir.fails(&format!("{command} old"), "", status, &message);
            assert_eq!(std::fs::read(dir.path("old")).unwrap() == bytes, kind != own_kind, "{command}");
        }
    }
}

#[test]
fn an_earlier_page_table_trace_or_picture_is_replaced() {
    let dir = dir();
    dir.write("in.jsonl", RECORDS);
    let plain = REPLACING.iter().filter(|(_, kind)| kind.is_empty());
    plain.cycle().take(9).for_each(|(command, _)| _ = dir.ok(&format!("{command} out"), ""));
    assert!(dir.read("out").contains("<html"));
}

#[test]
fn a_refusal_comes_before_any_other_file_is_touched() {
    let dir = dir();
    dir.write("in.jsonl", RECORDS);
    dir.write("h", HISTORY);
    dir.fails(
        "simulate kmeans -i missing --json new --history h --trace in.jsonl",
        "",
        1,
        "in.jsonl: it holds",
    );
    dir.fails("simulate counter --history h --machine missing", "", 1, "missing");
    dir.fails("run --workload counter --machine host --json h", "", 1, "h: it holds a history");
    assert_eq!((dir.read("h"), std::fs::read_dir(dir.path("")).unwrap().count()), (HISTORY.into(), 2));
}

#[test]
fn records_are_appended_only_to_records() {
    let dir = dir();
    for command in ["simulate counter", "run --workload counter --runs 1"] {
        for (bytes, held) in [
            ("notes".into(), "something other than records (it starts \"notes\")"),
            ("{\"format\":\"other\"}\n".into(), "something other than records"),
            ("{\n  \"name\": 1\n}".into(), "something other than records"),
            (HISTORY.into(), "a history"),
            (STUDY.into(), "a study"),
            (testing::gzip(RECORDS), "records that are packed"),
            (utf16(RECORDS), "records that are packed, in UTF-16"),
        ] {
            dir.write("old", &bytes);
            dir.fails(&format!("{command} --json old"), "", 1, &format!("old: it holds {held}"));
            assert_eq!(std::fs::read(dir.path("old")).unwrap(), bytes);
        }
        for text in ["\n".into(), format!("\u{feff}{}", RECORDS.replace('\n', "\r\n"))] {
            dir.write("old", &text);
            dir.ok(&format!("{command} --json old"), "");
            assert_eq!(dir.read("old").lines().count(), text.lines().count() + 1);
        }
    }
}

#[test]
fn figures_go_to_a_new_directory_and_replace_only_figures() {
    let (dir, records) = (dir(), include_str!("../format-1/records.jsonl"));
    for _ in 0..2 {
        dir.ok("report - --brief --figures paper/figures", records);
    }
    let files = std::fs::read_dir(dir.path("paper/figures")).unwrap().map(|file| file.unwrap().file_name());
    let name =
        files.filter_map(|name| name.into_string().ok()).find(|name| name.ends_with("-parts.csv")).unwrap();
    let path = format!("paper/figures/{name}");
    assert!(dir.read(&path).starts_with("engine,value,"));
    dir.fails(&format!("report - --figures paper/figures --csv {path}"), records, 2, "named twice");
    dir.write(&path, records);
    dir.fails("report - --figures paper/figures", records, 1, "it holds result records");
    assert_eq!(dir.read(&path), records);
    dir.fails(&format!("report - --figures {path}"), records, 1, "no directory for the figures");
    dir.fails("report - --figures -", records, 2, "needs a directory");
}

#[cfg(unix)]
#[test]
fn any_name_of_standard_output_means_the_dash() {
    let dir = dir();
    dir.write("in.jsonl", RECORDS);
    for command in [
        "simulate counter --runs 3 --json",
        "report in.jsonl --csv",
        "report in.jsonl --html",
        "generate kmeans -n 9 -o",
        "machine --from chiplet --save",
        "primitives --kernel add --machine paper --json",
    ] {
        let expected = dir.ok(&format!("{command} -"), "");
        for name in ["/dev/stdout > out", "/dev/fd/1 | cat > out", "out > out"] {
            let ran = dir.shell(&format!("\"$0\" {command} {name}"));
            assert_eq!((ran.status, &dir.read("out")), (0, &expected), "{command} {name}");
        }
    }
    for command in ["simulate counter --trace", "simulate counter --history", "simulate labyrinth --svg"] {
        dir.fails(&format!("{command} /dev/stdout"), "", 2, "which is standard output");
        assert_eq!(dir.shell(&format!("\"$0\" {command} /dev/null > /dev/null")).status, 0);
    }
    dir.shell("\"$0\" simulate counter --transactions 99 --max-events 9 --json /dev/stderr 2> out");
    let starts = Vec::from_iter(dir.read("out").lines().map(|line| line[..7].to_owned()));
    assert_eq!(starts, ["warning", "{\"forma", "error: "]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_old_file_and_one_that_succeeds_keeps_its_link_and_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let dir = dir();
    dir.write("in.jsonl", RECORDS);
    symlink("old", dir.path("link")).unwrap();
    for command in
        ["report in.jsonl --html", "simulate counter --transactions 99 --history", "generate kmeans -o"]
    {
        dir.write("old", "good");
        std::fs::set_permissions(dir.path("old"), PermissionsExt::from_mode(0o640)).unwrap();
        let ran = dir.shell(&format!("trap '' XFSZ; ulimit -f 1; \"$0\" {command} link"));
        assert!(ran.status == 1 && ran.stderr.contains("link: cannot be written"), "{}", ran.stderr);
        assert_eq!((dir.read("old"), std::fs::read_dir(dir.path("")).unwrap().count()), ("good".into(), 3));
        dir.ok(&format!("{command} link"), "");
        assert!(dir.read("old").len() > 1024 && dir.path("link").is_symlink());
        assert_eq!(dir.path("old").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}

#[test]
fn figures_that_a_report_does_not_renew_are_named() {
    let dir = dir();
    dir.ok("report - --figures figures", RECORDS);
    assert_eq!(dir.run("report - --figures figures", RECORDS).stderr, "");
    dir.write("figures/older-chart.tex", "");
    dir.fails("report - --figures figures", RECORDS, 0, "such as older-chart.tex");
}

#[cfg(unix)]
#[test]
fn a_sweep_resumes_a_file_that_its_output_is_appended_to_and_refuses_a_bad_report_before_it_runs() {
    let (dir, sweep) = (dir(), "run --workload counter --machine paper --runs 2");
    for _ in 0..2 {
        assert_eq!(dir.shell(&format!("\"$0\" {sweep} --json out >> out")).status, 0);
        assert_eq!(dir.read("out").lines().count(), 2);
    }
    dir.fails(&format!("{sweep} --json r.csv --report"), "", 2, "named twice");
    assert!(!dir.path("r.csv").exists());
    for axis in ["engine", "misspelt"] {
        dir.ok(&format!("{sweep} --axis {axis} --json {axis}.jsonl --report"), "");
        assert!(dir.path(&format!("{axis}.html")).exists());
    }
}

const TREES: &str = "1,21,3.5\n2,30,4.1\n3,4,0.6\n4,6,0.9\n";
const SWEEP: &str = "run --workload kmeans --runs 1 --param clusters=2 --param input=trees.csv";

#[test]
fn a_sweeps_report_replaces_only_what_a_report_wrote_and_refuses_before_any_run() {
    let dir = dir();
    dir.write("trees.csv", TREES);
    dir.fails(&format!("{SWEEP} --json trees.jsonl --report"), "", 1, "trees.csv: it is an input");
    for (name, text) in [("out.md", "# In short\nmy notes"), ("out.csv", "a,b\n"), ("out.html", "<html>")] {
        dir.write(name, text);
        dir.fails(&format!("{SWEEP} --json out.jsonl --report"), "", 1, &format!("{name}: the report would"));
        assert_eq!(dir.read(name), text);
        std::fs::remove_file(dir.path(name)).unwrap();
    }
    assert_eq!((dir.read("trees.csv"), std::fs::read_dir(dir.path("")).unwrap().count()), (TREES.into(), 1));
    (0..2).for_each(|_| _ = dir.ok(&format!("{SWEEP} --json out.jsonl --report"), ""));
}

#[cfg(unix)]
#[test]
fn an_input_is_never_replaced_though_it_is_named_as_the_output() {
    let dir = dir();
    dir.write("trees.csv", TREES);
    dir.ok(SWEEP, "");
    std::fs::create_dir(dir.path("elsewhere")).unwrap();
    dir.write("mine.toml", MACHINE);
    for (script, cause) in [
        ("cd elsewhere; \"$0\" report ../records.jsonl --csv ../trees.csv", "it is an input"),
        ("echo 5,1,1 >> trees.csv; \"$0\" report records.jsonl --html trees.csv", "it is an input"),
        ("\"$0\" simulate kmeans --clusters 2 -i - --trace trees.csv < trees.csv", "named twice"),
        ("\"$0\" machine --from mine.toml --save mine.toml", "named twice"),
    ] {
        let ran = dir.shell(script);
        assert!(ran.status != 0 && ran.stderr.contains(cause), "{script}: {}", ran.stderr);
    }
    assert!(dir.read("trees.csv").starts_with(TREES) && dir.read("mine.toml") == MACHINE);
}

#[test]
fn a_sweeps_figures_folder_loses_our_stale_figures_and_nothing_else() {
    let dir = dir();
    let names = || {
        let files = std::fs::read_dir(dir.path("records-figures")).unwrap();
        BTreeSet::from_iter(files.map(|file| file.unwrap().file_name().into_string().unwrap()))
    };
    let sweep = |workload| {
        dir.ok(&format!("run --workload {workload} --engine tl2,lock --runs 1 --afresh --report"), "")
    };
    sweep("counter");
    let old = names();
    let chart = old.iter().find(|name| name.ends_with(".tex")).unwrap();
    let own = BTreeSet::from(["edited.tex".to_owned(), "notes.csv".into()]);
    dir.write("records-figures/edited.tex", dir.read(&format!("records-figures/{chart}")));
    dir.write("records-figures/notes.csv", "a,b\n");
    sweep("labyrinth");
    let new = names();
    assert!(own.is_subset(&new) && new.len() > own.len() && old.is_disjoint(&new), "{old:?}, {new:?}");

    let taken = format!("records-figures/{}", new.iter().find(|name| name.ends_with(".svg")).unwrap());
    dir.write(&taken, "<svg/>");
    dir.fails("report records.jsonl --figures records-figures", "", 1, "no report wrote it");
    assert_eq!(dir.read(&taken), "<svg/>");
}

#[test]
fn a_sweep_removes_its_lock_file_only_if_that_is_empty() {
    let (dir, sweep) = (dir(), "run --workload counter --runs 1");
    dir.ok(sweep, "");
    assert!(!dir.path("records.jsonl.lock").exists());
    dir.write("records.jsonl.lock", "mine");
    dir.ok(sweep, "");
    assert_eq!(dir.read("records.jsonl.lock"), "mine");
}
