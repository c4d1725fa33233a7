//! The first state of a run, and the fresh start of a respawned agent.

use rand::RngExt;
use std::f64::consts::TAU;

use super::actor::Moment;
use super::arena::{Arena, Draw, generator};
use super::birth::set_up;
use super::origin::origin_among;
use super::random::{self, Stream};
use super::state::{Progress, State};
use crate::error::{Result, bad_input};
use crate::program::Individual;
use crate::scenario::{Launch, Species, StartGroup, StartTable, TRAITS, Track, Trait};
use crate::space::turning::{any_direction, direction};
use crate::space::{Dimensions, Place, Vector, sunflower};

const START_ATTEMPTS: u32 = 10_000;
/// A respawn cannot fail: after this many it keeps the last place, and the next step pushes it out.
pub const RESPAWN_ATTEMPTS: u32 = 64;

pub fn initial_state(arena: &Arena, table: Option<&StartTable>) -> Result<State> {
    let model = arena.model();
    let mut agents = Vec::with_capacity(model.agent_count());
    let table_species = table.map(|table| table.species_in(model)).transpose()?.unwrap_or_default();
    let moment = Moment::new(arena, None, model.species.iter().map(|species| species.count).collect())?;
    let table_places = table.map(|table| variable_places(arena, table)).unwrap_or_default();
    for (index, species) in model.species.iter().enumerate() {
        let mut generator = generator(arena.seed, Draw::Species(index));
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
            let id = agents.len() as u32;
            // Later traits are not drawn from the species' generator, which would shift every draw after them.
            let mut draw = |stream| match stream {
                Stream::Traits(1..) => random::uniform(arena.seed, id, random::BEFORE_START, stream),
                _ => uniform(stream),
            };
            let mut agent = launch(arena, id, index, &species.start[group], &mut draw);
            let row = rows.next();
            if row.is_none() {
                let place = species.start[group].place;
                let on_spiral = spirals[group]
                    .next(place)
                    .map(|position| model.world.wrap(position))
                    .filter(|&position| is_free(arena, position));
                agent.position = on_spiral.map_or_else(|| free_place(arena, place, START_ATTEMPTS, &mut uniform), Ok).map_err(|_| {
                    bad_input!("solid obstacles cover the start of `species.{}`; move its `start`, or use fewer or smaller obstacles", species.name)
                })?;
            }
            agent.traits.iter_mut().chain([&mut agent.speed]).for_each(|value| *value = f64::from(*value as f32));
            let take_row = |agent: &mut Individual| row.inspect(|row| take_from_row(arena, row, &table_places, agent));
            take_row(&mut agent);
            // What `setup` gives is not rounded, so that on `reference` it equals the number that was assigned.
            if species.code.setup.is_some() {
                set_up(&moment, &mut agent, None)?;
                take_row(&mut agent);
            }
            agents.push(agent);
        }
    }
    if table.is_none() {
        // With these and the drawn traits as f32, every engine starts from the very same numbers.
        let origin = origin_among(model, &agents, Vector::ZERO);
        agents
            .iter_mut()
            .for_each(|agent| agent.position = origin + model.world.narrow(agent.position - origin).as_dvec3());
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
    fn next(&mut self, place: Place) -> Option<Vector> {
        let Place::Disc { disc, even: true } = place else { return None };
        self.placed += 1;
        Some(sunflower(disc, self.placed - 1, self.members, self.phase))
    }
}

