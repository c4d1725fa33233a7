//! Whom an agent selects, for a rule or for its code.

use std::f64::consts::TAU;

use crate::behaviour::walk::Member;
use crate::engine::arena::Arena;
use crate::program::Individual;
use crate::scenario::{Selection, Sight, Target};
use crate::space::Vector;

/// A candidate for selection.
#[derive(Clone, Copy)]
pub struct Other<'a> {
    pub r: f64,
    /// To its centre; for a wall, the outward normal.
    pub offset: Vector,
    pub radius: f64,
    /// As a [`Member`] has.
    pub key: u32,
    pub agent: Option<&'a Individual>,
}

/// Offsets are in the world's frame. `sight` is the agent's own.
pub fn select<'a>(
    arena: &Arena,
    all: &'a [Individual],
    me: &Individual,
    sight: Sight,
    selection: &Selection,
) -> Vec<Other<'a>> {
    let (model, world) = (arena.model(), &arena.model().world);
    let sight = selection.within(sight);
    // A heading that was stored as f32 is not quite a unit vector, which a thin cone would notice.
    let cone = (sight.angle / 2.0).cos() * me.heading.length();
    let mut selected = Vec::new();
    let mut consider = |other: Other<'a>| {
        let in_band = other.r <= sight.range && selection.beyond.is_none_or(|beyond| other.r > beyond);
        if in_band
            && (sight.angle >= TAU || other.offset == Vector::ZERO || other.offset.normalize().dot(me.heading) >= cone)
        {
            // Candidates come in id order, so among the nearest a tie goes to the lower id.
            let place = selection
                .nearest
                .map_or(selected.len(), |_| selected.partition_point(|kept: &Other| kept.r <= other.r));
            if selection.nearest.is_none_or(|k| place < k) {
                selected.insert(place, other);
                selected.truncate(selection.nearest.unwrap_or(usize::MAX));
            }
        }
    };
    let point = |position: Vector| {
        let offset = world.offset(me.position, position);
        Other { r: offset.length(), offset, radius: 0.0, key: Member::NO_AGENT, agent: None }
    };
    match &selection.of {
        Target::Point(home) => consider(point(*home)),
        Target::Walls => {
            for (key, (r, offset)) in (Member::NO_AGENT..).zip(world.walls_from(me.position)) {
                consider(Other { r, offset, radius: 0.0, key, agent: None });
            }
        }
        Target::Layers(layers) => match layers[..] {
            [layer] if layer >= model.obstacle_layer() => {
                for (key, disc) in (Member::NO_AGENT..).zip(&arena.discs(layer).discs) {
                    let centre = point(disc.centre);
                    let r = if arena.is_solid(layer) { (centre.r - disc.radius).max(0.0) } else { centre.r };
                    consider(Other { r, radius: disc.radius, key, ..centre });
                }
            }
            _ => {
                for agent in all.iter().filter(|agent| agent.id != me.id && layers.contains(&agent.species())) {
                    let radius = model.species[agent.species()].radius;
                    consider(Other { radius, key: agent.id, agent: Some(agent), ..point(agent.position) });
                }
            }
        },
    }
    selected
}
