//! One axis of a sweep: some keys, and the values that they take together.

use toml_edit::Value;

use crate::error::{Cure, Result, bad_input};
use crate::limits;
use crate::scenario::{KeyPath, edit};
use crate::words::grouped;

#[derive(Debug, Clone)]
pub struct Axis {
    /// As it was written. Given points have none.
    pub text: Option<String>,
    pub keys: Vec<KeyPath>,
    values: Values,
}

#[derive(Debug, Clone)]
enum Values {
    List(Vec<Value>),
    Even {
        from: f64,
        to: f64,
        count: u64,
    },
    /// Each has a value for each key.
    Points(Vec<Vec<Value>>),
}

/// Splits at the commas that are outside brackets and quotes.
fn split(text: &str) -> Vec<&str> {
    let (mut depth, mut calls, mut quote, mut is_escaped) = (0, 0u32, None, false);
    let is_separator = |letter: char| {
        match (quote, letter) {
            _ if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (letter != open).then_some(open),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            (None, '(') => calls += 1,
            (None, ')') => calls = calls.saturating_sub(1),
            _ => {}
        }
        letter == ',' && depth == 0 && calls == 0 && quote.is_none()
    };
    text.split(is_separator).collect()
}

impl Axis {
    /// Reads `KEY=A,B,C` or `KEY=FROM:TO:COUNT`, with one key or several.
    pub fn parse(text: &str) -> Result<Self> {
        let wrong = |why: &str| bad_input!("{} {text}: {why}; write KEY=A,B,C or KEY=FROM:TO:COUNT", Cure::Vary);
        let (keys, values) = text.split_once('=').ok_or_else(|| wrong("there is no `=`"))?;
        let keys = split(keys).into_iter().map(edit::parse_path).collect::<Result<_>>()?;
        let numbers: Option<Vec<f64>> = values.split(':').map(|part| part.trim().parse().ok()).collect();
        let values = match numbers.as_deref() {
            Some(&[from, to, count]) => {
                if count > limits::SWEEP_RUNS as f64 {
                    return Err(bad_input!(
                        "{} {text}: that is over the limit of {} runs in a sweep",
                        Cure::Vary,
                        grouped(limits::SWEEP_RUNS)
                    ));
                }
                if !(from.is_finite()
                    && to.is_finite()
                    && count.fract() == 0.0
                    && (count >= 2.0 || (count == 1.0 && from == to)))
                {
                    return Err(wrong("the ends must be finite, and the count a whole number of 2 or more"));
                }
                Values::Even { from, to, count: count as u64 }
            }
            Some([_, _, ..]) => return Err(wrong("a range has three parts")),
            _ if split(values).iter().any(|value| value.trim().is_empty()) => return Err(wrong("a value is empty")),
            _ => Values::List(split(values).into_iter().map(edit::parse_value).collect()),
        };
        Ok(Self { text: Some(text.to_owned()), keys, values })
    }

    pub fn of_points(keys: Vec<KeyPath>, points: Vec<Vec<Value>>) -> Result<Self> {
        if keys.is_empty() || points.is_empty() {
            return Err(bad_input!("{} is empty; give at least one key, and one point", Cure::Points));
        }
        if let Some(index) = points.iter().position(|point| point.len() != keys.len()) {
            let (given, wanted) = (points[index].len(), keys.len());
            return Err(bad_input!("point {index} has {given} values for {wanted} keys; give one for each"));
        }
        Ok(Self { text: None, keys, values: Values::Points(points) })
    }

    pub fn len(&self) -> u64 {
        match &self.values {
            Values::List(values) => values.len() as u64,
            Values::Even { count, .. } => *count,
            Values::Points(points) => points.len() as u64,
        }
    }

    /// Of the key at that place among its own. `None` for the word `none`, which removes the key.
    pub fn value(&self, index: u64, key: usize) -> Option<Value> {
        let unless_none = |value: &Value| (value.as_str() != Some("none")).then(|| value.clone());
        match self.values {
            Values::List(ref values) => unless_none(&values[index as usize]),
            Values::Points(ref points) => unless_none(&points[index as usize][key]),
            Values::Even { from, to, count } => {
                let exact = from + (to - from) * index as f64 / (count - 1).max(1) as f64;
                let stride = (to - from) / (count - 1).max(1) as f64;
                if from.fract() == 0.0 && stride.fract() == 0.0 && from.abs().max(to.abs()) <= 2f64.powi(53) {
                    return Some(edit::number(from + stride * index as f64));
                }
                // Twelve digits drop the binary tail of 0.1 + 0.2, and what is left of 0 after cancelling.
                let is_zero = exact.abs() < 1e-14 * (to - from).abs();
                Some(edit::number(if is_zero { 0.0 } else { format!("{exact:.11e}").parse().unwrap_or(exact) }))
            }
        }
    }

    pub fn label(&self, index: u64, key: usize) -> String {
        match self.value(index, key) {
            None => "none".to_owned(),
            Some(Value::Integer(number)) => number.value().to_string(),
            Some(Value::Float(number)) => number.value().to_string(),
            Some(Value::String(text)) => text.into_value(),
            Some(value) => value.to_string(),
        }
    }
}
