use crate::dir;

/// Replay ignores the outcomes that it is given, so a right schedule comes back unchanged.
#[test]
fn each_design_settles_a_conflict_in_its_own_way() {
    let schedules = "\
ksftm k=5 c=0.1 : b1 b2 r1(x)=0 w2(x,7) w2(y,7) c2=ok r1(y)=0 c1=ok
ksftm k=1 c=0.1 : b1 b2 r1(x)=0 w2(x,7) w2(y,7) c2=ok r1(y)=abort
sv-sftm k=5 c=0.1 : b1 b2 r1(x)=0 w2(x,7) c2=abort c1=ok
sv-sftm k=5 c=0.1 : b1 b2 r2(x)=0 w1(x,7) c1=ok r2(x)=0 r2(y)=abort
focc k=5 c=0.1 : b1 b2 r2(x)=0 w1(x,7) c1=abort c2=ok
norec k=5 c=0.1 : b1 b2 r1(x)=0 w2(x,0) w2(y,7) c2=ok r1(y)=7 c1=ok
tl2 k=5 c=0.1 : b1 b2 r1(x)=0 w2(y,7) c2=ok r1(y)=abort
estm k=5 c=0.1 : b1 b2 r1(x)=0 w2(y,7) c2=ok r1(y)=7 b2 w2(y,8) w1(y,9)=abort
2plsf k=5 c=0.1 : b1 b2 r1(x)=0 r2(x)=0 w1(y,-7) c1=ok w2(x,1) r2(y)=-7 c2=ok
dctl k=5 c=0.1 : b1 w1(x,7) c1=ok b1 r1(x)=7 b2 r2(x)=abort b2 r2(x)=7 w1(y,1) r2(y)=abort a1 b2 r2(y)=0
lock k=5 c=0.1 : b1 w1(x,7) a1 b2 r2(x)=0 c2=ok
";
    assert_eq!(dir().ok("replay -", &format!("# a comment\n\n{schedules}")), schedules);
}

#[test]
fn the_manuals_schedules_have_the_outcomes_that_it_shows() {
    let page = include_str!("../../../docs/ksftm.md");
    let lines = page.lines().filter(|line| line.contains(" : b1 ") && !line.starts_with('$'));
    let schedules: String = lines.flat_map(|line| [line, "\n"]).collect();
    assert!(schedules.lines().count() >= 8);
    assert_eq!(dir().ok("replay -", &schedules), schedules);
}

#[test]
fn a_schedule_that_would_block_is_refused() {
    let dir = dir();
    dir.fails("replay -", "lock k=5 c=1 : b1 b2", 1, "line 1: step 2, b2: lock would block");
    dir.fails("replay -", "2plsf k=5 c=1 : b1 b2 r1(x) w2(x,1)", 1, "step 4, w2(x,1): 2plsf would block");
}

#[test]
fn bad_schedules_are_named_with_their_line() {
    let dir = dir();
    for (schedule, message) in [
        ("b1 c1", "line 2: expected `ENGINE k=K c=C : "),
        ("kstfm k=5 c=1 : b1", "line 2: \"kstfm\": no such engine"),
        ("ksftm k=0 c=1 : b1", "line 2: K must be"),
        ("ksftm k=5 c=x : b1", "line 2: expected `c=` and a number"),
        ("ksftm k=5 c=1 : b1 w1(x)", "line 2: \"w1(x)\" is not a step"),
        ("ksftm k=5 c=1 : b1 b1", "line 2: step 2, b1: the transaction is already live"),
        ("ksftm k=5 c=1 : b1 c1 r1(x)", "line 2: step 3, r1(x): the transaction is not live"),
    ] {
        dir.fails("replay -", &format!("\n{schedule}"), 1, message);
    }
}
