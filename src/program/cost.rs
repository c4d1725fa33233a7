//! What a scenario will cost, before it runs.

use super::typical::{TypicalSearch, typical_searches};
use crate::scenario::{Model, Species};
use crate::space::{Boundary, Dimensions, Place};

/// What one agent's search by range is expected to find, and how many bodies it searches among.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reach {
    pub neighbours: f64,
    pub among: usize,
}

/// How many others are in a search's range, if they are spread evenly.
pub fn neighbours(model: &Model, &TypicalSearch { ref layers, range, .. }: &TypicalSearch) -> f64 {
    let dimensions = model.world.dimensions;
    // A flat place or a thin world holds a search's neighbours in a disc, not in a ball.
    let volume_of = |place: Place| match place.corners() {
        (low, high) if dimensions.is_3d() && high.z - low.z < range => place.volume(Dimensions::Two) * range,
        _ => place.volume(dimensions),
    };
    let in_range = |layer: &usize| {
        let volume = match (model.world.boundary, model.species.get(*layer)) {
            (Boundary::Open, Some(others)) => others.start.iter().map(|group| volume_of(group.place)).sum(),
            _ => volume_of(Place::Box { low: Default::default(), high: model.world.size }),
        };
        let share = if range.is_infinite() {
            1.0
        } else if volume > 0.0 {
            dimensions.ball_volume(range) / volume
        } else {
            0.0
        };
        model.layer_size(*layer) as f64 * share.min(1.0)
    };
    layers.iter().map(in_range).sum()
}

/// The most of each, over a species' searches by range.
pub fn widest_search(model: &Model, searches: &[TypicalSearch]) -> Reach {
    searches.iter().filter(|search| search.nearest.is_none()).fold(Reach::default(), |widest, search| {
        let neighbours = neighbours(model, search);
        let among = search.layers.iter().map(|&layer| model.layer_size(layer)).sum();
        Reach { neighbours: widest.neighbours.max(neighbours), among: widest.among.max(among) }
    })
}

/// Roughly what one step costs, in agent-steps of the standard workload, half of which goes to its 20 neighbours.
pub fn step_cost(model: &Model) -> f64 {
    const OF_AGENT: f64 = 0.5;
    const OF_NEIGHBOUR: f64 = 0.5 / 20.0;
    /// The others that are looked at for each of the nearest that is kept.
    const CANDIDATES: usize = 10;
    /// A view is blocked after about this many bodies, by when it has cost 500 agent-steps.
    const MOST_SEEN: usize = 2500;
    const OF_BODY_SEEN: f64 = 0.2;
    let of_species = |species: &Species| {
        let of_searches = typical_searches(model, species).into_iter().map(|search| {
            let most = search.nearest.map_or(f64::INFINITY, |nearest| (CANDIDATES * nearest) as f64);
            OF_NEIGHBOUR * neighbours(model, &search).min(most)
        });
        let seen = if species.sees() { (model.agent_count() + model.obstacles.total()).min(MOST_SEEN) } else { 0 };
        species.count as f64 * (OF_AGENT + of_searches.sum::<f64>() + OF_BODY_SEEN * seen as f64)
    };
    model.species.iter().map(of_species).sum()
}
