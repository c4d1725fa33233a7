//! The agents as columns of numbers, in id order.

use std::sync::Arc;

use super::running::Simulation;
use crate::engine::in_place::{InPlace, Motion, Part, Roster, padded};
use crate::engine::state::State;
use crate::error::{Result, bad_input};
use crate::limits;
use crate::program::{Columns, Content};
use crate::scenario::Trait;
use crate::space::Vector;
use crate::words::{Named, grouped, suggest};

/// These can be read, but are not among [`Simulation::columns`], which the engines store.
const FIXED: [&str; 2] = ["id", "species"];
const VELOCITY: &str = "velocity";

impl Simulation {
    /// The names of the agents' columns: `position`, `heading`, `speed`, `age`, and any others that the scenario has.
    pub fn columns(&self) -> Vec<&str> {
        self.arena.columns().all().iter().map(|column| column.name.as_str()).collect()
    }

    /// How many numbers a column has for each agent: [`Simulation::dimensions`] for a vector, and else 1.
    pub fn column_width(&self, name: &str) -> Result<usize> {
        if FIXED.contains(&name) { Ok(1) } else { Ok(self.part(name)?.width(self.model().world.dimensions)) }
    }

    /// One of the [`Simulation::columns`] of every agent that is alive, in id order, or else its `velocity`, its `id`,
    /// or the place of its `species`. The heading is a unit vector. A variable is NaN in a species that lacks it.
    pub fn column(&mut self, name: &str) -> Result<Vec<f64>> {
        if FIXED.contains(&name) {
            let number = |&(id, species): &(u32, u8)| if name == "id" { id.into() } else { species.into() };
            return Ok(self.roster()?.members.iter().map(number).collect());
        }
        let (part, width, roster) = (self.part(name)?, self.column_width(name)?, self.roster()?);
        let mut column = vec![0.0; width * roster.members.len()];
        match self.engine.in_place() {
            Some((agents, origin)) => {
                agents.read_part(&part, &roster, width, &mut column);
                if part == Part::Position && origin != Vector::ZERO {
                    column.iter_mut().zip(origin.as_ref()[..width].iter().cycle()).for_each(|(at, by)| *at += by);
                }
            }
            None => self.engine.state()?.read_part(&part, &roster, width, &mut column),
        }
        let lacks = |species: u8| self.arena.columns().find(name).is_some_and(|column| !column.is_of(species.into()));
        let lacking = Vec::from_iter((0..self.model().species.len() as u8).filter(|&species| lacks(species)));
        if !lacking.is_empty() {
            let rows = column.chunks_exact_mut(width).zip(&roster.members);
            rows.filter(|(_, (_, species))| lacking.contains(species)).for_each(|(row, _)| row.fill(f64::NAN));
        }
        Ok(column)
    }

    /// Writes a column, given as [`Simulation::column`] gives it. If any value is refused, nothing changes.
    ///
    /// A heading may have any length but 0. A velocity sets the heading and the speed, and one of 0 keeps the heading.
    /// A position is wrapped onto a torus. The rows of a species that lacks the column are passed over. An agent that is
    /// given what it had goes on with the same bits. The next step holds a speed to the species' limits.
    ///
    /// The `cpu` engine writes all but positions where they lie. Otherwise the world is loaded again.
    ///
    /// ```
    /// use volery::{Backend, EngineKind, Scenario, Simulation};
    ///
    /// let mut simulation = Simulation::new(&Scenario::load("vicsek")?, &Backend::new(EngineKind::Cpu)?)?;
    /// simulation.set_column("heading", &[0.0, 1.0].repeat(simulation.agent_count()))?;
    /// assert_eq!(simulation.agents()?[0].heading(), 90.0);
    /// # Ok::<(), volery::Error>(())
    /// ```
    pub fn set_column(&mut self, name: &str, values: &[f64]) -> Result<()> {
        if FIXED.contains(&name) {
            return Err(bad_input!("an agent's `{name}` cannot be written; start a new simulation from a table"));
        }
        let (part, width, roster) = (self.part(name)?, self.column_width(name)?, self.roster()?);
        self.check_column(name, &part, &roster, values)?;
        let write = |agents: &mut dyn InPlace| match &part {
            Part::Position => {}
            Part::Motion(motion) => agents.write_motion(*motion, &roster, width, values),
            Part::Traits { places, owners } => agents.write_traits(places.clone(), *owners, &roster, values),
        };
        if let Some((agents, _)) = self.engine.in_place().filter(|_| part != Part::Position) {
            write(agents);
            return Ok(());
        }
        let mut state = self.engine.state()?;
        if part != Part::Position {
            write(&mut state);
        } else if self.place(&mut state, values) {
            // The old grids and order suit the old places.
            state = State { frame: state.frame, ..State::new(state.progress, state.agents) };
        }
        self.reload(self.arena.clone(), state)
    }

