//! Holds an engine's step to the reference engine's: for `bench`, `doctor` and the tests.
//!
//! Rules switch at a range, a cone's edge or a hair-thin gap, where f32 and f64 may fall on different sides.
//! An agent that differs is excused only if the reference's own answer jumps as far when the scene is shaken
//! by f32's rounding error.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::arena::Arena;
use super::inspection::{Inspection, Watch};
use super::interface::{Awaited, Engine};
use super::reference;
use crate::behaviour::tree::{Field, Statement};
use crate::error::{Error, Result};
use crate::program::Individual;
use crate::scenario::Trait;
use crate::space::Vector;
use crate::space::turning::{after_turn, in_world};
use crate::words::Named;

/// Of the size of whatever is compared.
const TOLERANCE: f64 = 1e-4;
const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;
const SHAKES: usize = 24;

#[derive(Debug, Default)]
pub struct Agreement {
    pub checked: usize,
    /// Agents that differ, but sit on a switch.
    pub excused: usize,
    pub wrong: Vec<String>,
}

/// Numbers that should agree: a name, the value, and how far apart two may be.
type Figures<'a> = Vec<(&'a str, f64, f64)>;

#[cfg(test)]
pub fn check_step(engine: &mut dyn Engine, arena: &Arena, watch: Watch) -> Result<Agreement> {
    pollster::block_on(compare_step(engine, arena, watch))
}

/// Inspects the watched agents, takes one step, and compares both with the reference.
pub async fn compare_step(engine: &mut dyn Engine, arena: &Arena, watch: Watch) -> Result<Agreement> {
    let before = Awaited(&mut *engine).state().await?;
    let inspections = Awaited(&mut *engine).inspect(watch).await?;
    let mut catches = Vec::new();
    Awaited(&mut *engine).advance(1, &mut catches).await?;
    let after = Awaited(&mut *engine).state().await?;
    // An engine rounds positions as measured from its own origin.
    let (step, origin) = (before.progress.step, after.frame.origin);
    let has_stepped = after.progress.step > step;
    let frozen = reference::Frozen::new(arena, &before.agents, step);
    let verdict = |index: usize| -> Result<bool, String> {
        let me = &before.agents[index];
        let inspection = inspections
            .binary_search_by_key(&me.id, |inspection| inspection.agent.id)
            .map_err(|_| format!("agent {} was not inspected", me.id))?;
        let catch = catches.iter().find(|catch| catch.agent.id == me.id);
        let next = after.index_of(me.id).map(|index| &after.agents[index]).filter(|_| has_stepped && catch.is_none());
        if has_stepped && next.is_none() && catch.is_none() {
            return Err(format!("agent {} vanished", me.id));
        }
        let expected = |frozen: &reference::Frozen| {
            let inspection = reference::rules::inspect(frozen, &frozen.all[index])?;
            let moved = next.map(|_| reference::moved(frozen, &inspection)).transpose()?;
            Ok(figures(arena, (me, origin), &inspection, moved.as_ref()))
        };
        let want = frozen.as_ref().map_err(Error::clone).and_then(expected);
        let want = want.map_err(|error| format!("only the reference stopped: {error}"))?;
        let got = figures(arena, (me, origin), &inspections[inspection], next);
        if got.len() != want.len() {
            return Err(format!("agent {} has {} figures, and {} in the reference", me.id, got.len(), want.len()));
        }
        let is_off =
            |at: &usize| (got[*at].1 - want[*at].1).abs().partial_cmp(&want[*at].2).is_none_or(|order| order.is_gt());
        let mut off: Vec<usize> = (0..want.len()).filter(is_off).collect();
        let differs = !off.is_empty();
        let mut generator = ChaCha8Rng::seed_from_u64(me.id.into());
        for _ in 0..SHAKES {
            if off.is_empty() {
                break;
            }
            let all = shake(arena, origin, &before.agents, &mut generator);
            let Ok(shaken) = reference::Frozen::new(arena, &all, step).and_then(|it| expected(&it)) else { continue };
            off.retain(|&at| {
                (shaken[at].1 - want[at].1).abs() < (got[at].1 - want[at].1).abs() / 4.0 || got[at].1.is_nan()
            });
        }
        match off.first() {
            None => Ok(differs),
            Some(&at) => Err(format!(
                "agent {} in step {}: {} (figure {at}) is {}, and the reference has {}",
                me.id,
                step + 1,
                want[at].0,
                got[at].1,
                want[at].1
            )),
        }
    };
    let watched = (0..before.agents.len()).into_par_iter().filter(|&index| watch.includes(before.agents[index].id));
    let verdicts: Vec<_> = watched.map(verdict).collect();
    Ok(Agreement {
        checked: verdicts.len(),
        excused: verdicts.iter().filter(|verdict| **verdict == Ok(true)).count(),
        wrong: verdicts.into_iter().filter_map(Result::err).collect(),
    })
}

