//! A stretch's step, for a species that has a script.

use fearless_simd::prelude::*;

use super::batch::{Batch, Cue, Failure, ROWS, Results};
use super::block::{Block, TROOP};
use super::frozen::FrozenState;
use super::motion::{self, Fault};
use super::moves::{Move, Next};
use super::prepared::PreparedSpecies;
use super::script::{Changed, Register, Script};
use super::steer::Steerer;
use super::tasks::{Scratch, Stretch, Troop, with_steerer};
use crate::engine::actor::code_failed;
use crate::error::{Error, Result};
use crate::scenario::{Occasion, Trait, time_of};
use crate::simd::{Floats, picked};
use crate::space::lanes::{Vectors, each_axis};
use crate::words::Named;

/// What came of a step, besides the next state.
#[derive(Default)]
pub struct Ending {
    pub fault: Option<Fault>,
    pub failure: Option<Failure>,
    /// The slots of those that called `die`, rising, each with its `by`.
    pub deaths: Vec<(usize, u32)>,
}

impl Ending {
    pub fn merge(mut self, later: Self) -> Self {
        self.deaths.extend(later.deaths);
        Self { fault: self.fault.max(later.fault), failure: Failure::first(self.failure, later.failure), ..self }
    }
}

pub fn cue<const D: usize>(frozen: &FrozenState<D>, prepared: &PreparedSpecies, parameters: &[f64]) -> Cue {
    let (time, population) =
        (time_of(frozen.step.into(), frozen.arena.model().dt), frozen.flocks[prepared.species].count);
    let shared = prepared.script.as_ref().map(|script| script.shared_values(parameters, time, population));
    Cue::new(shared.unwrap_or_default(), parameters, frozen.arena.seed, frozen.step)
}

/// The agent's id, and the error.
pub fn worded<const D: usize>(
    frozen: &FrozenState<D>,
    prepared: &PreparedSpecies,
    Failure { id, demand, numbers }: Failure,
) -> Option<(u32, Error)> {
    let (model, (demand, setting)) = (frozen.arena.model(), prepared.script.as_ref()?.demands[demand]);
    let rules = &model.species[prepared.species].rules;
    let keys = setting.map_or(vec![Occasion::Step.name().to_owned()], |setting| setting.path(|rule| &rules[rule].name));
    // With the digits that f32 has, and no more.
    let fault = demand.fault(numbers.map(|number| number.to_string().parse().unwrap_or(f64::NAN)));
    Some((id, code_failed(model, Some(frozen.step), id, prepared.species, &keys, fault)))
}

/// The error of the lowest id, so that a message repeats.
pub fn first_of(failures: Vec<(u32, Error)>) -> Result<()> {
    failures.into_iter().min_by_key(|(id, _)| *id).map_or(Ok(()), |(_, error)| Err(error))
}

#[inline(always)]
pub fn step<S: Simd, const D: usize>(
    simd: S,
    frozen: &FrozenState<D>,
    (prepared, script, cue): (&PreparedSpecies, &Script, &Cue),
    Scratch { tools, batch }: &mut Scratch,
    mut stretch: Stretch<D>,
) -> Ending {
    let (flock, batch, mut ending) = (&frozen.flocks[prepared.species], Batch::kept_in(simd, batch), Ending::default());
    stretch.copy_traits(&flock.storage);
    batch.prepare(script, cue);
    with_steerer(
        simd,
        frozen,
        prepared,
        tools,
        #[inline(always)]
        |steerer, Troop { moves, .. }| {
            for first in stretch.slots.clone().step_by(ROWS * Floats::<S>::LEN) {
                batch.blocks.clear();
                for slot in (first..stretch.slots.end).step_by(Floats::<S>::LEN).take(ROWS) {
                    batch.blocks.push(Block::load(simd, frozen.arena.columns(), &flock.storage, slot, flock.count));
                }
                batch.run(steerer, script, cue, false);
                // A later batch may hold a lower id that fails.
                for (index, blocks) in batch.blocks.chunks(TROOP).enumerate().take_while(|_| batch.failure.is_none()) {
                    let results = batch.results(Some(script), index * TROOP);
                    if !steerer.species.rules.is_empty() {
                        steer(steerer, blocks, &results, false);
                    }
                    let moves = &mut moves[..blocks.len()];
                    for (place, (me, results)) in blocks.iter().zip(&results).enumerate() {
                        moves[place] = begin_move(steerer, script, (place, me), results, &mut stretch, &mut ending);
                    }
                    ending.fault = ending.fault.max(motion::advance(frozen, prepared, (blocks, &results), moves));
                    stretch.store(frozen.arena.columns(), blocks, moves);
                }
            }
        },
    );
    Ending { failure: batch.failure, ..ending }
}

/// One copy of the rules serves both steps and inspections.
#[inline(never)]
pub fn steer<S: Simd, const D: usize>(
    steerer: &mut Steerer<S, D>,
    blocks: &[Block<S, D>],
    results: &[Results<S>; TROOP],
    inspects: bool,
) {
    blocks[0].simd.vectorize(
        #[inline(always)]
        || steerer.steer(blocks, results, inspects),
    );
}

#[inline(always)]
fn vectors<S: Simd, const D: usize>(results: &Results<S>, parts: [Register; 3]) -> Vectors<S, D> {
    Vectors(each_axis!(|axis| results.at(parts[axis])))
}

/// Stores what the code changed. The block's move begins where the code left it.
#[inline(always)]
fn begin_move<S: Simd, const D: usize>(
    steerer: &mut Steerer<S, D>,
    script: &Script,
    (place, me): (usize, &Block<S, D>),
    results: &Results<S>,
    stretch: &mut Stretch<D>,
    ending: &mut Ending,
) -> Move<S, D> {
    let (frozen, slot) = (steerer.frozen, me.first_slot - stretch.slots.start);
    let (columns, mut from, mut own_force) = (frozen.arena.columns(), Next::of(me), None);
    if let Some(Changed { position, heading, speed, force, traits, dies, by, .. }) = &script.changed {
        (from.position, from.heading, from.speed) =
            (vectors(results, *position), vectors(results, *heading), results.at(*speed));
        own_force = Some(from.heading.in_frame(vectors(results, *force)));
        let has_turned = from.heading.differs(me.heading);
        for yields in steerer.yields_of(place) {
            yields.force = from.heading.in_frame(me.heading.in_world(yields.force)).or(has_turned, yields.force);
            yields.turn = yields.turn.carried(me.heading, from.heading).or(has_turned, yields.turn);
        }
        let each = stretch.rows.traits_each;
        for &place in &script.written_traits {
            let (stored, values) = (&mut stretch.rows.traits[slot * each + place..], results.at(traits[place]));
            values.as_slice().iter().enumerate().for_each(|(lane, &value)| stored[lane * each] = value);
            if columns.place_of(Trait::Energy) == Some(place) {
                from.energy = values;
            }
        }
        for lane in picked::<S>(me.whole.mask & results.at(*dies).simd_ne(0.0)) {
            let by = results.at(*by)[lane];
            ending.deaths.push((me.first_slot + lane, if by < 0.0 { me.id[lane] } else { by as u32 }));
        }
    }
    Move::new(from, steerer.combine((me.simd, place), results, own_force))
}
