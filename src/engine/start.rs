//! The first state of a run, and the fresh start of a respawned agent.

use glam::DVec2;
use rand::RngExt;
use std::f64::consts::{PI, TAU};

use super::random::{self, Stream};
use super::stage::{Draw, Stage, generator};
use super::state::{Agent, Progress, State};
use crate::error::{Result, bad_input};
use crate::scenario::model::{Launch, Place, Species, StartGroup};
use crate::scenario::start_table::{StartTable, direction};
use crate::table::Track;

const START_ATTEMPTS: u32 = 10_000;
/// A respawn cannot fail: after this many it keeps the last place, and the next step pushes it out.
pub const RESPAWN_ATTEMPTS: u32 = 64;

pub fn initial_state(stage: &Stage, table: Option<&StartTable>) -> Result<State> {
    let model = &stage.model;
    let mut agents = Vec::with_capacity(model.agent_count());
    let table_species = table.map(|table| table.species_in(model)).transpose()?.unwrap_or_default();
    for (index, species) in model.species.iter().enumerate() {
        let mut generator = generator(stage.seed, Draw::Species(index));
        let mut uniform = |_: Stream| [generator.random(), generator.random()];
        let groups = assign_groups(species, &mut uniform);
        let mut rows =
            table.iter().flat_map(|table| &table.rows).filter(|row| table_species[usize::from(row.species)] == index);
        let mut spirals: Vec<Spiral> = species
            .start
            .iter()
            .map(|_| Spiral { phase: TAU * uniform(Stream::Group)[0], members: 0, placed: 0 })
            .collect();
        groups.iter().for_each(|&group| spirals[usize::from(group)].members += 1);
        for group in groups.into_iter().map(usize::from) {
            let mut agent = launch(agents.len() as u32, index, &species.start[group], &mut uniform);
            let row = rows.next();
            if row.is_none() {
                let place = species.start[group].place;
                let on_spiral = spirals[group]
                    .next(place)
                    .map(|position| model.world.wrap(position))
                    .filter(|&position| is_free(stage, position));
                agent.position = on_spiral.map_or_else(|| free_place(stage, place, START_ATTEMPTS, &mut uniform), Ok).map_err(|_| {
                    bad_input!("solid obstacles cover the start of `species.{}`; move its `start`, or use fewer or smaller obstacles", species.name)
                })?;
            }
            // Every engine then starts from the very same numbers.
            agent.position = model.world.narrow(agent.position).as_dvec2();
            [agent.speed, agent.age, agent.energy] =
                [agent.speed, agent.age, agent.energy].map(|value| f64::from(value as f32));
            agents.push(row.map_or(agent, |row| from_row(stage, row, agent)));
        }
    }
    Ok(State::new(Progress::default(), agents))
}

/// Counted groups take the first agents; each of the rest picks one of the others.
fn assign_groups(species: &Species, uniform: &mut impl FnMut(Stream) -> [f64; 2]) -> Vec<u8> {
    let groups = || species.start.iter().enumerate().map(|(index, group)| (index as u8, group.count));
    let counted = groups().flat_map(|(index, count)| std::iter::repeat_n(index, count.unwrap_or(0)));
    let mut open: Vec<u8> = groups().filter(|(_, count)| count.is_none()).map(|(index, _)| index).collect();
    // Only a start table can have more agents than the counted groups take.
    if open.is_empty() {
        open = groups().map(|(index, _)| index).collect();
    }
    let picked = std::iter::repeat_with(|| open[(uniform(Stream::Group)[0] * open.len() as f64) as usize]);
    counted.chain(picked).take(species.count).collect()
}

struct Spiral {
    phase: f64,
    members: usize,
    placed: usize,
}

impl Spiral {
    fn next(&mut self, place: Place) -> Option<DVec2> {
        let Place::Disc { disc, even: true } = place else { return None };
        let golden_angle = PI * (3.0 - 5f64.sqrt());
        let member = self.placed as f64;
        self.placed += 1;
        Some(
            disc.centre
                + disc.radius
                    * ((member + 0.5) / self.members as f64).sqrt()
                    * DVec2::from_angle(self.phase + member * golden_angle),
        )
    }
}

/// An agent with all but its place drawn.
fn launch(id: u32, species: usize, group: &StartGroup, uniform: &mut impl FnMut(Stream) -> [f64; 2]) -> Agent {
    let ([first, second], [age, energy]) = (uniform(Stream::Launch), uniform(Stream::Traits));
    let (heading, speed) = match group.launch {
        Launch::Heading { heading, speed } => (direction(heading.at(first).to_degrees()), speed.at(second)),
        Launch::Velocity(span) => {
            let velocity = DVec2::new(span.at(first), span.at(second));
            (velocity.normalize_or(DVec2::from_angle(TAU * first)), velocity.length())
        }
    };
    Agent {
        id,
        species: species as u32,
        position: DVec2::ZERO,
        heading,
        speed,
        age: group.age.at(age),
        energy: group.energy.at(energy),
    }
}

fn is_free(stage: &Stage, position: DVec2) -> bool {
    !stage.model.has_solid_obstacles() || stage.obstacles.deepest(&stage.model.world, position).is_none()
}

/// A place outside every solid obstacle; the error holds the last one tried.
fn free_place(
    stage: &Stage,
    place: Place,
    attempts: u32,
    uniform: &mut impl FnMut(Stream) -> [f64; 2],
) -> Result<DVec2, DVec2> {
    let mut position = DVec2::ZERO;
    for attempt in 0..attempts {
        let share = DVec2::from(uniform(Stream::Place(attempt)));
        position = stage.model.world.wrap(match place {
            Place::Box { low, high } => low + (high - low) * share,
            Place::Disc { disc, .. } => disc.centre + disc.radius * share.x.sqrt() * DVec2::from_angle(TAU * share.y),
        });
        if is_free(stage, position) {
            return Ok(position);
        }
    }
    Err(position)
}

/// A table's row, with `drawn` supplying what it lacks.
fn from_row(stage: &Stage, row: &Track, drawn: Agent) -> Agent {
    let heading = row.heading.map(direction).or(row.velocity.and_then(DVec2::try_normalize)).unwrap_or(drawn.heading);
    let has_stamina = stage.model.species[drawn.species()].stamina.is_some();
    Agent {
        id: row.id,
        position: stage.model.world.wrap(row.position),
        heading,
        speed: row.velocity.map(|velocity| velocity.dot(heading)).or(row.speed).unwrap_or(drawn.speed),
        age: row.age.unwrap_or(drawn.age),
        energy: row.energy.filter(|_| has_stamina).unwrap_or(drawn.energy),
        ..drawn
    }
}

/// The twin of `respawn` in `shaders/shared/catch.wgsl`. `step` counts the steps done before the catch.
pub fn respawn(stage: &Stage, caught: &Agent, step: u32) -> Agent {
    let species = &stage.model.species[caught.species()];
    let mut uniform = |stream| random::uniform(stage.seed, caught.id, step, stream);
    let pick = uniform(Stream::Group)[0] as f32;
    let group = &species.start[species
        .respawn_thresholds()
        .iter()
        .position(|&threshold| pick < threshold)
        .unwrap_or(species.start.len() - 1)];
    let (Ok(position) | Err(position)) = free_place(stage, group.place, RESPAWN_ATTEMPTS, &mut uniform);
    Agent { position, ..launch(caught.id, caught.species(), group, &mut uniform) }
}
