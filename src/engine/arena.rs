//! All that stays fixed through a run: the program, the seed, and the obstacles and food that the seed placed.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use std::sync::Arc;

use super::body::Body;
use super::grid::{Area, Bins, layout};
use crate::program::{Columns, Individual, Program, classed_radii};
use crate::scenario::{Discs, Model, Sight, Species, Trait};
use crate::space::{Disc, Vector, World};

#[derive(Debug)]
pub struct Arena {
    pub program: Arc<Program>,
    pub seed: u64,
    pub obstacles: DiscSet,
    pub food: DiscSet,
}

/// Each has its own generator, so that more obstacles do not move the food.
#[derive(Clone, Copy)]
pub enum Draw {
    Obstacles,
    Food,
    Species(usize),
}

pub fn generator(seed: u64, draw: Draw) -> ChaCha8Rng {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    generator.set_stream(match draw {
        Draw::Obstacles => 0,
        Draw::Food => 1,
        Draw::Species(index) => 2 + index as u64,
    });
    generator
}

impl Arena {
    pub fn new(program: Arc<Program>, seed: u64) -> Self {
        let model = &program.model;
        let obstacles =
            DiscSet::place(&program, &model.obstacles, model.obstacle_layer(), generator(seed, Draw::Obstacles));
        let food = DiscSet::place(&program, &model.food, model.food_layer(), generator(seed, Draw::Food));
        Self { program, seed, obstacles, food }
    }

    /// With the model's own seed.
    pub fn of(model: Model) -> Arc<Self> {
        let seed = model.seed;
        Arc::new(Self::new(Arc::new(Program::new(model)), seed))
    }

    #[inline(always)]
    pub fn model(&self) -> &Model {
        &self.program.model
    }

    #[inline(always)]
    pub fn columns(&self) -> &Columns {
        &self.program.columns
    }

    /// What an agent's age leaves it of its sight. `tuned` is from [`Moment::species_for`](super::actor::Moment::species_for).
    pub fn sight_of(&self, tuned: &Species, agent: &Individual) -> Sight {
        tuned.sight_at(self.columns().get(agent, Trait::Age))
    }

    /// The discs of a layer that is not a species.
    pub fn discs(&self, layer: usize) -> &DiscSet {
        if layer == self.model().obstacle_layer() { &self.obstacles } else { &self.food }
    }

    /// Of a tier that is not a species.
    #[inline(always)]
    pub fn disc_tier(&self, tier: usize) -> &DiscTier {
        let index = tier - self.model().species.len();
        self.obstacles.tiers.get(index).unwrap_or_else(|| &self.food.tiers[index - self.obstacles.tiers.len()])
    }

    pub fn disc_tiers(&self) -> impl Iterator<Item = &DiscTier> {
        self.obstacles.tiers.iter().chain(&self.food.tiers)
    }

    /// Whether distances to this layer are measured to its surface.
    pub fn is_solid(&self, layer: usize) -> bool {
        layer == self.model().obstacle_layer() && self.model().solid
    }
}

#[derive(Debug)]
pub struct DiscSet {
    pub discs: Vec<Disc>,
    pub tiers: Vec<DiscTier>,
}

/// Discs of about one size, in a static grid of their centres.
#[derive(Debug)]
pub struct DiscTier {
    pub bins: Bins,
    pub largest: f32,
}

/// How far a point lies inside a disc.
#[derive(Debug, Clone, Copy)]
pub struct Overlap {
    pub disc: Disc,
    /// From the disc's centre to the point.
    pub outward: Vector,
    pub depth: f64,
}

impl DiscSet {
    fn place(program: &Program, wanted: &Discs, layer: usize, mut generator: ChaCha8Rng) -> Self {
        let model = &program.model;
        let drawn = (0..wanted.count).map(|_| {
            let centre = model.world.narrow(model.world.dimensions.vector(|_| generator.random()) * model.world.size);
            Disc { centre: centre.as_dvec3(), radius: f64::from(wanted.radius.at(generator.random()) as f32) }
        });
        let discs: Vec<Disc> = wanted.at.iter().copied().chain(drawn).collect();
        let of_tier = |tier: usize| {
            let tiers = &program.tiers.0[..program.tiers.of_layer(layer).end];
            let (largest, too_small) = (tiers[tier].largest, tiers.get(tier + 1).map_or(-1.0, |next| next.largest));
            let members = discs.iter().zip(classed_radii(wanted)).enumerate();
            let bodies: Vec<Body<3>> = members
                .filter(|(_, (_, radius))| *radius <= largest && *radius > too_small)
                .map(|(index, (disc, _))| Body::of_disc(model.world.narrow(disc.centre), disc.radius as f32, index))
                .collect();
            let grid = layout::for_tier(program, tier).first_grid(None, || bodies.iter().map(Body::position).collect());
            DiscTier { bins: Bins::new(grid, &bodies), largest: largest as f32 }
        };
        Self { tiers: program.tiers.of_layer(layer).map(of_tier).collect(), discs }
    }

    /// [`deepest`], looking only at the discs that are near.
    pub fn deepest(&self, world: &World, point: Vector) -> Option<Overlap> {
        let mut near = Vec::new();
        let at = world.narrow(world.wrap(point));
        for DiscTier { bins, largest } in &self.tiers {
            bins.each_near(&Area::around(at, *largest), &mut |slots| {
                near.extend(slots.map(|slot| bins.body(slot).disc_index()));
            });
        }
        near.sort_unstable();
        deepest(near.iter().map(|&index: &u32| &self.discs[index as usize]), world, point)
    }
}

/// The disc that a point is farthest inside; the first of equals.
pub fn deepest<'a>(discs: impl IntoIterator<Item = &'a Disc>, world: &World, point: Vector) -> Option<Overlap> {
    let overlaps = discs.into_iter().map(|&disc| {
        let outward = world.offset(disc.centre, point);
        Overlap { disc, outward, depth: disc.radius - outward.length() }
    });
    overlaps.filter(|overlap| overlap.depth > 0.0).min_by(|a, b| b.depth.total_cmp(&a.depth))
}
