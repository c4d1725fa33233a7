//! Every rule's yield for a block of agents. The twin of `shaders/lib/rules.wgsl`.

use fearless_simd::prelude::*;

use super::block::Block;
use super::frozen::FrozenState;
use super::layer::{HANDFUL, near_any};
use super::prepared::{PreparedSearch, PreparedSpecies};
use super::search::Searcher;
use super::select::{Filter, cone_of, edge_of, signed_square};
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

/// What a task needs to steer one block after another.
pub struct Steerer<'a, S: Simd, const D: usize> {
    pub frozen: &'a FrozenState<'a, D>,
    /// The same, for a species that sees.
    pub planar: Option<&'a FrozenState<'a, 2>>,
    pub prepared: &'a PreparedSpecies,
    pub species: &'a Species,
    pub workspace: &'a mut Workspace,
    pub buffers: &'a mut Buffers<S, D>,
    pub eye: &'a mut Eye,
    pub tallies: &'a mut [Tally<S, D>],
    pub yields: &'a mut [Yields<S, D>],
}

impl<S: Simd, const D: usize> Yields<S, D> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { force: Vectors::zero(simd), turn: Vectors::zero(simd), selected: splat(simd, 0.0) }
    }
}

impl<S: Simd, const D: usize> Steerer<'_, S, D> {
    /// Fills `yields`.
    #[inline(always)]
    pub fn steer(&mut self, me: &Block<S, D>, settings: &impl Settings<S>, inspects: bool) {
        let (simd, species) = (me.simd, self.species);
        self.tallies.fill(Tally::zero(simd));
        for index in 0..self.prepared.rule_searches {
            self.search(index, me, settings, inspects);
        }
        for (index, rule) in species.rules.iter().enumerate() {
            let tallies = &self.tallies[self.prepared.first_sums[index]..];
            let plain = match &rule.kind {
                RuleKind::Pair(pair) => {
                    let per_hunger =
                        settings.of_rule(simd, index, RuleSetting::Hungry, pair.hungry.map_or(0.0, f64::recip));
                    finish_pair(me, pair, &tallies[0], per_hunger)
                }
                RuleKind::Cruise { speed } => Yields {
                    force: Vectors::ahead(-me.speed + settings.of_rule(simd, index, RuleSetting::Speed, *speed)),
                    selected: splat(simd, 1.0),
                    ..Yields::zero(simd)
                },
                RuleKind::Hide { margin, .. } => finish_hide(
                    me,
                    &tallies[0],
                    &tallies[1],
                    settings.of_rule(simd, index, RuleSetting::Margin, *margin),
                ),
                RuleKind::Vision(_) => Yields::zero(simd),
            };
            let weight = settings.of_rule(simd, index, RuleSetting::Weight, rule.weight);
            self.yields[index] = Yields { force: plain.force.times(weight), turn: plain.turn.times(weight), ..plain };
        }
        if const { D == 2 } && self.prepared.has_vision_rule && !self.prepared.visible.is_empty() {
            picked::<S>(me.whole.mask).for_each(|lane| self.look(me, settings, lane));
        }
    }

    /// Whether it is quickly seen that a search selects nobody.
    #[inline(always)]
    fn is_clear(&self, search: &PreparedSearch, me: &Block<S, D>, range: f32) -> bool {
        let mut is_clear = true;
        for &tier in &search.tiers {
            let layer = self.frozen.tier(tier);
            let reach = range + layer.surface.unwrap_or(0.0);
            is_clear &= layer.is_clear_of(&me.whole.area(reach))
                || (layer.bodies.len() <= HANDFUL
                    && !(near_any(layer.bodies, self.frozen.period, me.position, reach) & me.whole.mask).any_true());
        }
        is_clear
    }

    #[inline(always)]
    fn search(&mut self, index: usize, me: &Block<S, D>, settings: &impl Settings<S>, inspects: bool) {
        let (simd, species, search) = (me.simd, self.species, &self.prepared.searches[index]);
        let (selection, mut given) = (&search.selection, [None; 4]);
        for (given, setting) in given.iter_mut().zip(search.settings) {
            *given = if let Some(setting) = setting { settings.get(setting) } else { None };
        }
        let [given_range, given_beyond, given_angle, swerve] = given;
        let prime = given_range.unwrap_or(splat(simd, search.range));
        let range = if selection.range.is_some() { prime } else { aged(me, prime, species.ageing.range_loss) };
        let mut filter = Filter { range: range * range, beyond: None, cone: None, edge: None };
        let mut farthest = search.range;
        if given_range.is_some() {
            let range = me.whole.mask.select(range.min(FAR), splat(simd, -1.0));
            (filter.range, farthest) = (signed_square::<S>(prime.min(range)), range.reduce_max().max(0.0));
        }
        // An inspection also wants to know how far it looked.
        if search.may_be_clear && !inspects && self.is_clear(search, me, farthest) {
            return;
        }
        if let Some(beyond) = selection.beyond {
            filter.beyond = Some(signed_square::<S>(given_beyond.unwrap_or(splat(simd, beyond as f32))));
        }
        let edge;
        if search.has_cone {
            let loss = if selection.angle.is_some() { 0.0 } else { species.ageing.angle_loss };
            let angle =
                aged(me, given_angle.unwrap_or(splat(simd, selection.within(species.sight).angle as f32)), loss);
            let varies = loss > 0.0 || given_angle.is_some();
            filter.cone = Some(if varies { cone_of::<S>(angle) } else { splat(simd, search.cone) });
            if search.has_thin_cone {
                edge = edge_of::<S>(angle);
                filter.edge = Some(&edge);
            }
        }
        let me = if swerve.is_some() { &Block { swerve, ..me.clone() } } else { me };
        let Self { frozen, prepared, ref mut workspace, ref mut buffers, ref mut tallies, .. } = *self;
        Searcher { frozen, prepared, me, workspace, buffers, tallies, inspects }.run(index, filter, farthest);
    }

    /// Computes one lane's visual field into `eye`, and its vision rules into `yields`.
    #[inline(always)]
    pub fn look(&mut self, me: &Block<S, D>, settings: &impl Settings<S>, lane: usize) {
        let Some(frozen) = self.planar else { return };
        let range = match settings.get(Setting::Own(OwnSetting::SightRange)) {
            Some(prime) => aged(me, prime, self.species.ageing.range_loss)[lane],
            None => self.species.sight_at(me.age[lane].into()).range as f32,
        };
        self.eye.look(me.simd, frozen, &self.prepared.visible, me.position.lane(lane).truncate(), range.min(FAR));
        for (index, (rule, yields)) in self.species.rules.iter().zip(self.yields.iter_mut()).enumerate() {
            if let RuleKind::Vision(vision) = &rule.kind {
                use RuleSetting::{Alpha0, Alpha1, Beta0, Beta1, Weight};
                let number =
                    |(which, plain)| settings.get(Setting::Rule(index, which)).map_or(plain as f32, |it| it[lane]);
                let strengths =
                    [(Alpha0, vision.alpha0), (Alpha1, vision.alpha1), (Beta0, vision.beta0), (Beta1, vision.beta1)];
                let [force, turn, arcs] =
                    self.eye.respond(&vision.layers, strengths.map(number), me.heading.lane(lane).truncate());
                let weight = number((Weight, rule.weight));
                (yields.force[0][lane], yields.turn[1][lane], yields.selected[lane]) =
                    (force * weight, turn * weight, arcs);
            }
        }
    }

    /// The total force and turn rate. `own_force` is from the agents' code, and joins the forces that have no priority.
    #[inline(always)]
    pub fn combine(
        &self,
        simd: S,
        settings: &impl Settings<S>,
        own_force: Option<Vectors<S, D>>,
    ) -> (Vectors<S, D>, Vectors<S, D>) {
        let (budget, levels) = (self.species.motion.budget, &self.prepared.levels);
        let is_limited = (budget as f32).is_finite() || settings.varies(OwnSetting::Budget);
        let (mut force, mut turn) = (Vectors::zero(simd), Vectors::zero(simd));
        let mut left = settings.own(simd, OwnSetting::Budget, budget);
        let has_no_priority = |level: &Vec<usize>| self.species.rules[level[0]].share == Share::Priority(i64::MAX);
        let count = levels.len() + usize::from(own_force.is_some() && !levels.last().is_some_and(has_no_priority));
        for level in 0..count {
            let mut wanted = own_force.filter(|_| level + 1 == count).unwrap_or(Vectors::zero(simd));
            for &rule in levels.get(level).into_iter().flatten() {
                wanted = wanted + self.yields[rule].force;
            }
            if is_limited {
                let (length, direction) = wanted.polar();
                wanted = direction.times(left).or(length.simd_gt(left), wanted);
                left = (left - length).max(0.0);
            }
            force = force + wanted;
        }
        for (rule, yields) in self.species.rules.iter().zip(self.yields.iter()) {
            turn = turn + yields.turn;
            if let Share::Blend(share) = rule.share {
                force = (force * (1.0 - share) as f32 + yields.force * share as f32)
                    .or(yields.selected.simd_gt(0.0), force);
            }
        }
        (force, turn)
    }
}

/// What age leaves of a number of sight.
#[inline(always)]
fn aged<S: Simd, const D: usize>(me: &Block<S, D>, prime: Floats<S>, loss: f64) -> Floats<S> {
    (me.frailty() * -loss as f32 + prime).max(0.0)
}

#[inline(always)]
fn finish_pair<S: Simd, const D: usize>(
    me: &Block<S, D>,
    rule: &PairRule,
    tally: &Tally<S, D>,
    per_hunger: Floats<S>,
) -> Yields<S, D> {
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
        Meaning::Turn => yields.turn = result,
        Meaning::Vector | Meaning::Thrust if rule.turns => yields.turn = result.toward(),
        Meaning::Vector | Meaning::Thrust => yields.force = result,
    }
    if rule.hungry.is_some() {
        let hunger = (me.energy * -per_hunger + 1.0).max(0.0);
        (yields.force, yields.turn) = (yields.force.times(hunger), yields.turn.times(hunger));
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
