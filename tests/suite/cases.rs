//! The one-step cases in `tests/cases`, through the program, on every engine.

use serde_json::Value;

use crate::program::{Desk, fixture, number};

fn assert_close(what: &str, got: f64, want: &Value, tolerance: &Value, period: f64) {
    let gap = got - want.as_f64().unwrap();
    let gap = if period > 0.0 { gap - period * (gap / period).round() } else { gap };
    assert!(gap.abs() <= tolerance.as_f64().unwrap(), "{what} is {got}, and should be {want} within {tolerance}");
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn check_state(desk: &Desk, name: &str, want: &Value) {
    let scenario: toml_edit::DocumentMut = desk.text("case/scenario.toml").parse().unwrap();
    let side = |axis: usize| {
        let side = scenario["world"]["size"].get(axis)?;
        side.as_float().or(side.as_integer().map(|side| side as f64))
    };
    let periods = [0, 1, 2].map(|axis| {
        (scenario["world"]["boundary"].as_str() == Some("torus")).then(|| side(axis)).flatten().unwrap_or(0.0)
    });
    let (rows, catches, tolerance) = (desk.rows("out/final.csv"), desk.rows("out/catches.csv"), &want["tolerance"]);
    for (column, key) in [("id", "caught"), ("by", "by")].into_iter().filter(|(_, key)| !want[key].is_null()) {
        assert_eq!(
            catches.iter().map(|row| Value::from(number(row, column) as u64)).collect::<Vec<_>>(),
            list(&want[key]),
            "{name}"
        );
    }
    let alive: Vec<&Value> =
        list(&want["agents"]).iter().filter(|agent| !list(&want["caught"]).contains(&agent["id"])).collect();
    assert_eq!(rows.len(), alive.len(), "{name}");
    for agent in alive {
        let row = rows.iter().find(|row| row["id"] == agent["id"].to_string().as_str()).unwrap();
        for (column, value) in agent["columns"].as_object().into_iter().flatten() {
            let what = format!("{name}: {column} of {}", row["id"]);
            assert_close(&what, number(row, column), value, &tolerance["columns"][column], 0.0);
        }
        let columns = [
            ("x", "position", periods[0]),
            ("y", "position", periods[1]),
            ("z", "position", periods[2]),
            ("vx", "velocity", 0.0),
            ("vy", "velocity", 0.0),
            ("vz", "velocity", 0.0),
            ("heading", "heading", 360.0),
        ];
        for (column, kind, period) in columns.into_iter().filter(|(column, ..)| !agent[column].is_null()) {
            assert_close(
                &format!("{name}: {column} of {}", row["id"]),
                number(row, column),
                &agent[column],
                &tolerance[kind],
                period,
            );
            assert!(
                kind != "position" || period == 0.0 || (0.0..period).contains(&number(row, column)),
                "{name}: {row:?} is off the torus"
            );
        }
    }
}

fn check_terms(report: &Value, name: &str, want: &Value) {
    let (tolerance, float) = (&want["tolerance"], |value: &Value| value.as_f64().unwrap());
    for agent in list(&want["agents"]) {
        let got = list(&report["agents"]).iter().find(|got| got["id"] == agent["id"]).unwrap();
        for (rule, term) in agent["rules"].as_object().into_iter().flatten() {
            let (mine, what) = (&got["rules"][rule], format!("{name}: {rule} of {}", agent["id"]));
            for key in ["force", "turn"] {
                let [got, want] = [mine, term].map(|it| it[key].as_array().cloned().unwrap_or(vec![it[key].clone()]));
                assert_eq!(got.len(), want.len(), "{what}");
                got.iter()
                    .zip(&want)
                    .for_each(|(got, want)| assert_close(&what, float(got), want, &tolerance[key], 0.0));
            }
            assert!(term["selected"].is_null() || term["selected"] == mine["selected"], "{what}");
        }
        assert!(
            agent["field"].is_null() || list(&got["field"]).len() == list(&agent["field"]).len(),
            "{name}: runs of {}",
            agent["id"]
        );
        for run in list(&agent["field"]) {
            let gap = |other: &&Value| {
                ((float(&other["from"]) - float(&run["from"]) + 180.0).rem_euclid(360.0) - 180.0).abs()
            };
            let mine = list(&got["field"]).iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap();
            ["from", "to"]
                .iter()
                .for_each(|end| assert_close(name, float(&mine[end]), &run[end], &tolerance["field"], 360.0));
            assert_eq!(mine["of"], run["of"], "{name}");
        }
    }
}

fn check_all(engine: &str) {
    let cases: Vec<_> =
        std::fs::read_dir(fixture("cases")).unwrap().flatten().filter(|entry| entry.path().is_dir()).collect();
    assert!(cases.len() >= 80);
    for case in cases {
        let (desk, name) = (Desk::with(&case.path(), "case"), &case.file_name().into_string().unwrap());
        let (want, given) =
            (desk.json("case/expected.json"), format!("case/scenario.toml --start case/start.csv --engine {engine}"));
        if let Some(measures) = want["measures"].as_object() {
            desk.run_briefly(&format!("run {given} --steps 0 --measure all --out out"));
            let row = desk.rows("out/stats.csv").remove(0);
            measures.iter().for_each(|(column, value)| {
                assert_close(
                    &format!("{name}: {column}"),
                    number(&row, column),
                    value,
                    &want["tolerance"]["measure"],
                    0.0,
                )
            });
        } else {
            desk.run_briefly(&format!("run {given} --steps {} --out out", want["steps"].as_u64().unwrap_or(1)));
            check_state(&desk, name, &want);
            check_terms(
                &serde_json::from_str(&desk.run_briefly(&format!("inspect {given} --json"))).unwrap(),
                name,
                &want,
            );
        }
    }
}

#[test]
fn on_reference() {
    check_all("reference");
}

#[test]
fn on_cpu() {
    check_all("cpu");
}

#[test]
fn on_gpu() {
    check_all("gpu");
}
