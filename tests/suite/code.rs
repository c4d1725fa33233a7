//! Variables and schedules in what the program writes and reads.

use crate::program::{Desk, number};

const SCENARIO: &str = r#"
steps = 12
world = { boundary = "torus", size = [12, 12] }
output.every = 4
parameters = { risk = 0.1, rise = "risk * t" }
species.rock = { count = 2, start.speed = 0 }
[species.boid]
count = 8
respawn = true
motion.max_speed = "1 + rise"
setup = "me.track = me.id % 3; me.home = me.position + me.heading"
inherit = "me.track = parent.track + normal(0, 1)"
step = """
luck = random()
me.force = back = 0.1 * offset_to(me.home)
if luck < risk:
    die()
"""
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("own.toml", SCENARIO);
    desk
}

fn header(desk: &Desk, file: &str) -> String {
    desk.text(file).lines().next().unwrap().to_owned()
}

#[test]
fn a_scaled_scenario_still_follows_its_parameters() {
    let desk = Desk::new();
    desk.write(
        "box.toml",
        "steps = 1\nparameters = { n = 100, side = 10 }\nworld = { boundary = 'torus', size = ['side # wide', 10] }
        obstacles.at = [['side / 2', 5, 'side / 10']]
        [species.a]\ncount = 'n'\nsetup = 'me.wide = size.x'",
    );
    desk.run("sweep box.toml --agents 400 --vary parameters.side=10,30 --vary parameters.n=100,50 --out sweep");
    let runs = Vec::from_iter(desk.rows("sweep/runs.csv").iter().map(|run| number(run, "wide_mean")));
    let counts = Vec::from_iter(desk.rows("sweep/stats.csv").iter().step_by(2).map(|row| number(row, "count")));
    assert_eq!((runs, counts), (vec![20.0, 20.0, 60.0, 60.0], vec![400.0, 200.0, 400.0, 200.0]));
    assert!(desk.text("sweep/scenario.toml").replace('\'', "\"").contains("[[\"(side / 2) * 2\", 10, \"side / 10\"]]"));
    assert!(desk.fail(2, "run box.toml --set parameters.count=3").contains("nothing uses it"));
}

#[test]
fn every_engine_runs_a_row_of_guards_and_finds_what_setup_assigned() {
    let guards = String::from_iter((1..=14).map(|n| {
        format!("    if x >= {n}:\n        if x == {n}:\n            return {n} * me.heading\n        if x == 99:\n            return -me.heading\n")
    }));
    let step = format!(
        "def पक्षी(x):\n    \"\"\"A docstring\n    of two lines.\"\"\"\n{guards}    return len(neighbours()) * me.heading
me.found = length(पक्षी(me.id))\nme.same = me.share == 0.1"
    );
    let desk = Desk::new();
    let species = format!("count = 20\nsetup = 'me.share = 0.1; me.found = me.same = 0'\nstep = '''\n{step}\n'''");
    desk.write(
        "guards.toml",
        format!("steps = 1\nworld = {{ boundary = 'torus', size = [9, 9] }}\n[species.a]\n{species}"),
    );
    for engine in ["reference", "cpu", "gpu"] {
        desk.run(&format!("run guards.toml --engine {engine} --out {engine}"));
        for (id, row) in desk.rows(&format!("{engine}/final.csv")).iter().enumerate() {
            let wanted = if (1..=14).contains(&id) { id as f64 } else { 19.0 };
            assert!((number(row, "found") - wanted).abs() < 1e-4 && number(row, "same") == 1.0, "{engine}: {row:?}");
        }
    }
    assert!(desk.run("inspect guards.toml --agent 3 --engine reference").contains("share 0.1, found 0"));
}

#[test]
fn variables_and_schedules_are_columns() {
    let desk = desk();
    assert!(desk.run("run own.toml --engine reference --trajectory csv --out out").contains("caught"));
    for file in ["final", "trajectory", "catches"] {
        assert!(header(&desk, &format!("out/{file}.csv")).ends_with(",track,home_x,home_y"));
    }
    let titles = "polarisation,track_mean,track_sd,home_x_mean,home_x_sd,home_y_mean,home_y_sd,home_order,rise";
    assert!(header(&desk, "out/stats.csv").ends_with(titles));
    let (agents, stats) = (desk.rows("out/final.csv"), desk.rows("out/stats.csv"));
    let ([.., rocks, boids], mean) =
        (&stats[..], |column| agents[2..].iter().map(|row| number(row, column)).sum::<f64>() / 8.0)
    else {
        panic!("{stats:?}")
    };
    assert_eq!(
        [&agents[0]["home_y"][..], &rocks["track_mean"], &rocks["home_order"], &rocks["rise"]],
        ["", "", "", "1.2"]
    );
    assert!((number(boids, "track_mean") - mean("track")).abs() < 1e-5);
    assert!((number(boids, "home_order") - mean("home_x").hypot(mean("home_y"))).abs() < 1e-5);
}

