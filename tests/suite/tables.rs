//! Tracks as trackers write them give the results of their plain twins, or a message that names the cause.

use serde_json::Value;

use crate::program::{Desk, fixture, number};

const MEASURE: &str = "measure --measure speed,polarisation,milling,shape,nearest_distance";
const MEASURED: [&str; 5] = ["speed_mean", "polarisation", "milling", "gyration_radius", "nearest_distance_mean"];

/// The figures to compare, and what was said.
fn read(desk: &Desk, arguments: &str, is_start: bool) -> (Vec<f64>, String) {
    let command = if is_start { "run benchmark --steps 0 --engine cpu --start" } else { MEASURE };
    let said = desk.fail(0, &format!("{command} {arguments} --out out --force"));
    if is_start {
        let rows = desk.rows("out/final.csv");
        return (rows.iter().flat_map(|row| ["x", "y", "heading"].map(|it| number(row, it))).collect(), said);
    }
    let rows = desk.rows("out/stats.csv");
    let mean = |column: &str| {
        let values = Vec::from_iter(rows.iter().filter(|row| !row[column].is_empty()).map(|row| number(row, column)));
        values.iter().sum::<f64>() / values.len().max(1) as f64
    };
    (MEASURED.map(mean).to_vec(), said)
}

fn assert_close(found: &[f64], wanted: &[f64], tolerance: f64, what: &str) {
    let is_close = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= tolerance * wanted.abs() + 1e-6;
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(is_close), "{what}: {found:?}, not {wanted:?}");
}

#[test]
fn every_form_gives_the_results_of_its_plain_twin() {
    let folders = std::fs::read_dir(fixture("tables")).unwrap().flatten().map(|it| it.path()).filter(|it| it.is_dir());
    let folders = Vec::from_iter(folders);
    assert_eq!(folders.len(), 26);
    for folder in folders {
        let (desk, name) = (Desk::with(&folder, "case"), folder.display().to_string());
        let case = desk.json("case/case.json");
        let flags =
            |key: &str| Vec::from_iter(case[key].as_array().into_iter().flatten().filter_map(Value::as_str)).join(" ");
        let mut inputs = Vec::from_iter(std::fs::read_dir(&folder).unwrap().flatten().map(|it| it.file_name()));
        inputs.sort();
        let inputs = inputs.iter().map(|it| format!("case/{}", it.display())).filter(|it| it.starts_with("case/input"));
        let (inputs, is_start) = (Vec::from_iter(inputs).join(" "), case["start"] == true);
        let (wanted, _) = read(&desk, &format!("case/clean.csv {}", flags("clean_flags")), is_start);
        let (found, said) = read(&desk, &format!("{inputs} {}", flags("flags")), is_start);
        assert_close(&found, &wanted, case["tolerance"].as_f64().unwrap_or(1e-4), &name);
        assert!(said.contains("as an animal; ") && !said.contains("warning"), "{name}: {said}");
        if let Some(word) = case["without_flags_says"].as_str() {
            let output = desk.command(&format!("{MEASURE} {inputs} --out bare")).output().unwrap();
            assert!(String::from_utf8_lossy(&output.stderr).contains(word), "{name}");
        }
    }
}

/// Two animals in four frames half a second apart. One goes 3 along x in each, and the other 4 along y.
fn table(header: &str, row: impl Fn(usize, usize, f64, f64) -> String) -> String {
    let rows = (0..4).flat_map(|frame| [(frame, 0, 3.0 * frame as f64, 0.5), (frame, 1, 50.5, 4.0 * frame as f64)]);
    format!("{header}\n{}", String::from_iter(rows.map(|(frame, id, x, y)| row(frame, id, x, y) + "\n")))
}

fn wide(header: &str, row: impl Fn(usize, [f64; 4]) -> String) -> String {
    let rows = (0..4).map(|frame| row(frame, [3.0 * frame as f64, 0.5, 50.5, 4.0 * frame as f64]) + "\n");
    format!("{header}\n{}", String::from_iter(rows))
}

