//! From the rules' forces to the next position.

use std::f64::consts::TAU;

use crate::engine::arena::Arena;
use crate::engine::inspection::Yield;
use crate::engine::random::{Stream, uniform};
use crate::program::Individual;
use crate::scenario::{Share, Species, Trait};
use crate::space::Vector;
use crate::space::turning::{AHEAD, after_turn, any_direction, any_way_across, toward};

/// The total force and turn rate. `own_force` is from the agent's code, and joins the forces that have no priority.
pub fn combine(species: &Species, yields: &[Yield], own_force: Option<Vector>) -> (Vector, Vector) {
    let (mut force, mut left) = (Vector::ZERO, species.motion.budget);
    let levels = species.priority_levels();
    let mut wanted =
        Vec::from_iter(levels.iter().map(|level| level.iter().map(|&rule| yields[rule].force).sum::<Vector>()));
    match (own_force, levels.last().map(|level| species.rules[level[0]].share)) {
        (Some(own), Some(Share::Priority(i64::MAX))) => wanted[levels.len() - 1] += own,
        (own, _) => wanted.extend(own),
    }
    for level in wanted {
        let spent = level.clamp_length_max(left);
        force += spent;
        left = (left - spent.length()).max(0.0);
    }
    for (rule, result) in species.rules.iter().zip(yields) {
        if let Share::Blend(share) = rule.share
            && result.selected > 0
        {
            force = (1.0 - share) * force + share * result.force;
        }
    }
    (force, yields.iter().map(|result| result.turn).sum())
}

/// Accelerates, turns, limits the speed and moves. `me` is as its code left it, and `force` and `turn` are in its frame.
pub fn integrate(
    arena: &Arena,
    species: &Species,
    [frozen, me]: [&Individual; 2],
    force: Vector,
    turn: Vector,
    step: u32,
) -> Individual {
    let (dt, dimensions, motion) = (arena.model().dt, arena.model().world.dimensions, &species.motion);
    let draw = |stream| uniform(arena.seed, me.id, step, stream);

    let mut u = AHEAD * me.speed + force * dt / motion.mass;
    if let Some(gusts) = motion.gusts
        && let [luck, bearing] = draw(Stream::Gust)
        && luck < gusts.chance
    {
        u += me.in_frame(gusts.speed * any_direction(dimensions, [bearing, draw(Stream::GustHeight)[0]]));
    }

    let sense = if motion.reverse && u.x < 0.0 { -1.0 } else { 1.0 };
    let pull = toward(sense * u);
    let mut delta = pull + turn * dt;
    if let Some(wander) = motion.wander
        && let [luck, share] = draw(Stream::Wander)
        && luck < wander.chance
    {
        let [radial, bearing] = draw(Stream::WanderNormal);
        let share =
            if wander.normal { (-2.0 * (1.0 - radial).ln()).sqrt() * (TAU * bearing).cos() } else { 2.0 * share - 1.0 };
        delta += wander.amplitude * share * any_way_across(dimensions, draw(Stream::WanderWay)[0]);
    }
    let most = motion.max_turn * dt;
    let mut heading = after_turn(me.heading, delta, most).normalize();

    let thrust = u.length() * (pull.length() - most).max(0.0).cos().max(0.0);
    let top = species.top_speed(arena.columns().get(frozen, Trait::Age), arena.columns().get(frozen, Trait::Energy));
    let mut speed = (thrust + motion.boost * dt).max(motion.min_speed);
    if motion.limit_axes {
        let velocity = (speed * heading).clamp(Vector::splat(-top), Vector::splat(top));
        (heading, speed) = (velocity.normalize_or(heading), velocity.length());
    } else {
        speed = sense * speed.min(top);
    }
    // `max` and `min` would turn a force that is not a number into a limit.
    if !u.is_finite() {
        speed = f64::NAN;
    }

    let position = me.position + dt * (motion.advance * speed * heading + (1.0 - motion.advance) * frozen.velocity());
    Individual { position, heading, speed, ..me.clone() }
}

pub fn metabolise(arena: &Arena, species: &Species, agent: &mut Individual, is_feeding: bool) {
    let model = arena.model();
    if let Some((stamina, energy)) = species.stamina.zip(arena.columns().place_of(Trait::Energy)) {
        // A formula can put `max_speed` below `min_speed`, or at 0.
        let full_speed = species.motion.max_speed.max(species.motion.min_speed);
        let effort = if full_speed > 0.0 { agent.speed / full_speed } else { 0.0 };
        let rate = stamina.recovery + f64::from(is_feeding) * model.food_gain - stamina.drain * effort.powi(2);
        agent.traits[energy] = (agent.traits[energy] + rate * model.dt).clamp(0.0, 1.0);
    }
}
