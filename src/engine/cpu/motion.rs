//! Moves a block of agents and stores it. The twin of `shaders/lib/motion.wgsl`.

use fearless_simd::prelude::*;
use std::f32::consts::{FRAC_PI_2, TAU};

use super::block::{Block, Cluster, touching};
use super::cells::Cells;
use super::frozen::FrozenState;
use super::prepared::PreparedSpecies;
use super::random::uniform;
use super::rows;
use super::settings::Settings;
use super::storage::{Bodies, LaneDetails, Rows};
use crate::engine::grid::Grid;
use crate::engine::random::Stream;
use crate::limits::RUNAWAY;
use crate::program::Columns;
use crate::program::precision::is_too_coarse;
use crate::scenario::{OwnSetting, Species, Trait};
use crate::simd::{Floats, Mask, picked, splat};
use crate::space::lanes::{Vectors, mirror, wrap};
use crate::space::{Boundary, World};

/// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN: f64 = 1e-3;

pub struct Next<S: Simd, const D: usize> {
    pub position: Vectors<S, D>,
    pub heading: Vectors<S, D>,
    pub speed: Floats<S>,
    pub energy: Floats<S>,
}

/// Why a step cannot be taken. The greater is the one to report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Coarse,
    Runaway,
}

/// Where the block is after the step. It goes on `from` where its code left it.
#[inline(always)]
pub fn advance<S: Simd, const D: usize>(
    frozen: &FrozenState<D>,
    prepared: &PreparedSpecies,
    settings: &impl Settings<S>,
    (me, from): (&Block<S, D>, Next<S, D>),
    force: Vectors<S, D>,
    turn: Vectors<S, D>,
) -> Result<Next<S, D>, Fault> {
    let model = frozen.arena.model();
    let species = &model.species[prepared.species];
    let (mut next, wanted) = integrate(frozen, species, settings, (me, from), force, turn);
    let size = next.position.abs().element_sum() + next.speed.abs() + next.heading.x().abs();
    let doubtful = me.whole.mask & !(size.simd_lt(prepared.safe_size) & wanted.is_finite());
    if doubtful.any_true() {
        std::hint::cold_path();
        if (doubtful & !(size.simd_lt(RUNAWAY) & wanted.is_finite())).any_true() {
            return Err(Fault::Runaway);
        }
        let step = |lane: usize| prepared.usual_step.max(f64::from(next.speed[lane].abs()) * model.dt);
        if picked::<S>(doubtful).any(|lane| is_too_coarse(me.position.lane(lane).as_dvec3(), step(lane))) {
            return Err(Fault::Coarse);
        }
    }
    if model.has_solid_obstacles() {
        me.simd.vectorize(
            #[inline(always)]
            || bounce(frozen, me, &mut next),
        );
    }
    confine(&model.world, &mut next);
    if species.stamina.is_some() {
        let per_full_speed = per_full_speed(me.simd, species, settings);
        me.simd.vectorize(
            #[inline(always)]
            || metabolise(frozen, species, me, per_full_speed, &mut next),
        );
    }
    Ok(next)
}

