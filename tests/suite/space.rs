//! Three dimensions, as a user meets them: keys, tables, measures and stored runs.

use volery::{Backend, EngineKind, Scenario, Simulation};

use crate::program::{Desk, fixture, number};

const HUNT: &str = "steps = 30
world = { boundary = 'torus', size = [12, 10, 4] }
obstacles = { at = [[6, 5, 2, 1]], count = 2, radius = 0.4 }
output = { every = 5, measure = 'all', link = 1 }
[species.boid]
count = 400
respawn = true
sight.range = 1
start.ball = { centre = [3, 3, 2], radius = 2 }
motion = { min_speed = 0.2, max_speed = 0.3, wander.amplitude = 10, gusts = { speed = 0.1, rate = 0.2 } }
rules.alignment = { weight = 0.2, nearest = 5 }
setup = 'me.home = random_direction()'
[species.hawk]
count = 3
catches = 'boid'
motion.max_speed = 0.3
rules.cohesion = { of = 'boid', nearest = 1 }";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("hunt.toml", HUNT);
    desk
}

fn header(desk: &Desk, name: &str) -> String {
    desk.text(name).lines().next().unwrap().to_owned()
}

#[test]
fn a_run_has_its_columns_and_the_same_bytes_when_resumed_or_swept() {
    for engine in ["reference", "cpu", "gpu"] {
        let desk = desk();
        let run = format!("run hunt.toml --engine {engine} --trajectory npy --unwrap");
        desk.run(&format!("{run} --out whole"));
        desk.run(&format!("{run} --steps 15 --out cut"));
        desk.run("resume cut --steps 30");
        desk.assert_same("whole", "cut", &["final.csv", "stats.csv", "catches.csv", "trajectory.npy"]);
        assert_eq!(
            header(&desk, "whole/final.csv"),
            "id,species,x,y,z,vx,vy,vz,heading,pitch,age,home_x,home_y,home_z"
        );
        assert_eq!(header(&desk, "whole/catches.csv"), "step,time,id,species,age,x,y,z,by,home_x,home_y,home_z");
        assert!(
            header(&desk, "whole/stats.csv").contains("centre_y,centre_z,")
                && !desk.rows("whole/catches.csv").is_empty()
        );
        let npy = desk.bytes("whole/trajectory.npy");
        assert!(String::from_utf8_lossy(&npy[..128]).contains("(7, 403, 3)") && npy.len() == 128 + 7 * 403 * 3 * 4);

        desk.run(&format!("sweep hunt.toml --runs 2 --engine {engine} --out sweep"));
        let seed = &desk.rows("sweep/runs.csv")[1]["seed"];
        desk.run(&format!("run hunt.toml --seed {seed} --engine {engine} --out alone"));
        let last = |folder: &str| desk.text(&format!("{folder}/stats.csv")).lines().last().unwrap().to_owned();
        assert_eq!(last("sweep"), format!("1,{}", last("alone")), "{engine}");
    }
}

#[test]
fn a_final_table_starts_a_run_and_measures_as_the_run_did() {
    let desk = desk();
    desk.run("run hunt.toml --engine cpu --trajectory csv --out first");
    desk.run("run hunt.toml --engine cpu --start first/final.csv --steps 0 --out second");
    desk.run("measure first/trajectory.csv --out measured");
    for (ours, theirs) in [("first/final.csv", "second/final.csv"), ("first/stats.csv", "measured/stats.csv")] {
        let (ours, theirs) = (desk.rows(ours), desk.rows(theirs));
        assert_eq!(ours.len(), theirs.len());
        for (ours, theirs) in ours.iter().zip(&theirs) {
            let is_near = |column: &String| (number(ours, column) - number(theirs, column)).abs() < 1e-3;
            assert!(
                theirs.keys().all(|column| ours[column] == theirs[column] || is_near(column)),
                "{ours:?} {theirs:?}"
            );
        }
    }
}

