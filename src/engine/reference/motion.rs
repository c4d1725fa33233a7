//! From the rules' forces to the next position.

use std::f64::consts::TAU;

use crate::engine::arena::{Arena, Overlap};
use crate::engine::inspection::Yield;
use crate::engine::random::{Stream, uniform};
use crate::program::Individual;
use crate::scenario::{Share, Species, Trait};
use crate::space::turning::{AHEAD, any_direction, signed_angle, turned};
use crate::space::{Boundary, DIMENSIONS, Vector, World};

/// The total force and turn rate.
pub fn combine(species: &Species, yields: &[Yield]) -> (Vector, f64) {
    let (mut force, mut left) = (Vector::ZERO, species.motion.budget);
    for level in species.priority_levels() {
        let spent = level.iter().map(|&rule| yields[rule].force).sum::<Vector>().clamp_length_max(left);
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

/// Accelerates, turns, limits the speed and moves. `force` is in the agent's frame.
pub fn integrate(arena: &Arena, me: &Individual, force: Vector, turn: f64, step: u32) -> Individual {
    let (dt, species) = (arena.model().dt, &arena.model().species[me.species()]);
    let motion = &species.motion;
    let draw = |stream| uniform(arena.seed, me.id, step, stream);

    let mut u = AHEAD * me.speed + force * dt / motion.mass;
    if let Some(gusts) = motion.gusts
        && let [luck, bearing] = draw(Stream::Gust)
        && luck < gusts.chance
    {
        u += me.in_frame(gusts.speed * any_direction(bearing));
    }

    let sense = if motion.reverse && u.x < 0.0 { -1.0 } else { 1.0 };
    let pull = signed_angle(sense * u);
    let mut delta = pull + turn * dt;
    if let Some(wander) = motion.wander
        && let [luck, share] = draw(Stream::Wander)
        && luck < wander.chance
    {
        let [radial, bearing] = draw(Stream::WanderNormal);
        delta += wander.amplitude
            * if wander.normal {
                (-2.0 * (1.0 - radial).ln()).sqrt() * (TAU * bearing).cos()
            } else {
                2.0 * share - 1.0
            };
    }
    let most = motion.max_turn * dt;
    let mut heading = turned(me.heading, delta.max(-most).min(most)).normalize();

    let thrust = u.length() * (pull.abs() - most).max(0.0).cos().max(0.0);
    let top = species.top_speed(arena.columns().get(me, Trait::Age), arena.columns().get(me, Trait::Energy));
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

    let position = me.position + dt * (motion.advance * speed * heading + (1.0 - motion.advance) * me.velocity());
    Individual { position, heading, speed, ..me.clone() }
}

/// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN: f64 = 1e-3;

/// Pushes an agent out of the solid obstacle that it is deepest in. If that leaves it inside another, it goes
/// back to where it was `before`, provided that place was free.
pub fn leave_obstacles(agent: &mut Individual, before: Vector, deepest: impl Fn(Vector) -> Option<Overlap>) {
    let Some(overlap) = deepest(agent.position) else { return };
    let normal = overlap.outward.normalize_or(agent.heading);
    if agent.velocity().dot(normal) < 0.0 {
        agent.heading = agent.heading.reflect(normal);
    }
    let is_buried = |point| deepest(point).is_some_and(|overlap: Overlap| overlap.depth > SKIN * overlap.disc.radius);
    let surface = agent.position + normal * overlap.depth;
    agent.position = if is_buried(surface) && !is_buried(before) { before } else { surface };
}

pub fn confine(world: &World, agent: &mut Individual) {
    agent.position = world.wrap(agent.position);
    for axis in (0..DIMENSIONS).filter(|_| world.boundary == Boundary::Walls) {
        // Mirroring at every wall that it meets is folding a line of twice the size.
        let (size, unfolded) = (world.size[axis], agent.position[axis].rem_euclid(2.0 * world.size[axis]));
        agent.position[axis] = unfolded.min(2.0 * size - unfolded);
        if unfolded > size {
            agent.heading[axis] = -agent.heading[axis];
        }
    }
}

pub fn metabolise(arena: &Arena, agent: &mut Individual, is_feeding: bool) {
    let (model, species) = (arena.model(), &arena.model().species[agent.species()]);
    if let Some((stamina, energy)) = species.stamina.zip(arena.columns().place_of(Trait::Energy)) {
        let rate = stamina.recovery + f64::from(is_feeding) * model.food_gain
            - stamina.drain * (agent.speed / species.motion.max_speed).powi(2);
        agent.traits[energy] = (agent.traits[energy] + rate * model.dt).clamp(0.0, 1.0);
    }
}
