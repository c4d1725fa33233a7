//! The field's measures, on flocks whose answers are known. `tests/system/test_measures.py` holds them to NumPy.

use std::f64::consts::{PI, TAU};

use crate::program::{Desk, number};

fn measured(flags: &str, rows: impl Iterator<Item = String>) -> Desk {
    let desk = Desk::new();
    desk.write("table.csv", String::from_iter(rows.map(|row| row + "\n")));
    desk.run(&format!("measure table.csv {flags} --out out"));
    desk
}

fn state(flags: &str, agents: impl Iterator<Item = [f64; 4]>) -> Desk {
    measured(
        flags,
        ["x,y,vx,vy".to_owned()].into_iter().chain(agents.map(|[x, y, vx, vy]| format!("{x},{y},{vx},{vy}"))),
    )
}

#[test]
fn a_ring_that_is_flown_both_ways_circles_but_does_not_mill() {
    let bird = |index: u32| {
        let ((sin, cos), way) =
            ((TAU * f64::from(index) / 100.0).sin_cos(), if index.is_multiple_of(2) { 1.0 } else { -1.0 });
        [cos, sin, -way * sin, way * cos]
    };
    let stats = &state("--measure milling,circling", (0..100).map(bird)).rows("out/stats.csv")[0];
    assert!(number(stats, "milling") < 1e-12 && (number(stats, "circling") - 1.0).abs() < 1e-12, "{stats:?}");
}

#[test]
fn a_wave_along_a_line_is_correlated_for_a_quarter_of_its_length() {
    // The second is past the size at which pairs are sampled.
    for (count, pairs, tolerance) in [(400, 400.0 * 399.0 / 2.0, 0.01), (20_000, 250_000.0, 0.3)] {
        let fish = |index: u32| {
            let x = 100.0 * f64::from(index) / f64::from(count);
            [x, 0.0, 5.0 + (TAU * x / 50.0).cos(), (TAU * x / 50.0).sin()]
        };
        let desk = state("--measure correlation --torus 100x100", (0..count).map(fish));
        let stats = &desk.rows("out/stats.csv")[0];
        assert!((number(stats, "correlation_length") - 12.5).abs() < tolerance, "{stats:?}");
        assert_eq!(number(stats, "correlation_pairs"), pairs);
        for bin in desk.rows("out/correlation.csv") {
            assert!(
                (number(&bin, "correlation") - (TAU * number(&bin, "distance") / 50.0).cos()).abs() < 0.02,
                "{bin:?}"
            );
        }
    }
    let alike = state("--measure correlation", (0..9).map(|index| [f64::from(index), 0.0, 1.0, 2.0]));
    assert_eq!(alike.rows("out/stats.csv")[0]["correlation_length"], "");
}

#[test]
fn birds_abreast_have_their_nearest_beside_them_and_the_third_ahead_or_behind() {
    // All fly along y, 1.1 apart across and 1.7 along.
    let lattice = || (0..100).map(|index| [1.1 * f64::from(index % 10), 1.7 * f64::from(index / 10), 0.0, 1.0]);
    for (rank, place) in [(1, [0.0, 1.1]), (3, [1.7, 0.0])] {
        let desk = state(&format!("--measure neighbour_map --neighbour {rank} --torus 11x17"), lattice());
        let cells = desk.rows("out/neighbour_map.csv");
        assert_eq!(cells.iter().map(|cell| number(cell, "count")).sum::<f64>(), 100.0);
        for cell in &cells {
            let is_near =
                |(title, wanted): (&str, f64)| (number(cell, title).abs() - wanted).abs() <= number(cell, "side") / 2.0;
            assert!(["ahead", "left"].into_iter().zip(place).all(is_near), "{cell:?}");
        }
        assert!(desk.text("out/neighbour_map.svg").contains("distance ahead"));
    }
    let pair = state("--measure neighbour_map", [[0.0, 0.0, 0.0, 1.0], [-2.1, 0.1, 0.0, 0.0]].into_iter());
    assert!(number(&pair.rows("out/neighbour_map.csv")[0], "left") > 2.0);
}

const STRAIGHT: &str = "dt = 0.5\nsteps = 200\nworld = { boundary = 'torus', size = [9, 9] }\n\
    [species.slow]\ncount = 3000\nstart.speed = 0.1\n[species.fast]\ncount = 7\nstart.speed = 0.3";

