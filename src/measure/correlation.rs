//! How alike two agents' departures from the flock's velocity are, by their distance: the connected correlation of
//! Cavagna et al., "Scale-free correlations in starling flocks".

use rayon::prelude::*;

use super::histogram::{Histogram, Sums};
use super::pairs;
use crate::program::Individual;
use crate::space::{Vector, World};

/// Bins are this many, or up to twice as many, to the flock's median radius.
const BINS_PER_RADIUS: f64 = 8.0;
/// Bins out to here are in a list, and only a straggler's are looked up.
const NEAR_BINS: usize = 128;

/// Along x, the pairs by their distance, with totals of that and of their correlation. `None` if all fly exactly alike.
pub fn correlation(members: &[&Individual], world: &World, radius: f64, seed: u64, step: u32) -> Option<Histogram> {
    let moving = Vec::from_iter(members.iter().filter(|agent| !agent.speed.is_nan()));
    let mean =
        |of: &dyn Fn(Vector) -> Vector| moving.iter().map(|it| of(it.velocity())).sum::<Vector>() / moving.len() as f64;
    let course = mean(&|velocity| velocity);
    let variance = mean(&|velocity| (velocity - course).powf(2.0)).element_sum();
    // Less than this is the rounding of an f32.
    let empty =
        Histogram::with_side(radius / BINS_PER_RADIUS).filter(|_| variance > 1e-13 * course.length_squared())?;
    let agents = Vec::from_iter(moving.iter().map(|it| (it.position, (it.velocity() - course) / variance.sqrt())));
    let side = empty.side();
    let part = |part: usize| {
        let (mut near, mut all) = ([Sums::default(); NEAR_BINS], empty.clone());
        for [first, second] in pairs::of_part(agents.len(), part, seed, step) {
            let (first, second) = (agents[first], agents[second]);
            let distance = world.offset(first.0, second.0).length();
            let sums = Sums::one([distance, first.1.dot(second.1)]);
            match near.get_mut((distance / side) as usize) {
                Some(bin) => bin.add(sums),
                None => all.add(Vector::X * distance, sums),
            }
        }
        let filled = near.into_iter().enumerate().filter(|(_, sums)| sums.count > 0.0);
        filled.for_each(|(bin, sums)| all.add(Vector::X * (bin as f64 + 0.5) * side, sums));
        all
    };
    let parts: Vec<Histogram> = (0..pairs::parts(agents.len())).into_par_iter().with_min_len(200).map(part).collect();
    parts.into_iter().reduce(|mut all, part| {
        all.absorb(part);
        all
    })
}

/// On the straight lines that join the bins, from 1 at no distance.
pub fn first_zero(bins: &Histogram) -> Option<f64> {
    let mut before = [0.0, 1.0];
    for [distance, correlation] in bins.cells().map(|(_, sums)| sums.means()) {
        if correlation <= 0.0 {
            return Some(before[0] + (distance - before[0]) * before[1] / (before[1] - correlation));
        }
        before = [distance, correlation];
    }
    None
}