#[test]
fn a_height_is_read_only_when_it_is_asked_for() {
    let desk = Desk::new();
    // Four that circle the x axis, twice as far out along y as along z, and two that rest on it.
    let rows = "0,0,2,0,0,0,1\n1,0,0,1,0,-1,0\n2,0,-2,0,0,0,-1\n3,0,0,-1,0,1,0\n4,3,0,0,0,0,0\n5,-3,0,0,0,0,0\n";
    desk.write("ring.csv", format!("id,x,y,Pos Z (m),vx,vy,vz\n{rows}"));
    assert!(desk.fail(0, "measure ring.csv --out flat").contains("\"Pos Z (m)\" varies"));
    assert!(!header(&desk, "flat/stats.csv").contains("centre_z"));
    desk.run("measure ring.csv --dimensions 3 --out deep");
    let row = &desk.rows("deep/stats.csv")[0];
    for (column, value) in [("milling", 4.0 / 6.0), ("elongation", 3.0), ("centre_z", 0.0)] {
        assert!((number(row, column) - value).abs() < 1e-9, "{column}: {row:?}");
    }
    desk.write("level.csv", "id,x,y,z\n0,0,0,5\n1,1,0,5.0\n");
    assert!(!desk.fail(0, "measure level.csv --out level").contains("varies"));
    desk.write("plane.csv", "id,x,y\n0,0,0\n");
    desk.write("slips.csv", "id,x,y,z,vx,vy,vz,pitch\n0,0,0,0,1,0,1,10\n");
    for (line, cause) in [
        ("measure plane.csv --dimensions 3", "has no `z` column"),
        ("measure ring.csv --dimensions 3 --torus 9x9", "--dimensions is 3D, but --torus is 2D"),
        ("measure ring.csv --column z=vz", "--dimensions 3"),
        ("run couzin --start plane.csv", "has no `z` column"),
        ("run couzin --start slips.csv", "line 2: the velocity climbs at 45.0°"),
    ] {
        let said = desk.fail(2, &format!("{line} --out refused"));
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_mix_of_dimensions_is_refused_with_both_keys_and_vision_with_its_reason() {
    let refusal = |world: &str, lines: &str| {
        let text = format!("world = {{ {world} }}\n[species.boid]\ncount = 1\n{lines}");
        Scenario::from_toml("mixed", &text).and_then(|scenario| scenario.check()).unwrap_err().to_string()
    };
    let [flat, deep] = ["boundary = 'torus', size = [9, 9]", "boundary = 'torus', size = [9, 9, 9]"];
    for (world, lines, wanted) in [
        (deep, "start.box = [[0, 0], [1, 1]]", ["start.box", "world.size"]),
        (flat, "rules.homing.point = [1, 1, 1]", ["homing.point", "world.size"]),
        (deep, "[obstacles]\nat = [[1, 1, 1, 1], [2, 2, 1]]", ["obstacles.at", "world.size"]),
        ("boundary = 'open'", "start.box = [[0, 0, 0], [1, 1, 1]]", ["start.box", "world.dimensions = 3"]),
        ("boundary = 'walls', size = [9, 9], dimensions = 3", "", ["world.size", "world.dimensions"]),
        (flat, "start.ball = { centre = [1, 1], radius = 1 }", ["start.ball", "only for 3D"]),
        (flat, "start.pitch = 10", ["start.pitch", "only for 3D"]),
        (deep, "rules.vision = { alpha0 = 1, alpha1 = 1, beta0 = 1, beta1 = 1 }", ["rules.vision", "only in 2D"]),
        (deep, "step = 'me.speed = covered()'", ["`covered`", "only in 2D"]),
        (deep, "step = 'me.force = vector(1, 2)'", ["lacks its `z`", "vector(x, y, z)"]),
        (deep, "setup = 'me.pitch = 1'", ["a column `pitch`", "another name"]),
    ] {
        let said = refusal(world, lines);
        assert!(wanted.iter().all(|part| said.contains(part)), "{said}");
    }
}

#[test]
fn the_library_gives_three_numbers_beside_the_two() {
    let mut scenario = Scenario::from_toml("hunt", HUNT).unwrap();
    let mut simulation =
        Simulation::new(scenario.scale_to(8 * 403).unwrap(), &Backend::new(EngineKind::Cpu).unwrap()).unwrap();
    assert_eq!((simulation.dimensions(), simulation.obstacle_shapes()[0].centre()), (3, &[12.0, 10.0, 4.0][..]));
    let catch = simulation.step(20).unwrap()[0];
    assert!(catch.coordinates().len() == 3 && catch.coordinates()[..2] == catch.position);
    let agent = simulation.agents().unwrap()[0];
    assert_eq!(agent.coordinates(), &simulation.column("position").unwrap()[..3]);
    assert!(agent.coordinates()[..2] == agent.position() && agent.velocity_3d()[..2] == agent.velocity());
    assert!((agent.velocity_3d()[2] - agent.speed() * agent.pitch().to_radians().sin()).abs() < 1e-6);
}

#[test]
fn a_stored_3d_run_resumes() {
    let desk = Desk::with(&fixture("formats/run-1-3d"), "stored");
    desk.run("run stored/scenario.toml --steps 20 --engine reference --out fresh");
    desk.run("resume stored --steps 20");
    for (stored, fresh) in desk.rows("stored/final.csv").iter().zip(&desk.rows("fresh/final.csv")) {
        assert!(
            ["x", "y", "z", "vz"].iter().all(|column| (number(stored, column) - number(fresh, column)).abs() < 1e-4)
        );
    }
    assert_eq!(desk.rows("stored/stats.csv").last().unwrap()["step"], "20");
}
