//! Moves a block of agents and stores it. The twin of `shaders/shared/motion.wgsl`.

use fearless_simd::prelude::*;
use glam::Vec2;
use std::f32::consts::{FRAC_PI_2, TAU};

use super::Scene;
use super::block::{Block, Cluster, Layer, touching};
use super::flock::Rows;
use super::lanes::{Floats, Vectors, Words, picked, splat, store_rows, uniform};
use crate::engine::grid::{Edge, FARTHEST_CELL, Grid};
use crate::engine::random::Stream;
use crate::engine::reference::motion::leave_obstacles;
use crate::engine::state::Agent;
use crate::limits::RUNAWAY;
use crate::scenario::model::{Boundary, Species, World};

pub struct Next<S: Simd> {
    position: Vectors<S>,
    heading: Vectors<S>,
    speed: Floats<S>,
    energy: Floats<S>,
}

/// Where the block is after the step, or `None` if an agent has blown up.
#[inline(always)]
pub fn advance<S: Simd>(
    scene: &Scene,
    species: &Species,
    me: &Block<S>,
    force: Vectors<S>,
    turn: Floats<S>,
) -> Option<Next<S>> {
    let model = &scene.stage.model;
    let (mut next, wanted) = integrate(scene, species, me, force, turn);
    let size = next.position.x.abs() + next.position.y.abs() + next.speed.abs() + next.heading.x.abs();
    if (me.whole.mask & !(size.simd_lt(RUNAWAY) & wanted.is_finite())).any_true() {
        return None;
    }
    if model.has_solid_obstacles() {
        me.simd.vectorize(
            #[inline(always)]
            || bounce(scene, me, &mut next),
        );
    }
    confine(&model.world, &mut next);
    if species.stamina.is_some() {
        me.simd.vectorize(
            #[inline(always)]
            || metabolise(scene, species, me, &mut next),
        );
    }
    Some(next)
}

/// Also returns the speed that the forces asked for, before any limit hides that it is not finite.
#[inline(always)]
fn integrate<S: Simd>(
    scene: &Scene,
    species: &Species,
    me: &Block<S>,
    force: Vectors<S>,
    turn: Floats<S>,
) -> (Next<S>, Floats<S>) {
    let (simd, motion, dt) = (me.simd, &species.motion, scene.stage.model.dt);
    let (seed, step, one) = (scene.stage.seed, scene.step, splat(me.simd, 1.0));
    let mut u = Vectors::ahead(me.speed) + force * (dt / motion.mass) as f32;
    if let Some(gusts) = motion.gusts {
        let [luck, bearing] = uniform(simd, seed, me.id, step, Stream::Gust);
        u = (u + me.heading.local(Vectors::from_angle(bearing * TAU)) * gusts.speed as f32)
            .or(luck.simd_lt(gusts.chance as f32), u);
    }

    let sense = if motion.reverse { u.x.simd_lt(0.0).select(-one, one) } else { one };
    let (mut thrust, pull) = u.times(sense).polar();
    let wanted = u.x + u.y;
    let mut rotation = pull.or(thrust.simd_gt(0.0), Vectors::ahead(one));
    let mut delta = turn * dt as f32;
    if let Some(wander) = motion.wander {
        let [luck, share] = uniform(simd, seed, me.id, step, Stream::Wander);
        let size = if wander.normal {
            let [radial, bearing] = uniform(simd, seed, me.id, step, Stream::WanderNormal);
            (Floats::<S>::from_fn(simd, |lane| (1.0 - radial[lane]).ln()) * -2.0).sqrt()
                * Vectors::<S>::from_angle(bearing * TAU).x
        } else {
            share * 2.0 - 1.0
        };
        delta = luck.simd_lt(wander.chance as f32).select(delta + size * wander.amplitude as f32, delta);
    }
    if motion.max_turn.is_finite() {
        let (most, angle) = ((motion.max_turn * dt) as f32, rotation.angle());
        let excess = (angle.abs() - most).max(0.0);
        thrust = excess.simd_lt(FRAC_PI_2).select(thrust * Vectors::<S>::from_angle(excess).x, splat(simd, 0.0));
        rotation = Vectors::from_angle((angle + delta).max(-most).min(most));
    } else if delta.simd_ne(0.0).any_true() {
        rotation = rotation.rotate(Vectors::from_angle(delta));
    }
    let turned = me.heading.rotate(rotation);
    // One Newton step keeps the length at 1.
    let mut heading = turned.times(turned.dot(turned) * -0.5 + 1.5);

    let mut top = me.frailty() * -species.ageing.speed_loss as f32 + (motion.max_speed as f32).min(f32::MAX);
    if let Some(stamina) = species.stamina {
        top *= me.energy * (1.0 - stamina.exhausted) as f32 + stamina.exhausted as f32;
    }
    let top = top.max(motion.min_speed as f32);
    let mut speed = (thrust + (motion.boost * dt) as f32).max(motion.min_speed as f32);
    if motion.limit_axes {
        let (length, direction) =
            Vectors::<S> { x: (heading.x * speed).max(-top).min(top), y: (heading.y * speed).max(-top).min(top) }
                .polar();
        (heading, speed) = (direction.or(length.simd_gt(0.0), heading), length);
    } else {
        speed = sense * speed.min(top);
    }

    let stride =
        heading.times(speed) * (motion.advance * dt) as f32 + me.velocity * ((1.0 - motion.advance) * dt) as f32;
    (Next { position: me.position + stride, heading, speed, energy: me.energy }, wanted)
}