/// Also returns the speed that the forces asked for, before any limit hides that it is not finite.
#[inline(always)]
fn integrate<S: Simd, const D: usize>(
    frozen: &FrozenState<D>,
    species: &Species,
    settings: &impl Settings<S>,
    (me, from): (&Block<S, D>, Next<S, D>),
    force: Vectors<S, D>,
    turn: Vectors<S, D>,
) -> (Next<S, D>, Floats<S>) {
    let (simd, motion, dt) = (me.simd, &species.motion, frozen.arena.model().dt);
    let (seed, step, one) = (frozen.arena.seed, frozen.step, splat(me.simd, 1.0));
    let mut u = Vectors::ahead(from.speed) + force.times(settings.own(simd, OwnSetting::Mass, dt / motion.mass));
    if let Some(gusts) = motion.gusts {
        let [luck, bearing] = uniform(simd, seed, me.id, step, Stream::Gust);
        let height = if const { D == 3 } { uniform(simd, seed, me.id, step, Stream::GustHeight)[0] } else { one };
        let direction = from.heading.in_frame(Vectors::any_direction(bearing, height));
        let blown = u + direction.times(settings.own(simd, OwnSetting::GustSpeed, gusts.speed));
        u = blown.or(luck.simd_lt(settings.own(simd, OwnSetting::GustRate, gusts.chance)), u);
    }

    let sense = if motion.reverse { u.x().simd_lt(0.0).select(-one, one) } else { one };
    let (mut thrust, pull) = u.times(sense).polar();
    let wanted = u.element_sum();
    let mut rotation = pull.or(thrust.simd_gt(0.0), Vectors::ahead(one));
    let mut delta = turn * dt as f32;
    if let Some(wander) = motion.wander {
        let [luck, share] = uniform(simd, seed, me.id, step, Stream::Wander);
        let size = if wander.normal {
            let [radial, bearing] = uniform(simd, seed, me.id, step, Stream::WanderNormal);
            (Floats::<S>::from_fn(simd, |lane| (1.0 - radial[lane]).ln()) * -2.0).sqrt()
                * Vectors::<S, 2>::from_angle(bearing * TAU).x()
        } else {
            share * 2.0 - 1.0
        };
        let way = if const { D == 3 } { uniform(simd, seed, me.id, step, Stream::WanderWay)[0] } else { one };
        let angle = size * settings.own(simd, OwnSetting::WanderAmplitude, wander.amplitude);
        let wanders = luck.simd_lt(settings.own(simd, OwnSetting::WanderChance, wander.chance));
        delta = (delta + Vectors::any_turn(angle, way)).or(wanders, delta);
    }
    if motion.max_turn.is_finite() || settings.varies(OwnSetting::MaxTurn) {
        let (most, pull) = (settings.own(simd, OwnSetting::MaxTurn, motion.max_turn * dt), rotation.toward());
        let excess = (pull.size() - most).max(0.0);
        thrust = excess.simd_lt(FRAC_PI_2).select(thrust * Vectors::<S, 2>::from_angle(excess).x(), splat(simd, 0.0));
        rotation = (pull + delta).heading_after(most);
    } else if (delta.y().simd_ne(0.0) | delta.z().simd_ne(0.0)).any_true() {
        rotation = rotation.turned_further(delta);
    }
    let turned = from.heading.in_world(rotation);
    // One Newton step keeps the length at 1.
    let mut heading = turned.times(turned.dot(turned) * -0.5 + 1.5);

    let mut top = me.frailty() * -species.ageing.speed_loss as f32
        + settings.own(simd, OwnSetting::MaxSpeed, motion.max_speed).min(f32::MAX);
    if let Some(stamina) = species.stamina {
        top *= me.energy * (1.0 - stamina.exhausted) as f32 + stamina.exhausted as f32;
    }
    let least = settings.own(simd, OwnSetting::MinSpeed, motion.min_speed);
    let top = top.max(least);
    let mut speed = (thrust + settings.own(simd, OwnSetting::Boost, motion.boost * dt)).max(least);
    if motion.limit_axes {
        let (length, direction) = heading.times(speed).held_within(top).polar();
        (heading, speed) = (direction.or(length.simd_gt(0.0), heading), length);
    } else {
        speed = sense * speed.min(top);
    }

    let stride =
        heading.times(speed) * (motion.advance * dt) as f32 + me.velocity * ((1.0 - motion.advance) * dt) as f32;
    (Next { position: from.position + stride, heading, speed, energy: from.energy }, wanted)
}

/// The lanes that may be inside a disc of this layer.
#[inline(always)]
fn among<S: Simd, const D: usize>(
    frozen: &FrozenState<D>,
    layer: usize,
    position: Vectors<S, D>,
    me: &Block<S, D>,
) -> Mask<S> {
    let (whole, mut inside) = (Cluster::new(position, me.whole.lanes), Mask::<S>::splat(me.simd, false));
    for (index, tier) in frozen.arena.program.tiers.0.iter().enumerate().filter(|(_, tier)| tier.layer == layer) {
        inside |= touching(position, &whole, frozen.tier(index), 0.0, Some(tier.largest as f32));
    }
    inside
}

