//! A state as a frame of HOOMD-blue's schema, whose box is centred on the origin.

use glam::{IVec3, Quat, Vec3};

use super::container::Chunk;
use crate::files::rows::{StateRow, motion_titles};
use crate::program::Program;
use crate::scenario::{Model, time_of};
use crate::space::{Boundary, Vector};

/// The box's sides, and where its centre is in the world.
fn box_round(model: &Model, rows: &[StateRow]) -> (Vec3, Vector) {
    if model.world.boundary != Boundary::Open {
        return (model.world.size.as_vec3(), model.world.size / 2.0);
    }
    let reach = rows.iter().fold(Vector::ZERO, |reach, row| reach.max(row.position().abs())).max_element();
    (model.world.dimensions.splat(if reach > 0.0 { 2.25 * reach } else { 1.0 }).as_vec3(), Vector::ZERO)
}

/// `laps` has each row's laps of the torus, if those are counted.
pub fn frame_of(
    Program { model, columns, .. }: &Program,
    step: u32,
    rows: &[StateRow],
    laps: Option<&[IVec3]>,
) -> Vec<Chunk> {
    let ((sides, centre), dimensions) = (box_round(model, rows), model.world.dimensions);
    // The box holds its lower faces but not its upper ones.
    let inside = |row: &StateRow| {
        let place = (row.position() - centre).as_vec3();
        (place.min((sides / 2.0).map(f32::next_down)).max(-sides / 2.0) + 0.0).to_array()
    };
    let quaternion = |row: &StateRow| {
        let [heading, pitch] = row.degrees().map(f32::to_radians);
        let [x, y, z, real] = (Quat::from_rotation_z(heading) * Quat::from_rotation_y(-pitch)).to_array();
        [real, x, y, z]
    };
    let width = model.species.iter().map(|species| species.name.len()).max().unwrap_or(0) + 1;
    let names = model.species.iter().flat_map(|species| species.name.bytes().chain(std::iter::repeat(0)).take(width));
    let mut chunks = vec![
        Chunk::new("configuration/step", 1, [u64::from(step)]),
        Chunk::new("configuration/dimensions", 1, [dimensions.count() as u8]),
        Chunk::new("configuration/box", 1, [sides.x, sides.y, sides.z, 0.0, 0.0, 0.0]),
        Chunk::new("particles/N", 1, [rows.len() as u32]),
        Chunk::new("particles/types", width, names.map(u8::cast_signed)),
        Chunk::new("particles/typeid", 1, rows.iter().map(|row| row.species)),
        Chunk::new(
            "particles/diameter",
            1,
            rows.iter().map(|row| 2.0 * model.species[row.species as usize].radius as f32),
        ),
        Chunk::new("particles/position", 3, rows.iter().flat_map(inside)),
        Chunk::new("particles/velocity", 3, rows.iter().flat_map(|row| row.velocity().as_vec3().to_array())),
        Chunk::new("particles/orientation", 4, rows.iter().flat_map(quaternion)),
        Chunk::new("log/particles/id", 1, rows.iter().map(|row| row.id)),
    ];
    chunks.extend(laps.map(|laps| Chunk::new("particles/image", 3, laps.iter().flat_map(IVec3::to_array))));
    for (place, column) in (motion_titles(dimensions).len()..).zip(columns.traits()) {
        chunks.push(Chunk::new(&format!("log/particles/{}", column.name), 1, rows.iter().map(|row| row.values[place])));
    }
    chunks.push(Chunk::new("log/time", 1, [time_of(step.into(), model.dt)]));
    chunks
}
