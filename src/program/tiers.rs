//! Splits the discs by size, so that a search need allow only for the largest of each tier, and not for one giant.

use std::ops::Range;

use crate::scenario::{Discs, Model};

/// Each class of radii ends where the next begins, at a quarter of its largest.
const CLASSES: usize = 8;
/// So few discs are not worth a tier of their own.
const FEW: usize = 16;

/// Bodies of one layer that share a grid. A species is one tier.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tier {
    pub layer: usize,
    pub count: usize,
    /// The largest radius.
    pub largest: f64,
}

/// The species, and then the obstacles and the food, from large to small. No seed changes them.
#[derive(Debug, Clone, PartialEq)]
pub struct Tiers(pub Vec<Tier>);

impl Tiers {
    pub fn new(model: &Model) -> Self {
        let species = model.species.iter().enumerate();
        let species = species.map(|(layer, kind)| Tier { layer, count: kind.count, largest: kind.radius });
        let (obstacles, food) =
            (of_discs(&model.obstacles, model.obstacle_layer()), of_discs(&model.food, model.food_layer()));
        Self(species.chain(obstacles).chain(food).collect())
    }

    pub fn of_layer(&self, layer: usize) -> Range<usize> {
        self.0.partition_point(|tier| tier.layer < layer)..self.0.partition_point(|tier| tier.layer <= layer)
    }

    /// Those of these layers that hold anything, fullest first.
    pub fn filled(&self, layers: &[usize]) -> Vec<usize> {
        let mut tiers = Vec::from_iter(layers.iter().flat_map(|&layer| self.of_layer(layer)));
        tiers.retain(|&tier| self.0[tier].count > 0);
        tiers.sort_by_key(|&tier| std::cmp::Reverse(self.0[tier].count));
        tiers
    }
}

/// The radius by which each disc is classed. Those that a seed draws all go by the largest that it could draw.
pub fn classed_radii(discs: &Discs) -> impl Iterator<Item = f64> {
    discs.at.iter().map(|disc| disc.radius).chain(std::iter::repeat_n(discs.radius.high, discs.count))
}

fn of_discs(discs: &Discs, layer: usize) -> Vec<Tier> {
    let (mut classes, top) = ([Tier { layer, count: 0, largest: 0.0 }; CLASSES], discs.largest_radius());
    for radius in classed_radii(discs) {
        let class = &mut classes[(1..CLASSES).take_while(|&class| radius * 4f64.powi(class as i32) < top).count()];
        *class = Tier { layer, count: class.count + 1, largest: class.largest.max(radius) };
    }
    let (mut tiers, mut left) = (Vec::<Tier>::new(), discs.total());
    for class in classes.into_iter().filter(|class| class.count > 0) {
        match tiers.last_mut() {
            Some(larger) if left <= FEW || 3.0 * class.largest > larger.largest => larger.count += class.count,
            _ => tiers.push(class),
        }
        left -= class.count;
    }
    tiers
}