/// Few agents are inside an obstacle in any step, so those take the reference's scalar path.
#[inline(always)]
fn bounce<S: Simd>(scene: &Scene, me: &Block<S>, next: &mut Next<S>) {
    let (obstacles, world) = (&scene.stage.obstacles, &scene.stage.model.world);
    let position = if world.boundary == Boundary::Torus { wrap(next.position, scene.period) } else { next.position };
    let layer = Layer::of_bins(&obstacles.bins, Some(obstacles.largest));
    for lane in picked::<S>(touching(position, &Cluster::new(position, me.whole.lanes.clone()), &layer, 0.0)) {
        let (position, heading) = (next.position.lane(lane).as_dvec2(), next.heading.lane(lane).as_dvec2());
        let mut agent =
            Agent { id: 0, species: 0, position, heading, speed: next.speed[lane].into(), age: 0.0, energy: 0.0 };
        leave_obstacles(&mut agent, me.position.lane(lane).as_dvec2(), |point| obstacles.deepest(world, point));
        next.position.set_lane(lane, agent.position.as_vec2());
        next.heading.set_lane(lane, agent.heading.as_vec2());
    }
}

#[inline(always)]
fn wrap<S: Simd>(position: Vectors<S>, size: Vec2) -> Vectors<S> {
    Vectors { x: wrap_axis::<S>(position.x, size.x), y: wrap_axis::<S>(position.y, size.y) }
}

#[inline(always)]
fn wrap_axis<S: Simd>(x: Floats<S>, size: f32) -> Floats<S> {
    if (x.simd_ge(0.0) & x.simd_lt(size)).all_true() {
        return x;
    }
    let wrapped = x - (x / size).floor() * size;
    let wrapped = wrapped.simd_lt(0.0).select(wrapped + size, wrapped);
    // Rounding can land on the seam itself.
    (wrapped.simd_ge(0.0) & wrapped.simd_lt(size)).select(wrapped, splat(x.token(), 0.0))
}

#[inline(always)]
fn mirror<S: Simd>(x: &mut Floats<S>, heading: &mut Floats<S>, size: f32) {
    // Mirroring at 0 first is exact, where adding twice the size would round.
    let unfolded = wrap_axis::<S>(x.abs(), 2.0 * size);
    *heading = (x.simd_lt(0.0) ^ unfolded.simd_gt(size)).select(-*heading, *heading);
    *x = unfolded.min(-unfolded + 2.0 * size);
}

#[inline(always)]
fn confine<S: Simd>(world: &World, next: &mut Next<S>) {
    let size = world.size.as_vec2();
    match world.boundary {
        Boundary::Torus => next.position = wrap(next.position, size),
        Boundary::Walls => {
            mirror::<S>(&mut next.position.x, &mut next.heading.x, size.x);
            mirror::<S>(&mut next.position.y, &mut next.heading.y, size.y);
        }
        Boundary::Open => {}
    }
}

#[inline(always)]
fn metabolise<S: Simd>(scene: &Scene, species: &Species, me: &Block<S>, next: &mut Next<S>) {
    let (Some(stamina), model, food) = (species.stamina, &scene.stage.model, &scene.stage.food) else { return };
    let effort = next.speed * species.motion.max_speed.recip() as f32;
    let mut rate = effort * effort * -stamina.drain as f32 + stamina.recovery as f32;
    let layer = Layer::of_bins(&food.bins, Some(food.largest));
    for lane in picked::<S>(touching(next.position, &Cluster::new(next.position, me.whole.lanes.clone()), &layer, 0.0))
    {
        if food.deepest(&model.world, next.position.lane(lane).as_dvec2()).is_some() {
            rate[lane] += model.food_gain as f32;
        }
    }
    next.energy = (next.energy + rate * model.dt as f32).max(0.0).min(1.0);
}

impl<S: Simd> Next<S> {
    /// Writes the block at `slot` of `rows`, and its cells in `grid`.
    #[inline(always)]
    pub fn store(&self, me: &Block<S>, grid: &Grid, rows: &mut Rows, cells: &mut [u32], slot: usize) {
        let width = Floats::<S>::LEN;
        let velocity = self.heading.times(self.speed);
        store_rows::<S>([self.position.x, self.position.y, velocity.x, velocity.y], &mut rows.bodies[slot..]);
        store_rows::<S>(
            [self.heading.x, self.heading.y, self.speed, Floats::<S>::from_bits(me.id)],
            &mut rows.owns[slot..],
        );
        let (traits, (first, second)) =
            (rows.traits[slot..slot + width].as_flattened_mut(), me.age.interleave(self.energy));
        first.store_slice(&mut traits[..width]);
        second.store_slice(&mut traits[width..]);
        (coordinate::<S>(self.position.y, grid, 1) * grid.fit.dims.x + coordinate::<S>(self.position.x, grid, 0))
            .store_slice(&mut cells[slot..slot + width]);
    }
}

/// [`Grid::cell_of`], along one axis.
#[inline(always)]
fn coordinate<S: Simd>(x: Floats<S>, grid: &Grid, axis: usize) -> Words<S> {
    let cell = S::i32s::truncate_from(
        ((x - grid.fit.origin[axis]) * grid.fit.scale[axis]).max(-FARTHEST_CELL).min(FARTHEST_CELL).floor(),
    );
    let last = grid.fit.dims[axis] as i32 - 1;
    if grid.edge == Edge::Hashed { cell & last } else { cell.max(0).min(last) }.cast_unsigned()
}
