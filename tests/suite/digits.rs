//! Tables, summaries and plots of numbers that are large beside their changes.

use std::collections::BTreeSet;

use crate::program::{Desk, number};

/// Two animals that go north together, with a frame every `interval` from `start`.
fn walk(start: f64, interval: f64, [x, y]: [f64; 2], stride: f64) -> String {
    let row = |frame: f64, id: f64| format!("{},{id},{},{}\n", start + interval * frame, x + id, y + stride * frame);
    (0..100).fold("time,id,x,y\n".to_owned(), |table, frame| table + &row(frame.into(), 0.0) + &row(frame.into(), 1.0))
}

/// The width and height, in pixels, of a plot's longest line.
fn extent(svg: &str) -> [i32; 2] {
    let lines = svg.split("<polyline").skip(1).filter_map(|rest| rest.split("points=\"").nth(1)?.split('"').next());
    let numbers = lines.max_by_key(|line| line.len()).unwrap().split([' ', ',']).filter_map(|text| text.parse().ok());
    let numbers: Vec<i32> = numbers.collect();
    [0, 1].map(|axis| {
        let along = || numbers.iter().skip(axis).step_by(2);
        along().max().unwrap() - along().min().unwrap()
    })
}

/// Of the last panel's x axis, whose ticks are the only text that hangs from its place.
fn ticks(svg: &str) -> Vec<&str> {
    let texts = svg.split("<text").skip(1).filter_map(|rest| rest.split("</text>").next()?.split_once('>'));
    let texts = Vec::from_iter(
        texts.map(|(style, text)| (style.contains("dy=\"0.76em\" text-anchor=\"middle\""), text.trim())),
    );
    let last_run = texts.iter().rev().skip_while(|(hangs, _)| !hangs).take_while(|(hangs, _)| *hangs);
    last_run.map(|(_, text)| *text).collect()
}

#[test]
fn measure_keeps_every_digit_in_metres_and_in_degrees() {
    for (place, stride) in [([500_000.25, 5_000_000.1], 0.04), ([14.5, 46.05], 1e-6)] {
        let desk = Desk::new();
        desk.write("walk.csv", walk(0.0, 1.0, place, stride));
        let summary = desk.run("measure walk.csv --out out");
        for (frame, row) in desk.rows("out/stats.csv").iter().enumerate() {
            assert!((number(row, "centre_y") - place[1] - stride * frame as f64).abs() < 1e-6 * stride, "{row:?}");
        }
        assert!(place[0] < 100.0 || summary.contains(" 500000.75\n") && summary.contains(" 5000002.08\n"), "{summary}");
    }
}

#[test]
fn a_run_and_a_sweep_keep_the_decimals_of_a_far_place_and_seven_digits_of_a_near_one() {
    let desk = Desk::new();
    desk.write("far.toml", "steps = 0\nworld.boundary = 'open'\noutput.measure = ['centre']\n[species.a]");
    desk.write("far.csv", "x,y\n0.123456789,5000000.125\n");
    let given = "far.toml --start far.csv --engine reference";
    for (command, table) in [("run", "stats.csv"), ("sweep --runs 2", "runs.csv"), ("sweep --runs 2", "summary.csv")] {
        let summary = desk.run(&format!("{command} {given} --force --out out"));
        let row = &desk.rows(&format!("out/{table}"))[0];
        assert_eq!([&row["centre_x"], &row["centre_y"]], ["0.12345679", "5000000.125"], "{table}");
        assert!(summary.contains("5000000.125"), "{summary}");
    }
}

#[test]
fn a_small_span_far_from_zero_fills_its_axis_and_has_distinct_ticks() {
    for (start, interval, title) in
        [(1.7e9, 36.0, "time − 1700000000"), (1.7e12, 0.01, "time − 1700000000000"), (-5e6, 1.0, "time + 5000000")]
    {
        let desk = Desk::new();
        desk.write("walk.csv", walk(start, interval, [0.0, 5e6], 0.004));
        desk.run("measure walk.csv --measure centre --out out");
        let svg = desk.text("out/stats.svg");
        assert!(svg.contains(&format!("\n{title}\n")) && svg.contains("\ncentre y − 5000000\n"), "{svg}");
        let (last_panel, ticks) = (svg.rsplit("centre y").next().unwrap(), ticks(&svg));
        assert!(extent(last_panel).iter().all(|&pixels| pixels > 150), "{svg}");
        assert!(ticks.len() >= 3 && BTreeSet::from_iter(&ticks).len() == ticks.len(), "{ticks:?}");
    }
}

#[test]
fn rounding_is_not_magnified_into_a_trend() {
    let desk = Desk::new();
    desk.write("walk.csv", walk(1.7e9, 0.1, [0.0, 0.0], 0.1));
    desk.run("measure walk.csv --measure speed --out out");
    assert!(BTreeSet::from_iter(desk.rows("out/stats.csv").iter().map(|row| &row["speed_mean"])).len() > 1);
    assert!(extent(&desk.text("out/stats.svg"))[1] <= 1);
}
