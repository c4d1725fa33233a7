//! A large world's state, going in and out.

use super::cell_table::CellTable;
use crate::engine::arena::Arena;
use crate::engine::body::Body;
use crate::engine::gpu::form::Row;
use crate::engine::gpu::packing::{Move, Packed, unpack};
use crate::engine::gpu::shader::declare::{decode, encode};
use crate::engine::gpu::shared::Grid;
use crate::engine::sprites::details_words;
use crate::engine::state::{Progress, State};
use crate::space::Vector32;

/// The agents are left for the device to sort.
pub fn rows(table: &CellTable, world: u32, arena: &Arena, state: &State) -> Vec<Row> {
    let (model, first_cell) = (arena.model(), world * table.cell_stride());
    let mut packed = Packed::with_capacity(arena.columns(), table.slot_stride as usize);
    packed.extend(&model.world, &state.agents, table.slots as usize);

    let mut grids: Vec<Grid> = Vec::new();
    for (species, layout) in table.layouts.iter().enumerate() {
        let members = packed.moves.iter().filter(|moved| layout.follows.is_some() && moved.species == species as u32);
        let members: Vec<Vector32> = members.map(|moved| moved.position).collect();
        let grid = layout.grid_for(state.geometries.get(species), members.len(), |index| members[index]);
        grids.push(Grid {
            capacity: layout.capacity,
            aspect: layout.follows.unwrap_or(0.0),
            effort: table.efforts[species],
            ..Grid::new(&grid, first_cell + table.bases[species])
        });
    }
    let mut starts = Vec::new();
    for bins in [&arena.obstacles.bins, &arena.food.bins] {
        grids.push(Grid::new(&bins.grid, first_cell + table.scanned() + starts.len() as u32));
        let first_slot = world * table.slot_stride + packed.moves.len() as u32;
        starts.extend(bins.starts.iter().map(|start| first_slot + start));
        packed.moves.extend(bins.bodies.iter().map(|&disc| bytemuck::cast::<Body, Move>(disc)));
    }
    starts.resize(table.disc_cells as usize, 0);
    grids.extend_from_within(..model.species.len());
    grids.push(Grid::new(&table.catchers, first_cell + table.scanned()));
    vec![
        Row { buffer: "starts", first: table.scanned(), words: starts },
        Row::of("grids", &encode(&grids)),
        Row::of("moves", &packed.moves),
        Row::of("moved_details", &packed.details),
    ]
}

pub fn read_state(arena: &Arena, population: &[usize], progress: Progress, parts: &[&[u8]]) -> State {
    let (columns, details, grids, bodies) = (arena.columns(), parts[0], parts[1], parts[2]);
    let species = (0..).zip(population).flat_map(|(species, &count)| std::iter::repeat_n(species, count));
    let rows = bodies.chunks_exact(size_of::<Body>()).zip(details.chunks_exact(4 * details_words(columns)));
    let mut agents = Vec::with_capacity(population.iter().sum());
    agents.extend(rows.zip(species).map(|((body, details), species)| {
        let (body, id): (Body, u32) =
            (bytemuck::pod_read_unaligned(body), bytemuck::pod_read_unaligned(&details[details.len() - 4..]));
        unpack(columns, Move { position: body.position, species, id }, details)
    }));
    let geometries = decode::<Grid>(grids).take(population.len()).map(Grid::geometry).collect();
    State { geometries, ..State::new(progress, agents) }
}
