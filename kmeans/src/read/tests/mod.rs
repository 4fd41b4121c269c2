mod tables;

use std::io::Cursor;

use harness::Input;
use ndarray::array;
use proptest::prelude::*;

use super::{IdColumn, Layout};
use crate::Values;

const CLEAN: &str = "1 0.5 -1.25\n2 30 4e-2\n3 -0.125 6\n";

fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input::new("in", Cursor::new(bytes.as_ref().to_vec())).unwrap()
}

fn text(bytes: impl AsRef<[u8]>, id_column: IdColumn) -> Result<Values, String> {
    read(bytes, &Layout { id_column, ..Layout::default() })
}

fn read(bytes: impl AsRef<[u8]>, layout: &Layout) -> Result<Values, String> {
    super::points(input(bytes), layout).map_err(|failure| failure.to_string())
}

fn as_binary(bytes: impl AsRef<[u8]>) -> Result<Values, String> {
    read(bytes, &Layout { is_binary: true, ..Layout::default() })
}

fn binary(header: [u32; 2], values: &[f32]) -> Result<Values, String> {
    let words = header.into_iter().chain(values.iter().map(|value| value.to_bits()));
    as_binary(words.flat_map(u32::to_le_bytes).collect::<Vec<_>>())
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_points() {
    let commas = CLEAN.replace(' ', ",");
    let variants: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', " \n\n  ").into(),
        CLEAN.replace(' ', "\t").into(),
        CLEAN.replace(' ', "\t").replace('.', ",").into(),
        CLEAN.replace('.', ",").into(),
        CLEAN.replace(' ', ";").replace('.', ",").into(),
        CLEAN.replace(' ', ", ").into(),
        CLEAN.replace(' ', ",\t").into(),
        CLEAN.replace(' ', "\t\t").into(),
        CLEAN.replacen(' ', "\t", 1).into(),
        format!("Survey of 2024\n{CLEAN}").into(),
        format!("{}@RELATION r\n@attribute id integer\n@attribute 'x y' REAL\n@attribute z numeric % m\n@data\n{commas}", "% note\n".repeat(500)).into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        testing::gzip(CLEAN.as_bytes()),
        testing::gzip(utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes)),
        [b"n\xb0 h\xf6he gr\xf6\xdfe\n# \xe9t\xe9\n", CLEAN.as_bytes()].concat(),
        format!("Survey of 2024,,\n\nid,x,y\n{commas},,\n,,\n").into(),
        format!(",0,1\n{commas}").into(),
        commas.replace('\n', ",\n").into(),
        format!("id,x,y\n{commas}").replace(',', ",,").lines().map(|row| format!(",{row}\n")).collect::<String>().into(),
        "1, 0.5 -1.25\n2, 30 4e-2\n3, -0.125 6\n".into(),
        "\"id\",\"a;b\",\"y\"\n\"1\",\"0,5\",\"-1,25\"\n\"2\",\"30\",\"4e-2\"\n3,\"-0,125\",6\n".into(),
        "north 0.5 -1.25\nsouth 30 4e-2\neast -0.125 6\n".into(),
        "3.0 0.5 -1.25\n1.0 30 4e-2\n2.0 -0.125 6\n".into(),
    ];
    for variant in variants {
        let expected = array![[0.5, -1.25], [30.0, 0.04], [-0.125, 6.0]];
        assert_eq!(text(&variant, IdColumn::Checked), Ok(expected), "{}", variant.escape_ascii());
    }
}

