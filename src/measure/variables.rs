//! The columns of a sample that a scenario's own code gives.

use crate::behaviour::Type;
use crate::engine::actor::parameters_at;
use crate::engine::moments::Spread;
use crate::program::{Individual, Program};
use crate::scenario::Model;
use crate::scenario::titles::statistic_titles;

/// Of every variable of the model. Those that the species lacks are undefined.
pub fn statistics(Program { model, columns, .. }: &Program, members: &[&Individual]) -> Vec<(String, Option<f64>)> {
    let mut all = Vec::new();
    for (index, variable) in model.variables.iter().enumerate() {
        let spread = |place: usize| {
            let owners = members.iter().filter(|agent| columns.traits()[place].is_of(agent.species()));
            Spread::of(owners.map(|agent| agent.traits[place]))
        };
        let spreads = Vec::from_iter(columns.places_of_variable(index).map(spread));
        let order = || spreads.iter().map(|spread| Some(spread.mean()?.powi(2))).sum::<Option<f64>>().map(f64::sqrt);
        let figures = spreads.iter().flat_map(|spread| [spread.mean(), spread.deviation()]);
        all.extend(
            statistic_titles(variable, model.world.dimensions)
                .into_iter()
                .zip(figures.chain((variable.kind == Type::Vector).then(order))),
        );
    }
    all
}

/// After this many steps. A schedule that fails then is undefined, and stops the next step if there is one.
pub fn schedules(model: &Model, step: u32) -> Vec<(String, Option<f64>)> {
    let (parameters, numbers) = (&model.parameters, parameters_at(model, step).ok());
    let values = parameters.schedules.iter().map(|&(slot, _)| Some(numbers.as_ref()?[slot]).filter(|it| !it.is_nan()));
    parameters.scheduled().map(|(_, title)| title).zip(values).collect()
}
