//! Headers, titles and chosen columns. Each case gives the points read, or the start of the fault.

use itertools::Itertools;
use proptest::prelude::*;

use super::read;
use crate::read::{IdColumn, Layout, Mark, Total};

fn layout(flags: &str) -> Layout {
    let has = |flag| flags.split(' ').any(|given| given == flag);
    Layout {
        is_binary: has("-b"),
        id_column: if has("--no-id") { IdColumn::Absent } else { IdColumn::Checked },
        columns: flags.split_once("--columns ").map(|(_, list)| list.parse().unwrap()),
        has_header: (has("--header") || has("--no-header")).then(|| has("--header")),
        decimal: has("--decimal").then(|| if has("comma") { Mark::Comma } else { Mark::Point }),
        total: has("--total").then(|| if has("skip") { Total::Skip } else { Total::Keep }),
    }
}

/// Such as "1 2 / 3 4".
fn outcome(content: impl AsRef<[u8]>, flags: &str) -> String {
    let describe =
        |points: crate::Values| points.rows().into_iter().map(|row| row.iter().join(" ")).join(" / ");
    read(content, &layout(flags)).map_or_else(|fault| fault, describe)
}

fn check(cases: &[(&str, &str, &str)]) {
    let mut wrong = cases.iter().filter_map(|&(content, flags, expected)| {
        let found = outcome(content, flags);
        let is_right =
            if expected.starts_with("in: ") { found.starts_with(expected) } else { found == expected };
        (!is_right).then(|| format!("{content:?} with {flags:?} gave {found}"))
    });
    let wrong = wrong.join("\n");
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_line_that_could_be_either_stops_the_program_and_both_flags_settle_it() {
    for (first, body, flags, as_point) in [
        ("town,1990,2000", "a,1.5,2.5\nb,3.5,4.5", "", "1990 2000"),
        ("town 2002 2001", "a 15 12\nb 35 14", "", "2002 2001"),
        ("town;2020", "a;7\nb;9", "", "2020"),
        ("sample\t400.5\t401\t401.5", "a\t0.1\t0.7\t0.2\nb\t0.3\t0.4\t0.9", "", "400.5 401 401.5"),
        ("0,1,2", "1,0.5,7\n2,0.25,8", "", "1 2"),
        ("0,1", "7.5,3\n8.5,2", "--no-id", "0 1"),
        ("1 2 3", "40 50 60\n44 52 63", "--no-id", "1 2 3"),
        ("0", "0.5\n0.75", "--no-id", "0"),
        ("2 2", "10 20\n30 25", "--no-id", "2 2"),
        ("3", "10\n20\n15", "--no-id", "3"),
        ("0,1,2", "5.1,3.5,rose\n4.9,3,iris", "--columns 1-2", "0 1"),
    ] {
        let content = format!("{first}\n{body}\n");
        let fault = outcome(&content, flags);
        assert!(
            ["in: line 1: ", "--header", "--no-header"].iter().all(|part| fault.contains(part)),
            "{first}: {fault}"
        );
        let rest = outcome(body, &format!("--no-header {flags}"));
        assert_eq!(outcome(&content, &format!("--header {flags}")), rest);
        assert_eq!(outcome(&content, &format!("--no-header {flags}")), format!("{as_point} / {rest}"));
    }
}

#[test]
fn titles_headers_and_units_are_passed_over() {
    check(&[
        ("id,x,y\n1,2.5,3\n", "", "2.5 3"),
        ("id,x,y\n1,2.5,3\n", "--header", "2.5 3"),
        ("id,x,y\n1,2.5,3\n", "--no-header", "in: line 1: column 2: \"x\" is not a number"),
        (",1999,2000\n0,2.5,3\n1,4,5\n", "", "2.5 3 / 4 5"),
        ("id,400.5,380\n1,2.5,3\n", "", "in: line 1: its numbers are unlike those below"),
        ("id,400.5,380\n1,2.5,3\n", "--header", "2.5 3"),
        ("name,x,y\n,-,-\na,2.5,3\n", "", "2.5 3"),
        ("name,x,y\nunit,m,t\na,2.5,3\n", "--header", "2.5 3"),
        ("name,x,y\n,2.5,3\n,4,5\n", "", "2.5 3 / 4 5"),
        (",name,x\n,a,2.5\n,b,3\n", "", "2.5 / 3"),
        ("\t0\t1\n0\t2.5\t3\n1\t4\t5\n", "", "2.5 3 / 4 5"),
        ("Survey\nYear 2024\nid x y\n1 2.5 3\n2 4 5\n", "", "2.5 3 / 4 5"),
        ("Survey,,\nname,x,y\n,m,m\na,2.5,3\n", "", "2.5 3"),
        ("Survey\ntown,1990,2000\na,2.5,3.5\nb,4.5,5\n", "--header", "2.5 3.5 / 4.5 5"),
        ("\"x\" \"y\"\n\"1\" 2.5 3\n\"2\" 4 5\n", "", "2.5 3 / 4 5"),
        ("\"x\" \"y\"\n\"1\" 2.5 3\n\"2\" 4 5\n", "--header", "2.5 3 / 4 5"),
        ("Survey\n5,3,9\n1,2,7\n4,8,6\n", "--no-id --header", "1 2 7 / 4 8 6"),
        ("2 3\n1.5 2 3\n4 5.5 6\n", "--no-id", "in: line 1: a title, a header, or a row"),
        ("2 3\n1.5 2 3\n4 5.5 6\n", "--no-id --header", "1.5 2 3 / 4 5.5 6"),
    ]);
}

#[test]
fn a_first_row_never_vanishes() {
    check(&[
        ("name,x,y\na,NA,2.5\nb,3.5,4.5\n", "", "in: line 2: column 2: \"NA\" marks a missing value"),
        ("a,NA,?\nb,3.5,4.5\nc,1,7\n", "", "in: line 1: a title, a header, or a row"),
        ("name,x,y\na,,\nb,3.5,4.5\n", "", "in: line 2: column 2: \"\" marks a missing value"),
        ("name,x,y\na,lost,lost\nb,3.5,4.5\n", "", "in: line 2: a row without its numbers, or of units"),
        ("a,,\nb,3.5,4.5\nc,1,7\n", "", "in: line 1: a title, a header, or a row"),
        ("a 2.5\nb 3.5 4.5\nc 1 7\n", "", "in: line 1: a title, a header, or a row"),
        ("far field 1.5 2.5\nb 3.5 4.5\nc 1 7\n", "", "in: line 1: a title, a header, or a row"),
        ("a,1.5,2.5x\nb,3.5,4.5\n", "", "in: line 1: a title, a header, or a row"),
        (",1.5,2.5\n2,3.5,4.5\n", "", "in: line 1: its first cell does not look like an id"),
        ("far field\t1.5\t2.5\nb\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("plot 7\t1.5\t2.5\nplot 9\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("Smith, J\t1.5\t2.5\nb\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("#1,1.5,2.5\nb,3.5,4.5\n", "", "in: line 1: a comment, or a label that starts with #"),
        ("# a,1.5,2.5\nb,3.5,4.5\n", "", "3.5 4.5"),
        ("#1 1.5 2.5\n2 3.5 4.5\n", "", "3.5 4.5"),
        ("id,x,y\n1a,1.5,2.5\n2,3.5,4.5\n3,1,7\n", "", "in: line 2: its first cell does not look like an id"),
    ]);
}

#[test]
fn a_labelled_row_of_totals_is_refused_wherever_it_stands() {
    for (label, at) in ["Total", ""].into_iter().cartesian_product(0..3) {
        for ids in [["a", "b"], ["1", "2"]] {
            let mut rows = vec![format!("{},1.5,7", ids[0]), format!("{},3,-5", ids[1])];
            rows.insert(at, format!("{label},4.5,2"));
            let table = format!("id,x,y\n{}\n", rows.join("\n"));
            let refusal = format!("in: line {}: it is the total of the other rows; pass --total", at + 2);
            check(&[
                (&table, "", &refusal),
                (&table, "--columns x,y", &refusal),
                (&table, "--total skip", "1.5 7 / 3 -5"),
            ]);
        }
    }
    check(&[
        ("a,1,6\nb,2,8\nTOTAL,3,7\n", "--total skip", "1 6 / 2 8"),
        ("a,1\nb,2\nc,3\n", "--total keep", "1 / 2 / 3"),
        ("1 1\n2 2\n3 3\n", "", "1 / 2 / 3"),
        ("a,1.5,2\nb,3,5\nc,4.5,8\n", "", "1.5 2 / 3 5 / 4.5 8"),
    ]);
}

#[test]
fn thousands_separators_are_read_where_the_file_tells_and_refused_elsewhere() {
    check(&[
        ("name,a,b\nx,\"1,410.5\",2\ny,\"2,000.5\",4\n", "--header", "1410.5 2 / 2000.5 4"),
        ("x;1.410,5;2\ny;-2.000,5;4\n", "", "1410.5 2 / -2000.5 4"),
        ("x\t1,410\ny\t1,234,567\nz\t12\n", "", "1410 / 1234567 / 12"),
        ("x;1.410\ny;1.234.567\nz;1,250\n", "", "1410 / 1234567 / 1.25"),
        ("x;1 410,5\ny;2\u{202f}000\nz;3\u{a0}000,25\n", "", "1410.5 / 2000 / 3000.25"),
        ("x,1'410.5\ny,\"12,34,567.5\"\n", "", "1410.5 / 1234567.5"),
        ("998,1.5\n999,2.5\n\"1,000\",3.5\n\"1,001\",9.5\n", "", "1.5 / 2.5 / 3.5 / 9.5"),
        ("1 1.234 -20.001\n2 5.678 3.000\n", "", "1.234 -20.001 / 5.678 3"),
        ("1\t100 200\n2\t300 400\n", "", "100 200 / 300 400"),
        ("1\t10,200.5\n2\t11,201.5\n", "", "10200.5 / 11201.5"),
        ("1\t15 200,5\n2\t35 400,5\n", "", "15200.5 / 35400.5"),
        ("1\t1,410.5\t2\n2\t2,000.5\t4\n", "", "1410.5 2 / 2000.5 4"),
        ("x\t1,410.5\ny\t2,000.5\n", "", "1410.5 / 2000.5"),
        ("1\t1.5\n2\t10 200\n3\t2.5\n", "", "1.5 / 10200 / 2.5"),
        ("x,7,2.5\ny,\"1,410\",2\n", "", "7 2.5 / 1410 2"),
        ("x;1.410\ny;950,5\n", "", "1410 / 950.5"),
        ("x;1.410\ny;2.000\n", "", "in: line 1: \"1.410\" may have decimals or thousands; pass --decimal"),
        ("x\t840\ny\t1.140\n", "", "in: line 2: \"1.140\" may have decimals or thousands; pass --decimal"),
        ("x\t840\ny\t1.140\n", "--decimal comma", "840 / 1140"),
        ("x\t840\ny\t1.140\n", "--decimal point", "840 / 1.14"),
        ("x\t840\ny\t1.14\n", "--decimal comma", "in: line 2: column 2: \"1.14\" has another decimal mark"),
        ("1\t840\n2\t1.140\n", "", "840 / 1.14"),
        ("1,5\n2,25\n", "--no-id --decimal comma", "1.5 / 2.25"),
        ("plot 1,410.5\nplot 2,500.5\n", "", "in: line 1: its commas may part cells (--decimal point)"),
        ("plot 1,410.5\nplot 2,500.5\n", "--decimal point", "410.5 / 500.5"),
        ("name,x\nplot 1,41\nplot 2,50\n", "", "41 / 50"),
        ("x;1.410\ny;2,000\n", "", "in: line 1: \"1.410\" may have decimals or thousands"),
        ("x;1,410.5\ny;2.000,5\n", "", "in: line 2: column 2: \"2.000,5\" has another decimal mark"),
        ("x;1,410.5\ny;20,00.5\n", "", "in: line 2: column 2: \"20,00.5\" is not a number"),
        ("\"1,410.5\",2\n\"2,000.5\",4\n", "", "in: line 1: its first cell does not look like an id"),
    ]);
}

#[test]
fn quotes_follow_the_rules_of_csv() {
    for separator in [",", ";", "\t", " ", ", "] {
        for label in ["two\nlines", "a\r\n\r\n# b,1;2\n", "say \"\"hi\"\",\nbye ", "\nlate"] {
            let rows = format!("\"{label}\"|1.5|2\nb|3|4.5\n\"{label}!\"|5|6\n").replace('|', separator);
            assert_eq!(outcome(&rows, ""), "1.5 2 / 3 4.5 / 5 6", "{rows:?}");
        }
    }
    let long: String = (0..300).map(|row| format!("{row},\"a\nb\",\"c\nd\",1.5\n")).collect();
    assert_eq!(outcome(long, "--columns 4"), ["1.5"; 300].join(" / "));
    check(&[
        ("name,\"x\n(m)\",y\na,1.5,2\n", "", "1.5 2"),
        ("5\" nail,1.5,2\n7\" nail,3,4\n", "", "1.5 2 / 3 4"),
        ("a 1.5 2\n\" 3 4\n\" 5 6\nd 7 9\n", "", "in: line 2: a quote joins lines that look like rows"),
        ("\"Survey\na,1.5,2\nb,3,4\n", "", "in: line 1: a quote is not closed"),
        ("\"a\nb\",1.5,2\nc,3,x\nd,4,5\n", "", "in: line 3: column 3: \"x\" is not a number"),
        ("a,1.5,2\nb,3,4\n\"c,5,6\nd,7,9\n", "", "in: line 3: a quote is not closed"),
        ("a,1.5,2\n\"b,3,4\n\"c,5,6\nd,7,9\n", "", "in: line 2: a quote joins lines that look like rows"),
    ]);
}

#[test]
fn stamps_format_and_ordinary_first_rows_are_never_doubted() {
    check(&[
        ("0 1 2\n1 3 6\n", "", "1 2 / 3 6"),
        ("1 2001 2002\n2 0.5 0.25\n", "", "2001 2002 / 0.5 0.25"),
        ("1\t0\t1\n2\t0.5\t0.25\n", "", "0 1 / 0.5 0.25"),
        ("1,2,3\n2,0.5,0.25\n", "", "2 3 / 0.5 0.25"),
        ("0 0\n0.5 0.25\n", "--no-id", "0 0 / 0.5 0.25"),
        ("10 20\n30 45\n7 3\n", "--no-id", "10 20 / 30 45 / 7 3"),
    ]);
}

#[test]
fn columns_are_chosen_by_number_range_or_name() {
    let table = "x,petal-width,z,note\n1.5,2,3,fine day\n4,5,6,\n";
    check(&[
        (table, "--columns 1-3", "1.5 2 3 / 4 5 6"),
        (table, "--columns z, petal-width,1", "3 2 1.5 / 6 5 4"),
        (table, "--no-id", "in: line 1: column 4 (\"note\") holds text"),
        (table, "--columns 2-", "in: line 1: column 4 (\"note\") holds text"),
        (table, "--columns 0-2", "in: line 1: --columns: \"0-2\" is not within the columns, 1 to 4"),
        (table, "--columns 1-2,x", "in: line 1: --columns: column 1 is chosen twice"),
        (table, "--columns y", "in: line 1: --columns: no column is named \"y\"; the header starts \"x\", "),
        ("x,x\n1,2\n", "--columns x", "in: line 1: --columns: several columns are named"),
        ("1.5,2\n", "--columns x", "in: line 1: --columns: no header names"),
        ("town,1990,2000\na,2.5,3\nb,4.5,1\n", "--header --columns 2000", "3 / 1"),
        ("\u{1}\0\0\0\u{2}\0\0\0\0\0\0?\0\0\0@", "-b --columns 2", "2"),
    ]);
}

#[test]
fn a_name_is_found_through_its_quotes_and_in_any_case_if_only_one_fits() {
    let table = "\"size 5\"\" disk\",HEIGHT,Ab,aB,Größe\n1.5,2,3,4,5\n";
    check(&[
        (table, "--header --columns size 5\" disk", "1.5"),
        (table, "--header --columns height,aB,Ab,GRÖßE", "2 4 3 5"),
        (table, "--header --columns ab", "in: line 1: --columns: several columns are named"),
        ("@relation r\n@attribute 'X\\'s' real\n@data\n1.5\n", "--columns x's", "1.5"),
    ]);
    assert!(outcome(table, "--columns z").contains(r#"the header starts "size 5\" disk""#));
}

#[test]
fn with_columns_a_label_on_only_some_rows_loses_none() {
    let rows = ["1.5|2.25", "7.5|4.25", "0.5|6.25", "3.5|1.25", "9.5|0.25"];
    for (separator, decimal) in [(",", "."), (";", ","), ("\t", "."), (" ", "."), (", ", "."), (" ", ",")] {
        for labelled in [&[0][..], &[2], &[4], &[0, 3], &[1, 2, 3, 4]] {
            let label = |row| if labelled.contains(&row) { "|outlier" } else { "" };
            let body: String = (0..5).map(|row| format!("{}{}\n", rows[row], label(row))).collect();
            for (header, columns) in [("", "1-2"), ("x|y|kind\n", "x,y"), ("x|y\n", "1,2")] {
                let table = format!("{header}{body}").replace('.', decimal).replace('|', separator);
                let read = outcome(&table, &format!("--columns {columns}"));
                assert_eq!(read, "1.5 2.25 / 7.5 4.25 / 0.5 6.25 / 3.5 1.25 / 9.5 0.25", "{table}");
            }
        }
    }
    let late = format!("x,y,kind\n{}7,8,odd\n", "1.5,2\n".repeat(200));
    assert!(outcome(&late, "--columns y").ends_with("2 / 8"));
    check(&[
        (&late, "--columns kind", "in: line 1: --columns: most rows end before column 3"),
        (&late.replacen("1.5", "#DIV/0!", 1), "--header --columns 1-2", "in: line 2: column 1"),
        (&late, "--no-id", "in: line 202: 3 columns, where the table has 2"),
        ("a,1.5,2,x\nb,3,4,y\nSmith, J,5,6,z\n", "--columns 3", "in: line 3: 5 columns"),
        ("1.5,2,a\n3,4,b\n5\n", "--columns 1-2", "in: line 3: a cell is missing"),
        ("first name size\nann 1.5\nbob 2.5\n", "--columns name", "in: line 2: --columns: no header names"),
    ]);
}

#[test]
fn arff_declares_its_columns() {
    let heading = "% note\n@relation 'a b'\n@attribute 'x\\'s' real\n@attribute y integer\n@attribute class{1,'2 b'}\n@data\n";
    let with = |rows: &str| format!("{heading}{rows}");
    check(&[
        (&with("1.5, 2, 1\n% more\n3 4 '2 b' % end\n"), "--columns 1,y", "1.5 2 / 3 4"),
        (&with("1.5,2,1\n"), "--no-id", "in: line 6: column 3 (\"class\") holds text or classes"),
        (&with("1.5,?,1\n"), "--columns 1-2", "in: line 7: column 2: \"?\" marks a missing value"),
        (&with("1.5,1\n"), "--columns 1", "in: line 7: a cell is missing"),
        (&with("{0 1.5}\n"), "--columns 1", "in: line 7: a sparse row"),
        (&with("1,2,'b\n"), "--columns 1", "in: line 7: a quote is not closed"),
        (heading, "--columns 1", "in: the file is empty"),
        (
            "@relation r\n@attribute x real\n1.5\n",
            "",
            "in: line 3: expected up to 65535 of a flat `@attribute",
        ),
        ("@relation r\n", "", "in: the ARFF heading ends without `@data`"),
    ]);
}

#[test]
fn a_numpy_file_is_called_one() {
    for flags in ["", "-b"] {
        assert!(outcome(b"\x93NUMPY\x01\x00v\x00", flags).starts_with("in: this is a NumPy array"));
    }
    assert!(outcome(b"PK\x03\x04\x14\x00", "").contains("NumPy's .npz"));
}

proptest! {
    #![proptest_config(testing::seeded(3000))]

    /// A first line is dropped only if it has a word or no id, and a plain point is always read.
    #[test]
    fn a_first_line_is_a_point_a_header_or_refused(
        first in prop::collection::vec("[5-9]\\.[1-4]|[5-9]\\.[1-4]|200[12]|x|NA|", 2),
        own_id in "[7a]0|",
        separator in "[,;\t]",
        id in "[7a]",
        flags in "|--no-header|--columns 2-3",
    ) {
        let table = format!("{own_id},{}\n{id}1,4.5,9\n{id}2,6,2.5\n{id}3,7.5,8.5\n", first.join(","));
        let (found, body) = (outcome(table.replace(',', &separator), &flags), "4.5 9 / 6 2.5 / 7.5 8.5");
        let whole = format!("{} / {body}", first.join(" "));
        if own_id.starts_with(&id) && first.iter().all(|cell| cell.contains('.')) {
            prop_assert_eq!(found, whole);
        } else if found == body {
            let is_title = own_id == "a0" && id == "7" && first.iter().all(|cell| cell.len() < 3);
            prop_assert!(first.contains(&"x".into()) || own_id.is_empty() || is_title, "{}", table);
        } else {
            prop_assert!(found == whole || found.starts_with("in: line "), "{}", found);
        }
    }

    #[test]
    fn any_arff_gives_points_or_a_located_error(
        rest in "(@attribute [xé] (real|\\{a\\})\n){0,2}(@data\n)?([0-9]|[ ,'\"%{?\\\\\n]|é){0,12}",
        flags in "|--no-id|--columns 1|--columns 2-",
    ) {
        let found = outcome(format!("@relation r\n{rest}"), &flags);
        prop_assert!(found.starts_with("in: ") || found.starts_with(|first: char| first.is_ascii_digit()));
    }
}
