//! Puts a scenario's shader together. It comes with its buffer of numbers, and as yet with no entry points.

use super::declare::{emit, lookup, whole_constants};
use super::link::Shader;
use super::numbers::Slots;
use super::scribe::Folds;
use super::{columns, steering, structure};
use crate::engine::gpu::shared;
use crate::engine::gpu::tuning::Tuning;
use crate::engine::grid::layout::Layout;
use crate::program::Program;
use crate::space::Vector32;

fn common(program: &Program, tuning: Tuning, is_pooled: &[bool], folds: Folds) -> (Shader, Vec<u8>) {
    let dimensions = program.model.world.dimensions;
    let (mut shader, mut slots) = (Shader::in_dimensions(dimensions), Slots::default());
    let has_depth = structure::sees_in_depth(&program.model);
    shader.aliases.push(("lib/field", if has_depth { "lib/field_of_segments" } else { "lib/field_of_gaps" }));
    let steering = steering::write(program, &mut slots, is_pooled, folds);
    let (numbers, bytes) = slots.finish(program);
    shader.write("host", shared::module(dimensions));
    shader.write("scenario/structure", structure::write(program, tuning));
    shader.write("scenario/columns", columns::write(&program.columns));
    shader.write("scenario/numbers", numbers);
    shader.written.extend(steering);
    (shader, bytes)
}

/// It needs [`write_batch`] too.
pub fn for_large_world(program: &Program, tuning: Tuning, is_pooled: &[bool], layouts: &[Layout]) -> (Shader, Vec<u8>) {
    let folds = |tier: usize, range: f64| layouts[tier].grid.must_fold(Vector32::splat(2.0 * range as f32));
    let (mut shader, numbers) = common(program, tuning, is_pooled, &folds);
    let bits =
        |has: fn(&Layout) -> bool| layouts.iter().rev().fold(0, |bits, layout| bits << 1 | u32::from(has(layout)));
    let (hashed, trees) = (bits(Layout::may_be_hashed), bits(|layout| layout.tree_reach.is_some()));
    shader.write("scenario/layout", whole_constants([("HASHED_TIERS", hashed), ("TREE_TIERS", trees)]));
    let arrays = if tuning.keeps_arrays_in_textures { "large/arrays_in_textures" } else { "large/arrays_in_buffers" };
    shader.aliases.extend([("supplies", "large/supplies"), ("large/arrays", arrays)]);
    (shader, numbers)
}

/// How many large worlds the uniforms have room for. A single run has the same shader, and so the same bits.
pub fn write_batch(shader: &mut Shader, worlds: u32, tuning: Tuning) {
    let mut text = whole_constants([("WORLDS", worlds)]);
    emit!(text, "const HOLDS_NUMBERS = {};", tuning.holds_numbers && worlds > 1);
    shader.write("scenario/batch", text);
}

/// What a small world's agents read of each other besides their bodies, or 0 if that is little enough for workgroup memory.
pub fn shown_buffer_bytes(Program { model, columns, .. }: &Program) -> usize {
    const MOST_IN_WORKGROUP: usize = 2048;
    let shown = columns.details().iter().filter(|column| column.is_read_by_neighbours);
    let bytes = 4 * (1 + shown.map(|column| column.values.len()).sum::<usize>()) * model.agent_count();
    if bytes > MOST_IN_WORKGROUP { bytes } else { 0 }
}

pub fn for_small_world(program: &Program, tuning: Tuning) -> (Shader, Vec<u8>) {
    let model = &program.model;
    let (slots, discs) = (model.agent_count() as u32, (model.obstacles.total() + model.food.total()) as u32);
    // Hardware pads a workgroup to its own width, and a software driver to 8.
    let (mut shader, numbers) = common(
        program,
        Tuning { workgroup: slots.next_multiple_of(8), ..tuning },
        &vec![false; model.species.len()],
        &|_, _| true,
    );
    let mut text = whole_constants([("SLOTS", slots), ("DISCS", discs)]);
    emit!(text, "const HOLDS_NUMBERS = {};", tuning.holds_numbers);
    let tiers = &program.tiers.0;
    let first_slots = (0..=tiers.len()).map(|tier| tiers[..tier].iter().map(|earlier| earlier.count).sum());
    shader.write("scenario/slots", text + &lookup("first_slot_of", first_slots));
    let bodies = if tuning.keeps_arrays_in_textures { "small/bodies_in_texture" } else { "small/bodies_in_workgroup" };
    let shown = if shown_buffer_bytes(program) > 0 { "small/shown_in_buffer" } else { "small/shown_in_workgroup" };
    shader.aliases.extend([("supplies", "small/supplies"), ("small/bodies", bodies), ("small/shown", shown)]);
    shader.aliases.push(("small/sight", if model.has_vision() { "small/see" } else { "small/blind" }));
    (shader, numbers)
}
