//! A small world's state, going in and out.

use crate::engine::arena::Arena;
use crate::engine::gpu::form::Row;
use crate::engine::gpu::packing::{Move, Packed, body_vectors, packed_body, packed_words, unpack};
use crate::engine::gpu::shared::NONE;
use crate::engine::state::{Progress, State};

pub fn rows(arena: &Arena, state: &State) -> Vec<Row> {
    let model = arena.model();
    let mut packed = Packed::with_capacity(arena.columns(), model.agent_count());
    for (index, species) in model.species.iter().enumerate() {
        packed.extend(&model.world, state.agents.iter().filter(|agent| agent.species() == index), species.count);
    }
    vec![Row::of("moves", &packed.moves), Row::of("moved_details", &packed.details)]
}

pub fn discs_row(arena: &Arena) -> Row {
    let (dimensions, discs) = (arena.columns().dimensions(), arena.disc_tiers().flat_map(|tier| tier.bins.bodies()));
    let vectors =
        discs.flat_map(|disc| packed_body(dimensions, disc).into_iter().take(body_vectors(dimensions) as usize));
    Row::of("discs", &Vec::from_iter(vectors))
}

pub fn read_state(arena: &Arena, progress: Progress, parts: &[&[u8]]) -> State {
    let (columns, moves) = (arena.columns(), parts[0].chunks_exact(size_of::<Move>()));
    let rows = moves.map(bytemuck::pod_read_unaligned::<Move>).zip(parts[1].chunks_exact(4 * packed_words(columns)));
    let alive = rows.filter(|(moved, _)| moved.species != NONE);
    State::new(progress, alive.map(|(moved, details)| unpack(columns, moved, details)).collect())
}
