//! Going on from a run with changed numbers.

use std::collections::BTreeMap;

use crate::batches::kill_until_done;
use crate::program::{Desk, ENGINES, number};

const HUNT: &str = "murmuration --agents 300 --set obstacles=none --set species.hawk.radius=2";
const CALMER: &str = "--set species.particle.motion.wander.amplitude=5";

fn contents(desk: &Desk, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let names = std::fs::read_dir(desk.path(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| format!("{folder}/{}", name.display())).map(|name| (name.clone(), desk.bytes(&name))).collect()
}

#[test]
fn a_change_to_nothing_ends_as_an_unbroken_run() {
    for engine in ENGINES {
        let desk = Desk::new();
        let run =
            format!("run {HUNT} --set species.starling.respawn=false --engine {engine} --trajectory csv --unwrap");
        desk.run_briefly(&format!("{run} --steps 90 --out whole"));
        desk.run_briefly(&format!("{run} --steps 33 --out first"));
        assert!(desk.json("first/run.json")["caught"].as_u64() > Some(0));
        let before = contents(&desk, "first");
        desk.run_briefly("resume first --set dt=1 --steps 60 --out second");
        desk.run_briefly("resume second --steps 90");
        assert!(contents(&desk, "first") == before);
        desk.assert_same("whole", "second", &["final.csv"]);
        for table in ["stats.csv", "catches.csv", "trajectory.csv"] {
            let mut rest = desk.rows(&format!("whole/{table}"));
            rest.retain(|row| number(row, "step") > 33.0);
            assert!(rest == desk.rows(&format!("second/{table}")), "{engine} {table}");
        }
    }
}

#[test]
fn a_change_takes_effect_and_the_folder_says_where_it_came_from() {
    let desk = Desk::new();
    desk.run("run vicsek --steps 20 --seed 4 --out first");
    let faster = "species.particle.motion={ min_speed = 0.05, max_speed = 0.05 }";
    desk.run(&format!("resume first --set '{faster}' --steps 40 --out second"));
    let speeds = desk.rows("second/stats.csv").into_iter().map(|row| (100.0 * number(&row, "speed_mean")).round());
    assert_eq!(Vec::from_iter(speeds), [3.0, 5.0, 5.0]);
    let notes =
        desk.fail(0, "resume second --seed 5 --set dt=2 --set species.particle.start.age=1 --steps 50 --out third");
    assert!(notes.contains("the new `dt`") && notes.contains("`species.particle.start` no longer"), "{notes}");
    let manifest = desk.json("third/run.json");
    let (parent, grandparent) = (&manifest["origin"], &manifest["origin"]["origin"]);
    assert!(manifest["seed"] == 5 && parent["seed"] == 4 && parent["step"] == 40 && grandparent["step"] == 20);
    assert!(grandparent["folder"].as_str().unwrap().ends_with("first") && grandparent["changes"][0] == faster);
    assert!(desk.fail(0, "run second/scenario.toml").contains("does not repeat it"));
}

#[test]
fn a_killed_branch_ends_as_an_unbroken_one() {
    let desk = Desk::new();
    desk.run("run vicsek --agents 4k --steps 15 --engine cpu --trajectory npy --checkpoint-every 170 --out first");
    let branch = format!("resume first {CALMER} --steps 2000");
    desk.run(&format!("{branch} --out whole"));
    kill_until_done(&desk, &format!("{branch} --out cut"), || {
        desk.path("cut/run.json").exists() && desk.json("cut/run.json")["end"] == "steps"
    });
    let tables = ["final.csv", "stats.csv", "trajectory.npy"];
    desk.assert_same("whole", "cut", &tables);
    // As if it was killed before its first checkpoint, and its parent has gone.
    std::fs::remove_dir_all(desk.path("first")).unwrap();
    std::fs::remove_file(desk.path("cut/checkpoint.bin")).unwrap();
    assert!(desk.fail(0, "resume cut").contains("from step 15"));
    desk.assert_same("whole", "cut", &tables);
    ["cut/checkpoint.bin", "cut/origin.bin"].iter().for_each(|name| std::fs::remove_file(desk.path(name)).unwrap());
    assert!(desk.fail(2, "resume cut").contains("lost origin.bin"));
}

#[test]
fn paths_unwrap_in_a_new_world_after_some_agents_were_caught() {
    let desk = Desk::new();
    desk.run(&format!(
        "run {HUNT} --set species.starling.respawn=false --steps 30 --trajectory csv --unwrap --out first"
    ));
    assert!(desk.json("first/run.json")["caught"].as_u64() > Some(0));
    desk.run("resume first --set 'world.size=[30, 30]' --steps 200 --out second");
    let mut last = BTreeMap::new();
    for row in desk.rows("second/trajectory.csv") {
        let x = number(&row, "x");
        assert!(last.insert(row["id"].clone(), x).is_none_or(|before| (x - before).abs() < 6.0), "{row:?}");
    }
    assert!(last.values().any(|x| !(0.0..30.0).contains(x)));
}

#[test]
fn what_the_stored_agents_cannot_take_is_refused_and_nothing_is_written() {
    let desk = Desk::new();
    desk.write("pair.csv", "x,y\n1,1\n2,2");
    desk.run("run vicsek --steps 5 --out first");
    desk.run("run vicsek --steps 5 --start pair.csv --out table");
    desk.run("run predation --engine cpu --out caught");
    desk.run("sweep vicsek --steps 5 --out sweep");
    let before = contents(&desk, "first");
    let set = |change: &str| format!("resume first --steps 9 --set '{change}' --out new");
    for (line, words) in [
        (set("species.particle.count=401"), "`species.particle.count` was 400"),
        (set("species.hawk={ count = 1 }"), "would be particle, hawk"),
        (set("species.particle.stamina.drain=1"), "have no energy"),
        (set("world.size=[5, 5]"), "outside the new `world.size`"),
        (set("obstacles.at=[[5, 5, 2]]"), "inside solid `obstacles`"),
        (set("dt=0"), "`dt` cannot be 0"),
        ("resume table --steps 9 --set species.particle.count=3 --out new".into(), "would change nothing"),
        ("resume caught --out new".into(), "stop.caught"),
        ("resume first --set dt=2 --out new".into(), "already at step 5"),
        ("resume first --set dt=2 --steps 9".into(), "add --out"),
        ("resume first --steps 9 --out new/../first --force".into(), "to stay as it is"),
        ("resume first --steps 9 --out first/new".into(), "to stay as it is"),
        ("resume first --steps 9 --out table".into(), "--force"),
        ("resume sweep --set dt=2 --out new".into(), "is a sweep"),
    ] {
        let complaint = desk.fail(2, &line);
        assert!(complaint.contains(words), "{line}: {complaint}");
        assert!(!desk.path("new").exists() && contents(&desk, "first") == before, "{line}");
    }
}

#[test]
fn a_start_that_replays_its_own_noise_is_warned_of() {
    let desk = Desk::new();
    let calm = "--set species.particle.motion.wander=none";
    desk.run("run vicsek --steps 20 --trajectory csv --out first");
    desk.run("run vicsek --steps 5 --seed 1 --start first/final.csv --out second");
    desk.run("resume first --seed 2 --steps 30 --out branch");
    desk.run(&format!("run vicsek --steps 5 {calm} --out calm"));
    desk.run("run informed --steps 2 --out coded");
    for (line, replays) in [
        ("run informed --start coded/final.csv", true),
        ("run vicsek --start first/final.csv", true),
        ("diverge vicsek --start first/final.csv", true),
        ("run vicsek --start first/trajectory.csv --start-frame 10", true),
        ("run vicsek --start branch/final.csv", true),
        ("run vicsek --start first/trajectory.csv", false),
        ("run vicsek --start first/final.csv --seed 1", false),
        ("run vicsek --start second/start.csv --seed 1", false),
        ("run vicsek --start calm/final.csv", false),
        (&format!("run vicsek --start first/final.csv {calm}"), false),
        ("sweep vicsek --start first/final.csv", false),
    ] {
        let notes = desk.fail(0, &format!("{line} --steps 2"));
        assert_eq!(
            ["replays the noise", "--seed", "volery resume"].iter().all(|words| notes.contains(words)),
            replays,
            "{line}"
        );
    }
    desk.write("first/scenario.toml", desk.text("first/scenario.toml").replace("57.3", "10"));
    let complaint = desk.fail(2, "resume first --steps 30");
    assert!(complaint.contains("--set KEY=VALUE --out NEW") && !complaint.contains("--start"), "{complaint}");
}

#[test]
fn skipped_files_are_left_out_and_the_rest_are_the_same() {
    let desk = Desk::new();
    desk.run("run vicsek --steps 30 --out whole");
    desk.run("run vicsek --steps 20 --checkpoint-every 10 --skip final,checkpoint,plot --out lean");
    for file in ["final.csv", "checkpoint.bin", "stats.svg"] {
        assert!(desk.path("whole").join(file).exists() && !desk.path("lean").join(file).exists(), "{file}");
    }
    assert!(desk.fail(2, "resume lean --seed 2 --steps 30 --out branch").contains("without --skip checkpoint"));
    desk.run_briefly("resume lean --steps 30");
    desk.assert_same("whole", "lean", &["stats.csv"]);
    assert!(desk.fail(2, "run vicsek --skip stats --out other").contains("checkpoint"));
}
