//! The visual field, by sweeping once round every body's ends.

use glam::DVec2;
use std::collections::BTreeSet;
use std::f64::consts::{PI, TAU};

use crate::engine::stage::Stage;
use crate::engine::state::{Agent, Run, Yield};
use crate::scenario::model::VisionRule;

/// Each visible body as its own arc, nearest first.
pub fn bodies(stage: &Stage, all: &[Agent], me: &Agent) -> Vec<Run> {
    let model = &stage.model;
    let range = model.species[me.species()].sight_at(me.age).range;
    let agents = all.iter().map(|other| (other.position, model.species[other.species()].radius, other.species()));
    let obstacles = stage.obstacles.discs.iter().map(|disc| (disc.centre, disc.radius, model.obstacle_layer()));
    let arc = |(centre, radius, layer): (DVec2, f64, usize)| {
        let offset = model.world.offset(me.position, centre);
        let r = offset.length();
        (r > 0.0 && r <= range && radius > 0.0).then(|| {
            let half = (radius / r).atan();
            let from = (me.local(offset).to_angle() - half + PI).rem_euclid(TAU) - PI;
            (r, Run { from, to: from + 2.0 * half, layer })
        })
    };
    let mut bodies: Vec<(f64, Run)> = agents.chain(obstacles).filter_map(arc).collect();
    // Stable, so ties go to the lower id, and to agents before obstacles.
    bodies.sort_by(|a, b| a.0.total_cmp(&b.0));
    bodies.into_iter().map(|(_, arc)| arc).collect()
}

pub fn field(stage: &Stage, all: &[Agent], me: &Agent) -> Vec<Run> {
    let bodies = bodies(stage, all, me);
    let end = |body: &Run| if body.to >= PI { body.to - TAU } else { body.to };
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
    Run::from_marks(&marks)
}

pub fn respond(rule: &VisionRule, field: &[Run]) -> Yield {
    let ([alpha0, alpha1], [beta0, beta1]) = (rule.alpha, rule.beta);
    let mut total = Yield::default();
    for run in field.iter().filter(|run| rule.layers.contains(&run.layer)) {
        total.selected += 1;
        if !run.is_closed() {
            let (a, b) = (run.from, run.to);
            total.force.x += alpha0 * (alpha1 * (a.cos() + b.cos()) - (b.sin() - a.sin()));
            total.turn += beta0 * (beta1 * (a.sin() + b.sin()) - (a.cos() - b.cos()));
        }
    }
    total
}
