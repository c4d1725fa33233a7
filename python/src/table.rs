//! Tables on their way in, and on their way out.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::path::PathBuf;
use volery::{Error, Measure, Method, Tables};

use crate::messages::Raise;
use crate::scenario::Scenario;
use crate::work::abandonable;

#[pyclass(frozen, module = "volery._native")]
pub struct Table(pub volery::Table);

#[derive(FromPyObject)]
pub enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct MethodKeywords<'py> {
    scenario: Option<Bound<'py, Scenario>>,
    torus: Option<Vec<f64>>,
    dimensions: Option<usize>,
    link: Option<f64>,
    measure: Option<Vec<String>>,
    neighbour: Option<usize>,
    together: bool,
}

/// Each table's name, and its CSV.
pub type Named<'py> = Vec<(&'static str, Bound<'py, PyBytes>)>;

pub fn named(py: Python<'_>, Tables { stats, catches, trajectory, others, .. }: Tables) -> Named<'_> {
    let all = [("stats", stats), ("catches", catches), ("trajectory", trajectory)].into_iter().chain(others);
    all.filter(|(_, text)| !text.is_empty()).map(|(name, text)| (name, PyBytes::new(py, &text))).collect()
}

pub fn measures(names: Option<Vec<String>>) -> PyResult<Option<Vec<Measure>>> {
    names.map(|names| Measure::parse_list(names.iter().map(String::as_str))).transpose().or_raise()
}

/// Columns of one length. pandas takes ten times as long to write as many numbers.
#[pyfunction]
pub fn csv_of(titles: Vec<String>, columns: Vec<Column>, rows: usize) -> PyResult<String> {
    let (mut writer, failed) = (csv::Writer::from_writer(Vec::new()), |why: String| Error::Input(why));
    let cell = |column: &Column, row: usize| match column {
        Column::Numbers(numbers) => {
            let number = numbers.get(row).filter(|number| !number.is_nan());
            number.map(|number| format!("{number:?}").trim_end_matches(".0").to_owned())
        }
        Column::Texts(texts) => texts.get(row).cloned(),
    };
    let written = writer.write_record(titles).and_then(|()| {
        (0..rows)
            .try_for_each(|row| writer.write_record(columns.iter().map(|column| cell(column, row).unwrap_or_default())))
    });
    written.map_err(|it| failed(it.to_string())).or_raise()?;
    Ok(String::from_utf8(writer.into_inner().map_err(|it| failed(it.to_string())).or_raise()?)?)
}

#[pymethods]
impl Table {
    #[staticmethod]
    fn from_files(paths: Vec<PathBuf>) -> Self {
        Self(volery::Table::from_files(paths))
    }

    #[staticmethod]
    fn from_csv(name: &str, text: String) -> Self {
        Self(volery::Table::from_csv(name, text))
    }

    fn read_as(
        &self,
        columns: Vec<(String, String)>,
        filters: Vec<(String, String)>,
        part: Option<String>,
        resample: Option<f64>,
        frame_time: Option<f64>,
    ) -> PyResult<Self> {
        let table = filters.iter().fold(self.0.clone(), |table, (title, value)| table.only(title, value));
        let table = part.iter().fold(table, |table, part| table.part(part));
        (columns.iter().try_fold(table, |table, (name, title)| table.column(name, title)))
            .and_then(|table| resample.into_iter().try_fold(table, volery::Table::resample))
            .and_then(|table| frame_time.into_iter().try_fold(table, volery::Table::frame_time))
            .map(Self)
            .or_raise()
    }

    fn measure<'py>(&self, py: Python<'py>, keywords: MethodKeywords) -> PyResult<Named<'py>> {
        let (MethodKeywords { scenario, torus, dimensions, link, measure, neighbour, together }, table) =
            (keywords, self.0.clone());
        let mut method = Method::default();
        (method.scenario, method.measures) = (scenario.map(|scenario| scenario.get().0.clone()), measures(measure)?);
        (method.torus, method.dimensions, method.link) = (torus, dimensions, link);
        (method.neighbour, method.together) = (neighbour, together);
        abandonable(py, "frames", move |watcher| table.measure(&method, watcher)).map(|tables| named(py, tables))
    }
}
