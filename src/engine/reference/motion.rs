//! From the rules' forces to the next position.

use glam::DVec2;
use std::f64::consts::TAU;

use crate::engine::random::{Stream, uniform};
use crate::engine::stage::{Overlap, Stage};
use crate::engine::state::{Agent, Yield, signed_angle};
use crate::scenario::model::{Boundary, Model, Share, Species, World};

/// The total force and turn rate.
pub fn combine(species: &Species, yields: &[Yield]) -> (DVec2, f64) {
    let (mut force, mut left) = (DVec2::ZERO, species.motion.budget);
    for level in species.priority_levels() {
        let spent = level.iter().map(|&rule| yields[rule].force).sum::<DVec2>().clamp_length_max(left);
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
pub fn integrate(stage: &Stage, me: &Agent, force: DVec2, turn: f64, step: u32) -> Agent {
    let (dt, species) = (stage.model.dt, &stage.model.species[me.species()]);
    let motion = &species.motion;
    let draw = |stream| uniform(stage.seed, me.id, step, stream);

    let mut u = DVec2::X * me.speed + force * dt / motion.mass;
    if let Some(gusts) = motion.gusts
        && let [luck, bearing] = draw(Stream::Gust)
        && luck < gusts.chance
    {
        u += me.local(gusts.speed * DVec2::from_angle(TAU * bearing));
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
    let mut heading = DVec2::from_angle(delta.max(-most).min(most)).rotate(me.heading).normalize();

    let thrust = u.length() * (pull.abs() - most).max(0.0).cos().max(0.0);
    let top = species.top_speed(me.age, me.energy);
    let mut speed = (thrust + motion.boost * dt).max(motion.min_speed);
    if motion.limit_axes {
        let velocity = (speed * heading).clamp(DVec2::splat(-top), DVec2::splat(top));
        (heading, speed) = (velocity.normalize_or(heading), velocity.length());
    } else {
        speed = sense * speed.min(top);
    }
    // `max` and `min` would turn a force that is not a number into a limit.
    if !u.is_finite() {
        speed = f64::NAN;
    }

    let position = me.position + dt * (motion.advance * speed * heading + (1.0 - motion.advance) * me.motion());
    Agent { position, heading, speed, ..*me }
}

/// The share of a radius by which a point on the surface may seem inside, through rounding.
pub const SKIN: f64 = 1e-3;

/// Pushes an agent out of the solid obstacle that it is deepest in. If that leaves it inside another, it goes
/// back to where it was `before`, provided that place was free.
pub fn leave_obstacles(agent: &mut Agent, before: DVec2, deepest: impl Fn(DVec2) -> Option<Overlap>) {
    let Some(overlap) = deepest(agent.position) else { return };
    let normal = overlap.outward.normalize_or(agent.heading);
    if agent.motion().dot(normal) < 0.0 {
        agent.heading = agent.heading.reflect(normal);
    }
    let is_buried = |point| deepest(point).is_some_and(|overlap: Overlap| overlap.depth > SKIN * overlap.disc.radius);
    let surface = agent.position + normal * overlap.depth;
    agent.position = if is_buried(surface) && !is_buried(before) { before } else { surface };
}

pub fn confine(world: &World, agent: &mut Agent) {
    agent.position = world.wrap(agent.position);
    for axis in (0..2).filter(|_| world.boundary == Boundary::Walls) {
        // Mirroring at every wall that it meets is folding a line of twice the size.
        let (size, unfolded) = (world.size[axis], agent.position[axis].rem_euclid(2.0 * world.size[axis]));
        agent.position[axis] = unfolded.min(2.0 * size - unfolded);
        if unfolded > size {
            agent.heading[axis] = -agent.heading[axis];
        }
    }
}

pub fn metabolise(model: &Model, agent: &mut Agent, is_feeding: bool) {
    let species = &model.species[agent.species()];
    if let Some(stamina) = species.stamina {
        let rate = stamina.recovery + f64::from(is_feeding) * model.food_gain
            - stamina.drain * (agent.speed / species.motion.max_speed).powi(2);
        agent.energy = (agent.energy + rate * model.dt).clamp(0.0, 1.0);
    }
}
