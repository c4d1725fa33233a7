//! The visual field, by sweeping once round every body's ends.

use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use crate::engine::arena::Arena;
use crate::engine::inspection::{FieldArc, Yield};
use crate::program::Individual;
use crate::scenario::VisionRule;
use crate::space::Vector;

/// Each visible body as its own arc, nearest first.
pub fn bodies(arena: &Arena, all: &[Individual], me: &Individual, range: f64) -> Vec<FieldArc> {
    let model = arena.model();
    let agents = all.iter().map(|other| (other.position, model.species[other.species()].radius, other.species()));
    let obstacles = arena.obstacles.discs.iter().map(|disc| (disc.centre, disc.radius, model.obstacle_layer()));
    let arc = |(centre, radius, layer): (Vector, f64, usize)| {
        let offset = model.world.offset(me.position, centre);
        let r = offset.length();
        (r > 0.0 && r <= range && radius > 0.0).then(|| {
            let half = (radius / r).atan();
            let from = (me.in_frame(offset).truncate().to_angle() - half + PI).rem_euclid(TAU) - PI;
            (r, FieldArc { from, to: from + 2.0 * half, layer })
        })
    };
    let mut bodies: Vec<(f64, FieldArc)> = agents.chain(obstacles).filter_map(arc).collect();
    // Stable, so ties go to the lower id, and to agents before obstacles.
    bodies.sort_by(|a, b| a.0.total_cmp(&b.0));
    bodies.into_iter().map(|(_, arc)| arc).collect()
}

pub fn field(arena: &Arena, all: &[Individual], me: &Individual, range: f64) -> Vec<FieldArc> {
    let bodies = bodies(arena, all, me, range);
    let end = |body: &FieldArc| if body.to >= PI { body.to - TAU } else { body.to };
    let mut ends: Vec<(f64, bool, usize)> = bodies
        .iter()
        .enumerate()
        .flat_map(|(rank, body)| [(body.from, true, rank), (end(body), false, rank)])
        .collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    // The bodies that cover the direction reached so far, by depth. The sweep starts dead astern.
    let mut covering: BTreeSet<usize> = (0..bodies.len()).filter(|&rank| bodies[rank].to >= PI).collect();
    let mut marks = Vec::new();
    for together in ends.chunk_by(|a, b| a.0 == b.0) {
        for &(_, begins, rank) in together {
            if begins {
                covering.insert(rank)
            } else {
                covering.remove(&rank)
            };
        }
        marks.push((together[0].0, covering.first().map(|&rank| bodies[rank].layer)));
    }
    FieldArc::from_marks(&marks)
}

pub fn respond(rule: &VisionRule, field: &[FieldArc]) -> Yield {
    let VisionRule { alpha0, alpha1, beta0, beta1, .. } = *rule;
    let mut total = Yield::default();
    for arc in field.iter().filter(|arc| rule.layers.contains(&arc.layer)) {
        total.selected += 1;
        if !arc.is_closed() {
            let (a, b) = (arc.from, arc.to);
            total.force.x += alpha0 * (alpha1 * (a.cos() + b.cos()) - (b.sin() - a.sin()));
            total.turn.y += beta0 * (beta1 * (a.sin() + b.sin()) - (a.cos() - b.cos()));
        }
    }
    total
}