/// An agent with all but its place drawn.
fn launch(
    arena: &Arena,
    id: u32,
    species: usize,
    group: &StartGroup,
    uniform: &mut impl FnMut(Stream) -> [f64; 2],
) -> Individual {
    let [first, second] = uniform(Stream::Launch);
    let shares: [_; TRAITS.div_ceil(2)] = std::array::from_fn(|pair| uniform(Stream::Traits(pair as u32)));
    let drawn = |(which, _): (Trait, usize)| group.traits[which as usize].at(shares.as_flattened()[which as usize]);
    let dimensions = arena.model().world.dimensions;
    let third = third_draw(dimensions, Stream::Pitch, uniform);
    let (heading, speed) = match group.launch {
        Launch::Heading { heading, pitch, speed } => {
            let pitch = pitch.map_or_else(|| (2.0 * third - 1.0).asin(), |pitch| pitch.at(third));
            (direction(heading.at(first).to_degrees(), pitch.to_degrees()), speed.at(second))
        }
        Launch::Velocity(span) => {
            let velocity = dimensions.vector(|axis| span.at([first, second, third][axis]));
            (velocity.normalize_or(any_direction(dimensions, [first, third])), velocity.length())
        }
    };
    Individual {
        id,
        species: species as u32,
        position: Vector::ZERO,
        heading,
        speed,
        traits: arena
            .columns()
            .declared_traits()
            .map(drawn)
            .chain(arena.columns().variable_places().map(|_| 0.0))
            .collect(),
    }
}

/// A plane takes none, since a draw from a species' generator shifts all that follow it.
fn third_draw(dimensions: Dimensions, stream: Stream, uniform: &mut impl FnMut(Stream) -> [f64; 2]) -> f64 {
    if dimensions.is_3d() { uniform(stream)[0] } else { 0.0 }
}

fn is_free(arena: &Arena, position: Vector) -> bool {
    !arena.model().has_solid_obstacles() || arena.obstacles.deepest(&arena.model().world, position).is_none()
}

/// A place outside every solid obstacle; the error holds the last one tried.
fn free_place(
    arena: &Arena,
    place: Place,
    attempts: u32,
    uniform: &mut impl FnMut(Stream) -> [f64; 2],
) -> Result<Vector, Vector> {
    let (world, mut position) = (&arena.model().world, Vector::ZERO);
    for attempt in 0..attempts {
        let [first, second] = uniform(Stream::Place(attempt));
        position = world.wrap(place.at([first, second, third_draw(world.dimensions, Stream::Depth(attempt), uniform)]));
        if is_free(arena, position) {
            return Ok(position);
        }
    }
    Err(position)
}

/// Where each of a table's variables is among an agent's traits.
fn variable_places(arena: &Arena, table: &StartTable) -> Vec<Option<usize>> {
    let place = |title: &String| arena.columns().traits().iter().position(|column| column.name == *title);
    table.variables.iter().map(place).collect()
}

/// Replaces what was drawn by whatever a table's row gives.
fn take_from_row(arena: &Arena, row: &Track, variable_places: &[Option<usize>], agent: &mut Individual) {
    agent.id = row.id;
    agent.position = arena.model().world.wrap(row.position);
    agent.heading = row.facing(agent.heading);
    agent.speed = row.velocity.map(|velocity| velocity.dot(agent.heading)).or(row.speed).unwrap_or(agent.speed);
    let species = &arena.model().species[agent.species()];
    for (which, place) in arena.columns().declared_traits().filter(|(which, _)| species.traits.contains(which)) {
        agent.traits[place] = row.traits[which as usize].unwrap_or(agent.traits[place]);
    }
    for (place, value) in variable_places.iter().zip(&row.variables).filter_map(|(&place, &value)| place.zip(value)) {
        if arena.columns().traits()[place].is_of(agent.species()) {
            agent.traits[place] = value;
        }
    }
}

/// The twin of `respawn` in `shaders/lib/catch.wgsl`. `step` counts the steps done before the catch.
pub fn respawn(arena: &Arena, caught: &Individual, step: u32) -> Individual {
    let species = &arena.model().species[caught.species()];
    let mut uniform = |stream| random::uniform(arena.seed, caught.id, step, stream);
    let pick = uniform(Stream::Group)[0] as f32;
    let group = &species.start[species
        .respawn_thresholds()
        .iter()
        .position(|&threshold| pick < threshold)
        .unwrap_or(species.start.len() - 1)];
    let (Ok(position) | Err(position)) = free_place(arena, group.place, RESPAWN_ATTEMPTS, &mut uniform);
    Individual { position, ..launch(arena, caught.id, caught.species(), group, &mut uniform) }
}
