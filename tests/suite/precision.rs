//! Single precision never drops a change without a word.

use volery::{Backend, EngineKind, Measure, Scenario, Simulation};

use crate::program::{Desk, FAST_ENGINES, number};

/// A school in map coordinates, with everything that has a place.
fn far_school(count: usize) -> String {
    format!(
        "dt = 0.04
        steps = 40
        world.boundary = 'open'
        obstacles.at = [[500010.3, 5000010.3, 2]]
        [species.fish]
        count = {count}
        respawn = true
        motion = {{ min_speed = 0.5, max_speed = 1.5 }}
        start = {{ box = [[500000, 5000000], [500020, 5000020]], heading = 60, speed = 1 }}
        rules.homing = {{ point = [500030.2, 5000005.2], weight = 0.1 }}
        [species.pike]
        count = 1
        radius = 2
        catches = 'fish'
        start = {{ box = [[500004, 5000004], [500004, 5000004]], heading = 0, speed = 1 }}"
    )
}

#[test]
fn a_world_far_from_the_origin_agrees_with_the_reference() {
    for count in [100, 400] {
        let scenario = Scenario::from_toml("far", &far_school(count)).unwrap();
        let [want, fast @ ..] = [EngineKind::Reference, EngineKind::Cpu, EngineKind::Gpu].map(|kind| {
            let mut simulation = Simulation::new(&scenario, &Backend::new(kind).unwrap()).unwrap();
            let catches = simulation.step(10).unwrap();
            let samples = simulation.measure(Measure::ALL).unwrap();
            let mut figures = simulation.column("position").unwrap();
            figures.extend(samples[0].values().map(|(_, value)| value.unwrap()));
            figures.extend(catches.iter().flat_map(|catch| catch.position));
            (catches.len(), figures)
        });
        for got in fast {
            assert!(want.0 > 0 && got.0 == want.0);
            got.1.iter().zip(&want.1).for_each(|(got, want)| assert!((got - want).abs() < 2e-3, "{got} {want}"));
        }
    }
}

#[test]
fn the_files_of_a_far_world_keep_its_detail() {
    let desk = Desk::new();
    desk.write("far.toml", far_school(400));
    for engine in FAST_ENGINES {
        desk.run(&format!("run far.toml --engine {engine} --out whole --force"));
        desk.run(&format!("run far.toml --engine {engine} --steps 20 --out halves --force"));
        desk.run("resume halves --steps 40");
        desk.assert_same("whole", "halves", &["final.csv", "stats.csv", "catches.csv"]);
        for table in ["whole/final.csv", "whole/catches.csv"] {
            // An f32 has only halves there.
            let fish = Vec::from_iter(desk.rows(table).into_iter().filter(|row| row["species"] == "fish"));
            assert!(!fish.is_empty() && fish.iter().all(|row| (number(row, "y") * 2.0).fract() != 0.0));
        }
        assert!(desk.fail(0, &format!("run far.toml --engine {engine} --trajectory npy")).contains("precision"));
    }
}

const FLIGHT: &str = "world.boundary = 'open'
    output.every = 30000
    [species.goose]
    count = 3
    start = { box = [[0, 0], [2, 2]], heading = 60, speed = 0.7 }";

#[test]
fn a_flock_that_flies_far_keeps_its_course_alone_resumed_and_in_a_sweep() {
    let desk = Desk::new();
    desk.write("flight.toml", FLIGHT);
    for engine in FAST_ENGINES {
        let flags = format!("--engine {engine} --measure centre,origin_distance --force");
        desk.run(&format!("sweep flight.toml --steps 400k --runs 2 {flags} --out sweep"));
        let run = format!("run flight.toml --seed {} {flags}", desk.rows("sweep/runs.csv")[1]["seed"]);
        desk.run(&format!("{run} --steps 400k --out whole"));
        // The first stop is where the origin moves.
        desk.run(&format!("{run} --steps 32768 --out parts"));
        ["100k", "400k"].iter().for_each(|steps| _ = desk.run(&format!("resume parts --steps {steps}")));
        desk.assert_same("whole", "parts", &["final.csv", "stats.csv"]);
        let in_sweep = desk.text("sweep/stats.csv");
        let in_sweep = Vec::from_iter(in_sweep.lines().filter_map(|line| line.strip_prefix("1,")));
        assert_eq!(in_sweep, Vec::from_iter(desk.text("whole/stats.csv").lines().skip(1)));
        let last = desk.rows("whole/stats.csv").pop().unwrap();
        for (column, share) in [("centre_x", 0.5), ("centre_y", 0.75f64.sqrt()), ("origin_distance_mean", 1.0)] {
            assert!((number(&last, column) / (share * 0.7 * 400e3) - 1.0).abs() < 2e-3, "{last:?}");
        }
    }
}

