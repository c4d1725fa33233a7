//! What a path stands for: a scenario, a run's folder, or a table of tracks.

use std::path::{Path, PathBuf};

use crate::error::{Result, bad_input};
use crate::files::Method;
use crate::files::run::MANIFEST;
use crate::files::table::Table;
use crate::scenario::Scenario;
use crate::space::Dimensions;
use crate::view::lab::Subject;
use crate::view::recording::{Recording, is_named_as_table, with_any_heights};

/// The table that a path leads to, unless it is a scenario. A built-in's bare name is never a folder.
pub fn table_at(path: &Path) -> Result<Option<PathBuf>> {
    if !path.is_dir() {
        let is_table = path.exists() && is_named_as_table(path) && Scenario::load(path).is_err();
        return Ok(is_table.then(|| path.to_owned()));
    }
    let (name, has) = (path.display().to_string(), |file: &str| Some(path.join(file)).filter(|file| file.exists()));
    match ["trajectory.csv", "trajectory.parquet", "trajectory.npy"].into_iter().find_map(has) {
        _ if Scenario::built_in(&name).is_ok() => Ok(None),
        Some(table) => Ok(Some(table)),
        None if has("trajectory.rows").is_some() => {
            Err(bad_input!("the run in {name} has not ended, so its Parquet is not written; `volery resume` it first"))
        }
        None if has(MANIFEST).is_some() => Err(bad_input!(
            "the run in {name} has no trajectory to replay; run it again with --trajectory csv, parquet or npy"
        )),
        None => {
            Err(bad_input!("{name} is a folder with no run in it; name a run's folder, a table or a scenario file"))
        }
    }
}

/// `name` is what the user called it. Unless the method says otherwise, a table with a z is 3D.
pub fn replay(
    name: &Path,
    table: &Table,
    method: &Method,
    colour: Option<&str>,
    note: &dyn Fn(&str),
) -> Result<Subject> {
    let method = Method { scenario: method.scenario_for(table, note)?, measures: Some(Vec::new()), ..method.clone() };
    let is_open_to_heights = method.scenario.is_none() && method.torus.is_none() && method.dimensions.is_none();
    let read = |it: Dimensions| Method { dimensions: Some(it.count()), ..method.clone() }.prepare(table, note);
    let (tracks, measuring) = if is_open_to_heights { with_any_heights(read) } else { method.prepare(table, note) }?;
    Ok(Subject::Recorded(
        Recording::new(name.display().to_string(), tracks, &measuring, method.scenario, colour)?.into(),
    ))
}

pub fn open(path: &Path) -> Result<Subject> {
    match table_at(path)? {
        Some(table) => replay(path, &Table::from_files([table]), &Method::default(), None, &|_| {}),
        None => Scenario::load(path).map(Subject::Live),
    }
}
