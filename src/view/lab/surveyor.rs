//! Takes the measures that the graphs show.

use crate::engine::arena::Arena;
use crate::engine::many::Reading;
use crate::engine::moments::{Extras, Spread};
use crate::engine::{Awaited, Engine};
use crate::error::Result;
use crate::measure::Measurer;
use crate::program::Individual;
use crate::view::charts::{COUNT, Wanted};
use crate::words::Named;

pub struct Survey {
    pub step: u64,
    pub time: f64,
    /// Each one's name, and its defined figures under their titles in `stats.csv`.
    pub flocks: Vec<(String, Vec<(String, f64)>)>,
}

pub fn needs_agents(engine: &dyn Engine, arena: &Arena, wanted: &Wanted) -> bool {
    !wanted.traits.is_empty() || extras(engine, arena, wanted).need_agents(&wanted.measures)
}

fn extras(engine: &dyn Engine, arena: &Arena, wanted: &Wanted) -> Extras {
    engine.summable(Extras::wanted(arena.model(), &wanted.measures))
}

pub async fn survey(
    engine: &mut dyn Engine,
    arena: &Arena,
    wanted: &Wanted,
    agents: &[Individual],
    time: f64,
) -> Result<Survey> {
    let (model, extras) = (arena.model(), extras(engine, arena, wanted));
    let moments = &if wanted.measures.is_empty() { Vec::new() } else { Awaited(engine).moments(extras).await? };
    let (step, population) = (engine.progress().step, &engine.population());
    let samples = Measurer::new(arena, &wanted.measures).read(Reading { step, population, moments, agents });
    let flocks = model.flock_names().into_iter().zip(samples).enumerate().map(|(index, (name, sample))| {
        let mut figures = vec![(COUNT.to_owned(), Some(sample.count() as f64))];
        figures.extend(sample.columns().map(|(title, figure)| (title.to_owned(), figure)));
        for &which in &wanted.traits {
            // The flock after the last species is all of them.
            let is_member = |agent: &&Individual| {
                (agent.species() == index || index == model.species.len())
                    && model.species[agent.species()].traits.contains(&which)
            };
            let spread = Spread::of(agents.iter().filter(is_member).map(|agent| arena.columns().get(agent, which)));
            let title = |ending| format!("{}_{ending}", which.name());
            figures.extend([(title("mean"), spread.mean()), (title("sd"), spread.deviation())]);
        }
        (name, figures.into_iter().filter_map(|(title, figure)| Some((title, figure?))).collect())
    });
    Ok(Survey { step: step.into(), time, flocks: flocks.collect() })
}
