//! Sums in cells whose side is a power of two, so that those of flocks of any size can be added exactly.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

use crate::space::Vector;

type Place = [i32; 3];

/// How many things fell in a cell, and two totals over them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Sums {
    pub count: f64,
    pub totals: [f64; 2],
}

impl Sums {
    pub fn one(totals: [f64; 2]) -> Self {
        Self { count: 1.0, totals }
    }

    pub fn add(&mut self, other: Self) {
        self.count += other.count;
        self.totals = [0, 1].map(|index| self.totals[index] + other.totals[index]);
    }

    pub fn means(&self) -> [f64; 2] {
        self.totals.map(|total| total / self.count)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "(i32, Vec<(Place, Sums)>)", into = "(i32, Vec<(Place, Sums)>)")]
pub struct Histogram {
    power: i32,
    cells: BTreeMap<Place, Sums>,
}

impl From<(i32, Vec<(Place, Sums)>)> for Histogram {
    fn from((power, cells): (i32, Vec<(Place, Sums)>)) -> Self {
        Self { power, cells: cells.into_iter().collect() }
    }
}

impl From<Histogram> for (i32, Vec<(Place, Sums)>) {
    fn from(Histogram { power, cells }: Histogram) -> Self {
        (power, cells.into_iter().collect())
    }
}

impl Histogram {
    /// With the longest side that is no longer than this. `None` unless it is above 0.
    pub fn with_side(most: f64) -> Option<Self> {
        most.is_normal().then(|| Self { power: most.log2().floor() as i32, cells: BTreeMap::new() })
    }

    pub fn side(&self) -> f64 {
        f64::from(self.power).exp2()
    }

    pub fn add(&mut self, point: Vector, sums: Sums) {
        self.cells.entry((point / self.side()).floor().as_ivec3().to_array()).or_default().add(sums);
    }

    /// Each cell's low corner and its sums, by x, then y, then z.
    pub fn cells(&self) -> impl Iterator<Item = (Vector, Sums)> {
        self.cells.iter().map(|(place, &sums)| (Vector::from(place.map(f64::from)) * self.side(), sums))
    }

    /// The sum has the longer of the two sides.
    pub fn absorb(&mut self, other: Self) {
        /// Past this many cells, they are made larger.
        const MOST: usize = 1 << 16;
        if other.cells.is_empty() {
            return;
        }
        if self.cells.is_empty() || other.power > self.power {
            self.coarsen(other.power);
        }
        self.pour(other);
        while self.cells.len() > MOST {
            self.coarsen(self.power + 1);
        }
    }

    pub fn all(&self) -> Sums {
        self.cells.values().fold(Sums::default(), |mut all, &sums| {
            all.add(sums);
            all
        })
    }

    /// Makes its side that of the other, if that is longer.
    pub fn widen_to(&mut self, other: &Self) {
        self.coarsen(self.power.max(other.power));
    }

    fn coarsen(&mut self, power: i32) {
        let fine = std::mem::replace(self, Self { power, cells: BTreeMap::new() });
        self.pour(fine);
    }

    fn pour(&mut self, fine: Self) {
        for (place, sums) in fine.cells {
            self.cells.entry(place.map(|index| index >> (self.power - fine.power).min(31))).or_default().add(sums);
        }
    }
}
