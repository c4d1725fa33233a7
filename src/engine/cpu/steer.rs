//! Every rule's yield for a block of agents. The twin of `shaders/lib/rules.wgsl`.

use fearless_simd::prelude::*;
use std::f64::consts::TAU;

use super::block::Block;
use super::frozen::FrozenState;
use super::prepared::PreparedSpecies;
use super::search::Searcher;
use super::select::Filter;
use super::tally::Tally;
use super::vision::Eye;
use super::workspace::Workspace;
use crate::program::numbers::FAR;
use crate::scenario::{Meaning, PairRule, Reduce, RuleKind, Share, Species};
use crate::simd::{Floats, picked, splat};
use crate::space::lanes::Vectors;

/// A rule's force in the agent's frame, and its turn rate.
#[derive(Clone, Copy)]
pub struct Yields<S: Simd> {
    pub force: Vectors<S>,
    pub turn: Floats<S>,
    pub selected: Floats<S>,
}

/// What a task needs to steer one block after another.
pub struct Steerer<'a, S: Simd> {
    pub frozen: &'a FrozenState<'a>,
    pub prepared: &'a PreparedSpecies,
    pub species: &'a Species,
    pub workspace: &'a mut Workspace,
    pub eye: &'a mut Eye,
    pub tallies: &'a mut [Tally<S>],
    pub yields: &'a mut [Yields<S>],
}

impl<S: Simd> Yields<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { force: Vectors::zero(simd), turn: splat(simd, 0.0), selected: splat(simd, 0.0) }
    }
}

impl<S: Simd> Steerer<'_, S> {
    /// Fills `yields`.
    #[inline(always)]
    pub fn steer(&mut self, me: &Block<S>, inspects: bool) {
        let (simd, species) = (me.simd, self.species);
        self.tallies.fill(Tally::zero(simd));
        let mut searcher = Searcher {
            frozen: self.frozen,
            prepared: self.prepared,
            me,
            workspace: self.workspace,
            tallies: self.tallies,
            inspects,
        };
        for (index, search) in self.prepared.searches.iter().enumerate() {
            let selection = &search.selection;
            let range = if selection.range.is_some() { splat(simd, search.range) } else { sight_range(me, species) };
            let cone = match selection.angle {
                _ if !search.has_cone => None,
                None if species.ageing.angle_loss > 0.0 => Some(aged_cone(me, species)),
                _ => Some(splat(simd, search.cone)),
            };
            let edge = if search.has_thin_cone { Some(edge_of_cone(me, species, selection.angle)) } else { None };
            let beyond = selection.beyond.map(|beyond| (beyond as f32).powi(2));
            searcher.run(index, Filter { range: range * range, beyond, cone, edge: edge.as_ref() });
        }
        for (index, rule) in species.rules.iter().enumerate() {
            let tallies = &self.tallies[self.prepared.first_sums[index]..];
            let plain = match &rule.kind {
                RuleKind::Pair(pair) => finish_pair(me, pair, &tallies[0]),
                RuleKind::Cruise { speed } => Yields {
                    force: Vectors::ahead(-me.speed + *speed as f32),
                    selected: splat(simd, 1.0),
                    ..Yields::zero(simd)
                },
                RuleKind::Hide { margin, .. } => finish_hide(me, &tallies[0], &tallies[1], *margin as f32),
                RuleKind::Vision(_) => Yields::zero(simd),
            };
            self.yields[index] =
                Yields { force: plain.force * rule.weight as f32, turn: plain.turn * rule.weight as f32, ..plain };
        }
        if !self.prepared.visible.is_empty() {
            picked::<S>(me.whole.mask).for_each(|lane| self.look(me, lane));
        }
    }

    /// Computes one lane's visual field into `eye`, and its vision rules into `yields`.
    #[inline(always)]
    pub fn look(&mut self, me: &Block<S>, lane: usize) {
        let range = self.species.sight_at(me.age[lane].into()).range as f32;
        self.eye.look(me.simd, self.frozen, &self.prepared.visible, me.position.lane(lane), range.min(FAR));
        for (rule, yields) in self.species.rules.iter().zip(self.yields.iter_mut()) {
            if let RuleKind::Vision(vision) = &rule.kind {
                let [force, turn, arcs] = self.eye.respond(vision, me.heading.lane(lane));
                (yields.force.x[lane], yields.turn[lane], yields.selected[lane]) =
                    (force * rule.weight as f32, turn * rule.weight as f32, arcs);
            }
        }
    }

    /// The total force and turn rate.
    #[inline(always)]
    pub fn combine(&self, simd: S) -> (Vectors<S>, Floats<S>) {
        let budget = self.species.motion.budget as f32;
        let (mut force, mut turn, mut left) = (Vectors::zero(simd), splat(simd, 0.0), splat(simd, budget));
        for level in &self.prepared.levels {
            let mut wanted = Vectors::zero(simd);
            for &rule in level {
                wanted = wanted + self.yields[rule].force;
            }
            if budget.is_finite() {
                let (length, direction) = wanted.polar();
                wanted = direction.times(left).or(length.simd_gt(left), wanted);
                left = (left - length).max(0.0);
            }
            force = force + wanted;
        }
        for (rule, yields) in self.species.rules.iter().zip(self.yields.iter()) {
            turn += yields.turn;
            if let Share::Blend(share) = rule.share {
                force = (force * (1.0 - share) as f32 + yields.force * share as f32)
                    .or(yields.selected.simd_gt(0.0), force);
            }
        }
        (force, turn)
    }
}

