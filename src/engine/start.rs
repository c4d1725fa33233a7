//! The first state of a run, and the fresh start of a respawned agent.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use std::f64::consts::TAU;

use super::actor::Moment;
use super::arena::{Arena, Draw, generator};
use super::birth::set_up;
use super::listing::WORTH_THREADS;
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
        let rows = table.iter().flat_map(|table| &table.rows);
        let rows = Vec::from_iter(rows.filter(|row| table_species[usize::from(row.species)] == index));
        let first = agents.len();
        draw_species(arena, index, rows.len(), &mut agents)?;
        if rows.is_empty() && species.code.setup.is_none() {
            continue;
        }
        let finish = |(member, agent): (usize, &mut Individual)| {
            let row = rows.get(member);
            row.inspect(|row| take_from_row(arena, row, &table_places, agent));
            // What `setup` gives is not rounded, so that on `reference` it equals the number that was assigned.
            species.code.setup.as_ref()?;
            set_up(&moment, agent, None).err().or_else(|| {
                row.inspect(|row| take_from_row(arena, row, &table_places, agent));
                None
            })
        };
        let members = &mut agents[first..];
        let failure = match members.len() < WORTH_THREADS {
            true => members.iter_mut().enumerate().find_map(finish),
            false => members.par_iter_mut().enumerate().find_map_first(finish),
        };
        failure.map_or(Ok(()), Err)?;
    }
    if table.is_some() {
        return Ok(State::new(Progress::default(), agents));
    }
    // With these and the drawn traits as f32, every engine starts from the very same numbers.
    let origin = origin_among(model, &agents, Vector::ZERO);
    let round =
        |agent: &mut Individual| agent.position = origin + model.world.narrow(agent.position - origin).as_dvec3();
    if agents.len() < WORTH_THREADS {
        agents.iter_mut().for_each(round)
    } else {
        agents.par_iter_mut().for_each(round)
    }
    Ok(State { agents, ..State::default() })
}

fn two_from(generator: &mut ChaCha8Rng) -> [f64; 2] {
    [generator.random(), generator.random()]
}

/// Appends a species as its seed draws it. The first `placed` get no place, which a table is to give them.
fn draw_species(arena: &Arena, index: usize, placed: usize, agents: &mut Vec<Individual>) -> Result<()> {
    let (model, species, first_id) = (arena.model(), &arena.model().species[index], agents.len());
    let mut generator = generator(arena.seed, Draw::Species(index));
    let groups = assign_groups(species, &mut generator);
    let spiral = |_| Spiral { phase: TAU * two_from(&mut generator)[0], members: 0, placed: 0 };
    let mut spirals: Vec<Spiral> = species.start.iter().map(spiral).collect();
    let group_of = |member: usize| &species.start[usize::from(groups[member])];
    let launched = |member: usize, generator: &mut ChaCha8Rng| {
        let id = (first_id + member) as u32;
        // Later traits are not drawn from the species' generator, which would shift every draw after them.
        let mut draw = |stream| match stream {
            Stream::Traits(1..) => random::uniform(arena.seed, id, random::BEFORE_START, stream),
            _ => two_from(generator),
        };
        let mut agent = launch(arena, id, index, group_of(member), &mut draw);
        agent.traits.iter_mut().chain([&mut agent.speed]).for_each(|value| *value = f64::from(*value as f32));
        agent
    };
    let drawn_place = |member: usize, generator: &mut ChaCha8Rng| {
        free_place(arena, group_of(member).place, START_ATTEMPTS, &mut |_| two_from(generator))
    };

    let has_spiral = species.start.iter().any(|group| matches!(group.place, Place::Disc { even: true, .. }));
    if placed == 0 && !has_spiral && !model.has_solid_obstacles() {
        // No place is then skipped or drawn again, so every agent takes as many draws.
        let whole = |member: usize, generator: &mut ChaCha8Rng| {
            let agent = launched(member, generator);
            let (Ok(position) | Err(position)) = drawn_place(member, generator);
            Individual { position, ..agent }
        };
        draw_alike(agents, first_id + groups.len(), &mut generator, whole);
        return Ok(());
    }
    groups.iter().for_each(|&group| spirals[usize::from(group)].members += 1);
    for (member, &group) in groups.iter().enumerate() {
        let mut agent = launched(member, &mut generator);
        if member >= placed {
            let on_spiral = spirals[usize::from(group)]
                .next(group_of(member).place)
                .map(|position| model.world.wrap(position))
                .filter(|&position| is_free(arena, position));
            agent.position = on_spiral.map_or_else(|| drawn_place(member, &mut generator), Ok).map_err(|_| {
                bad_input!(
                    "solid obstacles cover the start of `species.{}`; move its `start`, or use fewer or smaller obstacles",
                    species.name
                )
            })?;
        }
        agents.push(agent);
    }
    Ok(())
}

/// Counted groups take the first agents; each of the rest picks one of the others.
fn assign_groups(species: &Species, generator: &mut ChaCha8Rng) -> Vec<u8> {
    let groups = || species.start.iter().enumerate().map(|(index, group)| (index as u8, group.count));
    let counted = groups().flat_map(|(index, count)| std::iter::repeat_n(index, count.unwrap_or(0)));
    let mut open: Vec<u8> = groups().filter(|(_, count)| count.is_none()).map(|(index, _)| index).collect();
    // Only a start table can have more agents than the counted groups take.
    if open.is_empty() {
        open = groups().map(|(index, _)| index).collect();
    }
    let mut assigned = Vec::from_iter(counted.take(species.count));
    let pick = |_, generator: &mut ChaCha8Rng| open[(two_from(generator)[0] * open.len() as f64) as usize];
    draw_alike(&mut assigned, species.count, generator, pick);
    assigned
}

/// Fills a list up to `length`. Every item must take as many draws as the first, so that a thread can skip to its own.
fn draw_alike<T: Send>(
    list: &mut Vec<T>,
    length: usize,
    generator: &mut ChaCha8Rng,
    draw: impl Fn(usize, &mut ChaCha8Rng) -> T + Sync,
) {
    let (count, first_word) = (length - list.len(), generator.get_word_pos());
    if count < WORTH_THREADS {
        return list.extend((0..count).map(|index| draw(index, generator)));
    }
    draw(0, generator);
    let (words_each, seed, stream) =
        (generator.get_word_pos() - first_word, generator.get_seed(), generator.get_stream());
    let word_of = |index: usize| first_word + words_each * index as u128;
    let new_reader = || {
        let mut reader = ChaCha8Rng::from_seed(seed);
        reader.set_stream(stream);
        (reader, usize::MAX)
    };
    list.par_extend((0..count).into_par_iter().map_init(new_reader, |(reader, next), index| {
        if std::mem::replace(next, index + 1) != index {
            reader.set_word_pos(word_of(index));
        }
        draw(index, reader)
    }));
    generator.set_word_pos(word_of(count));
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
