//! Carries a flock over into a changed scenario.

use glam::DVec2;

use crate::engine::stage::Stage;
use crate::engine::start::initial_state;
use crate::engine::state::{Agent, State};
use crate::error::Result;
use crate::scenario::model::{Boundary, Model};
use crate::scenario::start_table::StartTable;

/// Species are matched by name. A higher count adds fresh agents, a lower one drops the last, and the caught stay
/// caught. Ids are kept unless the counts change.
pub fn transplant(old: &State, old_model: &Model, stage: &Stage, table: Option<&StartTable>) -> Result<State> {
    let model = &stage.model;
    let fresh = initial_state(stage, table)?;
    let keeps_ids = model
        .species
        .iter()
        .map(|kind| (&kind.name, kind.count))
        .eq(old_model.species.iter().map(|kind| (&kind.name, kind.count)));
    let are_bounded = model.world.boundary != Boundary::Open && old_model.world.boundary != Boundary::Open;
    let stretch = if are_bounded { model.world.size / old_model.world.size } else { DVec2::ONE };
    let mut agents = Vec::new();
    for (index, species) in model.species.iter().enumerate() {
        let before = old_model.species.iter().position(|kind| kind.name == species.name);
        let newcomers = fresh.agents.iter().filter(|agent| agent.species() == index);
        let survivors = old.agents.iter().filter(|agent| Some(agent.species()) == before).map(|agent| {
            let position = model.world.wrap(agent.position * stretch);
            let position =
                if model.world.contains(position) { position } else { position.clamp(DVec2::ZERO, model.world.size) };
            Agent {
                species: index as u32,
                position,
                energy: if species.stamina.is_some() { agent.energy } else { 1.0 },
                ..*agent
            }
        });
        let members = survivors
            .chain(newcomers.clone().skip(before.map_or(0, |before| old_model.species[before].count)).copied());
        agents.extend(
            members
                .zip(newcomers)
                .map(|(agent, place)| Agent { id: if keeps_ids { agent.id } else { place.id }, ..agent }),
        );
    }
    Ok(State::new(old.progress, agents))
}