#[test]
fn other_ways_of_saving_read_the_same() {
    let time = |frame: usize| frame as f64 / 2.0;
    let clock = |frame: usize| ["23:59:59.0", "23:59:59.5", "00:00:00.0", "00:00:00.5"][frame];
    let day = |frame: usize| ["30", "30", "31", "31"][frame];
    let forms = [
        (table("time,id,x,y", |f, id, x, y| format!("{},{id},{x},{y}", clock(f))), ""),
        (
            table("date;time;name;x;y", |f, id, x, y| {
                format!("{}.05.2024;{};n{id};{x};{y}", day(f), clock(f)).replace(".5;", ",5;").replace("0.5", "0,5")
            }),
            "",
        ),
        (table("timestamp,id,x,y", |f, id, x, y| format!("5/{}/2024 {},{id},{x},{y}", day(f), clock(f))), ""),
        (
            table("timestamp,id,x,y", |f, id, x, y| {
                format!("2024-05-30T0{}:00:0{}+0{id}:00,{id},{x},{y}", 1 + id, time(f))
            }),
            "",
        ),
        (table("time_s,tag,x_mm,y_mm", |f, id, x, y| format!("{},t{id},{x},{y}", time(f))), ""),
        (table("% recorded at 2 fps\n% id frame x y", |f, id, x, y| format!("{id}\t{f}\t{x}\t{y}")), ""),
        (table("frame,id,pos", |f, id, x, y| format!("{f},{id},\"(np.float64({x}), np.float64({y}))\"")), "--dt 0.5"),
        (table("frame,id,location", |f, id, x, y| format!("{f},{id},[ {x}  {y} ]")), "--dt 0.5"),
        (
            table("0,1,2,3", |f, id, x, y| format!("{f},{id},{x},{y}")),
            "--dt 0.5 --column frame=0 --column id=1 --column x=2 --column y=3",
        ),
        (
            table("a,b,c,d", |f, id, x, y| format!("{f},{id},{x},{y}")),
            "--dt 0.5 --column frame=1 --column id=2 --column x=3 --column y=4",
        ),
        (
            table("", |f, id, x, y| format!("fish{id},{f},{x},{y}")),
            "--dt 0.5 --column frame=2 --column id=1 --column x=3 --column y=4",
        ),
        (table("frame,id,track,x,y", |f, id, x, y| format!("{f},{id},{},{x},{y}", 2 * (f / 2) + id)), "--dt 0.5"),
        (table("frame,id,track,x,y", |f, id, x, y| format!("{f},{id},7,{x},{y}")), "--dt 0.5"),
        (
            table("frame,id,node,x,y", |f, id, x, y| format!("{f},{id},head,{x},{y}\n{f},{id},tail,0,0")),
            "--dt 0.5 --part head",
        ),
        (
            table("frame,id,tail_x,tail_y,tail_base_x,tail_base_y", |f, id, x, y| format!("{f},{id},{x},{y},0,0")),
            "--dt 0.5 --part tail",
        ),
        (table("frame,id,X nose,Y nose,X center,Y center", |f, id, x, y| format!("{f},{id},0,0,{x},{y}")), "--dt 0.5"),
        (table("frame,datetime,id,x,y", |f, id, x, y| format!("{f},2024-05-30 10:00:00,{id},{x},{y}")), "--dt 0.5"),
        (table("frame,id,x,y", |f, id, x, y| format!("{f},{id},{x},{y}")) + "\nExported by hand\n", "--dt 0.5"),
        (table("# position of each fish\n# frame id x y", |f, id, x, y| format!("{f} {id} {x} {y}")), "--dt 0.5"),
        (table("Location,Tank 3\nframe,id,x,y", |f, id, x, y| format!("{f},{id},{x},{y}")), "--dt 0.5"),
        (table("X,frame,id,pos_x,pos_y", |f, id, x, y| format!("{},{f},{id},{x},{y}", 2 * f + id)), "--dt 0.5"),
        (table("X,frame,id,x_cm,y_cm", |f, id, x, y| format!("{},{f},{id},{x},{y}", 2 * f + id)), "--dt 0.5"),
        (table("X,frame,id,x,y", |f, id, x, y| format!("{},{f},{id},{x},{y}", 2 * f + id)), "--dt 0.5"),
        (table("Slice n°,Track n°,X,Y", |f, id, x, y| format!("{f},{id},{x},{y}")), "--dt 0.5"),
        (table("[step],who,xcor,ycor", |f, id, x, y| format!("{f},{id},{x},{y}")), "--dt 0.5"),
        (
            wide(
                "individuals,a,a,b,b,single,single\nbodyparts,head,head,head,head,center,center\ncoords,x,y,x,y,x,y",
                |f, [a, b, c, d]| format!("{f},{a},{b},{c},{d},9,9"),
            ),
            "--dt 0.5",
        ),
        (wide("x,y,x,y", |_, [a, b, c, d]| format!("{a},{b},{c},{d}")), "--dt 0.5"),
        (wide("t,x,y,x.1,y.1", |f, [a, b, c, d]| format!("{},{a},{b},{c},{d}", time(f))), ""),
        (wide("t,x1,x2,y1,y2", |f, [a, b, c, d]| format!("{},{a},{c},{b},{d}", time(f))), ""),
        (wide(",Ash,,Elm,\ntime,X,Y,X,Y", |f, [a, b, c, d]| format!("{},{a},{b},{c},{d}", time(f))), ""),
        (
            wide("f1_head_x,f1_head_y,f1_tail_x,f1_tail_y,f2_head_x,f2_head_y", |_, [a, b, c, d]| {
                format!("{a},{b},0,0,{c},{d}")
            }),
            "--dt 0.5 --part head",
        ),
    ];
    let desk = Desk::new();
    desk.write("clean.csv", table("time,id,x,y", |frame, id, x, y| format!("{},{id},{x},{y}", time(frame))));
    let (wanted, _) = read(&desk, "clean.csv", false);
    assert_eq!(wanted[0], 7.0);
    for (text, flags) in forms {
        desk.write("input.txt", &text);
        assert_close(&read(&desk, &format!("input.txt {flags}"), false).0, &wanted, 1e-5, &text);
    }
}

