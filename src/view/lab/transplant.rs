//! Carries a flock over into a changed scenario.

use glam::DVec3;
use std::sync::Arc;

use crate::engine::arena::Arena;
use crate::engine::start::initial_state;
use crate::engine::state::State;
use crate::error::Result;
use crate::program::{Column, Individual};
use crate::scenario::{StartTable, Trait};
use crate::space::Boundary;

/// Whether the agents of one fit the other as they are.
pub fn has_same_agents(old: &Arena, new: &Arena) -> bool {
    let (old_species, species) = (&old.model().species, &new.model().species);
    old.model().world == new.model().world
        && old.columns().traits() == new.columns().traits()
        && old_species.len() == species.len()
        && old_species
            .iter()
            .zip(species)
            .all(|(old, new)| (&old.name, old.count, &old.traits) == (&new.name, new.count, &new.traits))
}

pub fn carried_over(state: Arc<State>, old: &Arena, new: &Arena, table: Option<&StartTable>) -> Result<Arc<State>> {
    if has_same_agents(old, new) { Ok(state) } else { transplant(&state, old, new, table).map(Arc::new) }
}

/// Species are matched by name. A higher count adds fresh agents, a lower one drops the last, and the caught stay
/// caught. Ids are kept unless the counts change.
fn transplant(old: &State, old_arena: &Arena, arena: &Arena, table: Option<&StartTable>) -> Result<State> {
    let (old_model, model) = (old_arena.model(), arena.model());
    let fresh = initial_state(arena, table)?;
    let keeps_ids = model
        .species
        .iter()
        .map(|kind| (&kind.name, kind.count))
        .eq(old_model.species.iter().map(|kind| (&kind.name, kind.count)));
    let are_bounded = model.world.boundary != Boundary::Open && old_model.world.boundary != Boundary::Open;
    let stretch = if are_bounded {
        model.world.dimensions.vector(|axis| model.world.size[axis] / old_model.world.size[axis])
    } else {
        DVec3::ONE
    };
    let mut agents = Vec::new();
    for (index, species) in model.species.iter().enumerate() {
        let before = old_model.species.iter().position(|kind| kind.name == species.name);
        let newcomers = fresh.agents.iter().filter(|agent| agent.species() == index);
        let survivors = old.agents.iter().filter(|agent| Some(agent.species()) == before);
        let survivors = survivors.zip(newcomers.clone()).map(|(agent, newcomer)| {
            let position = model.world.wrap(agent.position * stretch);
            let position =
                if model.world.contains(position) { position } else { position.clamp(DVec3::ZERO, model.world.size) };
            let kept = |(which, _): (Trait, usize)| match species.traits.contains(&which) {
                true => old_arena.columns().get(agent, which),
                false => which.first_value(),
            };
            // A variable that is new to the species is as `setup` made it for a newcomer.
            let variables = arena.columns().variable_places().map(|place| {
                let column = &arena.columns().traits()[place];
                let is_same =
                    |old: &Column| old.name == column.name && old.is_of(agent.species()) && column.is_of(index);
                old_arena
                    .columns()
                    .traits()
                    .iter()
                    .position(is_same)
                    .map_or(newcomer.traits[place], |old| agent.traits[old])
            });
            Individual {
                species: index as u32,
                position,
                traits: arena.columns().declared_traits().map(kept).chain(variables).collect(),
                ..*agent
            }
        });
        let members = survivors
            .chain(newcomers.clone().skip(before.map_or(0, |before| old_model.species[before].count)).cloned());
        agents.extend(
            members
                .zip(newcomers)
                .map(|(agent, place)| Individual { id: if keeps_ids { agent.id } else { place.id }, ..agent }),
        );
    }
    Ok(State::new(old.progress, agents))
}
