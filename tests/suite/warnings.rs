//! Scenarios that run, but not as their authors are likely to mean.

use crate::program::Desk;

const PEN: &str = "steps = 0
world = { boundary = 'torus', size = [40, 40] }
obstacles.at = [[20, 20, 0.6], [30, 30, 5]]
species.boid = { count = 5, motion.max_speed = 0.5, rules.homing.point = [40, 0] }";

fn warnings(line: &str) -> Vec<String> {
    let desk = Desk::new();
    desk.write("pen.toml", PEN);
    desk.write("fast.csv", "x,y,speed\n1,1,3");
    desk.write("astray.csv", "x,y\n1,1\n41,2\n-1,3");
    desk.fail(0, line).lines().filter(|line| line.starts_with("warning: ")).map(str::to_owned).collect()
}

/// An empty `words` stands for no warning.
fn assert_warns(line: &str, words: &str) {
    let found = warnings(line);
    assert!(found.len() == usize::from(!words.is_empty()) && found.concat().contains(words), "{line}: {found:?}");
}

#[test]
fn a_step_that_can_pass_through_a_solid_obstacle_is_warned_of() {
    for (flags, words) in [
        ("", ""),
        ("--set dt=1.2", ""),
        ("--set dt=1.3", "Lower `dt` to 1.2 or less"),
        ("--set species.boid.motion.max_speed=0.9", "Lower `dt` to 0.66 or less"),
        ("--set dt=1.3 --set obstacles.solid=false", ""),
        ("--set dt=1.3 --set species.boid.count=0", ""),
        ("--set species.boid.motion.limit=axis", "0.707 long"),
        ("--set species.boid.motion.advance=old --set species.boid.start.speed=2", "2 long"),
        ("--set species.boid.motion=none", "`motion.max_speed`"),
        ("--set species.boid.motion=none --set species.boid.rules=none --set dt=0.5", ""),
        ("--set 'species.boid.step=me.position += me.heading'", "1 long"),
        ("--set 'species.boid.motion.max_speed=0.1 if t < 2000 else 3'", ""),
        ("--set 'species.boid.motion.max_speed=0.1 if t < 2000 else 3' --steps 3000", "3 long"),
        ("--set species.boid.motion=none --set species.boid.rules=none --set dt=0.5 --start fast.csv", "1.5 long"),
        ("--set obstacles.count=2 --set 'obstacles.radius=[0.1, 3]'", "as small as 0.1"),
        ("--set obstacles.count=2 --set 'obstacles.radius=[0, 3]'", "`obstacles.radius`"),
    ] {
        assert_warns(&format!("run pen.toml {flags}"), words);
    }
    assert_warns("sweep pen.toml --vary dt=1,2,3,1.1", "in the combination dt=2:");
    assert_warns("sweep pen.toml --vary dt=1,2,3", "`dt` = 3");
    assert_warns("sweep benchmark --agents 20k --steps 0 --vary species.boid.sight.range=1000,1", "quadratic");
}

#[test]
fn a_place_outside_a_torus_is_warned_of_with_the_one_that_is_used() {
    let far_home = "--set 'species.boid.rules.homing.point=[45.1, -5]'";
    let homing = "`species.boid.rules.homing.point` reaches [45.1, -5], outside the torus, so [5.1, 35] is used";
    for (flags, words) in [
        (far_home, homing),
        (&format!("{far_home} --agents 20"), homing),
        (&format!("{far_home} --set world.boundary=walls"), ""),
        ("--agents 7 --set 'species.boid.start.disc={ centre = [25, 25], radius = 15 }'", ""),
        (
            "--set 'obstacles.at=[[1, 1, 1], [50, 1, 1]]'",
            "`obstacles.at` reaches [50, 1], outside the torus, so [10, 1]",
        ),
        ("--set 'food.at=[[-1, 1, 1]]'", "`food.at` reaches [-1, 1]"),
        ("--set 'species.boid.start.box=[[0, 0], [9, 41]]'", "`species.boid.start.box` reaches [9, 41]"),
        ("--set 'species.boid.start=[{ disc = { centre = [1, 9], radius = 2 } }]'", "start.0.disc` reaches [-1, 9]"),
        (
            "--start astray.csv",
            "astray.csv reaches [41, 2], outside the torus, so [1, 2] is used instead (as with 1 other",
        ),
    ] {
        assert_warns(&format!("run pen.toml {flags}"), words);
    }
    assert_warns("sweep pen.toml --vary 'world.size=[35, 35],[40, 40]'", "so [5, 0] is used");
}

#[test]
fn no_built_in_is_warned_of() {
    for name in volery::Scenario::built_in_names() {
        assert_warns(&format!("run {name} --steps 0 --measure none --engine cpu"), "");
    }
}