#[test]
fn where_two_readings_are_open_the_cause_and_the_flag_are_named() {
    let plain = |frame, id, x, y| format!("{frame},{id},{x},{y}");
    let cases = [
        (
            table("time,id,x,y", |f, id, x, y| format!("0{}/06/2024,{id},{x},{y}", f + 1)),
            "",
            2,
            "the day or the month first",
        ),
        (table("time,id,x,y", |f, id, x, y| format!("12:0{f},{id},{x},{y}")), "", 2, "line 2: `time` is \"12:00\""),
        (
            table("frame,id,head_x,head_y,tail_x,tail_y", |f, id, x, y| plain(f, id, x, y) + ",0,0"),
            "",
            2,
            "(head, tail); pick one with --part",
        ),
        (
            table("frame,id,head_x,head_y,tail_x,tail_y", |f, id, x, y| plain(f, id, x, y) + ",0,0"),
            "--part fin",
            2,
            "one of: head, tail",
        ),
        (table("frame,id,x,y", plain), "--part head", 2, "drop --part"),
        (table("frame,id,x,y", plain), "--where id=5", 2, "it has \"0\", \"1\""),
        (table("frame,id,x,y", plain), "--where trial=5", 2, "no column \"trial\""),
        (table("frame,id,x,y", plain), "--resample 100", 2, "shorter interval"),
        (table("frame,id,x,y", plain), "--resample 1e-12", 2, "memory"),
        (table("frame,id,lat,lon", |f, id, x, y| plain(f, id, 3.0 * x, y)), "", 2, "no longitude and latitude"),
        (
            table("frame,id,x,y,frame", |f, id, x, y| format!("{},{}", plain(f, id, x, y), 2 * f)),
            "",
            2,
            "could be `frame`",
        ),
        (table("frame,id,x,y", |f, id, x, y| plain(f, (id + f) % 2, x, y)), "", 0, "do not seem to follow the animals"),
        (
            table("frame,id,x,y,trial", |f, id, x, y| format!("{},{id}", plain(f, id, x, y))),
            "",
            0,
            "add --where trial=0",
        ),
        (
            table("frame,id,x,y", |f, id, x, y| plain(f, id, 8.4 + x / 1e4, 47.1 + y / 1e4)),
            "",
            0,
            "--column longitude=TITLE",
        ),
        (table("frame,id,x,y,lat,lon", |f, id, x, y| plain(f, id, x, y) + ",47,8"), "", 0, "there are degrees too"),
        (
            table("date,time,id,x,y", |f, id, x, y| format!("230630,{}", plain(100_000 + f, id, x, y))),
            "",
            0,
            "a plain number",
        ),
        (table("day,time,id,x,y", |f, id, x, y| format!("{f},1{f}:00:00,{id},{x},{y}")), "", 0, "starts anew each day"),
        (table("time,id,x,y", |f, id, x, y| format!("23/06/2{f},{id},{x},{y}")), "", 0, "a year of two digits"),
        (
            table("frame,id,lon,lat", |f, id, x, y| match (f, id) {
                (1, 0) => plain(f, id, 8.0, 47.0),
                _ => plain(f, id, 8.4 + x / 1e4, 47.1 + y / 1e4),
            }),
            "",
            0,
            "straight back 1 time, as the one with id 0 does at time 1",
        ),
        (table("frame,id,x (cm),y (mm)", plain), "", 0, "x is in cm and y in mm"),
        (table("# fps: 30\nframe,id,x,y", plain), "--dt 1", 0, "states 30 frames a second"),
        (
            wide("t,front_x,front_y,back_x,back_y", |f, [a, b, c, d]| format!("{f},{a},{b},{c},{d}")),
            "",
            0,
            "--part NAME",
        ),
    ];
    let desk = Desk::new();
    for (text, flags, code, words) in cases {
        desk.write("input.csv", &text);
        let said = desk.fail(code, &format!("measure input.csv {flags} --out out --force"));
        assert!(said.contains(words), "{text}{said}");
    }
}