fn figures<'a>(
    arena: &'a Arena,
    (me, origin): (&Individual, Vector),
    inspection: &Inspection,
    next: Option<&Individual>,
) -> Figures<'a> {
    let model = arena.model();
    let species = &model.species[me.species()];
    let mut figures = Figures::new();
    let each_axis = |names: [&'a str; 3], vector: Vector, slack: f64| {
        names.into_iter().zip(model.world.dimensions.numbers(vector)).map(move |(name, number)| (name, number, slack))
    };
    for (rule, result) in species.rules.iter().zip(&inspection.rules) {
        // A sum that nearly cancels is judged against its terms, which are about the weight in size.
        let floor = 0.1 * rule.weight.abs() * f64::from(result.selected).sqrt();
        let slack = TOLERANCE * (result.force.length() + floor);
        figures.push(("a rule's count", result.selected.into(), 0.0));
        // The frame of a nearly vertical heading swings round with rounding, so these are compared in the world's.
        let [force, turn] = [result.force, result.turn].map(|vector| in_world(inspection.agent.heading, vector));
        figures.extend(each_axis(["a rule's force in x", "a rule's force in y", "a rule's force in z"], force, slack));
        let slack = TOLERANCE * (turn.length() + floor);
        figures.extend(each_axis(["a rule's turn in x", "a rule's turn in y", "a rule's turn in z"], turn, slack));
    }
    if let Some(acted) = &inspection.acted {
        // Nothing says how large the terms of a sum in code are, so it is also judged against the agent's pace.
        let slack = TOLERANCE * (acted.force.length() + 0.1 * me.speed.abs() / model.dt);
        let names = ["the step's force in x", "the step's force in y", "the step's force in z"];
        figures.extend(each_axis(names, acted.force, slack));
        figures.push(("whether it dies", acted.outcome.death.is_some().into(), 0.0));
    }
    if let Some(field) = &inspection.field {
        figures.push(("the number of arcs", field.len() as f64, 0.0));
        let covered: f64 = field.iter().map(|arc| (arc.to - arc.from) * (1 + arc.layer) as f64).sum();
        figures.push(("the covered angle", covered, TOLERANCE * (1.0 + covered)));
    }
    if let Some(next) = next {
        let pace = me.speed.abs() + next.speed.abs();
        let stride = model.world.offset(me.position, next.position);
        let slack = TOLERANCE * (pace * model.dt + stride.length())
            + ROUNDING * (next.position - origin).abs().max((me.position - origin).abs()).max_element();
        figures.extend(each_axis(["the move in x", "the move in y", "the move in z"], stride, slack));
        figures.extend(each_axis(["the heading's x", "the heading's y", "the heading's z"], next.heading, TOLERANCE));
        figures.push(("the speed", next.speed, TOLERANCE * pace));
        let statements = || species.code.step.iter().flat_map(|step| step.statements());
        let assigns = |field| statements().any(|it| matches!(it, Statement::Store(stored, _) if *stored == field));
        for (which, place) in arena.columns().declared_traits() {
            let changes = which == Trait::Energy || assigns(Field::Age);
            figures.push((which.name(), next.traits[place], if changes { TOLERANCE } else { ROUNDING }));
        }
        for variable in 0..model.variables.len() {
            let places = arena.columns().places_of_variable(variable);
            let size = [me, next]
                .iter()
                .flat_map(|agent| &agent.traits[places.clone()])
                .fold(0.0, |size, it| it.abs().max(size));
            let slack = size * if assigns(Field::Variable(variable)) { TOLERANCE } else { ROUNDING };
            figures.extend(places.map(|place| (&arena.columns().traits()[place].name[..], next.traits[place], slack)));
        }
    }
    figures
}

fn shake(arena: &Arena, origin: Vector, agents: &[Individual], generator: &mut ChaCha8Rng) -> Vec<Individual> {
    let world = &arena.model().world;
    let mut jitter = || ROUNDING * generator.random_range(-1.0..1.0);
    let shaken = agents.iter().map(|agent| {
        let size = (agent.position - origin).abs().max(world.size).max_element();
        Individual {
            position: agent.position + size * world.dimensions.vector(|_| jitter()),
            heading: after_turn(
                agent.heading,
                world.dimensions.vector(|axis| if axis > 0 { 2.0 * jitter() } else { 0.0 }),
                1.0,
            ),
            speed: agent.speed * (1.0 + jitter()),
            ..agent.clone()
        }
    });
    shaken.collect()
}
