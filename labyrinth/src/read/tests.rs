use std::io::{Cursor, Read};

use proptest::prelude::*;

use super::*;
use crate::maze::Request;

const CLEAN: &str = "p 0 0 0 1 0 0\nw 2 2 0\nd 4 3 1\np 0 1 0 3 1 0\np 3 2 0 0 2 0\n";

fn read(source: impl Read + 'static) -> Result<Maze, String> {
    Input::new("in", source).and_then(maze).map_err(|failure| failure.to_string())
}

fn parse(bytes: impl AsRef<[u8]>) -> Result<Maze, String> {
    read(Cursor::new(bytes.as_ref().to_vec()))
}

#[test]
fn requests_are_queued_longest_first_and_later_first() {
    let maze = parse(CLEAN).unwrap();
    let sources: Vec<_> = maze.requests.iter().map(|request| request.source).collect();
    assert_eq!((maze.size, maze.walls), ([4, 3, 1], vec![[2, 2, 0]]));
    assert_eq!(sources, [[3, 2, 0], [0, 1, 0], [0, 0, 0]]);
}

#[test]
fn every_way_of_saving_a_maze_gives_the_same_maze() {
    let variants: Vec<Vec<u8>> = vec![
        CLEAN.to_uppercase().into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', " # p 9 9\r\n\r\n").replace(' ', "\t").trim_end().into(),
        format!("\u{feff}{CLEAN}d 4 3 1\n").into(),
        format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"# Stra\xdfe\n", CLEAN.as_bytes()].concat(),
        testing::gzip(CLEAN),
    ];
    for variant in variants {
        assert_eq!(parse(&variant), parse(CLEAN), "{}", variant.escape_ascii());
    }
}

#[test]
fn a_board_has_two_layers_and_its_pads_and_ends_take_both() {
    let board = parse("B 4 3\nP 1 1 \nP 0 0\nJ 0 0 3 2\nE\n").unwrap();
    assert_eq!(
        (board.size, &board.walls[..]),
        ([4, 3, 2], &[[1, 1, 0], [1, 1, 1], [0, 0, 0], [0, 0, 1]][..])
    );
    assert_eq!(board.requests, [Request { source: [0, 0, 0], destination: [3, 2, 0] }]);
    assert!(board.ends().eq([[0, 0, 0], [0, 0, 1], [3, 2, 0], [3, 2, 1]]));
    assert_eq!(parse("# any order\r\np 1 1\r\nj 0 0 3 2\r\np 0 0\r\nb 4 3\r\ne"), Ok(board));
}

#[test]
fn a_board_without_its_size_is_as_large_as_lee_tms() {
    let lines = "P 10 10\nP 20 590\nJ 10 10 20 590\nE\n";
    assert_eq!(parse(lines).unwrap(), parse(format!("B 600 600\n{lines}")).unwrap());
}

#[test]
fn a_comment_may_be_longer_than_any_line() {
    let comment = b"#".chain(std::io::repeat(b'p').take(20 << 20)).chain(&b"\n"[..]);
    assert_eq!(read(comment.chain(CLEAN.as_bytes())), parse(CLEAN));
}

#[test]
fn faults_are_named_with_their_line() {
    for (content, expected) in [
        ("", "in: the file is empty"),
        ("w 0 0 0\n", "in: no `d X Y Z` line"),
        ("d 2 2\n", "in: line 1: expected `d X Y Z`"),
        ("d 2 0 2\n", "in: line 1: every dimension must be at least 1"),
        ("d 99999 99999 99999\n", "in: line 1: a grid of 99999 x 99999 x 99999 has more than the limit"),
        ("d 2 2 99999999999\n", "in: line 1: \"99999999999\" is past the limit"),
        ("d 2 2 2\n\nd 2 2 3\n", "in: line 3: a second `d` line, which differs from line 1"),
        ("p 0 0 0 0 0 2\nd 2 2 2\n", "in: line 1: (0, 0, 2) is outside the 2 x 2 x 2 grid"),
        ("d 2 2 2\nw 0 -1 0\n", "in: line 2: \"-1\" is negative"),
        ("d 2 2 2\nw 0 1.5 0\n", "in: line 2: \"1.5\" is not a whole number"),
        ("d 2 2 2\np 1 1 1 1 1 1\n", "in: line 2: the source and the destination are the same"),
        ("d 2 2 2\nq 1\n", "in: line 2: \"q 1\" does not start with d, p, w or #"),
        ("B 4\nE\n", "in: line 1: expected `B width height`"),
        ("B 4 3\nB 4 4\nE\n", "in: line 2: a second `B` line"),
        ("B 4 3\nP 4 0\nE\n", "in: line 2: (4, 0) is outside the 4 x 3 board"),
        ("B 4 3\nJ 1 1 1 1\nE\n", "in: line 2: the source and the destination are the same"),
        ("B 4 3\nd 4 3 2\nE\n", "in: line 2: \"d 4 3 2\" is not a board's"),
        ("B 4 3\nJ 0 0 1 1\n", "in: line 2: the board ends without its `E` line"),
        ("P 600 1\nE\n", "in: line 1: (600, 1) is outside the 600 x 600 board; a `B width height` line"),
    ] {
        let fault = parse(content).unwrap_err();
        assert!(fault.starts_with(expected), "{content:?} gave {fault}");
    }
}

proptest! {
    #![proptest_config(testing::seeded(3000))]

    #[test]
    fn any_text_gives_a_sound_maze_or_an_error(content in "(d 3 3 3\n)?(p( [0-3]){6}\n){0,2}([dpwP#é\u{a0}]( -?[0-3]{1,2}){3}( [0-3]){0,3}[\r\n]){0,4}") {
        match parse(&content) {
            Ok(maze) => prop_assert!(maze.ends().all(|end| (0..3).all(|axis| end[axis] < maze.size[axis]))),
            Err(fault) => prop_assert!(fault.starts_with("in: ")),
        }
    }

    #[test]
    fn any_text_gives_a_sound_board_or_an_error(content in "(B [0-3] 3\n)?((P( [0-3]){2}|J( [0-3]){4})\n){0,2}([BPJE]( -?[0-3]){0,4}\n){0,4}(E\n)?") {
        match parse(&content) {
            Ok(board) => prop_assert!(board.ends().chain(board.walls.clone()).all(|cell| (0..3).all(|axis| cell[axis] < board.size[axis]))),
            Err(fault) => prop_assert!(fault.starts_with("in: ")),
        }
    }

    #[test]
    fn any_bytes_are_refused(bytes in prop::collection::vec(any::<u8>(), 0..40)) {
        prop_assert!(parse(bytes).is_err_and(|fault| fault.starts_with("in: ")));
    }
}
