//! Where an agent's k-th nearest neighbour lies, as the agent sees it.

use rayon::prelude::*;

use super::histogram::{Histogram, Sums};
use super::tree::Tree;
use crate::program::Individual;
use crate::space::Vector;

/// Cells are this many, or up to twice as many, to the usual distance.
const CELLS_PER_DISTANCE: f64 = 6.0;

/// With cells that suit the mean distance of all the samples, or else the largest that any had.
pub fn finished_map(mut map: Histogram) -> Histogram {
    let [distance, _] = map.all().means();
    Histogram::with_side(distance / CELLS_PER_DISTANCE).into_iter().for_each(|usual| map.widen_to(&usual));
    map
}

/// By (ahead, left, up), with totals of the distance. An agent that stands is left out, though it can be a neighbour.
pub fn neighbour_map(members: &[&Individual], tree: &Tree, rank: usize) -> Option<Histogram> {
    let moving = members.par_iter().with_min_len(2048).filter(|agent| agent.speed.abs() > 0.0);
    let offsets: Vec<Vector> =
        moving.filter_map(|it| Some(it.in_frame(tree.way_to_nearest(it.position, rank)?))).collect();
    let mut distances = Vec::from_iter(offsets.iter().map(|offset| offset.length()).filter(|distance| *distance > 0.0));
    let middle = distances.len().checked_sub(1)? / 2;
    // The median of a few varies much between samples, and a sum has the coarsest cells of its parts.
    let cells = CELLS_PER_DISTANCE * if distances.len() < 30 { 8.0 } else { 1.0 };
    let mut map = Histogram::with_side(*distances.select_nth_unstable_by(middle, f64::total_cmp).1 / cells)?;
    offsets.into_iter().for_each(|offset| map.add(offset, Sums::one([offset.length(), 0.0])));
    Some(map)
}
