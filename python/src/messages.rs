//! Errors and notes, on their way to `volery._messages`, which words them for Python.

use pyo3::prelude::*;
use volery::Error;

fn module(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("volery._messages")
}

pub fn exception(error: Error) -> PyErr {
    Python::attach(|py| {
        let made =
            module(py).and_then(|it| it.call_method1("error", (matches!(error, Error::Input(_)), error.to_string())));
        made.map_or_else(|other| other, PyErr::from_value)
    })
}

pub trait Raise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> Raise<T> for volery::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

pub fn warn(py: Python, notes: Vec<String>) -> PyResult<()> {
    notes.into_iter().try_for_each(|note| module(py)?.call_method1("warn", (note,)).map(drop))
}
