//! Sweeps over given points, and the states that they keep.

use crate::program::{Desk, ENGINES, number};

const POINTS: &str = "dt,species.boid.rules.cohesion.weight,obstacles.solid\n0.08,0.5,false\n0.04,1.25,true\n";
const SWEEP: &str = "sweep predation --points points.csv --vary seed=1,2 --runs 2 --steps 25 --keep final,trajectory";
const TABLES: [&str; 6] = ["runs.csv", "stats.csv", "summary.csv", "final.csv", "trajectory.csv", "points.csv"];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("points.csv", POINTS);
    desk
}

#[test]
fn a_kept_run_has_the_states_of_that_run_alone() {
    let desk = desk();
    for engine in ENGINES {
        desk.run_briefly(&format!("{SWEEP} --engine {engine} --out sweep --force"));
        let runs = desk.rows("sweep/runs.csv");
        assert_eq!(Vec::from_iter(runs.iter().map(|run| number(run, "dt"))), [[0.08; 4], [0.04; 4]].concat());
        let changes = "--set dt=0.04 --set species.boid.rules.cohesion.weight=1.25 --set obstacles.solid=true";
        let seed = &runs[5]["seed"];
        desk.run_briefly(&format!(
            "run predation {changes} --steps 25 --seed {seed} --trajectory csv --engine {engine} --out alone --force"
        ));
        for table in ["final.csv", "trajectory.csv"] {
            let (kept, alone) = (desk.text(&format!("sweep/{table}")), desk.text(&format!("alone/{table}")));
            let rows = kept.lines().filter_map(|line| line.strip_prefix("5,").or(line.strip_prefix("run,")));
            assert_eq!(Vec::from_iter(rows), Vec::from_iter(alone.lines()), "{engine}");
        }
    }
}

#[test]
fn shards_merge_to_the_whole_and_edited_points_are_refused() {
    let desk = desk();
    desk.run(&format!("{SWEEP} --engine cpu --out whole"));
    (0..3).for_each(|shard| _ = desk.run(&format!("{SWEEP} --engine cpu --shard {shard}/3 --out parts")));
    desk.write("parts/shard-0-of-3/points.csv", POINTS.replace("1.25", "1.5"));
    assert!(desk.fail(2, "merge parts").contains("other points"));
    desk.write("parts/shard-0-of-3/points.csv", POINTS.replace('\n', "\r\n"));
    desk.run("merge parts");
    desk.assert_same("whole", "parts", &TABLES);
    desk.write("points.csv", POINTS.replace("1.25", "1.5"));
    assert!(desk.fail(2, &format!("{SWEEP} --engine cpu --out whole")).contains("another sweep"));
    let script = desk.run(&format!("{SWEEP} --slurm 2 --dry-run --out cluster"));
    assert!(script.contains("--points=points.csv") && script.contains("--keep=trajectory"));
    assert!(desk.text("cluster/points.csv").contains("1.5"));
}

#[test]
fn points_read_the_same_however_they_were_saved() {
    let desk = desk();
    let with_row_names = POINTS.lines().zip(["", "0", "1"]).map(|(line, name)| format!("{name},{line}\n"));
    let texts = [
        format!("\u{feff}{}", POINTS.replace('\n', "\r\n")),
        POINTS.replace(',', ";").replace("0.", "0,").replace("1.", "1,").replace("true", "TRUE"),
        POINTS.replace(',', "\t").replace("false", "False") + "\n\t\t\n",
        with_row_names.collect(),
    ];
    for text in texts {
        desk.write("saved.csv", &text);
        desk.run("sweep predation --points saved.csv --steps 0 --engine cpu --out out --force");
        assert_eq!(desk.text("out/points.csv"), POINTS, "{text}");
    }
    for (text, words) in [
        ("dt,seed\n1,\n", "saved.csv, line 2: `seed` has no value"),
        ("dt,seed\n0,5,3\n", "line 2: \"3\" is under no title"),
        ("dt\n", "has no points"),
        ("dt,dt\n1,2\n", "varied twice"),
        ("dt,sede\n1,2\n", "did you mean `seed`"),
    ] {
        desk.write("saved.csv", text);
        assert!(desk.fail(2, "sweep predation --points saved.csv").contains(words), "{text}");
    }
}
