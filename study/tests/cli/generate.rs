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

#[test]
fn a_file_in_a_directory_is_not_replaced_by_another_of_its_name() {
    let (dir, name) = (dir(), "random-x64-y64-z3-n48.txt");
    (0..2).for_each(|_| _ = dir.ok("generate labyrinth -o .", ""));
    let first = dir.read(name);
    dir.fails("generate labyrinth --seed 5 -o .", "", 1, "it holds another input");
    assert_eq!(dir.read(name), first);
    dir.write(name, first + "w 0 0 0\n");
    dir.fails("generate labyrinth -o .", "", 1, "it holds another input");
    dir.ok(&format!("generate labyrinth --seed 5 -o {name}"), "");
}
