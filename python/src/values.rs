//! Python's values as TOML, and back.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyMapping, PyRange, PyString, PyTuple};
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, Value};
use volery::Error;

use crate::messages::exception;

/// Deeper than any scenario, and what stops a list that holds itself.
const DEEPEST: usize = 32;
/// Down to a species' rules, a dict is written as a `[table]`.
const DEEPEST_TABLE: usize = 3;

fn refusal(key: &str, what: &str) -> PyErr {
    exception(Error::Input(format!("`{key}` cannot be {what}; use a number, text, True or False, a list or a dict")))
}

/// Those that are `None` are left out.
fn entries<'py>(mapping: &Bound<'py, PyMapping>, key: &str) -> PyResult<Vec<(String, String, Bound<'py, PyAny>)>> {
    let mut entries = Vec::new();
    for (name, value) in mapping.items()?.extract::<Vec<(Bound<PyAny>, Bound<PyAny>)>>()? {
        let name: String =
            name.extract().map_err(|_| refusal(key, &format!("a dict with the key {name:?}, which is not text")))?;
        let path = if key.is_empty() { name.clone() } else { format!("{key}.{name}") };
        entries.extend((!value.is_none()).then_some((name, path, value)));
    }
    Ok(entries)
}

fn value_of(given: &Bound<PyAny>, key: &str, depth: usize) -> PyResult<Value> {
    let unusable = |_| refusal(key, &format!("{given:?}").chars().take(60).collect::<String>());
    if depth > DEEPEST {
        Err(refusal(key, "nested so deeply"))
    } else if given.is_instance_of::<PyBool>() {
        given.extract::<bool>().map(Value::from)
    } else if given.is_instance_of::<PyInt>() {
        given.extract::<i64>().map(Value::from).map_err(unusable)
    } else if given.is_instance_of::<PyFloat>() {
        given.extract::<f64>().map(Value::from)
    } else if given.is_instance_of::<PyString>() {
        given.extract::<String>().map(Value::from).map_err(unusable)
    } else if let Ok(mapping) = given.cast::<PyMapping>() {
        let pairs =
            entries(mapping, key)?.into_iter().map(|(name, path, it)| Ok((name, value_of(&it, &path, depth + 1)?)));
        pairs.collect::<PyResult<InlineTable>>().map(Value::from)
    } else if given.is_instance_of::<PyList>() || given.is_instance_of::<PyTuple>() || given.is_instance_of::<PyRange>()
    {
        given.try_iter()?.map(|it| value_of(&it?, key, depth + 1)).collect::<PyResult<Array>>().map(Value::from)
    } else {
        // NumPy's arrays and scalars.
        value_of(&given.call_method0("tolist").map_err(unusable)?, key, depth + 1)
    }
}

/// As `Scenario::set` takes it.
pub fn text_of(given: &Bound<PyAny>, key: &str) -> PyResult<String> {
    if given.is_none() { Ok("none".to_owned()) } else { value_of(given, key, 0).map(|value| one_line(&value)) }
}

/// A list of a sweep's values is split at commas outside quotes, which only the plainest kind of string makes safe.
fn one_line(value: &Value) -> String {
    let Some(text) = value.as_str() else { return value.to_string() };
    let escaped = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        '\n' => "\\n".to_owned(),
        _ if letter.is_control() => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    format!("\"{}\"", String::from_iter(text.chars().map(escaped)))
}

fn table_of(mapping: &Bound<PyMapping>, key: &str, depth: usize) -> PyResult<Table> {
    let mut table = Table::new();
    for (name, path, value) in entries(mapping, key)? {
        let may_be_table = depth == 0 || (depth < DEEPEST_TABLE && key.starts_with("species"));
        table[&name] = match value.cast::<PyMapping>().ok().filter(|_| may_be_table) {
            Some(inner) => Item::Table(table_of(inner, &path, depth + 1)?),
            None => Item::Value(value_of(&value, &path, depth)?),
        };
    }
    table.set_implicit(!table.is_empty());
    Ok(table)
}

pub fn document_of(mapping: &Bound<PyMapping>) -> PyResult<String> {
    table_of(mapping, "", 0).map(|table| DocumentMut::from(table).to_string())
}

pub fn python_of<'py>(py: Python<'py>, item: &Item) -> PyResult<Bound<'py, PyAny>> {
    if let Some(table) = item.as_table_like() {
        let dict = PyDict::new(py);
        table.iter().try_for_each(|(name, item)| dict.set_item(name, python_of(py, item)?))?;
        return Ok(dict.into_any());
    }
    match item.clone().into_value() {
        Ok(Value::Array(list)) => list
            .into_iter()
            .map(|it| python_of(py, &Item::Value(it)))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Ok(Value::Integer(number)) => number.into_value().into_bound_py_any(py),
        Ok(Value::Float(number)) => number.into_value().into_bound_py_any(py),
        Ok(Value::Boolean(flag)) => flag.into_value().into_bound_py_any(py),
        Ok(Value::String(text)) => text.into_value().into_bound_py_any(py),
        Ok(other) => other.to_string().trim().into_bound_py_any(py),
        Err(_) => Ok(py.None().into_bound(py)),
    }
}
