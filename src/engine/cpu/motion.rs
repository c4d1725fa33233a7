//! Moves a troop of blocks. The twin of `shaders/lib/motion.wgsl`.

use fearless_simd::prelude::*;

use super::block::{Block, Cluster, TROOP, touching};
use super::frozen::FrozenState;
use super::moves::{Move, Mover, Next};
use super::prepared::PreparedSpecies;
use super::settings::Settings;
use crate::limits::RUNAWAY;
use crate::program::precision::is_too_coarse;
use crate::scenario::{OwnSetting, Species};
use crate::simd::{Floats, Mask, picked, splat};
use crate::space::Boundary;
use crate::space::lanes::{Vectors, mirror, wrap};

/// The share of a radius by which a point on the surface may seem inside, through rounding.
const SKIN: f64 = 1e-3;

/// Why a step cannot be taken. The greater is the one to report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Coarse,
    Runaway,
}

/// Takes each move to its end. Each block has its own settings.
#[inline(always)]
pub fn advance<S: Simd, const D: usize>(
    frozen: &FrozenState<D>,
    prepared: &PreparedSpecies,
    (blocks, settings): (&[Block<S, D>], &[impl Settings<S>; TROOP]),
    moves: &mut [Move<S, D>],
) -> Option<Fault> {
    let (model, simd) = (frozen.arena.model(), blocks.first()?.simd);
    let species = &model.species[prepared.species];
    let mover = Mover { simd, seed: frozen.arena.seed, step: frozen.step, dt: model.dt, motion: species.motion };
    macro_rules! stage {
        (|$it:pat_param, $me:pat_param, $settings:pat_param| $work:expr) => {
            for (($it, $me), $settings) in moves.iter_mut().zip(blocks).zip(settings) {
                $work;
            }
        };
    }
    let per_mass = model.dt / species.motion.mass;
    stage!(|it, me, settings| mover.push(it, me, settings, per_mass));
    if let Some(wander) = species.motion.wander {
        stage!(|it, me, settings| mover.wander(it, me, settings, wander));
    }
    if species.motion.max_turn.is_finite() || settings[0].varies(OwnSetting::MaxTurn) {
        stage!(|it, _, _| mover.aim(it));
        stage!(|it, _, settings| mover.turn_within_limit(it, settings));
    } else {
        stage!(|it, _, _| mover.turn_freely(it));
    }
    let (mut is_doubtful, safe_size) = (Mask::<S>::splat(simd, false), prepared.safe_size);
    let (speed_loss, stamina) = (species.ageing.speed_loss as f32, species.stamina);
    stage!(|it, me, settings| {
        mover.go(it, me, settings, (speed_loss, stamina));
        is_doubtful |= me.whole.mask & !it.is_within(safe_size);
    });
    if is_doubtful.any_true() {
        std::hint::cold_path();
        let mut fault = None;
        stage!(|it, me, _| fault = fault.max(fault_of(it, me, prepared, model.dt)));
        if fault.is_some() {
            return fault;
        }
    }
    if model.has_solid_obstacles() {
        simd.vectorize(
            #[inline(always)]
            || stage!(|it, me, _| bounce(frozen, me, &mut it.next)),
        );
    }
    let (boundary, size) = (model.world.boundary, model.world.size.as_vec3());
    match boundary {
        Boundary::Torus => stage!(|Move { next, .. }, _, _| next.position = wrap(next.position, size)),
        Boundary::Walls => stage!(|Move { next, .. }, _, _| mirror(&mut next.position, &mut next.heading, size)),
        Boundary::Open => {}
    }
    if stamina.is_some() {
        simd.vectorize(
            #[inline(always)]
            || stage!(|it, me, settings| metabolise(frozen, species, me, settings, &mut it.next)),
        );
    }
    None
}

#[inline(always)]
fn fault_of<S: Simd, const D: usize>(
    it: &Move<S, D>,
    me: &Block<S, D>,
    prepared: &PreparedSpecies,
    dt: f64,
) -> Option<Fault> {
    let doubtful = me.whole.mask & !it.is_within(prepared.safe_size);
    if (doubtful & !it.is_within(RUNAWAY)).any_true() {
        return Some(Fault::Runaway);
    }
    let step = |lane: usize| prepared.usual_step.max(f64::from(it.next.speed[lane].abs()) * dt);
    picked::<S>(doubtful)
        .any(|lane| is_too_coarse(me.position.lane(lane).as_dvec3(), step(lane)))
        .then_some(Fault::Coarse)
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
    settings: &impl Settings<S>,
    next: &mut Next<S, D>,
) {
    let (Some(stamina), model, food) = (species.stamina, frozen.arena.model(), &frozen.arena.food) else { return };
    let effort = next.speed * per_full_speed(me.simd, species, settings);
    let mut rate = effort * effort * -stamina.drain as f32 + stamina.recovery as f32;
    for lane in picked::<S>(among(frozen, model.food_layer(), next.position, me)) {
        if food.deepest(&model.world, next.position.lane(lane).as_dvec3()).is_some() {
            rate[lane] += model.food_gain as f32;
        }
    }
    next.energy = (next.energy + rate * model.dt as f32).max(0.0).min(1.0);
}
