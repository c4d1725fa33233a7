//! Takes a state into flocks, and gives it back.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::sort::sort_any_order;
use super::storage::{Details, Flock, Moved, Storage};
use super::stretches::{STRETCH, each_stretch};
use super::tasks::Stretch;
use crate::engine::arena::Arena;
use crate::engine::compact::Compact;
use crate::engine::grid::layout::Layout;
use crate::engine::state::{Frame, Progress, State, member_at};
use crate::program::{Columns, Individual};
use crate::simd::WIDEST;

/// Each species in cell order, and the room for its moves.
pub fn flocks_of<const D: usize>(arena: &Arena, layouts: &[Layout], state: State) -> (Vec<Flock<D>>, Vec<Moved<D>>) {
    let unsorted = unsorted(arena, layouts, &state);
    // Its memory then serves for the sorted copies.
    drop(state);
    let sorted = |((count, mut moved), layout): ((usize, Moved<D>), &Layout)| {
        let mut flock = Flock {
            storage: Storage::new(count, moved.storage.traits_each),
            count,
            grid: moved.grid,
            starts: vec![0; layout.capacity as usize + 1],
            tree: OnceLock::new(),
            piles: OnceLock::new(),
        };
        sort_any_order(&mut moved, &mut flock);
        (flock, moved)
    };
    unsorted.into_iter().zip(layouts).map(sorted).unzip()
}

/// Each species' count and its agents, in the state's order of storage if it has one.
fn unsorted<const D: usize>(arena: &Arena, layouts: &[Layout], state: &State) -> Vec<(usize, Moved<D>)> {
    let world = &arena.model().world;
    let saved: Option<Vec<&Individual>> =
        state.order.iter().map(|&id| state.index_of(id).map(|index| &state.agents[index])).collect();
    let ordered =
        saved.filter(|saved| saved.len() == state.agents.len()).unwrap_or_else(|| state.agents.iter().collect());
    let load = |(species, layout): (usize, &Layout)| {
        let agents: Cow<[&Individual]> = match layouts.len() {
            1 => ordered[..].into(),
            _ => ordered.iter().copied().filter(|agent| agent.species() == species).collect(),
        };
        let (count, positions) = (agents.len(), || agents.iter().map(|agent| world.narrow(agent.position)).collect());
        let mut moved = Moved {
            storage: Storage::new(count, arena.columns().traits().len()),
            cells: vec![0; count.next_multiple_of(WIDEST)],
            grid: layout.first_grid(state.geometries.get(species), positions),
        };
        let put = |Stretch { slots, mut rows, cells, grid }: Stretch<D>| {
            for (slot, agent) in agents[slots].iter().enumerate() {
                cells[slot] = grid.entry_at(rows.put(world, slot, agent));
            }
        };
        each_stretch(&mut moved, count, 8 * STRETCH, put, |(), ()| ());
        (count, moved)
    };
    layouts.iter().enumerate().map(load).collect()
}

pub fn state_of<const D: usize>(columns: &Columns, progress: Progress, flocks: &[Flock<D>]) -> State<Compact> {
    let population = Vec::from_iter(flocks.iter().map(|flock| flock.count));
    let mut order = Vec::with_capacity(population.iter().sum());
    for flock in flocks {
        order.extend(flock.storage.details[..flock.count].iter().map(Details::id));
    }
    let agents = Compact::new(columns, &order, |place, mut row| {
        let (species, slot) = member_at(&population, place);
        let storage = &flocks[species].storage;
        row.put(storage.bodies[slot].position().to_array().into_iter().take(D));
        row.put(storage.details[slot].heading().to_array().into_iter().take(D));
        row.put([storage.details[slot].speed()]);
        row.put(storage.traits_at(slot).iter().copied());
        species
    });
    let geometries = flocks.iter().map(|flock| flock.grid.geometry).collect();
    State { progress, geometries, order, frame: Frame::default(), agents }
}
