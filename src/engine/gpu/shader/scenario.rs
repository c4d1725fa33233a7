//! Puts a scenario's shader together. Each function also returns the buffer of numbers that goes with it.

use super::declare::{emit, lookup, whole_constants};
use super::link::Shader;
use super::numbers::Slots;
use super::steering::{self, Folds};
use super::{columns, structure};
use crate::engine::gpu::shared;
use crate::engine::gpu::tuning::Tuning;
use crate::program::Program;

fn common(program: &Program, workgroup: u32, folds: Folds) -> (Shader, Vec<u8>) {
    let (mut shader, mut slots) = (Shader::default(), Slots::default());
    let has_depth = structure::layers_in_view(&program.model).len() > 1;
    shader.aliases.push(("lib/field", if has_depth { "lib/field_of_segments" } else { "lib/field_of_gaps" }));
    let steering = steering::write(program, &mut slots, folds);
    let (numbers, bytes) = slots.finish(program);
    shader.write("host", shared::module());
    shader.write("scenario/structure", structure::write(&program.model, workgroup));
    shader.write("scenario/columns", columns::write(&program.columns));
    shader.write("scenario/numbers", numbers);
    shader.written.extend(steering);
    (shader, bytes)
}

/// It has no entry points yet.
pub fn for_large_world(program: &Program, tuning: Tuning, folds: Folds) -> (Shader, Vec<u8>) {
    let (mut shader, numbers) = common(program, tuning.workgroup, folds);
    let bodies = if tuning.keeps_bodies_in_texture { "large/bodies_in_texture" } else { "large/bodies_in_buffer" };
    shader.aliases.extend([("supplies", "large/supplies"), ("large/bodies", bodies)]);
    (shader, numbers)
}

pub fn for_small_world(program: &Program, tuning: Tuning, steps_per_dispatch: u32) -> (Shader, Vec<u8>) {
    let model = &program.model;
    let (slots, discs) = (model.agent_count() as u32, (model.obstacles.total() + model.food.total()) as u32);
    // Hardware pads a workgroup to its own width, and a software driver to 8.
    let (mut shader, numbers) = common(program, slots.next_multiple_of(8), &|_, _| true);
    let mut text = whole_constants([("SLOTS", slots), ("DISCS", discs), ("STEPS_PER_DISPATCH", steps_per_dispatch)]);
    emit!(text, "const HOLDS_NUMBERS = {};", tuning.holds_numbers);
    let first_slots = (0..=model.layer_count()).map(|layer| (0..layer).map(|earlier| model.layer_size(earlier)).sum());
    shader.write("scenario/slots", text + &lookup("first_slot_of", first_slots));
    let bodies = if tuning.keeps_bodies_in_texture { "small/bodies_in_texture" } else { "small/bodies_in_workgroup" };
    shader.aliases.extend([("supplies", "small/supplies"), ("small/bodies", bodies)]);
    shader.entry_points = vec![("small/passes", "advance_worlds"), ("small/passes", "inspect_worlds")];
    (shader, numbers)
}
