//! Every rule's yield for a troop of blocks. The twin of `shaders/lib/rules.wgsl`.

use fearless_simd::prelude::*;

use super::block::{Block, TROOP};
use super::frozen::FrozenState;
use super::prepared::PreparedSpecies;
use super::settings::Settings;
use super::tally::Tally;
use super::vision::Eye;
use super::workspace::{Buffers, Workspace};
use crate::program::numbers::FAR;
use crate::scenario::{Meaning, OwnSetting, PairRule, Reduce, RuleKind, RuleSetting, Setting, Share, Species};
use crate::simd::{Floats, picked, splat};
use crate::space::lanes::Vectors;

/// A rule's force and turn rate, in the agent's frame.
#[derive(Clone, Copy)]
pub struct Yields<S: Simd, const D: usize> {
    pub force: Vectors<S, D>,
    pub turn: Vectors<S, D>,
    pub selected: Floats<S>,
}

/// What a task needs to steer one troop after another.
pub struct Steerer<'a, S: Simd, const D: usize> {
    pub frozen: &'a FrozenState<'a, D>,
    /// The same, for a species that sees.
    pub planar: Option<&'a FrozenState<'a, 2>>,
    pub prepared: &'a PreparedSpecies,
    pub species: &'a Species,
    pub workspace: &'a mut Workspace,
    pub buffers: &'a mut Buffers<S, D>,
    pub eye: &'a mut Eye,
    /// Each block's sums in turn, and likewise its yields.
    pub tallies: &'a mut [Tally<S, D>],
    pub yields: &'a mut [Yields<S, D>],
}

impl<S: Simd, const D: usize> Yields<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { force: Vectors::zero(simd), turn: Vectors::zero(simd), selected: splat(simd, 0.0) }
    }

    #[inline(always)]
    fn times(self, weight: Floats<S>) -> Self {
        Self { force: self.force.times(weight), turn: self.turn.times(weight), ..self }
    }
}