#[test]
fn files_that_do_not_fit_together_are_refused() {
    let desk = Desk::new();
    desk.write("a.csv", "frame,x (cm),y (cm)\n0,0,0\n1,1,0\n");
    desk.write("b.csv", "frame,x (mm),y (mm)\n0,0,0\n1,1,0\n");
    assert!(desk.fail(2, "measure a.csv b.csv").contains("positions in mm"));
    desk.write("c.csv", table("frame,id,x,y", |frame, id, x, y| format!("{frame},{id},{x},{y}")));
    assert!(desk.fail(2, "measure c.csv c.csv").contains("duplicate"));
}

#[test]
fn each_of_a_runs_trajectories_measures_as_the_others() {
    let desk = Desk::new();
    for format in ["csv", "parquet", "npy"] {
        desk.run(&format!("run predation --steps 25 --every 10 --trajectory {format} --engine cpu --out {format}"));
        desk.run(&format!("measure {format}/trajectory.{format} --measure shape,speed --out {format}-measures"));
    }
    desk.assert_same("csv-measures", "parquet-measures", &["stats.csv"]);
    let [from_csv, from_npy] = ["csv", "npy"].map(|format| desk.rows(&format!("{format}-measures/stats.csv")));
    assert_eq!((from_npy.len(), &from_npy[7]["step"][..], &from_npy[7]["species"][..]), (8, "25", "predator"));
    for (a, b) in from_csv.iter().zip(&from_npy) {
        assert!(
            ["step", "species", "count", "gyration_radius"].iter().all(|&column| a[column] == b[column]),
            "{a:?} {b:?}"
        );
    }
}

#[test]
fn a_damaged_binary_table_is_named() {
    for name in ["npy/input.npy", "parquet/input.parquet", "xlsx/input.xlsx"] {
        let (desk, bytes) = (Desk::new(), std::fs::read(fixture("tables").join(name)).unwrap());
        for length in [9, 60, bytes.len() - 9] {
            desk.write("cut", &bytes[..length]);
            assert!(desk.fail(2, "measure cut").contains("cut"), "{name}");
        }
    }
}

#[test]
fn animals_on_unrelated_clocks_are_put_on_straight_lines() {
    let fix = |id: u32, time: f64| format!("{time},{id},{},{}\n", 2.0 * time, 3 * id);
    let fixes = (0..30).flat_map(|index| [fix(0, 0.7 * f64::from(index)), fix(1, 0.45 + 0.65 * f64::from(index))]);
    let desk = Desk::new();
    desk.write("input.csv", format!("time,id,x,y\n{}", String::from_iter(fixes)));
    assert!(desk.fail(2, "measure input.csv").contains("--resample"));
    assert_close(&read(&desk, "input.csv --resample 1 --where id=0 --where id=1", false).0[..2], &[2.0, 1.0], 1e-9, "");
    assert_eq!(
        Vec::from_iter(
            desk.rows("out/stats.csv").iter().skip(1).take(19).map(|row| number(row, "nearest_distance_mean") as f32)
        ),
        [3.0; 19]
    );
}
