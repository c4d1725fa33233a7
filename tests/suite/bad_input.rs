//! Bad input exits 2, names the cause, and writes nothing.

use crate::program::Desk;

#[test]
fn bad_input_is_refused_before_anything_is_written() {
    let desk = Desk::new();
    let tables = [
        ("twice", "id,x,y\n1,0,0\n1,1,1"),
        ("nan", "x,y\n1,NaN"),
        ("stranger", "species,x,y\npartcle,1,1"),
        ("nameless", "x,y\n1,1"),
        ("sideways", "x,y,vx,vy,heading\n1,1,1,0,90"),
        ("old", "x,y,age\n1,1,3"),
        ("outside", "x,y\n101,1"),
        ("empty", ""),
        ("film", "frame,id,x,y\n0,a,1,1\n1,a,2,2"),
    ];
    tables.iter().for_each(|(name, text)| desk.write(&format!("{name}.csv"), text));
    desk.write("binary.toml", [0, 159, 146, 150, 0, 0, 0, 1]);
    desk.write("huge.toml", "#".repeat(17 << 20));
    let species: String = (0..17).map(|index| format!("[species.s{index}]\ncount = 1\n")).collect();
    desk.write("zoo.toml", format!("world = {{ boundary = 'torus', size = [1, 1] }}\n{species}"));
    let rules: Vec<String> = (0..17).map(|index| format!("r{index} = {{ kind = \"cohesion\" }}")).collect();
    let points: Vec<String> = (0..17).map(|index| format!("[{index}, 1]")).collect();
    let set = |change: &str| format!("run benchmark --set '{change}'");
    let cases = [
        (set("dt=0"), "`dt` cannot be 0"),
        (set("dt=-1"), "above 0"),
        (set("dt=nan"), "finite"),
        (set("dt=inf"), "finite"),
        (set("dt=1e-300"), "at least"),
        (set("dt"), "KEY=VALUE"),
        (set("world.size=[0, 5]"), "world.size"),
        (set("world.size=5"), "two numbers"),
        (set("world.boundary=toros"), "`torus`"),
        (set("stesp=5"), "`steps`"),
        (set("species.boid.motion.mass=0"), "motion.mass"),
        (set("species.boid.motion.min_speed=5"), "max_speed"),
        (set("species.boid.sight.angle=361"), "0 to 360"),
        (set("species.boid.count=-1"), "0 or more"),
        (set("species.boid.count=1.5"), "whole number"),
        (set("species.boid.count=1e11"), "limit"),
        (set("species.bird.count=1"), "no species `bird`"),
        (set("species.boid.rules.cohesion.of=hawk"), "unknown species"),
        (set("species.boid.rules.cohesion.nearest=33"), "limit of 32"),
        (set("obstacles.count=1000001"), "limit"),
        (set(&format!("species.boid.rules={{ {} }}", rules.join(", "))), "limit of 16"),
        (set(&format!("species.boid.rules.cohesion.profile=[{}]", points.join(", "))), "limit of 16"),
        (set("obstacles={ count = 50, radius = 500 }"), "cover the start"),
    ];
    let lines = [
        ("run murmeration", "`murmuration`"),
        ("run missing.toml", "no file missing.toml"),
        ("run .", "folder"),
        ("run binary.toml", "not a text file"),
        ("run huge.toml", "limit"),
        ("run zoo.toml", "limit of 16"),
        ("run vicsek --agents 0", "limit"),
        ("run vicsek --agents 5G", "limit"),
        ("run vicsek --agents many", "whole number"),
        ("run vicsek --agents 5 --start nan.csv", "cannot be used with"),
        ("run vicsek --steps -1", "whole number"),
        ("run vicsek --steps 5G", "limit"),
        ("run vicsek --every 0", "--every"),
        ("run vicsek --measure sped", "`speed`"),
        ("run vicsek --engine cuda", "gpu"),
        ("run vicsek --adapter nonesuch", "no adapter matches"),
        ("run vicsek --engine cpu --adapter x", "drop one"),
        ("run vicsek --adapter 9999", "an index below"),
        ("sweep vicsek --engine cpu --adapter all", "drop one"),
        ("run vicsek --adapter all", "only one"),
        ("inspect vicsek --adapter all", "only one"),
        ("diverge vicsek --adapter all", "only one"),
        ("bench --adapter all", "only one"),
        ("view --adapter ALL", "only one"),
        ("--adapter all", "only one"),
        ("run vicsek --out nan.csv", "is a file"),
        ("run vicsek --out .", "--force"),
        ("run vicsek --picture --size 0x5", "limit"),
        ("run vicsek --video gif --fps 60", "--fps"),
        ("run vicsek --video mp4 --size 101x100", "even"),
        ("run vicsek --picture --field 0", "no vision rule"),
        ("run vicsek --start twice.csv", "line 3"),
        ("run vicsek --start nan.csv", "line 2"),
        ("run vicsek --start stranger.csv", "`particle`"),
        ("run predation --start nameless.csv", "`species` column"),
        ("run vicsek --start sideways.csv", "across the heading"),
        ("run vicsek --start old.csv", "from 0 to 1"),
        ("run priorities --start outside.csv", "outside the walls"),
        ("run vicsek --start empty.csv", "no header"),
        ("run vicsek --start film.csv --start-frame 9", "no frame 9"),
        ("inspect vicsek --agent 400", "no agent"),
        ("resume nowhere", "run.json"),
        ("merge .", "no shards"),
        ("scenarios predaton", "`predation`"),
        ("sweep vicsek --vary dt=1,0,2", "combination dt=0"),
        ("sweep vicsek --vary dt=1:2", "three parts"),
        ("sweep vicsek --runs 0", "limit"),
        ("sweep vicsek --runs 11M", "limit"),
        ("sweep vicsek --vary dt=1:2:4000 --vary seed=1:4000:4000", "limit"),
        ("sweep vicsek --shard 3/3", "I from 0"),
        ("sweep vicsek --burn-in 9000", "past the last step"),
        ("sweep vicsek --vary output.measure=speed,shape", "line up"),
        ("diverge priorities --nudge 1e-9 --engine cpu", "rounds to nothing"),
        ("diverge priorities --nudge nan", "nudge"),
        ("diverge predation --burn-in 30000 --engine cpu", "before the nudge"),
        ("sweep vicsek --start nameless.csv --vary species.particle.count=1,2", "would change nothing"),
        ("measure film.csv --measure groups", "--link"),
        ("measure film.csv --column x=u", "has no column \"u\"; it has frame, id, x, y"),
        ("measure film.csv --dt 0", "above 0"),
        ("study age", "`ages`"),
        ("study ages --set species.bat.count=1", "no species"),
        ("bench --agents 0", "limit"),
    ];
    let before = std::fs::read_dir(desk.path("")).unwrap().count();
    for (line, words) in cases.into_iter().chain(lines.map(|(line, words)| (line.to_owned(), words))) {
        let complaint = desk.fail(2, &line);
        assert!(complaint.contains(words), "{line}: {complaint}");
        assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), before, "{line} wrote something");
    }
}

#[test]
fn a_quadratic_scenario_is_warned_of() {
    let warning = Desk::new().fail(0, "run benchmark --steps 0 --set species.boid.sight.range=none");
    assert!(
        warning.contains("`species.boid.sight.range` is unlimited") && warning.contains("10,000,000,000 pairs"),
        "{warning}"
    );
}

#[test]
fn force_never_removes_the_input() {
    let desk = Desk::new();
    desk.write("pair.csv", "x,y\n1,1\n2,2");
    desk.run("run vicsek --start pair.csv --engine cpu --steps 2 --trajectory csv --out run");
    let end = desk.bytes("run/final.csv");
    for line in ["measure run/trajectory.csv", "run vicsek --start run/final.csv", "run run/scenario.toml"] {
        assert!(desk.fail(2, &format!("{line} --out run --force")).contains("holds the input"), "{line}");
        assert!(desk.bytes("run/final.csv") == end, "{line}");
    }
}
