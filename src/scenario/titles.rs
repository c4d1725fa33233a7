//! The columns that variables and schedules add to tables, none of which may share a title with another.

use super::measure_names::Measure;
use super::traits::Trait;
use crate::behaviour::{Extent, Mistake, Parameters, Type, Variable};
use crate::space::{AXIS_NAMES, Dimensions};
use crate::words::Named;

/// Of states, trajectories and catches. In 3D there is `pitch` too.
const OF_AGENTS: [&str; 14] =
    ["run", "step", "time", "id", "species", "x", "y", "z", "vx", "vy", "vz", "heading", "speed", "by"];
/// Of `stats.csv` and `runs.csv`, besides the measures.
const OF_SAMPLES: [&str; 10] =
    ["run", "step", "time", "species", "count", "replicate", "seed", "steps", "caught", "end"];

/// One for each of its numbers.
pub fn variable_titles(Variable { name, kind }: &Variable, dimensions: Dimensions) -> Vec<String> {
    match kind {
        Type::Number => vec![name.clone()],
        Type::Vector => dimensions.axis_names().iter().map(|axis| format!("{name}_{axis}")).collect(),
    }
}

/// What the measure `variables` gives of it.
pub fn statistic_titles(variable: &Variable, dimensions: Dimensions) -> Vec<String> {
    let titles = variable_titles(variable, dimensions);
    let of_numbers = titles.into_iter().flat_map(|it| [format!("{it}_mean"), format!("{it}_sd")]);
    of_numbers.chain((variable.kind == Type::Vector).then(|| format!("{}_order", variable.name))).collect()
}

fn is_of_samples(title: &str, dimensions: Dimensions) -> bool {
    OF_SAMPLES.contains(&title) || Measure::ALL.iter().any(|measure| measure.columns_in(dimensions).contains(&title))
}

pub fn check_variable(variables: &[Variable], index: usize, at: Extent, dimensions: Dimensions) -> Result<(), Mistake> {
    let variable = &variables[index];
    let others = || variables.iter().filter(|other| other.name != variable.name);
    let is_taken = |title: &String| {
        OF_AGENTS.contains(&&title[..])
            || Trait::NAMES.contains(&&title[..])
            || (dimensions.is_3d() && title == "pitch")
            || others().flat_map(|other| variable_titles(other, dimensions)).any(|other| other == *title)
    };
    let clash = variable_titles(variable, dimensions).into_iter().find(is_taken);
    let mut statistics = statistic_titles(variable, dimensions).into_iter();
    match clash.or_else(|| statistics.find(|title| is_of_samples(title, dimensions))) {
        Some(title) if AXIS_NAMES.contains(&&title[..]) => at.refuse(
            format!("the tables keep the column `{title}` for the position"),
            "to move the agent, assign `me.position`",
        ),
        Some(title) => {
            at.refuse(format!("the tables already have a column `{title}`"), "give the variable another name")
        }
        None => Ok(()),
    }
}

/// The first schedule whose title is taken: its parameter's name, and that title.
pub fn clashing_schedule<'a>(
    parameters: &'a Parameters,
    variables: &[Variable],
    dimensions: Dimensions,
) -> Option<(&'a str, String)> {
    let mut taken = Vec::from_iter(variables.iter().flat_map(|variable| statistic_titles(variable, dimensions)));
    for (parameter, title) in parameters.scheduled() {
        if is_of_samples(&title, dimensions) || taken.contains(&title) {
            return Some((&parameter.name, title));
        }
        taken.push(title);
    }
    None
}
