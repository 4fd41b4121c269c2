//! Headers, titles and chosen columns. Each case gives the points read, or the start of the fault.

use proptest::prelude::*;

use super::read;
use crate::read::{IdColumn, Layout, Reading};

fn layout(flags: &str) -> Layout {
    let has = |flag| flags.split(' ').any(|given| given == flag);
    Layout {
        is_binary: has("-b"),
        id_column: if has("--no-id") { IdColumn::Absent } else { IdColumn::Checked },
        columns: flags.split_once("--columns ").map(|(_, list)| list.parse().unwrap()),
        has_header: (has("--header") || has("--no-header")).then(|| has("--header")),
    }
}

/// Such as "1 2 / 3 4", and then the numbers of the lines that it warned of.
fn outcome(content: impl AsRef<[u8]>, flags: &str) -> String {
    let describe = |Reading { points, warnings }| {
        let rows =
            points.rows().into_iter().map(|row| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
        let lines = warnings
            .iter()
            .map(|warning: &String| format!(" !{}", warning.split([' ', ':']).nth(3).unwrap()));
        rows.collect::<Vec<_>>().join(" / ") + &lines.collect::<String>()
    };
    read(content, &layout(flags)).map_or_else(|fault| fault, describe)
}

fn check(cases: &[(&str, &str, &str)]) {
    for &(content, flags, expected) in cases {
        let found = outcome(content, flags);
        let is_right =
            if expected.starts_with("in: ") { found.starts_with(expected) } else { found == expected };
        assert!(is_right, "{content:?} with {flags:?} gave {found}");
    }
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
fn a_plain_header_is_dropped_with_a_word_and_a_narrow_title_without() {
    check(&[
        ("id,x,y\n1,2.5,3\n", "", "2.5 3 !1"),
        ("id,x,y\n1,2.5,3\n", "--header", "2.5 3"),
        ("id,x,y\n1,2.5,3\n", "--no-header", "in: line 1: column 2: \"x\" is not a number"),
        (",1999,2000\n0,2.5,3\n1,4,5\n", "", "2.5 3 / 4 5 !1"),
        ("id,400.5,380\n1,2.5,3\n", "", "2.5 3 !1"),
        ("\t0\t1\n0\t2.5\t3\n1\t4\t5\n", "", "2.5 3 / 4 5 !1"),
        ("Survey\nYear 2024\nid x y\n1 2.5 3\n", "", "2.5 3 !3"),
        ("Survey,,\nname,x,y\n,m,m\na,2.5,3\n", "", "2.5 3 !1 !2 !3"),
        ("Survey\ntown,1990,2000\na,2.5,3.5\nb,4.5,5\n", "--header", "2.5 3.5 / 4.5 5 !2"),
        ("\"x\" \"y\"\n\"1\" 2.5 3\n\"2\" 4 5\n", "", "2.5 3 / 4 5"),
        ("\"x\" \"y\"\n\"1\" 2.5 3\n\"2\" 4 5\n", "--header", "2.5 3 / 4 5 !2"),
        ("Survey\n5,3,9\n1,2,7\n4,8,6\n", "--no-id --header", "1 2 7 / 4 8 6 !2"),
        ("2 3\n1.5 2 3\n4 5.5 6\n", "--no-id", "in: line 1: a title, or a row with too few"),
        ("2 3\n1.5 2 3\n4 5.5 6\n", "--no-id --header", "1.5 2 3 / 4 5.5 6 !2"),
    ]);
}

#[test]
fn a_first_row_never_vanishes() {
    check(&[
        ("name,x,y\na,NA,2.5\nb,3.5,4.5\n", "", "in: line 2: column 2: \"NA\" marks a missing value"),
        ("a,NA,?\nb,3.5,4.5\nc,1,7\n", "", "in: line 1: column 2: \"NA\" marks a missing value"),
        ("name,x,y\na,,\nb,3.5,4.5\n", "", "in: line 2: column 2: the cell is missing"),
        ("name,x,y\na,lost,lost\nb,3.5,4.5\n", "", "in: line 2: a second header, or a row without"),
        ("a,,\nb,3.5,4.5\nc,1,7\n", "", "in: line 1: a title, or a row"),
        ("a 2.5\nb 3.5 4.5\nc 1 7\n", "", "in: line 1: a title, or a row"),
        ("far field 1.5 2.5\nb 3.5 4.5\nc 1 7\n", "", "in: line 1: a title, or a row"),
        ("a,1.5,2.5x\nb,3.5,4.5\n", "", "in: line 1: \"2.5x\" is not a number, so this may be a header"),
        (",1.5,2.5\n2,3.5,4.5\n", "", "in: line 1: \"\" does not look like an id"),
        ("far field\t1.5\t2.5\nb\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("plot 7\t1.5\t2.5\nplot 9\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("Smith, J\t1.5\t2.5\nb\t3.5\t4.5\n", "", "1.5 2.5 / 3.5 4.5"),
        ("#1,1.5,2.5\nb,3.5,4.5\n", "", "3.5 4.5 !1"),
    ]);
}

#[test]
fn a_last_row_of_totals_is_pointed_out() {
    check(&[
        ("a,1.5,2\nb,3,5\nTotal,4.5,7\n", "", "1.5 2 / 3 5 / 4.5 7 !3"),
        ("a,1.5,2\nb,3,5\nc,4.5,8\n", "", "1.5 2 / 3 5 / 4.5 8"),
    ]);
}

#[test]
fn thousands_separators_are_read_where_the_file_tells_and_the_doubt_is_named_elsewhere() {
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
        ("1\t10,200.5\n2\t11,201.5\n", "", "10 200.5 / 11 201.5 !1"),
        ("1\t15 200,5\n2\t35 400,5\n", "", "15 200.5 / 35 400.5 !1"),
        ("1\t1,410.5\t2\n2\t2,000.5\t4\n", "", "1410.5 2 / 2000.5 4"),
        ("x\t1,410.5\ny\t2,000.5\n", "", "1410.5 / 2000.5"),
        ("1\t1.5\n2\t10 200\n3\t2.5\n", "", "1.5 / 10200 / 2.5 !2"),
        ("x,7,2.5\ny,\"1,410\",2\n", "", "7 2.5 / 1410 2 !2"),
        ("x;1.410\ny;950,5\n", "", "1410 / 950.5 !1"),
        ("x;1.410\ny;2.000\n", "", "1.41 / 2 !1"),
        ("plot 1,410.5\nplot 2,500.5\n", "", "410.5 / 500.5 !1"),
        ("x;1.410\ny;2,000\n", "", "in: line 2: column 2: \"2,000\" may have decimals or thousands"),
        ("x;1,410.5\ny;2.000,5\n", "", "in: line 2: column 2: \"2.000,5\": numbers have both"),
        ("x;1,410.5\ny;20,00.5\n", "", "in: line 2: column 2: \"20,00.5\" is not a number"),
        ("\"1,410.5\",2\n\"2,000.5\",4\n", "", "in: line 1: \"1,410.5\" does not look like an id"),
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
        ("name,\"x\n(m)\",y\na,1.5,2\n", "", "1.5 2 !1"),
        ("5\" nail,1.5,2\n7\" nail,3,4\n", "", "1.5 2 / 3 4"),
        ("a 1.5 2\n\" 3 4\n\" 5 6\nd 7 9\n", "", "1.5 2 / 5 6 / 7 9 !2"),
        ("\"Survey\na,1.5,2\nb,3,4\n", "", "1.5 2 / 3 4"),
        ("\"a\nb\",1.5,2\nc,3,x\nd,4,5\n", "", "in: line 3: column 3: \"x\" is not a number"),
        ("a,1.5,2\nb,3,4\n\"c,5,6\nd,7,9\n", "", "in: line 3: a quote is not closed"),
        ("a,1.5,2\n\"b,3,4\n\"c,5,6\nd,7,9\n", "", "1.5 2 / 5 6 / 7 9 !2"),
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
        (table, "--columns 1-3", "1.5 2 3 / 4 5 6 !1"),
        (table, "--columns z, petal-width,1", "3 2 1.5 / 6 5 4 !1"),
        (table, "--no-id", "in: line 1: column 4 (\"note\") holds text"),
        (table, "--columns 2-", "in: line 2: column 4: \"fine day\" is not a number"),
        (table, "--columns 0-2", "in: line 1: --columns: \"0-2\" is not within the columns, 1 to 4"),
        (table, "--columns 1-2,x", "in: line 1: --columns: column 1 is chosen twice"),
        (table, "--columns y", "in: line 1: --columns: no column is named \"y\"; the header has \"x\", "),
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
    assert!(outcome(table, "--columns z").contains(r#"the header has "size 5\" disk""#));
}

#[test]
fn with_columns_a_label_on_only_some_rows_loses_none() {
    let rows = ["1.5|2.25", "7.5|4.25", "0.5|6.25", "3.5|1.25", "9.5|0.25"];
    for (separator, decimal) in [(",", "."), (";", ","), ("\t", "."), (" ", "."), (", ", "."), (" ", ",")] {
        for labelled in [&[0][..], &[2], &[4], &[0, 3], &[1, 2, 3, 4]] {
            let label = |row| if labelled.contains(&row) { "|outlier" } else { "" };
            let body: String = (0..5).map(|row| format!("{}{}\n", rows[row], label(row))).collect();
            let odd_row = (0..5).find(|row| labelled.contains(row) == (labelled.len() < 3)).unwrap();
            for (header, columns) in [("", "1-2"), ("x|y|kind\n", "x,y"), ("x|y\n", "1,2")] {
                let table = format!("{header}{body}").replace('.', decimal).replace('|', separator);
                let read = outcome(&table, &format!("--columns {columns}"));
                assert!(
                    read.starts_with("1.5 2.25 / 7.5 4.25 / 0.5 6.25 / 3.5 1.25 / 9.5 0.25 !"),
                    "{table}{read}"
                );
                assert!(
                    read.ends_with(&format!("!{}", odd_row + 1 + header.lines().count())),
                    "{table}{read}"
                );
            }
        }
    }
    let late = format!("x,y,kind\n{}7,8,odd\n", "1.5,2\n".repeat(200));
    assert!(outcome(&late, "--columns y").ends_with("2 / 8 !1 !202"));
    check(&[
        (&late, "--columns kind", "in: line 1: --columns: most rows end before column 3"),
        (&late.replacen("1.5", "#DIV/0!", 1), "--header --columns 1-2", "in: line 2: column 1"),
        (&late, "--no-id", "in: line 202: 3 columns, where the table has 2"),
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
        ("@relation r\n@attribute x real\n1.5\n", "", "in: line 3: expected a flat `@attribute"),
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

    /// Whatever stands in the first line, it is read, refused or mentioned.
    #[test]
    fn no_line_as_wide_as_the_table_goes_unmentioned(
        first in prop::collection::vec("[0-3]|200[12]|1\\.5|x|NA|", 3),
        separator in "[,;\t]",
        id in "[7a]",
        flags in "|--no-id|--no-header|--columns 2-3",
    ) {
        let body = format!("{id}1,4.5,9\n{id}2,6,2.5\n{id}3,7.5,8.5\n").replace(',', &separator);
        if let Ok(reading) = read(format!("{}\n{body}", first.join(&separator)), &layout(&flags)) {
            prop_assert_eq!(reading.points.nrows() + reading.warnings.len(), 3 + usize::from(first != [""; 3]));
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
