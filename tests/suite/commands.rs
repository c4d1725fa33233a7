//! Each command's main job.

use serde_json::Value;
use std::process::Command;

use crate::program::{Desk, FAST_ENGINES, number};

/// As on a machine with no driver and no display.
pub fn bare(mut command: Command) -> Command {
    command.env("WGPU_BACKEND", "none").env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

/// The shares of a picture that are starling blue, hawk orange and rock grey.
fn colours(desk: &Desk, name: &str) -> [f64; 3] {
    let picture = image::open(desk.path(name)).unwrap().into_rgb8();
    let tests: [fn([i32; 3]) -> bool; 3] = [
        |[r, _, b]| b > 90 && b > r + 25,
        |[r, g, b]| r > 200 && g < 170 && b < 100,
        |[r, g, b]| [r, g, b] == [0x6b, 0x66, 0x60],
    ];
    tests.map(|test| {
        picture.pixels().filter(|pixel| test(pixel.0.map(i32::from))).count() as f64
            / f64::from(picture.width() * picture.height())
    })
}

#[test]
fn every_built_in_is_listed_prints_and_runs() {
    let desk = Desk::new();
    let list = desk.run("scenarios");
    for name in volery::Scenario::built_in_names() {
        assert!(list.contains(name));
        desk.write("copy.toml", desk.run(&format!("scenarios {name}")));
        desk.run(&format!("run copy.toml --agents 300 --steps 3 --measure all --out {name}"));
        assert_eq!(desk.json(&format!("{name}/run.json"))["steps"], 3);
    }
}

#[test]
fn a_run_samples_at_the_start_on_the_beat_and_at_the_end() {
    let desk = Desk::new();
    let printed = desk.run("run predation --set species.predator.count=0 --steps 25 --print --out run");
    assert_eq!(printed, desk.text("run/stats.csv"));
    let rows = desk.rows("run/stats.csv");
    assert_eq!(rows.iter().step_by(2).map(|row| &row["time"][..]).collect::<Vec<_>>(), ["0.0", "0.8", "1.6", "2.0"]);
    assert_eq!((&rows[1]["count"][..], &rows[1]["speed_mean"][..]), ("0", ""));
    assert!(desk.text("run/final.csv").starts_with("id,species,x,y,vx,vy,heading,age\n0,boid,"));
}

#[test]
fn pictures_show_birds_hunters_and_rocks_with_or_without_an_adapter() {
    let (desk, run) = (Desk::new(), "run murmuration --agents 40k --steps 30 --picture --size 640x400");
    desk.run(&format!("{run} --engine gpu --out gpu"));
    desk.run(&format!("{run} --engine cpu --out cpu"));
    desk.expect(0, &mut bare(desk.command(&format!("{run} --out bare"))));
    let found = ["gpu", "cpu", "bare"].map(|name| colours(&desk, &format!("{name}/picture.png")));
    for [birds, hawks, rocks] in found {
        assert!(birds > 0.05 && hawks > 1e-4 && rocks > 0.002 && (rocks / found[0][2] - 1.0).abs() < 0.25, "{found:?}");
    }
}

#[test]
fn with_no_driver_and_no_display_the_main_job_still_gets_done() {
    let desk = Desk::new();
    let (_, notes) = desk.expect(0, &mut bare(desk.command("")));
    assert!(notes.contains("headless") && colours(&desk, "volery-out/murmuration-1/picture.png")[0] > 0.02, "{notes}");
    assert!(desk.expect(1, &mut bare(desk.command("run vicsek --engine gpu"))).1.contains("mesa-vulkan-drivers"));
    assert!(desk.expect(2, desk.command("run vicsek --video mp4").env("PATH", "")).1.contains("needs ffmpeg"));
    desk.expect(
        0,
        bare(desk.command("run vision-disruptor --steps 45 --video gif --size 320x240 --field 0 --out film"))
            .env("PATH", ""),
    );
    let mut frames = gif::Decoder::new(std::fs::File::open(desk.path("film/video.gif")).unwrap()).unwrap();
    assert_eq!((frames.width(), std::iter::from_fn(|| frames.read_next_frame().unwrap().map(drop)).count()), (320, 6));
}

#[test]
fn auto_looks_for_a_gpu_only_where_the_work_suits_one() {
    let desk = Desk::new();
    let (little, narrow, enough) = ("would not repay", "too few agents", "found no hardware GPU");
    let lines = [
        ("run predation", little),
        ("run predation --steps 1G", narrow),
        // The first catch ends these.
        ("run murmuration --agents 30k --steps 1M --set species.hawk.radius=9 --set stop.caught=1", enough),
        ("inspect murmuration --agents 30k --agent 0", little),
        (
            "inspect murmuration --agents 30k --agent 0 --steps 1M --set species.hawk.radius=9 --set stop.caught=1",
            enough,
        ),
        ("diverge vicsek --agents 30 --steps 20", little),
        ("study vicsek --quick --set steps=1", little),
        // Each of these shards is one run, but it is the whole sweep that counts.
        ("sweep predation --runs 2 --shard 0/2", little),
        ("sweep predation --runs 2000 --shard 0/2000", enough),
    ];
    for (line, why) in lines {
        let notes = desk.expect(0, &mut bare(desk.command(line))).1;
        let said = Vec::from_iter(notes.lines().filter(|line| line.starts_with("engine: ")));
        assert!(said.len() == 1 && said[0].starts_with("engine: cpu") && said[0].contains(why), "{line}: {notes}");
    }
}

#[test]
fn a_job_whose_gpu_has_no_vulkan_is_warned() {
    let desk = Desk::new();
    let notes = |line: &str, variable: &str| desk.expect(0, bare(desk.command(line)).env(variable, "3")).1;
    for line in ["run vicsek --steps 1", "sweep predation --runs 2000 --shard 0/2000"] {
        let warned = notes(line, "SLURM_JOB_GPUS");
        assert!(warned.contains("WARNING: Slurm gave this job GPU 3") && warned.contains("container"), "{warned}");
    }
    assert!(!notes("run vicsek --steps 1", "SLURM_JOB_ID").contains("WARNING"));
    assert!(!notes("run vicsek --steps 1 --engine cpu", "SLURM_JOB_GPUS").contains("WARNING"));
}

#[test]
fn the_shader_of_every_built_in_prints_without_an_adapter() {
    let desk = Desk::new();
    let print = |line: &str| desk.expect(0, &mut bare(desk.command(&format!("shader {line}")))).0;
    let passes = |line: &str| {
        let module = naga::front::wgsl::parse_str(&print(line)).unwrap();
        Vec::from_iter(module.entry_points.into_iter().map(|pass| pass.name))
    };
    volery::Scenario::built_in_names().for_each(|name| assert!(passes(name).len() >= 2, "{name}"));
    let of_worlds = Vec::from_iter(passes("predation").into_iter().filter(|pass| pass.ends_with("_worlds")));
    assert_eq!(of_worlds, ["advance_worlds", "inspect_worlds", "survey_worlds", "sum_worlds"]);
    assert!(passes("predation --agents 5k").contains(&"steer".to_owned()));
    // Numbers live in a buffer.
    assert_eq!(print("benchmark"), print("benchmark --set species.boid.rules.cohesion.weight=0.123"));
    assert!(!print("benchmark").contains("texture"));
    assert!(desk.fail(2, "shader predaton").contains("predation"));
}

#[test]
fn bench_counts_and_reports() {
    let desk = Desk::new();
    let lines: Vec<Value> = desk
        .run("bench --engine gpu,cpu --agents 20k --steps 5 --json")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    for (line, engine) in lines.iter().zip(["gpu", "cpu"]) {
        let figure = |key: &str| line[key].as_f64().unwrap();
        assert_eq!(
            (&line["engine"], &line["scenario"], &line["agents"]),
            (&engine.into(), &"benchmark".into(), &20_000.into())
        );
        assert!(
            (figure("neighbours") - 20.0).abs() < 0.5
                && figure("candidates") > figure("neighbours")
                && figure("checked") >= 200.0,
            "{line}"
        );
    }
    assert!(lines[0]["bytes_per_agent"].as_f64().unwrap() <= 80.0 && lines[0]["candidates"].as_f64().unwrap() < 42.0);
    desk.run("bench --engine cpu --agents 1k,3k --steps 2 --out report");
    assert!(
        ["all pairs", "Speed against crowding"].iter().all(|words| desk.text("report/report.html").contains(words))
    );
}

#[test]
fn doctor_checks_each_adapter_and_the_helpers_print() {
    let desk = Desk::new();
    let report = desk.run_briefly("doctor");
    assert!(report.matches("ok: agrees").count() >= 2);
    let listed = report.lines().filter_map(|line| line.strip_prefix("adapter ")?.split_once(": gpu on "));
    let (index, name) = listed.into_iter().next_back().unwrap();
    desk.run_briefly(&format!("run vicsek --steps 0 --adapter {index} --out last"));
    assert!(name.starts_with(desk.json("last/run.json")["adapter"].as_str().unwrap()), "{name}");
    assert!(desk.run("completions bash").contains("--checkpoint-every"));
    assert_eq!(
        desk.run("schema"),
        std::fs::read_to_string(crate::program::fixture("../docs/scenario.schema.json")).unwrap().replace("\r\n", "\n"),
        "regenerate it with `volery schema`"
    );
}

#[test]
fn measure_gives_a_runs_own_statistics_and_a_run_starts_from_a_frame() {
    for engine in FAST_ENGINES {
        let desk = Desk::new();
        desk.run(&format!("run two-species --steps 40 --measure all --trajectory csv --engine {engine} --out run"));
        desk.run("measure run/trajectory.csv --out again");
        let (own, again) = (desk.rows("run/stats.csv"), desk.rows("again/stats.csv"));
        assert_eq!(own.len(), again.len());
        for (own, again) in own.iter().zip(&again) {
            assert!(
                own.keys()
                    .all(|column| own[column] == again[column]
                        || (number(own, column) - number(again, column)).abs() < 2e-6),
                "{own:?}\n{again:?}"
            );
        }
        desk.run("run two-species --steps 0 --start run/trajectory.csv --start-frame 40 --out restart");
        assert!(
            desk.rows("restart/final.csv")
                .iter()
                .zip(desk.rows("run/final.csv"))
                .all(|(a, b)| a["x"] == b["x"] && a["age"] == b["age"])
        );
    }
}

#[test]
fn diverge_tells_chaos_from_calm() {
    let desk = Desk::new();
    desk.run("diverge priorities --steps 1500 --burn-in 2000 --out flock");
    assert!(number(desk.rows("flock/benettin.csv").last().unwrap(), "lambda") > 1.0);
    // Without rules, twins keep their distance for ever.
    desk.run("diverge vicsek --agents 10 --steps 200 --set species.particle.rules=none --out free");
    assert!(
        ["benettin", "divergence"].iter().all(|table| number(
            desk.rows(&format!("free/{table}.csv")).last().unwrap(),
            "lambda"
        )
        .abs()
            < 1e-3)
    );
}
