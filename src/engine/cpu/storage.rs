//! One species' agents, stored in cell order.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use std::sync::OnceLock;

use super::piles::Piles;
use super::rows::Pair;
use crate::engine::body::Body;
use crate::engine::grid::tree::Tree;
use crate::engine::grid::{Grid, Sorted};
use crate::program::Individual;
use crate::simd::{Floats, WIDEST, Words};
use crate::space::lanes::{Vectors, narrowed, widened};
use crate::space::{Vector32, World};

/// The cell of an agent that has been removed.
pub const NO_CELL: u32 = u32::MAX;

/// What an agent's neighbours seldom need, in the shape of a body: its heading, and then its speed and its id's bits.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Details<const D: usize>([[f32; D]; 2]);

impl<const D: usize> Details<D> {
    #[inline(always)]
    pub fn new(heading: Vector32, speed: f32, id: u32) -> Self {
        Self([narrowed(heading), narrowed(Vector32::new(speed, f32::from_bits(id), 0.0))])
    }

    pub fn heading(&self) -> Vector32 {
        widened(&self.0[0])
    }

    #[inline(always)]
    pub fn speed(&self) -> f32 {
        self.0[1][0]
    }

    #[inline(always)]
    pub fn id(&self) -> u32 {
        self.0[1][1].to_bits()
    }
}

/// A [`Body`] in each lane.
#[derive(Clone, Copy)]
pub struct Bodies<S: Simd, const D: usize> {
    pub position: Vectors<S, D>,
    pub velocity: Vectors<S, D>,
}

/// [`Details`] in each lane.
#[derive(Clone, Copy)]
pub struct LaneDetails<S: Simd, const D: usize> {
    pub heading: Vectors<S, D>,
    pub speed: Floats<S>,
    pub id: Words<S>,
}

impl<S: Simd, const D: usize> From<Pair<S, D>> for Bodies<S, D> {
    #[inline(always)]
    fn from([position, velocity]: Pair<S, D>) -> Self {
        Self { position, velocity }
    }
}

impl<S: Simd, const D: usize> Bodies<S, D> {
    #[inline(always)]
    pub fn row(self) -> Pair<S, D> {
        [self.position, self.velocity]
    }

    #[inline(always)]
    pub fn disc_radius(self) -> Floats<S> {
        self.velocity.x()
    }
}

impl<S: Simd, const D: usize> From<Pair<S, D>> for LaneDetails<S, D> {
    #[inline(always)]
    fn from([heading, rest]: Pair<S, D>) -> Self {
        Self { heading, speed: rest.x(), id: rest.y().to_bits() }
    }
}

impl<S: Simd, const D: usize> LaneDetails<S, D> {
    #[inline(always)]
    pub fn row(self) -> Pair<S, D> {
        let mut rest = Vectors::along(0, self.speed);
        rest[1] = Floats::<S>::from_bits(self.id);
        [self.heading, rest]
    }
}

/// In rows, so that a candidate lies in one place and sorting moves few pieces. Padded to whole vectors.
#[derive(Debug, Clone)]
pub struct Storage<const D: usize> {
    pub bodies: Vec<Body<D>>,
    pub details: Vec<Details<D>>,
    /// `traits_each` for each agent, which is at least one.
    pub traits: Vec<f32>,
    pub traits_each: usize,
}

/// A stretch of [`Storage`] that one task writes.
pub struct Rows<'a, const D: usize> {
    pub bodies: &'a mut [Body<D>],
    pub details: &'a mut [Details<D>],
    pub traits: &'a mut [f32],
    pub traits_each: usize,
}

pub struct Flock<const D: usize> {
    pub storage: Storage<D>,
    pub count: usize,
    pub grid: Grid,
    /// Each cell's first slot, and then `count`.
    pub starts: Vec<u32>,
    pub tree: OnceLock<Tree>,
    pub piles: OnceLock<Piles>,
}

impl<const D: usize> Flock<D> {
    #[inline(always)]
    pub fn sorted(&self) -> Sorted<'_, D> {
        Sorted { grid: &self.grid, starts: &self.starts, bodies: &self.storage.bodies[..self.count] }
    }
}

/// A species after a move, still in the old order.
pub struct Moved<const D: usize> {
    pub storage: Storage<D>,
    pub cells: Vec<u32>,
    /// The grid that `cells` refers to.
    pub grid: Grid,
}

impl<const D: usize> Storage<D> {
    pub fn new(count: usize, traits_each: usize) -> Self {
        let padded = count.next_multiple_of(WIDEST);
        let (bodies, details) = (bytemuck::zeroed_vec(padded), bytemuck::zeroed_vec(padded));
        Self { bodies, details, traits: vec![0.0; padded * traits_each], traits_each }
    }

    pub fn rows(&mut self) -> Rows<'_, D> {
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

fn to_agent<const D: usize>(species: usize, body: &Body<D>, details: &Details<D>, traits: &[f32]) -> Individual {
    Individual {
        id: details.id(),
        species: species as u32,
        position: body.position().as_dvec3(),
        heading: details.heading().as_dvec3(),
        speed: details.speed().into(),
        traits: traits.iter().map(|&value| value.into()).collect(),
    }
}

impl<'a, const D: usize> Rows<'a, D> {
    /// Takes the first `count` rows off the front.
    pub fn take(&mut self, count: usize) -> Rows<'a, D> {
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
        let (position, heading, speed) = (world.narrow(agent.position), agent.heading.as_vec3(), agent.speed as f32);
        self.bodies[slot] = Body::new(position, heading * speed);
        self.details[slot] = Details::new(heading, speed, agent.id);
        for (stored, &value) in self.traits[slot * self.traits_each..].iter_mut().zip(&agent.traits) {
            *stored = value as f32;
        }
        position
    }
}