#[test]
fn a_run_has_the_same_bytes_when_resumed_or_part_of_a_sweep() {
    let desk = desk();
    for format in ["csv", "parquet"] {
        desk.run(&format!("run own.toml --engine reference --trajectory {format} --out whole --force"));
        desk.run(&format!("run own.toml --engine reference --trajectory {format} --out parts --force --steps 5"));
        desk.run("resume parts --steps 12");
        desk.assert_same("whole", "parts", &["final.csv", "stats.csv", "catches.csv", &format!("trajectory.{format}")]);
    }
    let text = desk.fail(2, "resume parts --steps 20 --out other --set 'species.rock.setup=me.track = 1'");
    assert!(text.contains("other variables"), "{text}");

    desk.run("sweep own.toml --engine reference --vary parameters.risk=0,0.3 --out sweep");
    let runs = desk.rows("sweep/runs.csv");
    assert_eq!(
        (&runs[0]["caught"][..], &runs[0]["rock.track_mean"][..], &runs[0]["boid.track_mean"][..]),
        ("0", "", "1")
    );
    desk.run(&format!(
        "run own.toml --engine reference --set parameters.risk=0.3 --seed {} --out one",
        runs[1]["seed"]
    ));
    for file in ["stats.csv", "catches.csv"] {
        let (swept, alone) = (desk.text(&format!("sweep/{file}")), desk.text(&format!("one/{file}")));
        assert!(
            alone.lines().count() > 5
                && swept.lines().filter_map(|line| line.strip_prefix("1,")).eq(alone.lines().skip(1))
        );
    }
}

#[test]
fn a_start_table_wins_over_setup_which_sees_its_motion() {
    let desk = desk();
    desk.write("start.csv", "species,x,y,heading,track,home_y\nboid,1,2,0,40,\nboid,3,4,90,,7\nrock,5,5,0,9,9\n");
    desk.run("run own.toml --engine reference --start start.csv --steps 0 --out out");
    let shown =
        |row: &crate::program::Row| ["id", "track", "home_x", "home_y"].map(|column| &row[column][..]).join(" ");
    assert_eq!(
        Vec::from_iter(desk.rows("out/final.csv").iter().map(shown)),
        ["0 40.0 2.0 2.0", "1 1.0 3.0 7.0", "2   "]
    );
    desk.run("run out/scenario.toml --engine reference --start out/start.csv --out again");
    desk.assert_same("out", "again", &["final.csv"]);

    let mut scenario = volery::Scenario::load(desk.path("own.toml")).unwrap();
    desk.write("start.csv", "species,x,y,size\nrock,5,5,9\n");
    scenario.start_from(desk.path("start.csv")).unwrap().set("species.rock.setup", "me.size = 1").unwrap();
    assert!(scenario.check().unwrap_err().to_string().contains("set `setup` first"));
}

#[test]
fn the_library_gives_variables_as_columns_and_measures() {
    let scenario = volery::Scenario::from_toml("own", SCENARIO).unwrap();
    let backend = volery::Backend::new(volery::EngineKind::Reference).unwrap();
    let mut world = volery::Simulation::new(&scenario, &backend).unwrap();
    let track = world.column("track").unwrap();
    assert!(track[1].is_nan() && track[2..5] == [2.0, 0.0, 1.0] && world.column("home").unwrap().len() == 20);
    assert_eq!(world.measure(&[volery::Measure::Variables]).unwrap()[1].get("track_mean"), Some(1.0));
}

#[test]
fn inspect_shows_the_force_and_the_locals() {
    let desk = desk();
    let report: serde_json::Value =
        serde_json::from_str(&desk.run("inspect own.toml --engine reference --json")).unwrap();
    let (rock, boid) = (&report["agents"][0], &report["agents"][2]);
    assert!(rock["locals"].is_null() && boid["locals"]["luck"].is_f64() && boid["locals"]["back"].is_array());
    assert_eq!(boid["rules"]["step"]["force"], boid["locals"]["back"]);
    assert!(desk.run("inspect own.toml --engine reference --agent 2").contains("luck = 0."));
    assert!(desk.run("diverge own.toml --engine reference").contains("in 12 steps"));
}

#[test]
fn pictures_are_coloured_by_a_variable() {
    let desk = desk();
    let picture = |options: &str| {
        desk.run_briefly(&format!("run own.toml --engine reference --steps 0 --picture --out out --force {options}"));
        // Below the legend.
        let image = image::open(desk.path("out/picture.png")).unwrap().into_rgb8();
        Vec::from_iter(image.pixels().skip(image.len() / 3 / 10).map(|pixel| pixel.0))
    };
    let [plain, kinds, homes, headings] = ["", "--colour track", "--colour home", "--colour heading"].map(picture);
    assert!(plain != kinds && kinds != homes && homes != headings);
    assert!(
        picture("--set output.colour=track") == kinds && picture("--set output.colour=track --colour species") == plain
    );
    assert!(desk.fail(2, "run own.toml --engine reference --picture --colour trak").contains("did you mean `track`?"));
}