#[test]
fn straight_flight_across_the_seam_has_a_displacement_of_speed_times_time() {
    let desk = Desk::new();
    desk.write("straight.toml", STRAIGHT);
    desk.run("run straight.toml --measure msd --together --engine cpu --out out");
    let squared_speed = |row: &crate::program::Row| match &row["species"][..] {
        "slow" => 0.01,
        "fast" => 0.09,
        _ => (3000.0 * 0.01 + 7.0 * 0.09) / 3007.0,
    };
    let (stats, lags) = (desk.rows("out/stats.csv"), desk.rows("out/msd.csv"));
    assert_eq!((stats.len(), lags.len()), (3 * 21, 3 * 8));
    for (row, time) in stats.iter().map(|row| (row, "time")).chain(lags.iter().map(|row| (row, "lag"))) {
        let wanted = squared_speed(row) * number(row, time).powi(2);
        assert!((number(row, "msd") - wanted).abs() <= 2e-3 * wanted, "{row:?}");
    }
    assert!((1900.0..2100.0).contains(&number(&stats[0], "msd_agents")) && number(&stats[1], "msd_agents") == 7.0);
    assert!(desk.fail(2, "run straight.toml --measure msd --every 40 --engine cpu").contains("half the torus"));
}

#[test]
fn an_animal_on_a_circle_comes_back_and_one_that_is_missed_is_left_out() {
    let fix =
        |frame: u32| format!("{frame},{},{}", (PI * f64::from(frame) / 4.0).cos(), (PI * f64::from(frame) / 4.0).sin());
    let desk =
        measured("--measure msd", ["frame,x,y".to_owned()].into_iter().chain((0..17).filter(|&it| it != 5).map(fix)));
    let lags = desk.rows("out/msd.csv");
    assert_eq!(
        Vec::from_iter(lags.iter().map(|row| number(row, "windows"))),
        [14.0, 8.0, 5.0, 4.0, 2.0, 2.0, 1.0, 1.0]
    );
    assert!(
        lags.iter().all(|row| (number(row, "msd") - 2.0 + 2.0 * (PI * number(row, "lag") / 4.0).cos()).abs() < 1e-12)
    );
}

#[test]
fn the_tables_have_the_same_bytes_resumed_and_in_a_sweep() {
    let desk = Desk::new();
    let flags = "--set species.boid.respawn=true --set stop=none --measure correlation,neighbour_map,msd,circling --together --engine cpu";
    desk.run(&format!("sweep predation {flags} --steps 1205 --out sweep"));
    let seed = &desk.rows("sweep/runs.csv")[0]["seed"];
    desk.run(&format!("run predation {flags} --steps 1205 --seed {seed} --out whole"));
    desk.run(&format!("run predation {flags} --steps 603 --seed {seed} --out halves"));
    desk.run("resume halves --steps 1205");
    assert!(!desk.rows("whole/catches.csv").is_empty());
    for table in ["stats.csv", "correlation.csv", "neighbour_map.csv", "msd.csv"] {
        desk.assert_same("whole", "halves", &[table]);
        let of_sweep = String::from_iter(
            desk.text(&format!("sweep/{table}")).lines().map(|it| it.split_once(',').unwrap().1.to_owned() + "\n"),
        );
        assert_eq!(of_sweep, desk.text(&format!("whole/{table}")), "{table}");
    }
}

#[test]
fn all_keeps_its_columns_and_together_adds_a_flock_on_every_engine() {
    let desk = Desk::new();
    for engine in crate::program::ENGINES {
        desk.run_briefly(&format!("run predation --steps 0 --measure all --together --engine {engine} --out {engine}"));
        let rows = desk.rows(&format!("{engine}/stats.csv"));
        assert!(desk.text(&format!("{engine}/stats.csv")).lines().next().unwrap().ends_with(",pair_samples"));
        assert_eq!(
            (&rows[2]["species"][..], number(&rows[2], "count"), number(&rows[2], "pair_samples")),
            ("all", 38.0, 703.0)
        );
        let weighted = (35.0 * number(&rows[0], "speed_mean") + 3.0 * number(&rows[1], "speed_mean")) / 38.0;
        assert!((number(&rows[2], "speed_mean") / weighted - 1.0).abs() < 1e-5);
    }
}

#[test]
fn the_binder_cumulant_is_a_third_in_disorder_and_two_thirds_in_order() {
    let desk = Desk::new();
    desk.run("sweep vicsek --agents 100 --vary species.particle.motion.wander.amplitude=0,180 --runs 20 --steps 1500 --every 2 --burn-in 500 --engine cpu --out out");
    let [order, disorder] = &desk.rows("out/summary.csv")[..] else { panic!() };
    assert!((number(order, "binder") - 2.0 / 3.0).abs() < 1e-3 && number(order, "susceptibility") < 1e-2, "{order:?}");
    // The length of a mean of random directions is Rayleigh's.
    for (column, wanted) in [("binder", 1.0 / 3.0), ("susceptibility", 1.0 - PI / 4.0)] {
        let width = number(disorder, &format!("{column}_high")) - number(disorder, &format!("{column}_low"));
        assert!((number(disorder, column) - wanted).abs() < width && width < 0.05, "{disorder:?}");
    }
}
