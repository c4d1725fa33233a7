//! `[parameters]`: named numbers, lists and lists of lists, each of which may be a formula of earlier ones.

use toml_edit::{Item, Value};

use super::key::Bounds;
use super::problem::{Checked, KeyPath, Problem};
use super::section::{Section, Tunable, as_number};
use crate::behaviour::tree::Varies;
use crate::behaviour::{Extent, Parameter, Parameters, Place, Vocabulary, check_formula, check_new_name, walk};
use crate::limits;
use crate::words::grouped;

pub fn read_parameters(root: &Section) -> Checked<Parameters> {
    let mut parameters = Parameters::default();
    for (name, item) in root.free_entries("parameters")? {
        let path = [root.path_to("parameters"), vec![name.to_owned()]].concat();
        check_new_name(name, Extent::default(), &parameters)
            .map_err(|mistake| Problem::new(&path, format!("is not a usable name: {}", mistake.what), mistake.fix))?;
        let (shape, entries) = entries_of(item, &path)?;
        let first = parameters.numbers.len();
        if first + entries.len() > limits::PARAMETER_NUMBERS {
            let what = format!("takes the parameters over the limit of {} numbers", grouped(limits::PARAMETER_NUMBERS));
            return Err(Problem::new(&path, what, "use fewer, or work the entries out in code"));
        }
        entries.into_iter().try_for_each(|(path, value)| read_entry(root, path, value, &mut parameters))?;
        parameters.named.push(Parameter { name: name.to_owned(), first, shape });
    }
    Ok(parameters)
}

type Entries<'a> = Vec<(KeyPath, &'a Value)>;

fn wrong_form(path: &[String]) -> Problem {
    let fix = "write it like `0.5`, `\"2 * other\"`, `[1, 2]` or `[[1, 2], [3, 4]]`";
    Problem::new(path, "must be a number, a formula in quotes, a list of them, or a list of such lists", fix)
}

/// The shape, and the entries row by row.
fn entries_of<'a>(item: &'a Item, path: &KeyPath) -> Checked<(Vec<usize>, Entries<'a>)> {
    let (mut shape, mut entries) = (Vec::new(), vec![(path.clone(), item.as_value().ok_or_else(|| wrong_form(path))?)]);
    while let Some(length) = entries[0].1.as_array().map(|list| list.len()).filter(|_| shape.len() < 2) {
        if length == 0 {
            return Err(Problem::new(&entries[0].0, "is an empty list", "add an entry, or remove it"));
        }
        let mut inner = Vec::new();
        for (path, value) in entries {
            let uneven =
                || Problem::new(&path, "is not as long as the first row", format!("give each row {length} entries"));
            let list = value.as_array().filter(|list| list.len() == length).ok_or_else(uneven)?;
            let entries = list.iter().take(limits::PARAMETER_NUMBERS + 1).enumerate();
            inner.extend(entries.map(|(index, value)| ([&path[..], &[index.to_string()]].concat(), value)));
        }
        entries = inner;
        shape.push(length);
    }
    Ok((shape, entries))
}

fn read_entry(root: &Section, path: KeyPath, value: &Value, parameters: &mut Parameters) -> Checked<()> {
    let (number, schedule) = match value.as_str() {
        Some(text) => {
            let formula = check_formula(text, Vocabulary::of_parameters(Place::Parameter, parameters))
                .map_err(|mistake| Problem::in_formula(&path, mistake))?;
            let outcome = walk::run(&formula, &parameters.numbers, 0.0, None);
            let number = outcome.map_err(|fault| Problem::of_fault(&path, fault, parameters))?.result;
            (number, formula.values.iter().any(|value| value.varies > Varies::Never).then_some(formula))
        }
        None => (as_number(value).or(value.as_bool().map(f64::from)).ok_or_else(|| wrong_form(&path))?, None),
    };
    // A schedule is judged where it is used, and an infinite number may be a range.
    if schedule.is_none() && !(number.abs() <= limits::MAGNITUDE || number.is_infinite()) {
        let fix = format!("use a number within the limit of ±{:e}", limits::MAGNITUDE);
        return Err(Problem::new(&path, format!("cannot be {number:?}"), fix));
    }
    if as_number(value).is_some_and(f64::is_finite) {
        let about = "A parameter of this scenario.".to_owned();
        root.offer(|| Tunable { path, value: number, bounds: Bounds::Any, whole: false, about });
    }
    parameters.schedules.extend(schedule.map(|formula| (parameters.numbers.len(), formula)));
    parameters.numbers.push(number);
    Ok(())
}