#[inline(always)]
fn sight_range<S: Simd>(me: &Block<S>, species: &Species) -> Floats<S> {
    (me.frailty() * -species.ageing.range_loss as f32 + (species.sight.range as f32).min(FAR)).max(0.0)
}

#[inline(always)]
fn sight_angle<S: Simd>(me: &Block<S>, species: &Species) -> Floats<S> {
    (me.frailty() * -species.ageing.angle_loss as f32 + species.sight.angle as f32).max(0.0)
}

#[inline(always)]
fn edge_of_cone<S: Simd>(me: &Block<S>, species: &Species, own_angle: Option<f64>) -> Vectors<S> {
    let angle = if let Some(angle) = own_angle { splat(me.simd, angle as f32) } else { sight_angle(me, species) };
    Vectors::ahead(splat(me.simd, -1.0)).or(angle.simd_ge(TAU as f32), Vectors::from_angle(angle * 0.5))
}

#[inline(always)]
fn aged_cone<S: Simd>(me: &Block<S>, species: &Species) -> Floats<S> {
    let angle = sight_angle(me, species);
    let cosine = Vectors::<S>::from_angle(angle * 0.5).x;
    angle.simd_ge(TAU as f32).select(splat(me.simd, -2.0), cosine * cosine.abs())
}

#[inline(always)]
fn finish_pair<S: Simd>(me: &Block<S>, rule: &PairRule, tally: &Tally<S>) -> Yields<S> {
    let meaning = rule.term.quantity.meaning();
    let sum = if meaning == Meaning::Vector { me.heading.in_frame(tally.sum) } else { tally.sum };
    let result = match rule.reduce {
        Reduce::Sum => sum,
        Reduce::Mean => sum.times(tally.count.max(1.0).recip()),
        Reduce::WeightedMean => sum.times(tally.weights.max(f32::MIN_POSITIVE).recip()),
        Reduce::Direction => sum.polar().1,
    };
    let mut yields = Yields { selected: tally.count, ..Yields::zero(me.simd) };
    match meaning {
        Meaning::Turn => yields.turn = result.x,
        Meaning::Vector | Meaning::Thrust if rule.turns => yields.turn = result.angle(),
        Meaning::Vector | Meaning::Thrust => yields.force = result,
    }
    if let Some(hungry) = rule.hungry {
        let hunger = (me.energy * -hungry.recip() as f32 + 1.0).max(0.0);
        (yields.force, yields.turn) = (yields.force.times(hunger), yields.turn * hunger);
    }
    yields
}

#[inline(always)]
fn finish_hide<S: Simd>(me: &Block<S>, threat: &Tally<S>, cover: &Tally<S>, margin: f32) -> Yields<S> {
    let spot = cover.sum + (cover.sum - threat.sum).polar().1.times(cover.weights + margin);
    let selected = threat.count * cover.count;
    Yields { force: me.heading.in_frame(spot).polar().1.times(selected), turn: splat(me.simd, 0.0), selected }
}