#[test]
fn a_change_that_single_precision_would_lose_is_an_error_with_the_cure() {
    let desk = Desk::new();
    let torus = "dt = 0.001\nsteps = 5\nworld = { boundary = 'torus', size = [4000, 4000] }\n[species.fish]\n";
    let near = "start = { box = [[1, 1], [2, 2]], speed = 1 }";
    let cases = [
        (1, "count = 20\nstart = { box = [[3000, 3000], [3020, 3020]], speed = 0.1 }".to_owned()),
        (1, "count = 400\nstart = { box = [[3000, 3000], [3020, 3020]], speed = 0.1 }".to_owned()),
        (2, format!("count = 1\n{near}\nmotion.max_speed = 1\nstamina.drain = 0.000028")),
        (2, format!("count = 1\n{near}\nmotion.boost = 0.0001")),
    ];
    for (code, species) in cases {
        desk.write("slow.toml", format!("{torus}{species}"));
        for engine in FAST_ENGINES {
            let error = desk.fail(code, &format!("run slow.toml --engine {engine}"));
            assert!(["precision", "`dt`", "--engine reference"].iter().all(|word| error.contains(word)), "{error}");
            desk.fail(1, &format!("sweep slow.toml --runs 2 --engine {engine} --out sweep --force"));
            assert!(desk.text("sweep/errors.csv").contains("precision"));
        }
        desk.run("run slow.toml --engine reference");
    }
    // One that comes to rest, in a part of the world that is fine enough, is no fault.
    desk.write("rest.toml", format!("{torus}count = 1\n{near}\nmotion.boost = -1000"));
    FAST_ENGINES.iter().for_each(|engine| _ = desk.run(&format!("run rest.toml --engine {engine}")));
}

#[test]
fn the_step_that_counts_is_the_one_that_agents_take() {
    let far = "box = [[3000, 3000], [3000, 3000]]";
    let desk = Desk::new();
    for (species, is_lost) in [
        (format!("start = {{ {far}, speed = 0 }}\nstep = 'me.position += vector(1e-4, 0)'"), true),
        (
            format!("start = {{ {far}, speed = 0 }}\nmotion.max_speed = 900\nstep = 'me.velocity = vector(0.01, 0)'"),
            true,
        ),
        (format!("start = [{{ {far}, speed = 0.01 }}, {{ speed = 300 }}]"), true),
        ("start.speed = 300\nrules.cruise = { speed = 600, weight = 1e-4 }".to_owned(), true),
        ("start.speed = 0".to_owned(), false),
        ("start.speed = 0\nstep = 'me.position += 5 * random_direction()'".to_owned(), false),
    ] {
        let world = "dt = 0.01\nsteps = 3\nworld = { boundary = 'torus', size = [4000, 4000] }";
        desk.write("slow.toml", format!("{world}\n[species.a]\ncount = 20\n{species}"));
        let code = match (is_lost, species.contains("cruise")) {
            (false, _) => 0,
            (true, is_refused) => 1 + i32::from(is_refused),
        };
        for engine in FAST_ENGINES {
            let notes = desk.fail(code, &format!("run slow.toml --engine {engine} --out out --force"));
            assert_eq!(notes.contains("precision"), is_lost, "{species}: {notes}");
        }
    }
}

