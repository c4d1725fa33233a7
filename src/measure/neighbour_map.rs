//! Where an agent's k-th nearest neighbour lies, as the agent sees it.

use rayon::prelude::*;

use super::histogram::{Histogram, Sums};
use super::tree::Tree;
use crate::program::Individual;
use crate::space::Vector;

/// Cells are this many, or up to twice as many, to the median distance.
const CELLS_PER_DISTANCE: f64 = 4.0;

/// By (ahead, left, up), with totals of the distance. An agent that stands is left out, though it can be a neighbour.
pub fn neighbour_map(members: &[&Individual], tree: &Tree, rank: usize) -> Option<Histogram> {
    let moving = members.par_iter().with_min_len(2048).filter(|agent| agent.speed.abs() > 0.0);
    let offsets: Vec<Vector> =
        moving.filter_map(|it| Some(it.in_frame(tree.way_to_nearest(it.position, rank)?))).collect();
    let mut distances = Vec::from_iter(offsets.iter().map(|offset| offset.length()).filter(|distance| *distance > 0.0));
    let middle = distances.len().checked_sub(1)? / 2;
    let mut map =
        Histogram::with_side(*distances.select_nth_unstable_by(middle, f64::total_cmp).1 / CELLS_PER_DISTANCE)?;
    offsets.into_iter().for_each(|offset| map.add(offset, Sums::one([offset.length(), 0.0])));
    Some(map)
}
