//! yada's input files.

use proptest::prelude::*;
use testing::TestDir;

use crate::{dir, record, study};

/// A long rectangle.
const NODE: &str = "4 2 0 1\n1 0 0 1\n2 10 0 1\n3 10 1.5 1\n4 0 1.5 1\n";
const ELE: &str = "2 3 0\n1 1 2 3\n2 1 3 4\n";
const POLY: &str = "0 2 0 1\n4 1\n1 1 2 1\n2 2 3 1\n3 3 4 1\n4 4 1 1\n0\n";

fn saved([node, ele, poly]: [&str; 3]) -> TestDir {
    let dir = dir("yada");
    for (kind, text) in
        [("node", node), ("ele", ele), ("poly", poly)].into_iter().filter(|(_, text)| !text.is_empty())
    {
        dir.write(&format!("m.{kind}"), text);
    }
    dir
}

#[test]
fn a_mesh_reads_alike_however_it_is_saved() {
    let expected = record(&saved([NODE, ELE, POLY]), "-i m").result;
    assert!(expected["elements"] > 6 && expected["processed"] > 0);
    let from_zero = [
        "# made by hand\n\n4 2 1 0\n0 0 0 9\n1 10 0 9 # east\n2 1e1 1.5 9\n3 0 1.5 9",
        "2 3 0\r\n0 0 1 2\r\n1 0 2 3\r\n",
        "",
    ];
    let points_in_poly = POLY.replacen("0 2 0 1\n", NODE, 1);
    let (commas, decimal_commas) = (NODE.replace(' ', ","), NODE.replace(' ', "\t").replace('.', ","));
    for files in [
        from_zero,
        ["", ELE, &points_in_poly],
        [&commas, ELE, POLY],
        [&decimal_commas, ELE, "0 2 0 0\n1 0\n1 1 2\n"],
    ] {
        assert_eq!(record(&saved(files), "-i m.ele").result, expected, "{files:?}");
    }
    let dir = saved(["", ELE, POLY]);
    dir.write("m.node.gz", testing::gzip(NODE));
    assert_eq!(record(&dir, "-i m.node.gz").result, expected);
}

#[test]
fn faults_are_named_with_their_file_and_line() {
    for (file, from, to, message) in [
        (0, "4 2 0", "4 3 0", "m.node: line 1: the points have 3 dimensions"),
        (0, "4 2 0", "5 2 0", "m.node: line 5: the file ends before point 5 of 5"),
        (0, "4 2 0", "3 2 0", "m.node: line 5: there are more than the 3 points"),
        (0, "2 10 0 1", "2 10", "m.node: line 3: point 2 of 4 needs 4 numbers, and has 2"),
        (0, "2 10 0", "2 1 0 0", "m.node: line 3: point 2 of 4 needs 4 numbers, and has 5"),
        (2, "4 1\n", "3 1\n", "m.poly: line 6: there are more than the 3 segments"),
        (2, "0 2 0 1", "1 2 0 0\n1 5 5", "m.poly: line 2: its point 1 is not that of m.node"),
        (0, "2 10 0", "2 nan 0", "m.node: line 3: \"nan\" is not a coordinate"),
        (0, "2 10 0", "1 10 0", "m.node: line 3: there already is a point 1"),
        (0, "3 10 1.5", "3 20 0", "m.ele: line 2: the triangle's corners lie in a line"),
        (0, "4 0 1.5", "4 5 1.5", "m.ele: line 3: the edge from (0, 0) to (10, 1.5) is not Delaunay"),
        (1, "1 3 4", "1 3 9", "m.ele: line 3: there is no point 9"),
        (1, "2 3 0", "2 4 0", "m.ele: line 1: an element has 4 points"),
        (
            2,
            "1 1 2 1",
            "1 1 3 1",
            "m.poly: line 3: the edge from (0, 0) to (10, 1.5) is a segment between two",
        ),
        (
            2,
            "1 1 2 1",
            "1 2 4 1",
            "m.poly: line 3: the edge from (0, 1.5) to (10, 0) is a segment, but no triangle",
        ),
        (1, ELE, "", "m.ele: there is no such file"),
    ] {
        let mut files = [NODE, ELE, POLY];
        let spoiled = files[file].replacen(from, to, 1);
        files[file] = &spoiled;
        saved(files).fails("-i m", "", 1, message);
    }
}

/// With many workers, one takes a flat triangle before another has split the segment beside it.
#[test]
fn no_point_is_put_outside_the_mesh() {
    assert!(record(&dir("yada"), "--points 200 --machine paper --threads 56 --engine tl2").verified);
}

#[test]
fn a_corner_sharper_than_the_angle_is_an_error_and_no_hang() {
    saved(["3 2 0 0\n1 0 0\n2 10 0\n3 9 1\n", "1 3 0\n1 1 2 3\n", ""]).fails("-i m", "", 1, "sharp corner");
}

#[test]
fn a_corner_of_at_least_the_angle_is_refined_however_sharp() {
    let triangle =
        |[x, y]: [f64; 2]| saved([&format!("3 2 0 0\n1 0 0\n2 100 0\n3 {x} {y}\n"), "1 3 0\n1 1 2 3\n", ""]);
    for flags in ["-a0", "-a20", "-a20 --machine paper --threads 8"] {
        assert!(record(&triangle([60.0, 35.0]), &format!("-i m {flags}")).verified);
    }
    for (degrees, length) in
        [(20.0, 55.0), (20.0, 100.0), (20.0, 170.0), (3.0, 71.0), (44.0, 130.0), (59.0, 62.0)]
    {
        let (sine, cosine) = f64::to_radians(degrees).sin_cos();
        let flags = format!("-i m -a{}", degrees.min(20.0));
        assert!(record(&triangle([length * cosine, length * sine]), &flags).verified, "{degrees}, {length}");
    }
}

#[test]
fn a_sweep_runs_again_when_one_of_the_files_is_added_or_changed() {
    let (mesh, study) = (saved([NODE, ELE, ""]), study());
    let sweep = format!("run --workload yada --runs 1 --param input={}", mesh.path("m").display());
    study.fails(&sweep, "", 0, "1 still to do");
    study.fails(&sweep, "", 0, "0 still to do");
    for poly in [POLY, &format!("{POLY}# changed\n")] {
        mesh.write("m.poly", poly);
        study.fails(&sweep, "", 0, "an input that has changed");
        study.fails(&sweep, "", 0, "0 still to do");
    }
}

proptest! {
    #![proptest_config(testing::seeded(150))]

    #[test]
    fn a_mutated_mesh_is_refined_or_refused(file in 0..3_usize, at in any::<usize>(), text in "[0-9e.,\n -]{0,2}") {
        let mut files = [NODE, ELE, POLY].map(str::to_owned);
        let at = at % files[file].len();
        files[file].replace_range(at..=at, &text);
        let ran = saved(files.each_ref().map(String::as_str)).run("-i m -a5", "");
        let is_refusal = ran.status == 1 && (ran.stderr.contains(": line ") || ran.stderr.contains("sharp corner"));
        prop_assert!(ran.status == 0 || is_refusal, "{files:?}: {}", ran.stderr);
    }
}