#[test]
fn faults_are_named_with_their_line() {
    for (content, expected) in [
        ("", "in: the file is empty"),
        ("id x y\n", "in: line 1: \"id x y\" is not a row"),
        ("1 2 3\r\n\r\n2 4\r\n", "in: line 3: a cell is missing: 2 columns, where the table has 3"),
        ("1 2 3\n2 4 5 6\n", "in: line 2: 4 columns"),
        ("1,2,3\n2,,5\n", "in: line 2: column 2: \"\" marks a missing value"),
        ("1,,3\n2,4,5\n", "in: line 1: a title, a header, or a row with a cell wrong or missing"),
        ("id,x,y\n1,2,\n2,4,\n", "in: line 2: column 3: \"\" marks a missing value"),
        ("1 NaN 3\n", "in: line 1: column 2: \"NaN\" is not a finite number"),
        ("1 2 3\n2 4 1e39\n", "in: line 2: column 3: \"1e39\" is not a finite number of 32 bits"),
        ("1 2 3\n2 4 5x\n", "in: line 2: column 3: \"5x\" is not a number"),
        ("1 two\n2 4\n", "in: line 1: a title, a header, or a row with a cell wrong"),
        ("1 2 3\n#N/A 4 5\n", "in: line 2: its first cell does not look like an id"),
        ("1;1.25;2\n2;3,5;4\n", "in: line 2: column 2: \"3,5\" has another decimal mark"),
        (
            "1,\"1,234\"\n2,\"5,678\"\n",
            "in: line 1: \"1,234\" may have decimals or thousands; pass --decimal",
        ),
        ("0.5 2 3\n", "in: line 1: its first cell does not look like an id; pass --no-id"),
        ("5 2\n7 3\n5 4\n", "in: line 3: the id repeats that of line 1; pass --no-id"),
        ("10 2\n350 3\n72 4\n", "in: line 3: the ids are not consecutive; pass --no-id"),
        ("age,income\n21,2\n35,3\n64,7\n", "in: line 2: the ids are not consecutive; pass --no-id"),
        ("1\n2\n", "in: line 1: there is nothing after the id; pass --no-id"),
        ("\u{2}\0\0\0\u{1}\0\0\0", "in: line 1: binary data, or UTF-16 without a byte-order mark; pass -b"),
    ] {
        let fault = text(content, IdColumn::Checked).unwrap_err();
        assert!(fault.starts_with(expected), "{content:?} gave {fault}");
    }
    assert!(text(utf16(CLEAN, u16::to_le_bytes), IdColumn::Checked).unwrap_err().contains("UTF-16 without"));
    assert!(
        text(b"1;2\n2;3\n3;1\xa0410\n", IdColumn::Checked).unwrap_err().contains("save the file as UTF-8")
    );
    let packed = testing::gzip(CLEAN.as_bytes());
    assert!(text(&packed[..packed.len() - 6], IdColumn::Checked).unwrap_err().contains("damaged gzip"));
}

#[test]
fn the_first_column_can_be_kept_or_dropped_by_choice() {
    assert_eq!(text("0.5 2\n0.5 3\n", IdColumn::Absent), Ok(array![[0.5, 2.0], [0.5, 3.0]]));
    assert_eq!(text("0.5 2\n0.5 3\n", IdColumn::Trusted), Ok(array![[2.0], [3.0]]));
}

#[test]
fn an_endless_line_is_refused() {
    let endless = Input::new("in", std::io::repeat(b'7')).unwrap();
    let fault = super::points(endless, &Layout::default()).err().unwrap();
    assert_eq!(fault.to_string(), "in: line 1: longer than the limit of 16 MiB");
}

#[test]
fn binary_input_must_match_its_header() {
    assert_eq!(binary([2, 1], &[1.5, 2.5]), Ok(array![[1.5], [2.5]]));
    let fault = |header, values: &[f32]| binary(header, values).unwrap_err();
    assert!(fault([2, 2], &[1.0; 3]).starts_with("in: cut short in point 2"));
    assert!(fault([1, 2], &[1.0; 3]).starts_with("in: there is data after the last point"));
    assert!(fault([1, 2], &[1.0, f32::NAN]).starts_with("in: point 1, dimension 2: NaN"));
    assert!(fault([1 << 31, 16], &[]).contains("more than the limit"));
    assert!(fault([0, 16], &[]).contains("0 points"));
    assert!(fault([559_903, 2], &[1.0]).contains("cut short"), "mistaken for gzip");
    assert!(as_binary(CLEAN).unwrap_err().contains("leave out -b"));
}

proptest! {
    #![proptest_config(testing::seeded(3000))]

    #[test]
    fn any_text_gives_finite_points_or_a_located_error(content in "([0-9]{1,3}|[ \t,;.\"#e\n\r-]|nan|é|\u{a0}){0,40}") {
        for id_column in [IdColumn::Checked, IdColumn::Trusted, IdColumn::Absent] {
            match text(&content, id_column) {
                Ok(points) => prop_assert!(!points.is_empty() && points.iter().all(|value| value.is_finite())),
                Err(fault) => prop_assert!(fault.starts_with("in: line") || fault.contains("empty"), "{}", fault),
            }
        }
    }

    #[test]
    fn any_bytes_give_points_or_an_error(
        start in prop::sample::select(vec![&b""[..], b"\x1f\x8b\x08", b"\xff\xfe", b"\x02\0\0\0\x01\0\0\0"]),
        rest in prop::collection::vec(any::<u8>(), 0..24),
    ) {
        let bytes = [start, &rest].concat();
        for result in [text(&bytes, IdColumn::Checked), as_binary(&bytes)] {
            prop_assert!(result.map_or_else(|fault| fault.starts_with("in: "), |points| !points.is_empty()));
        }
    }
}
