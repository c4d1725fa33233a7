//! A small world's buffers and passes.

use std::sync::Arc;
use wgpu::TextureFormat;

use super::limits::steps_per_dispatch;
use crate::engine::gpu::form::{Extent, Form, Series, Share};
use crate::engine::gpu::packing::{Move, VECTOR_BYTES, body_vectors, packed_words};
use crate::engine::gpu::records::most_caught;
use crate::engine::gpu::shader::{for_small_world, shown_buffer_bytes};
use crate::engine::gpu::shared::Job;
use crate::engine::gpu::tuning::Tuning;
use crate::program::Program;

/// With the world's numbers.
pub fn form(program: &Program, tuning: Tuning) -> (Form, Vec<u8>) {
    let (model, (mut shader, numbers)) = (&program.model, for_small_world(program, tuning));
    let (slots, discs) = (model.agent_count(), model.obstacles.total() + model.food.total());
    let vectors = body_vectors(model.world.dimensions);
    let shares = [
        ("numbers", numbers.len()),
        ("moves", slots * size_of::<Move>()),
        ("moved_details", slots * 4 * packed_words(&program.columns)),
        ("discs", discs * (vectors * VECTOR_BYTES) as usize),
        ("shown", shown_buffer_bytes(program)),
        ("surveys", slots * size_of::<[f32; 4]>()),
    ];
    let series = Series {
        moving: vec![(("small/passes", "advance_worlds"), Extent::Groups(1))],
        inspecting: vec![(("small/passes", "inspect_worlds"), Extent::Groups(1))],
        surveying: vec![(("small/sample", "survey_worlds"), Extent::Groups(1))],
        summing: vec![(("small/sample", "sum_worlds"), Extent::Worlds)],
        ..Series::default()
    };
    shader.entry_points = series.entry_points();
    // It pauses in place of redoing a step, so its log always has room for all who could be caught.
    let log_spare = most_caught(model);
    let (bytes, texels) =
        ((slots + discs) as u64 * u64::from(vectors * VECTOR_BYTES), Some(TextureFormat::Rgba32Float));
    let bodies = tuning.keeps_arrays_in_textures.then_some(Share { texels, ..Share::of("bodies", bytes) });
    let form = Form {
        shader: Arc::new(shader),
        shares: shares.map(|(name, bytes)| Share::of(name, bytes as u64)).into_iter().chain(bodies).collect(),
        state: &["moves", "moved_details"],
        job: Job { steps_per_dispatch: steps_per_dispatch(program, tuning), log_spare, ..Job::default() },
        series,
        most_worlds: u32::MAX,
    };
    (form, numbers)
}
