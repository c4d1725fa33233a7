//! Whether a checkpoint's agents can go on under a changed scenario.

use crate::engine::arena::Arena;
use crate::engine::state::State;
use crate::program::Individual;
use crate::scenario::{Model, Trait};
use crate::words::{Named, counted, grouped};

/// Why they cannot, if they cannot.
pub fn misfit(state: &State, old: &Arena, new: &Arena) -> Option<String> {
    let [was, is] = [old, new].map(|arena| arena.model().world.dimensions.count());
    if was != is {
        return Some(format!("their `world` has {was} dimensions, and would have {is}"));
    }
    of_species(old.model(), new.model()).or_else(|| of_places(&state.agents, old, new))
}

fn of_species(old: &Model, new: &Model) -> Option<String> {
    let names = |model: &Model| Vec::from_iter(model.species.iter().map(|species| species.name.as_str())).join(", ");
    if names(old) != names(new) {
        return Some(format!("their `species` are {}, and would be {}", names(old), names(new)));
    }
    let has_same_variables =
        old.species.iter().zip(&new.species).all(|(old, new)| old.code.variables == new.code.variables);
    if old.variables != new.variables || !has_same_variables {
        return Some("`setup` would give them other variables than they have".to_owned());
    }
    old.species.iter().zip(&new.species).find_map(|(old, new)| {
        let name = &old.name;
        if old.count != new.count {
            let (was, is) = (grouped(old.count), grouped(new.count));
            return Some(format!("`species.{name}.count` was {was} when they were placed, and would be {is}"));
        }
        let which = Trait::ALL.iter().find(|which| old.traits.contains(which) != new.traits.contains(which))?;
        let (key, _) = which.declaration().needs?;
        Some(match old.traits.contains(which) {
            true => format!("they have {}, which would be lost without `species.{name}.{key}`", which.name()),
            false => format!("they have no {}, which `species.{name}.{key}` needs", which.name()),
        })
    })
}

fn of_places(agents: &[Individual], old: &Arena, new: &Arena) -> Option<String> {
    let any = |is_misplaced: &dyn Fn(&Individual) -> bool, place: &str| {
        let mut misplaced = agents.iter().filter(|agent| is_misplaced(agent));
        let first = misplaced.next()?;
        let count = counted(1 + misplaced.count(), "agent");
        let at = old.model().world.dimensions.numbers(first.position).map(|number| (number as f32).to_string());
        Some(format!("{count} would be {place}, such as agent {} at [{}]", first.id, Vec::from_iter(at).join(", ")))
    };
    let world = new.model().world;
    let is_outside = |agent: &Individual| {
        world != old.model().world && !(world.contains(agent.position) && world.wrap(agent.position) == agent.position)
    };
    let depth = |arena: &Arena, agent: &Individual| {
        let model = Some(arena.model()).filter(|model| model.has_solid_obstacles());
        model.and_then(|model| arena.obstacles.deepest(&model.world, agent.position)).map_or(0.0, |inside| inside.depth)
    };
    any(&is_outside, "outside the new `world.size`").or_else(|| {
        let are_drawn_anew = new.seed != old.seed && new.model().obstacles.count > 0;
        let place = if are_drawn_anew {
            "inside the solid `obstacles` that the new `seed` places"
        } else {
            "inside solid `obstacles`"
        };
        any(&|agent| depth(new, agent) > depth(old, agent), place)
    })
}
