use crate::dir;

#[test]
fn the_shipped_inputs_are_what_the_generator_writes() {
    let dir = dir();
    dir.ok("generate kmeans -o .", "");
    assert!(dir.read("random-n2048-d16-c16.txt") == include_str!("../../../inputs/random-n2048-d16-c16.txt"));
    let maze = include_str!("../../../inputs/random-x128-y128-z5-n128.txt");
    assert_eq!(dir.ok("generate labyrinth -x128 -y128 -z5 -n128", ""), maze);
    assert_ne!(dir.ok("generate labyrinth -x128 -y128 -z5 -n128 --seed 2", ""), maze);
}

#[test]
fn impossible_shapes_are_refused() {
    let dir = dir();
    dir.fails("generate labyrinth -x1 -y1 -z1", "", 2, "at least two cells");
    dir.fails("generate kmeans -n 99999999999", "", 2, "more than the limit");
    dir.fails("generate kmeans -c 0", "", 2, "at least 1");
}
