//! The columns that variables and schedules add to tables, none of which may share a title with another.

use super::measure_names::Measure;
use super::traits::Trait;
use crate::behaviour::{Extent, Mistake, Parameters, Type, Variable};
use crate::space::AXIS_NAMES;
use crate::words::Named;

/// Of states, trajectories and catches, in any number of dimensions.
const OF_AGENTS: [&str; 14] =
    ["run", "step", "time", "id", "species", "x", "y", "z", "vx", "vy", "vz", "heading", "speed", "by"];
/// Of `stats.csv` and `runs.csv`, besides the measures.
const OF_SAMPLES: [&str; 10] =
    ["run", "step", "time", "species", "count", "replicate", "seed", "steps", "caught", "end"];

/// One for each of its numbers.
pub fn variable_titles(Variable { name, kind }: &Variable) -> Vec<String> {
    match kind {
        Type::Number => vec![name.clone()],
        Type::Vector => AXIS_NAMES.map(|axis| format!("{name}_{axis}")).into(),
    }
}

/// What the measure `variables` gives of it.
pub fn statistic_titles(variable: &Variable) -> Vec<String> {
    let of_numbers = variable_titles(variable).into_iter().flat_map(|it| [format!("{it}_mean"), format!("{it}_sd")]);
    of_numbers.chain((variable.kind == Type::Vector).then(|| format!("{}_order", variable.name))).collect()
}

fn is_of_samples(title: &str) -> bool {
    OF_SAMPLES.contains(&title) || Measure::ALL.iter().any(|measure| measure.columns().contains(&title))
}

pub fn check_variable(variables: &[Variable], index: usize, at: Extent) -> Result<(), Mistake> {
    let variable = &variables[index];
    let others = || variables.iter().filter(|other| other.name != variable.name);
    let is_taken = |title: &String| {
        OF_AGENTS.contains(&&title[..])
            || Trait::NAMES.contains(&&title[..])
            || others().flat_map(variable_titles).any(|other| other == *title)
    };
    let clash = variable_titles(variable).into_iter().find(is_taken);
    match clash.or_else(|| statistic_titles(variable).into_iter().find(|title| is_of_samples(title))) {
        Some(title) if AXIS_NAMES.contains(&&title[..]) => {
            at.refuse(format!("the tables already have a column `{title}`"), "to move the agent, assign `me.position`")
        }
        Some(title) => {
            at.refuse(format!("the tables already have a column `{title}`"), "give the variable another name")
        }
        None => Ok(()),
    }
}

/// The first schedule whose title is taken: its parameter's name, and that title.
pub fn clashing_schedule<'a>(parameters: &'a Parameters, variables: &[Variable]) -> Option<(&'a str, String)> {
    let mut taken = Vec::from_iter(variables.iter().flat_map(statistic_titles));
    for (parameter, title) in parameters.scheduled() {
        if is_of_samples(&title) || taken.contains(&title) {
            return Some((&parameter.name, title));
        }
        taken.push(title);
    }
    None
}
