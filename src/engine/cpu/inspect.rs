//! Says why the watched agents of a stretch are about to do what they do.

use fearless_simd::prelude::*;
use std::ops::Range;

use super::batch::{Batch, Cue, Failure, Results};
use super::block::{Block, Cluster};
use super::frozen::FrozenState;
use super::prepared::PreparedSpecies;
use super::script::{Register, Script};
use super::scripted::steer;
use super::steer::Steerer;
use super::tasks::{Scratch, with_steerer};
use crate::behaviour::walk::Outcome;
use crate::behaviour::{Datum, Routine, Type};
use crate::engine::actor::Acted;
use crate::engine::bearing::arcs_of;
use crate::engine::inspection::{Inspection, Watch, Yield};
use crate::program::Individual;
use crate::simd::{Floats, picked};
use crate::space::Vector;

#[inline(always)]
pub fn inspect<S: Simd, const D: usize>(
    simd: S,
    frozen: &FrozenState<D>,
    (prepared, cue): (&PreparedSpecies, &Cue),
    Scratch { tools, batch }: &mut Scratch,
    slots: Range<usize>,
    watch: Watch,
) -> (Vec<Inspection>, Option<Failure>) {
    let (flock, batch, script) =
        (&frozen.flocks[prepared.species], Batch::kept_in(simd, batch), prepared.script.as_ref());
    let mut found = Vec::new();
    batch.failure = None;
    script.into_iter().for_each(|script| batch.prepare(script, cue));
    with_steerer(
        simd,
        frozen,
        prepared,
        tools,
        #[inline(always)]
        |steerer, _| {
            for slot in slots.step_by(Floats::<S>::LEN) {
                let me = Block::load(simd, frozen.arena.columns(), &flock.storage, slot, flock.count);
                let watched = Vec::from_iter(picked::<S>(me.whole.mask).filter(|&lane| watch.includes(me.id[lane])));
                if watched.is_empty() {
                    continue;
                }
                steerer.workspace.examined.fill(0);
                if let Some(script) = script {
                    // An agent that is not watched must not fail the inspection.
                    let whole = Cluster::new(me.position, watched.iter().map(|lane| 1 << lane).sum());
                    batch.blocks = vec![Block { whole, ..me.clone() }];
                    batch.run(steerer, script, cue, true);
                }
                if batch.failure.is_none() {
                    let (me, results) =
                        (if script.is_some() { &batch.blocks[0] } else { &me }, batch.results(script, 0));
                    steer(steerer, std::slice::from_ref(me), &results, true);
                    found.extend(watched.into_iter().map(|lane| of_lane(steerer, me, &results[0], lane)));
                }
            }
        },
    );
    (found, batch.failure)
}

fn of_lane<S: Simd, const D: usize>(
    steerer: &mut Steerer<S, D>,
    me: &Block<S, D>,
    results: &Results<S>,
    lane: usize,
) -> Inspection {
    let (prepared, species) = (steerer.prepared, steerer.species);
    let agent = steerer.frozen.flocks[prepared.species].storage.agent(prepared.species, me.first_slot + lane);
    let code = prepared.script.as_ref().zip(species.code.step.as_ref());
    let acted = code.and_then(|code| acted(code, &agent, &|register| results.at(register)[lane].into()));
    let mut inspection =
        Inspection { agent, rules: Vec::new(), acted, field: None, examined: steerer.workspace.examined[lane] };
    if species.sees() {
        steerer.look(0, me, results, lane);
        inspection.field = Some(arcs_of(&steerer.eye.marks, inspection.agent.heading.truncate()));
        inspection.examined += steerer.eye.examined;
    }
    for (rule, yields) in steerer.yields[..species.rules.len()].iter().enumerate() {
        let sum = species.rules[rule].selection().map(|_| prepared.first_sums[rule]);
        let reach = sum.map_or(0.0, |sum| steerer.tallies[sum].reach[lane].max(0.0).sqrt());
        inspection.rules.push(Yield {
            force: yields.force.lane(lane).as_dvec3(),
            turn: yields.turn.lane(lane).as_dvec3(),
            selected: yields.selected[lane] as u32,
            reach: reach.into(),
        });
    }
    inspection
}

fn acted((script, step): (&Script, &Routine), before: &Individual, number: &dyn Fn(Register) -> f64) -> Option<Acted> {
    let (changed, vector) = (script.changed.as_ref()?, |parts: [Register; 3]| Vector::from(parts.map(number)));
    let (position, heading, speed) = (vector(changed.position), vector(changed.heading), number(changed.speed));
    let mut agent = Individual { position, heading, speed, ..before.clone() };
    script.written_traits.iter().for_each(|&place| agent.traits[place] = number(changed.traits[place]));
    let local = |(&[is_assigned, x, y, z], (_, kind)): (&[Register; 4], &(String, Type))| {
        let datum = if *kind == Type::Vector { Datum::Vector(vector([x, y, z])) } else { Datum::Number(number(x)) };
        (number(is_assigned) != 0.0).then_some(datum)
    };
    let by = Some(number(changed.by)).filter(|by| *by >= 0.0).map(|by| by as u32);
    let (death, locals) =
        ((number(changed.dies) != 0.0).then_some(by), changed.locals.iter().zip(&step.locals).map(local));
    Some(Acted {
        agent,
        force: vector(changed.force),
        outcome: Outcome { result: 0.0, death, locals: locals.collect() },
    })
}
