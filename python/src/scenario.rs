//! A scenario. Each change gives another.

use pyo3::prelude::*;
use pyo3::types::PyMapping;
use std::path::PathBuf;
use volery::Error;

use crate::messages::{Raise, warn};
use crate::table::Table;
use crate::values::{document_of, python_of, text_of};
use crate::work::{Size, at_once};

#[pyclass(frozen, module = "volery._native")]
pub struct Scenario(pub volery::Scenario);

#[pyfunction]
pub fn built_in_names() -> Vec<&'static str> {
    volery::Scenario::built_in_names().collect()
}

/// Keys, each with its value as TOML.
pub fn written(changes: Vec<(String, Bound<PyAny>)>) -> PyResult<Vec<(String, String)>> {
    changes.into_iter().map(|(key, value)| text_of(&value, &key).map(|text| (key, text))).collect()
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        volery::Scenario::load(path).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_toml(name: &str, text: &str) -> PyResult<Self> {
        volery::Scenario::from_toml(name, text).map(Self).or_raise()
    }

    #[staticmethod]
    fn from_dict(name: &str, tables: &Bound<PyMapping>) -> PyResult<Self> {
        Self::from_toml(name, &document_of(tables)?)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let document = self.0.to_toml().parse::<toml_edit::DocumentMut>().map_err(|it| Error::Failure(it.to_string()));
        python_of(py, document.or_raise()?.as_item())
    }

    fn changed(&self, changes: Vec<(String, Bound<PyAny>)>) -> PyResult<Self> {
        let mut scenario = self.0.clone();
        written(changes)?.into_iter().try_for_each(|(key, value)| scenario.set(&key, value).map(drop)).or_raise()?;
        Ok(Self(scenario))
    }

    fn scaled(&self, agents: usize) -> PyResult<Self> {
        self.0.clone().scale_to(agents).cloned().map(Self).or_raise()
    }

    /// A column that nothing claims is an error if it `is_strict`, and else gets a note.
    fn started(&self, py: Python, table: &Table, frame: Option<f64>, is_strict: bool) -> PyResult<Self> {
        let mut scenario = self.0.clone();
        let notes = at_once(py, Size::Small, || scenario.start_from_table(&table.0, frame))?;
        if let Some(title) = scenario.unused_columns().first().filter(|_| is_strict) {
            let known = "id, species, position, velocity, heading, speed, age, energy or a variable";
            return Err(Error::Input(format!(
                "`start` has `{title}`, which these agents lack; give {known}, in the world's dimensions"
            )))
            .or_raise();
        }
        warn(py, notes).map(|()| Self(scenario))
    }
}