#[test]
fn no_slow_change_is_dropped_without_a_word() {
    let desk = Desk::new();
    desk.write("slow.csv", "x,y,speed\n3000,3000,0.1\n3001,3001,0.1\n");
    let (far, flock) = ("box = [[3000, 3000], [3020, 3020]]", "rules.alignment = { weight = 0.5, range = 9 }");
    let near = "start = { box = [[1, 1], [2, 2]], speed = 1 }\nmotion.max_speed = 1";
    let (stopped, refused, warned) = (1, 2, 0);
    for (code, species, flags) in [
        (stopped, format!("motion.max_speed = 40\n{flock}"), "--start slow.csv"),
        (stopped, format!("start = [{{ count = 1, {far}, speed = 0.1 }}, {{ speed = 30 }}]\n{flock}"), ""),
        (
            warned,
            format!("start = {{ {far}, speed = 20 }}\nstep = 'me.force = 10 * (0.1 - me.speed) * me.heading'"),
            "",
        ),
        (refused, format!("{near}\nstamina = {{ drain = 0.1, recovery = 0.0005 }}"), ""),
        (refused, format!("{near}\nstamina = {{ drain = 0.0105, recovery = 0.01 }}"), ""),
        (refused, format!("{near}\nstamina.drain = 0\nstep = 'me.energy -= 0.001 * dt'"), ""),
        (refused, format!("{near}\nstep = 'me.heading = rotate(me.heading, 0.001 * dt)'"), ""),
        (refused, format!("{near}\nrules.homing = {{ point = [9, 9], weight = 0.001 }}"), ""),
        (warned, format!("{near}\nrules.cruise = {{ speed = 2, weight = 0.001 }}\n{flock}"), ""),
    ] {
        let world = "dt = 0.001\nsteps = 2000\nworld = { boundary = 'torus', size = [4000, 4000] }";
        desk.write("slow.toml", format!("{world}\n[species.a]\ncount = 2\n{species}"));
        let said = desk.fail(code, &format!("run slow.toml --engine cpu --out out --force {flags}"));
        assert!(said.contains("precision") && said.contains("--engine reference"), "{species}: {said}");
    }
}

#[test]
fn extreme_powers_agree_with_the_reference_in_a_clump_and_from_afar() {
    let vast = "boundary = 'torus', size = [1e7, 1e7]";
    for (world, rule) in [
        (vast, "alignment = { power = 6, reduce = 'weighted_mean', weight = 0.5, nearest = 7 }"),
        (vast, "alignment = { power = -6, reduce = 'weighted_mean', weight = 0.5, nearest = 7 }"),
        ("boundary = 'open'", "homing = { point = [1e8, 1e8], power = -6, reduce = 'direction', weight = 100 }"),
        ("boundary = 'open'", "homing = { point = [1e8, 1e8], power = 6, reduce = 'direction', weight = 100 }"),
    ] {
        let species = "count = 100\nstart = { speed = 500, box = [[0, 0], [1, 1]] }";
        let scenario =
            Scenario::from_toml("powers", &format!("world = {{ {world} }}\n[species.a]\n{species}\nrules.{rule}"))
                .unwrap();
        let [want, fast @ ..] = [EngineKind::Reference, EngineKind::Cpu, EngineKind::Gpu].map(|kind| {
            let mut simulation = Simulation::new(&scenario, &Backend::new(kind).unwrap()).unwrap();
            simulation.step(1).unwrap();
            simulation.column("speed").unwrap()
        });
        assert!(fast.iter().all(|got| got.iter().zip(&want).all(|(got, want)| (got - want).abs() < 0.05)), "{rule}");
    }
}

#[test]
fn code_that_works_with_far_places_is_warned_of() {
    let desk = Desk::new();
    for (corner, is_far) in [("5e6", true), ("5", false)] {
        let start = format!("start = {{ box = [[{corner}, 0], [{corner}, 0]], speed = 0.1 }}");
        desk.write(
            "far.toml",
            format!("world.boundary = 'open'\n[species.a]\ncount = 2\n{start}\nsetup = 'me.home = me.position'"),
        );
        assert_eq!(desk.fail(0, "run far.toml --steps 1 --out out --force").contains("single precision"), is_far);
    }
}

#[test]
fn a_species_that_mostly_ends_at_a_crawl_is_warned_of() {
    let desk = Desk::new();
    for (crawlers, is_most) in [(10_501, true), (10_500, false)] {
        let world = "world = { boundary = 'torus', size = [200, 200] }\n[species.none]\ncount = 0";
        let start = "start = { speed = 1, box = [[150, 150], [190, 190]] }";
        let step = format!("if me.id < {crawlers} and t > 0.5: me.speed = me.speed * 0.01");
        desk.write("crawl.toml", format!("{world}\n[species.a]\ncount = 21_000\n{start}\nstep = '{step}'"));
        let said = desk.fail(0, "run crawl.toml --steps 3 --engine cpu --out out --force");
        assert_eq!(said.contains("most of `species.a` ended so slow"), is_most, "{said}");
    }
}
