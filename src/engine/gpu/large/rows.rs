//! A large world's state, going in and out.

use super::cell_table::CellTable;
use crate::engine::arena::{Arena, DiscTier};
use crate::engine::compact::Compact;
use crate::engine::gpu::form::Row;
use crate::engine::gpu::packing::{Packed, VECTOR_BYTES, body_vectors, floats};
use crate::engine::gpu::shader::lay_out::LaidOut;
use crate::engine::gpu::shader::{catcher_grids, has_inheritance};
use crate::engine::gpu::shared::DETAILS_BLOCK;
use crate::engine::gpu::spatial::Grid;
use crate::engine::sprites::details_words;
use crate::engine::state::{Progress, State, member_at};

/// The agents are left for the device to sort.
pub fn rows(table: &CellTable, world: u32, arena: &Arena, state: &State) -> Vec<Row> {
    let (model, first_cell) = (arena.model(), world * table.cell_stride());
    let mut packed = Packed::with_capacity(arena.columns(), table.slot_stride as usize);
    packed.extend(&model.world, &state.agents, table.slots as usize);

    let (mut grids, mut cells, mut trees) = (Vec::<Grid>::new(), Vec::new(), Vec::new());
    let first_tree = match table.has_trees_apart {
        true => world * table.tree_words(),
        false => first_cell + table.starts_words() - table.tree_words(),
    };
    for (index, ((tier, layout), room)) in
        arena.program.tiers.0.iter().zip(&table.layouts).zip(&table.rooms).enumerate()
    {
        let (cells_before, trees_before) = (cells.len() as u32, trees.len() as u32);
        let grid = if index < model.species.len() {
            let members = state.agents.iter().filter(|agent| agent.species() == index);
            let members = || members.map(|agent| model.world.narrow(agent.position)).collect();
            let grid = layout.first_grid(state.geometries.get(index), members);
            Grid { effort: table.efforts[index], ..Grid::new(&grid, first_cell + table.bases[index]) }
        } else {
            let DiscTier { bins, largest } = arena.disc_tier(index);
            let first_slot = world * table.slot_stride + packed.moves.len() as u32;
            trees.extend(layout.tree_reach.iter().flat_map(|_| bins.tree_words()));
            cells.extend(bins.starts.iter().map(|start| first_slot + start));
            bins.bodies().for_each(|disc| packed.push_disc(disc));
            Grid { largest: *largest, ..Grid::new(&bins.grid, first_cell + table.scanned() + cells_before) }
        };
        grids.push(grid.laid_out(layout, tier.count, first_tree + trees_before));
        cells.resize((cells_before + room.cells) as usize, 0);
        trees.resize((trees_before + room.tree) as usize, 0);
    }
    grids.extend_from_within(..model.species.len());
    let mut heads = first_cell + table.scanned();
    for (grid, entries) in &table.catchers[..catcher_grids(model)] {
        grids.push(Grid::new(grid, heads));
        heads += entries;
    }
    if !table.has_trees_apart {
        cells.append(&mut trees);
    }
    let mut rows = vec![
        Row { buffer: "starts", first: table.scanned(), words: cells },
        Row::of("grids", &Grid::encode(model.world.dimensions, &grids)),
        Row::of("moves", &packed.moves),
        Row::of("moved_details", &packed.details),
    ];
    rows.extend(table.has_trees_apart.then_some(Row { buffer: "trees", first: 0, words: trees }));
    if has_inheritance(model) {
        let mut kin: Vec<[u32; 2]> = Vec::new();
        for (index, species) in model.species.iter().enumerate() {
            let end = kin.len() + species.count;
            kin.extend(state.agents.iter().filter(|agent| agent.species() == index).map(|agent| [agent.id, 0]));
            kin.resize(end, [0; 2]);
        }
        rows.push(Row::of("kin", &kin));
    }
    rows
}

pub fn read_state(arena: &Arena, population: &[usize], progress: Progress, parts: &[&[u8]]) -> State {
    let (columns, details, grids, bodies) = (arena.columns(), parts[0], parts[1], parts[2]);
    let dimensions = columns.dimensions();
    let (body_bytes, words) = ((body_vectors(dimensions) * VECTOR_BYTES) as usize, details_words(columns));
    let word_of = |slot: usize, word: usize| -> u32 {
        let (block, within) = (DETAILS_BLOCK as usize, slot % DETAILS_BLOCK as usize);
        bytemuck::pod_read_unaligned(&details[4 * ((slot - within) * words + word * block + within)..][..4])
    };
    let numbers_of = |slot: usize| (0..words - 1).map(move |word| f32::from_bits(word_of(slot, word)));
    let ids = Vec::from_iter((0..population.iter().sum()).map(|slot| word_of(slot, words - 1)));
    let agents = Compact::new(columns, &ids, |slot, mut row| {
        row.put(floats(&bodies[slot * body_bytes..][..4 * dimensions.count()]).map(|value| value as f32));
        row.put(numbers_of(slot));
        member_at(population, slot).0
    });
    let grids = Grid::decode(dimensions, grids).take(population.len());
    let geometries = grids.map(|grid| grid.geometry(dimensions)).collect();
    State { progress, agents: agents.expanded(), geometries, ..State::default() }
}
