//! How a force and a turn rate become a block's next heading, speed and position.

use fearless_simd::prelude::*;
use std::f32::consts::{FRAC_PI_2, TAU};

use super::block::Block;
use super::random::uniform;
use super::settings::Settings;
use crate::engine::random::Stream;
use crate::scenario::{Motion, OwnSetting, Stamina, Wander};
use crate::simd::{Floats, Mask, only, splat};
use crate::space::lanes::{Vectors, acute_cosine};

pub struct Next<S: Simd, const D: usize> {
    pub position: Vectors<S, D>,
    pub heading: Vectors<S, D>,
    pub speed: Floats<S>,
    pub energy: Floats<S>,
}

/// A block on its way through the stages of a move.
pub struct Move<S: Simd, const D: usize> {
    pub next: Next<S, D>,
    /// In the agents' frames: at first the force, and then the way that they will head.
    course: Vectors<S, D>,
    /// At first a rate, and then an angle.
    turn: Vectors<S, D>,
    /// −1 for those that go backward.
    sense: Floats<S>,
    /// The speed that the forces asked for, before any limit hides that it is not finite.
    wanted: Floats<S>,
}

impl<S: Simd, const D: usize> Next<S, D> {
    #[inline(always)]
    pub fn of(me: &Block<S, D>) -> Self {
        Self { position: me.position, heading: me.heading, speed: me.speed, energy: me.energy }
    }
}

impl<S: Simd, const D: usize> Move<S, D> {
    #[inline(always)]
    pub fn new(from: Next<S, D>, (force, turn): (Vectors<S, D>, Vectors<S, D>)) -> Self {
        Self { course: force, turn, sense: splat(force.simd(), 1.0), wanted: from.speed, next: from }
    }

    /// The lanes whose numbers are finite, and add up to less than this.
    #[inline(always)]
    pub fn is_within(&self, size: f32) -> Mask<S> {
        let Next { position, heading, speed, .. } = self.next;
        (position.abs().element_sum() + speed.abs() + heading.x().abs()).simd_lt(size) & self.wanted.is_finite()
    }
}

/// The stages of a species' moves, in their order.
#[derive(Clone, Copy)]
pub struct Mover<S: Simd> {
    pub simd: S,
    pub seed: u64,
    pub step: u32,
    pub dt: f64,
    pub motion: Motion,
}

impl<S: Simd> Mover<S> {
    #[inline(always)]
    pub fn push<const D: usize>(
        &self,
        it: &mut Move<S, D>,
        me: &Block<S, D>,
        settings: &impl Settings<S>,
        per_mass: f64,
    ) {
        let (Self { simd, seed, step, dt, motion }, one) = (*self, splat(self.simd, 1.0));
        let mut u = Vectors::ahead(it.next.speed) + it.course.times(settings.own(simd, OwnSetting::Mass, per_mass));
        if let Some(gusts) = motion.gusts {
            let [luck, bearing] = uniform(simd, seed, me.id, step, Stream::Gust);
            let height = if const { D == 3 } { uniform(simd, seed, me.id, step, Stream::GustHeight)[0] } else { one };
            let direction = it.next.heading.in_frame(Vectors::any_direction(bearing, height));
            let blown = u + direction.times(settings.own(simd, OwnSetting::GustSpeed, gusts.speed));
            u = blown.or(luck.simd_lt(settings.own(simd, OwnSetting::GustRate, gusts.chance)), u);
        }
        if motion.reverse {
            it.sense = u.x().simd_lt(0.0).select(-one, one);
        }
        let (thrust, pull) = u.times(it.sense).polar();
        (it.next.speed, it.wanted) = (thrust, u.element_sum());
        (it.course, it.turn) = (pull.or(thrust.simd_gt(0.0), Vectors::ahead(one)), it.turn * dt as f32);
    }

    #[inline(always)]
    pub fn wander<const D: usize>(
        &self,
        it: &mut Move<S, D>,
        me: &Block<S, D>,
        settings: &impl Settings<S>,
        wander: Wander,
    ) {
        let (Self { simd, seed, step, .. }, one) = (*self, splat(self.simd, 1.0));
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
        it.turn = (it.turn + Vectors::any_turn(angle, way)).or(wanders, it.turn);
    }

    #[inline(always)]
    pub fn turn_freely<const D: usize>(&self, it: &mut Move<S, D>) {
        if (it.turn.y().simd_ne(0.0) | it.turn.z().simd_ne(0.0)).any_true() {
            it.course = it.course.turned_further(it.turn);
        }
    }

    /// Makes the course the turn toward it, for [`Self::turn_within_limit`].
    #[inline(always)]
    pub fn aim<const D: usize>(&self, it: &mut Move<S, D>) {
        it.course = it.course.toward();
    }

    #[inline(always)]
    pub fn turn_within_limit<const D: usize>(&self, it: &mut Move<S, D>, settings: &impl Settings<S>) {
        let most = settings.own(self.simd, OwnSetting::MaxTurn, self.motion.max_turn * self.dt);
        let excess = (it.course.size() - most).max(0.0);
        it.next.speed = only::<S>(excess.simd_lt(FRAC_PI_2), it.next.speed * acute_cosine::<S>(excess));
        it.course = (it.course + it.turn).heading_after(most);
    }

    #[inline(always)]
    pub fn go<const D: usize>(
        &self,
        Move { next, course, sense, .. }: &mut Move<S, D>,
        me: &Block<S, D>,
        settings: &impl Settings<S>,
        (speed_loss, stamina): (f32, Option<Stamina>),
    ) {
        let (Self { simd, dt, motion, .. }, turned) = (*self, next.heading.in_world(*course));
        // One Newton step keeps the length at 1.
        let mut heading = turned.times(turned.dot(turned).mul_add(-0.5, 1.5));
        let mut top =
            me.frailty() * -speed_loss + settings.own(simd, OwnSetting::MaxSpeed, motion.max_speed).min(f32::MAX);
        if let Some(stamina) = stamina {
            top *= me.energy * (1.0 - stamina.exhausted) as f32 + stamina.exhausted as f32;
        }
        let least = settings.own(simd, OwnSetting::MinSpeed, motion.min_speed);
        let top = top.max(least);
        let mut speed = (next.speed + settings.own(simd, OwnSetting::Boost, motion.boost * dt)).max(least);
        if motion.limit_axes {
            let (length, direction) = heading.times(speed).held_within(top).polar();
            (heading, speed) = (direction.or(length.simd_gt(0.0), heading), length);
        } else {
            speed = *sense * speed.min(top);
        }
        let stride =
            heading.times(speed) * (motion.advance * dt) as f32 + me.velocity * ((1.0 - motion.advance) * dt) as f32;
        (next.position, next.heading, next.speed) = (next.position + stride, heading, speed);
    }
}
