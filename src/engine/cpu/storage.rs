//! One species' agents, stored in cell order.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use std::sync::OnceLock;

use super::piles::Piles;
use crate::engine::body::Body;
use crate::engine::grid::tree::Tree;
use crate::engine::grid::{Grid, Sorted};
use crate::program::Individual;
use crate::simd::{Floats, WIDEST, Words};
use crate::space::lanes::Vectors;
use crate::space::{Vector32, World};

/// The cell of an agent that has been removed.
pub const NO_CELL: u32 = u32::MAX;

/// What an agent's neighbours seldom need.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Details {
    pub heading: Vector32,
    pub speed: f32,
    pub id: u32,
}

/// A [`Body`] in each lane.
#[derive(Clone, Copy)]
pub struct Bodies<S: Simd> {
    pub position: Vectors<S>,
    pub velocity: Vectors<S>,
}

/// [`Details`] in each lane.
#[derive(Clone, Copy)]
pub struct LaneDetails<S: Simd> {
    pub heading: Vectors<S>,
    pub speed: Floats<S>,
    pub id: Words<S>,
}

impl<S: Simd> From<[Floats<S>; 4]> for Bodies<S> {
    #[inline(always)]
    fn from([x, y, vx, vy]: [Floats<S>; 4]) -> Self {
        Self { position: Vectors { x, y }, velocity: Vectors { x: vx, y: vy } }
    }
}

impl<S: Simd> Bodies<S> {
    #[inline(always)]
    pub fn row(self) -> [Floats<S>; 4] {
        [self.position.x, self.position.y, self.velocity.x, self.velocity.y]
    }

    #[inline(always)]
    pub fn disc_radius(self) -> Floats<S> {
        self.velocity.x
    }
}

impl<S: Simd> From<[Floats<S>; 4]> for LaneDetails<S> {
    #[inline(always)]
    fn from([x, y, speed, id]: [Floats<S>; 4]) -> Self {
        Self { heading: Vectors { x, y }, speed, id: id.to_bits() }
    }
}

impl<S: Simd> LaneDetails<S> {
    #[inline(always)]
    pub fn row(self) -> [Floats<S>; 4] {
        [self.heading.x, self.heading.y, self.speed, Floats::<S>::from_bits(self.id)]
    }
}

/// Rows of four, so that a candidate is one load and sorting moves few pieces. Padded to whole vectors.
#[derive(Debug, Clone)]
pub struct Storage {
    pub bodies: Vec<Body>,
    pub details: Vec<Details>,
    /// `traits_each` for each agent, which is at least one.
    pub traits: Vec<f32>,
    pub traits_each: usize,
}

/// A stretch of [`Storage`] that one task writes.
pub struct Rows<'a> {
    pub bodies: &'a mut [Body],
    pub details: &'a mut [Details],
    pub traits: &'a mut [f32],
    pub traits_each: usize,
}

pub struct Flock {
    pub storage: Storage,
    pub count: usize,
    pub grid: Grid,
    /// Each cell's first slot, and then `count`.
    pub starts: Vec<u32>,
    pub tree: OnceLock<Tree>,
    pub piles: OnceLock<Piles>,
}

impl Flock {
    #[inline(always)]
    pub fn sorted(&self) -> Sorted<'_> {
        Sorted { grid: &self.grid, starts: &self.starts, bodies: &self.storage.bodies[..self.count] }
    }
}

/// A species after a move, still in the old order.
pub struct Moved {
    pub storage: Storage,
    pub cells: Vec<u32>,
    /// The grid that `cells` refers to.
    pub grid: Grid,
}

impl Storage {
    pub fn new(count: usize, traits_each: usize) -> Self {
        let padded = count.next_multiple_of(WIDEST);
        let (bodies, details) = (bytemuck::zeroed_vec(padded), bytemuck::zeroed_vec(padded));
        Self { bodies, details, traits: vec![0.0; padded * traits_each], traits_each }
    }

    pub fn rows(&mut self) -> Rows<'_> {
        let Self { bodies, details, traits, traits_each } = self;
        Rows { bodies, details, traits, traits_each: *traits_each }
    }

    pub fn traits_at(&self, slot: usize) -> &[f32] {
        &self.traits[slot * self.traits_each..][..self.traits_each]
    }

    pub fn agent(&self, species: usize, slot: usize) -> Individual {
        to_agent(species, &self.bodies[slot], &self.details[slot], self.traits_at(slot))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.bodies[..]) + size_of_val(&self.details[..]) + size_of_val(&self.traits[..])
    }
}

fn to_agent(species: usize, body: &Body, details: &Details, traits: &[f32]) -> Individual {
    Individual {
        id: details.id,
        species: species as u32,
        position: body.position.as_dvec2(),
        heading: details.heading.as_dvec2(),
        speed: details.speed.into(),
        traits: traits.iter().map(|&value| value.into()).collect(),
    }
}

impl<'a> Rows<'a> {
    /// Takes the first `count` rows off the front.
    pub fn take(&mut self, count: usize) -> Rows<'a> {
        let count = count.min(self.bodies.len());
        Rows {
            bodies: self.bodies.split_off_mut(..count).unwrap_or_default(),
            details: self.details.split_off_mut(..count).unwrap_or_default(),
            traits: self.traits.split_off_mut(..count * self.traits_each).unwrap_or_default(),
            traits_each: self.traits_each,
        }
    }

    pub fn agent(&self, species: usize, slot: usize) -> Individual {
        let traits = &self.traits[slot * self.traits_each..][..self.traits_each];
        to_agent(species, &self.bodies[slot], &self.details[slot], traits)
    }

    /// Stores an agent, and returns its position as stored.
    pub fn put(&mut self, world: &World, slot: usize, agent: &Individual) -> Vector32 {
        let (position, heading, speed) = (world.narrow(agent.position), agent.heading.as_vec2(), agent.speed as f32);
        self.bodies[slot] = Body { position, velocity: heading * speed };
        self.details[slot] = Details { heading, speed, id: agent.id };
        for (stored, &value) in self.traits[slot * self.traits_each..].iter_mut().zip(&agent.traits) {
            *stored = value as f32;
        }
        position
    }
}