    /// Returns whether any agent moved.
    fn place(&self, state: &mut State, positions: &[f64]) -> bool {
        let (world, mut has_moved) = (self.model().world, false);
        for (agent, row) in state.agents.iter_mut().zip(positions.chunks_exact(world.dimensions.count())) {
            if padded(row) != agent.position {
                (agent.position, has_moved) = (world.wrap(padded(row)), true);
            }
        }
        has_moved
    }

    fn part(&self, name: &str) -> Result<Part> {
        let (columns, model) = (self.arena.columns(), self.model());
        if name == VELOCITY {
            return Ok(Part::Motion(Motion::Velocity));
        }
        let Some(column) = columns.find(name) else {
            let needs = Trait::from_name(name).and_then(|which| which.declaration().needs);
            let advice = needs.map_or_else(
                || suggest(name, FIXED.into_iter().chain([VELOCITY]).chain(self.columns())),
                |(key, _)| format!("give a species `{key}`"),
            );
            return Err(bad_input!("the agents have no column `{name}`; {advice}"));
        };
        let Some(first) = column.values.start.checked_sub(first_trait(columns)) else {
            return Ok(match column.content {
                Content::Vector if column.values.start == 0 => Part::Position,
                Content::Vector => Part::Motion(Motion::Heading),
                Content::Number => Part::Motion(Motion::Speed),
            });
        };
        let has_it = |&index: &usize| {
            column.is_of(index) && Trait::from_name(name).is_none_or(|it| model.species[index].traits.contains(&it))
        };
        let owners = (0..model.species.len()).filter(has_it).map(|index| 1 << index).sum();
        Ok(Part::Traits { places: first..first + column.values.len(), owners })
    }

    /// Agents only ever leave, so the ids stay the same while their number does.
    fn roster(&mut self) -> Result<Arc<Roster>> {
        if let Some(roster) = self.roster.as_ref().filter(|roster| roster.members.len() == self.agent_count()) {
            return Ok(roster.clone());
        }
        let members = match self.engine.in_place() {
            Some((agents, _)) => agents.members(),
            None => self.engine.state()?.members(),
        };
        Ok(self.roster.insert(Arc::new(Roster::new(members))).clone())
    }

    fn check_column(&self, name: &str, part: &Part, roster: &Roster, values: &[f64]) -> Result<()> {
        let (world, width) = (self.model().world, part.width(self.model().world.dimensions));
        if values.len() != width * roster.members.len() {
            let [given, agents] = [values.len(), roster.members.len()].map(grouped);
            return Err(bad_input!("`{name}` was given {given} numbers; give {width} for each of {agents} agents"));
        }
        let [least, most] = self.arena.columns().find(name).map_or([f64::MIN, f64::MAX], |column| column.bounds);
        let bounds = least.max(-limits::MAGNITUDE)..=most.min(limits::MAGNITUDE);
        let (low, high) = (*bounds.start(), *bounds.end());
        // Counting has no early exit, and so is vectorised.
        let are_within = values.iter().filter(|&&value| (value >= low) & (value <= high)).count() == values.len();
        if are_within && !matches!(part, Part::Position | Part::Motion(Motion::Heading)) {
            return Ok(());
        }
        for (row, &(id, species)) in values.chunks_exact(width).zip(&roster.members) {
            let fix = match part {
                Part::Traits { owners, .. } if owners >> species & 1 == 0 => continue,
                _ if !row.iter().all(|value| bounds.contains(value)) && most > limits::MAGNITUDE => {
                    format!("use finite numbers within ±{:e}", limits::MAGNITUDE)
                }
                _ if !row.iter().all(|value| bounds.contains(value)) => format!("use a number from {least} to {most}"),
                Part::Motion(Motion::Heading) if padded(row).try_normalize().is_none() => {
                    "use a vector that points somewhere".to_owned()
                }
                // A wall's own place may have been rounded outward on its way to f32.
                Part::Position if !world.contains(padded(row) * (1.0 - f64::from(f32::EPSILON))) => format!(
                    "keep it within the walls, between {} and {}",
                    world.dimensions.show(Vector::ZERO),
                    world.dimensions.show(world.size)
                ),
                _ => continue,
            };
            let shown = if let [value] = row { value.to_string() } else { format!("{row:?}") };
            return Err(bad_input!("the `{name}` of agent {id} cannot be {shown}; {fix}"));
        }
        Ok(())
    }
}

/// Where the traits begin among an agent's numbers.
fn first_trait(columns: &Columns) -> usize {
    columns.width() - columns.traits().len()
}