/// Few agents are inside an obstacle in any step, so those are dealt with one by one.
#[inline(always)]
fn bounce<S: Simd, const D: usize>(frozen: &FrozenState<D>, me: &Block<S, D>, next: &mut Next<S, D>) {
    let (obstacles, world) = (&frozen.arena.obstacles, &frozen.arena.model().world);
    let position = if world.boundary == Boundary::Torus { wrap(next.position, frozen.period) } else { next.position };
    for lane in picked::<S>(among(frozen, frozen.arena.model().obstacle_layer(), position, me)) {
        let [before, position, heading] =
            [me.position, next.position, next.heading].map(|all| all.lane(lane).as_dvec3());
        let Some(overlap) = obstacles.deepest(world, position) else { continue };
        let normal = overlap.outward.normalize_or(heading);
        if (heading * f64::from(next.speed[lane])).dot(normal) < 0.0 {
            next.heading.set_lane(lane, heading.reflect(normal).as_vec3());
        }
        // On the surface of one it may be inside another, and then goes back to where it was, if that place was free.
        let is_free =
            |point| obstacles.deepest(world, point).is_none_or(|other| other.depth <= SKIN * other.disc.radius);
        let surface = position + normal * overlap.depth;
        next.position.set_lane(lane, if is_free(surface) || !is_free(before) { surface } else { before }.as_vec3());
    }
}

#[inline(always)]
fn confine<S: Simd, const D: usize>(world: &World, next: &mut Next<S, D>) {
    let size = world.size.as_vec3();
    match world.boundary {
        Boundary::Torus => next.position = wrap(next.position, size),
        Boundary::Walls => mirror(&mut next.position, &mut next.heading, size),
        Boundary::Open => {}
    }
}

#[inline(always)]
fn per_full_speed<S: Simd>(simd: S, Species { motion, .. }: &Species, settings: &impl Settings<S>) -> Floats<S> {
    if !(settings.varies(OwnSetting::MaxSpeed) || settings.varies(OwnSetting::MinSpeed)) {
        return splat(simd, motion.max_speed.recip() as f32);
    }
    // A formula can put `max_speed` below `min_speed`, or at 0.
    let most = settings.own(simd, OwnSetting::MaxSpeed, motion.max_speed);
    let full = most.max(settings.own(simd, OwnSetting::MinSpeed, motion.min_speed));
    full.simd_gt(0.0).select(full.max(f32::MIN_POSITIVE).recip(), splat(simd, 0.0))
}

#[inline(always)]
fn metabolise<S: Simd, const D: usize>(
    frozen: &FrozenState<D>,
    species: &Species,
    me: &Block<S, D>,
    per_full_speed: Floats<S>,
    next: &mut Next<S, D>,
) {
    let (Some(stamina), model, food) = (species.stamina, frozen.arena.model(), &frozen.arena.food) else { return };
    let effort = next.speed * per_full_speed;
    let mut rate = effort * effort * -stamina.drain as f32 + stamina.recovery as f32;
    for lane in picked::<S>(among(frozen, model.food_layer(), next.position, me)) {
        if food.deepest(&model.world, next.position.lane(lane).as_dvec3()).is_some() {
            rate[lane] += model.food_gain as f32;
        }
    }
    next.energy = (next.energy + rate * model.dt as f32).max(0.0).min(1.0);
}

impl<S: Simd, const D: usize> Next<S, D> {
    #[inline(always)]
    pub fn of(me: &Block<S, D>) -> Self {
        Self { position: me.position, heading: me.heading, speed: me.speed, energy: me.energy }
    }

    /// Writes the block at `slot` of `rows`, whose traits are still the old ones, and its cells in `grid`.
    #[inline(always)]
    pub fn store(
        &self,
        me: &Block<S, D>,
        columns: &Columns,
        grid: &Grid,
        rows: &mut Rows<D>,
        cells: &mut [u32],
        slot: usize,
    ) {
        let Self { position, heading, speed, energy } = *self;
        let width = Floats::<S>::LEN;
        rows::store(Bodies { position, velocity: heading.times(speed) }.row(), &mut rows.bodies[slot..]);
        rows::store(LaneDetails { heading, speed, id: me.id }.row(), &mut rows.details[slot..]);
        if let Some(place) = columns.place_of(Trait::Energy) {
            let stored = rows.traits[slot * rows.traits_each + place..].iter_mut().step_by(rows.traits_each);
            stored.zip(energy.as_slice()).for_each(|(stored, &energy)| *stored = energy);
        }
        Cells::at(grid, position).inside(grid).entries(grid).store_slice(&mut cells[slot..slot + width]);
    }
}
