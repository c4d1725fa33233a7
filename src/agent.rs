//! Agents, catches and obstacles as the library's users see them.
//!
//! These are small copies, made on the way out, so that they stay as they are whatever columns a scenario has.

use crate::engine::state::Caught;
use crate::program::{Columns, Individual};
use crate::scenario::Trait;
use crate::space::turning::{pitch_of, signed_angle};
use crate::space::{Dimensions, Disc, Vector};

/// One animal at one moment. [`Simulation::column`](crate::Simulation::column) gives any column of them all.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Agent {
    id: u32,
    species: u32,
    dimensions: Dimensions,
    position: Vector,
    heading: Vector,
    speed: f64,
    age: f64,
    energy: f64,
}

impl Agent {
    pub(crate) fn all(columns: &Columns, agents: &[Individual]) -> Vec<Self> {
        let copy = |agent: &Individual| Self {
            id: agent.id,
            species: agent.species,
            dimensions: columns.dimensions(),
            position: agent.position,
            heading: agent.heading,
            speed: agent.speed,
            age: columns.get(agent, Trait::Age),
            energy: columns.get(agent, Trait::Energy),
        };
        agents.iter().map(copy).collect()
    }

    /// Its number, which never changes.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Its place in [`Simulation::species`](crate::Simulation::species).
    pub fn species(&self) -> usize {
        self.species as usize
    }

    /// Its x and y.
    pub fn position(&self) -> [f64; 2] {
        self.position.truncate().into()
    }

    /// Where it is, with a number for each of the world's dimensions.
    pub fn coordinates(&self) -> &[f64] {
        &self.position.as_ref()[..self.dimensions.count()]
    }

    /// Its velocity along x and y.
    pub fn velocity(&self) -> [f64; 2] {
        (self.heading * self.speed).truncate().into()
    }

    /// Its velocity along x, y and z. In 2D the last is 0.
    pub fn velocity_3d(&self) -> [f64; 3] {
        (self.heading * self.speed).into()
    }

    /// Where it faces, in degrees anticlockwise from +x, in (−180, 180].
    pub fn heading(&self) -> f64 {
        signed_angle(self.heading).to_degrees()
    }

    /// How far it faces above the level, in degrees; 0 in 2D.
    pub fn pitch(&self) -> f64 {
        pitch_of(self.heading).to_degrees()
    }

    /// Negative while it backs up.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// From 0 to 1.
    pub fn age(&self) -> f64 {
        self.age
    }

    /// From 0 to 1; always 1 in a species without stamina.
    pub fn energy(&self) -> f64 {
        self.energy
    }
}

/// One agent caught by another.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Catch {
    /// The step that it ended, counted from 1.
    pub step: u64,
    /// The caught agent.
    pub id: u32,
    /// Its place in [`Simulation::species`](crate::Simulation::species).
    pub species: usize,
    /// Its age.
    pub age: f64,
    /// The x and y of where it was caught.
    pub position: [f64; 2],
    /// The catcher's id.
    pub by: u32,
    place: (Vector, Dimensions),
}

impl Catch {
    pub(crate) fn all(columns: &Columns, catches: &[Caught]) -> Vec<Self> {
        let copy = |Caught { step, agent, by }: &Caught| Self {
            step: (*step).into(),
            id: agent.id,
            species: agent.species(),
            age: columns.get(agent, Trait::Age),
            position: agent.position.truncate().into(),
            by: *by,
            place: (agent.position, columns.dimensions()),
        };
        catches.iter().map(copy).collect()
    }

    /// Where it was caught, with a number for each of the world's dimensions.
    pub fn coordinates(&self) -> &[f64] {
        &self.place.0.as_ref()[..self.place.1.count()]
    }
}

/// A round thing in the agents' way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Obstacle(pub(crate) Disc, pub(crate) Dimensions);

impl Obstacle {
    /// With a number for each of the world's dimensions.
    pub fn centre(&self) -> &[f64] {
        &self.0.centre.as_ref()[..self.1.count()]
    }

    /// From its centre to its surface.
    pub fn radius(&self) -> f64 {
        self.0.radius
    }
}