impl<S: Simd, const D: usize> Steerer<'_, S, D> {
    /// Fills `yields`, for a [`TROOP`] at most. Each block has its own settings.
    #[inline(always)]
    pub fn steer(&mut self, blocks: &[Block<S, D>], settings: &[impl Settings<S>; TROOP], inspects: bool) {
        let Some(&Block { simd, .. }) = blocks.first() else { return };
        let (species, sums) = (self.species, self.prepared.formulas.len());
        // Zeros that the compiler knew of would become a call, which takes longer for so few.
        let zero = std::hint::black_box(splat(simd, 0.0));
        self.tallies[..blocks.len() * sums].fill(Tally {
            sum: Vectors([zero; D]),
            weights: zero,
            count: zero,
            reach: zero,
        });
        for index in 0..self.prepared.rule_searches {
            self.search(index, blocks, settings, inspects);
        }
        for (index, rule) in species.rules.iter().enumerate() {
            let (first_sum, weight) = (self.prepared.first_sums[index], rule.weight);
            macro_rules! set {
                (|$me:pat_param, $settings:pat_param, $tallies:pat_param| $plain:expr) => {
                    for (place, (me, settings)) in blocks.iter().zip(settings).enumerate() {
                        let ($me, $settings, $tallies) = (me, settings, &self.tallies[place * sums + first_sum..]);
                        let (plain, weight) = ($plain, settings.of_rule(simd, index, RuleSetting::Weight, weight));
                        self.yields[place * species.rules.len() + index] = plain.times(weight);
                    }
                };
            }
            match rule.kind {
                RuleKind::Pair(ref pair @ PairRule { reduce, turns, hungry, .. }) => {
                    let (meaning, per_hunger) = (pair.term.quantity.meaning(), hungry.map(f64::recip));
                    match (meaning, turns || hungry.is_some(), reduce) {
                        // The commonest have loops with no choices left in them.
                        (Meaning::Vector, false, Reduce::Sum) => {
                            set!(|me, _, tallies| finish_pair(me, (Meaning::Vector, false, Reduce::Sum), &tallies[0]))
                        }
                        (Meaning::Vector, false, Reduce::Mean) => {
                            set!(|me, _, tallies| finish_pair(me, (Meaning::Vector, false, Reduce::Mean), &tallies[0]))
                        }
                        _ => set!(|me, settings, tallies| {
                            let fed = finish_pair(me, (meaning, turns, reduce), &tallies[0]);
                            match per_hunger {
                                Some(plain) => {
                                    let per_hunger = settings.of_rule(simd, index, RuleSetting::Hungry, plain);
                                    fed.times((me.energy * -per_hunger + 1.0).max(0.0))
                                }
                                None => fed,
                            }
                        }),
                    }
                }
                RuleKind::Cruise { speed } => set!(|me, settings, _| Yields {
                    force: Vectors::ahead(-me.speed + settings.of_rule(simd, index, RuleSetting::Speed, speed)),
                    selected: splat(simd, 1.0),
                    ..Yields::zero(simd)
                }),
                RuleKind::Hide { margin, .. } => set!(|me, settings, tallies| {
                    finish_hide(
                        me,
                        &tallies[0],
                        &tallies[1],
                        settings.of_rule(simd, index, RuleSetting::Margin, margin),
                    )
                }),
                RuleKind::Vision(_) => set!(|_, _, _| Yields::zero(simd)),
            }
        }
        if const { D == 2 } && self.prepared.has_vision_rule && !self.prepared.visible.is_empty() {
            for (place, (me, settings)) in blocks.iter().zip(settings).enumerate() {
                picked::<S>(me.whole.mask).for_each(|lane| self.look(place, me, settings, lane));
            }
        }
    }

    /// Of the block at this place in the troop, one for each rule.
    #[inline(always)]
    pub fn yields_of(&mut self, place: usize) -> &mut [Yields<S, D>] {
        &mut self.yields[place * self.species.rules.len()..][..self.species.rules.len()]
    }

    /// Computes one lane's visual field into `eye`, and its vision rules into `yields`.
    #[inline(always)]
    pub fn look(&mut self, place: usize, me: &Block<S, D>, settings: &impl Settings<S>, lane: usize) {
        let Some(frozen) = self.planar else { return };
        let range = match settings.get(Setting::Own(OwnSetting::SightRange)) {
            Some(prime) => me.aged(prime, self.species.ageing.range_loss)[lane],
            None => self.species.sight_at(me.age[lane].into()).range as f32,
        };
        self.eye.look(me.simd, frozen, &self.prepared.visible, me.position.lane(lane).truncate(), range.min(FAR));
        for (index, rule) in self.species.rules.iter().enumerate() {
            if let RuleKind::Vision(vision) = &rule.kind {
                use RuleSetting::{Alpha0, Alpha1, Beta0, Beta1, Weight};
                let number =
                    |(which, plain)| settings.get(Setting::Rule(index, which)).map_or(plain as f32, |it| it[lane]);
                let strengths =
                    [(Alpha0, vision.alpha0), (Alpha1, vision.alpha1), (Beta0, vision.beta0), (Beta1, vision.beta1)];
                let [force, turn, arcs] =
                    self.eye.respond(&vision.layers, strengths.map(number), me.heading.lane(lane).truncate());
                let (weight, yields) = (number((Weight, rule.weight)), &mut self.yields_of(place)[index]);
                (yields.force[0][lane], yields.turn[1][lane], yields.selected[lane]) =
                    (force * weight, turn * weight, arcs);
            }
        }
    }

    /// The total force and turn rate. `own_force` is from the agents' code, and joins the forces that have no priority.
    #[inline(always)]
    pub fn combine(
        &self,
        (simd, place): (S, usize),
        settings: &impl Settings<S>,
        own_force: Option<Vectors<S, D>>,
    ) -> (Vectors<S, D>, Vectors<S, D>) {
        let yields = &self.yields[place * self.species.rules.len()..];
        let (budget, levels) = (self.species.motion.budget, &self.prepared.levels);
        let is_limited = (budget as f32).is_finite() || settings.varies(OwnSetting::Budget);
        let (mut force, mut turn) = (Vectors::zero(simd), Vectors::zero(simd));
        let mut left = settings.own(simd, OwnSetting::Budget, budget);
        let has_no_priority = |level: &Vec<usize>| self.species.rules[level[0]].share == Share::Priority(i64::MAX);
        let count = levels.len() + usize::from(own_force.is_some() && !levels.last().is_some_and(has_no_priority));
        for level in 0..count {
            let mut wanted = own_force.filter(|_| level + 1 == count).unwrap_or(Vectors::zero(simd));
            for &rule in levels.get(level).into_iter().flatten() {
                wanted = wanted + yields[rule].force;
            }
            if is_limited {
                let (length, direction) = wanted.polar();
                wanted = direction.times(left).or(length.simd_gt(left), wanted);
                left = (left - length).max(0.0);
            }
            force = force + wanted;
        }
        for &index in &self.prepared.turning_or_blended {
            let (rule, yields) = (&self.species.rules[index], &yields[index]);
            turn = turn + yields.turn;
            if let Share::Blend(share) = rule.share {
                force = (force * (1.0 - share) as f32 + yields.force * share as f32)
                    .or(yields.selected.simd_gt(0.0), force);
            }
        }
        (force, turn)
    }
}

#[inline(always)]
fn finish_pair<S: Simd, const D: usize>(
    me: &Block<S, D>,
    (meaning, turns, reduce): (Meaning, bool, Reduce),
    tally: &Tally<S, D>,
) -> Yields<S, D> {
    let sum = if meaning == Meaning::Vector { me.heading.in_frame(tally.sum) } else { tally.sum };
    let result = match reduce {
        Reduce::Sum => sum,
        Reduce::Mean => sum.times(tally.count.max(1.0).recip()),
        Reduce::WeightedMean => sum.times(tally.weights.max(f32::MIN_POSITIVE).recip()),
        Reduce::Direction => sum.polar().1,
    };
    let mut yields = Yields { selected: tally.count, ..Yields::zero(me.simd) };
    match meaning {
        Meaning::Turn => yields.turn = result,
        Meaning::Vector | Meaning::Thrust if turns => yields.turn = result.toward(),
        Meaning::Vector | Meaning::Thrust => yields.force = result,
    }
    yields
}

#[inline(always)]
fn finish_hide<S: Simd, const D: usize>(
    me: &Block<S, D>,
    threat: &Tally<S, D>,
    cover: &Tally<S, D>,
    margin: Floats<S>,
) -> Yields<S, D> {
    let spot = cover.sum + (cover.sum - threat.sum).polar().1.times(cover.weights + margin);
    let selected = threat.count * cover.count;
    Yields { force: me.heading.in_frame(spot).polar().1.times(selected), turn: Vectors::zero(me.simd), selected }
}
