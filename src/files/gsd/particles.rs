//! A state as a frame of HOOMD-blue's schema, whose box is centred on the origin.

use glam::IVec2;

use super::container::Chunk;
use crate::files::rows::{MOTION_VALUES, StateRow};
use crate::program::Program;
use crate::scenario::{Model, time_of};
use crate::space::{Boundary, DIMENSIONS, Vector, Vector32};

/// The box's sides, and where its centre is in the world.
fn box_round(model: &Model, rows: &[StateRow]) -> (Vector32, Vector) {
    if model.world.boundary != Boundary::Open {
        return (model.world.size.as_vec2(), model.world.size / 2.0);
    }
    let reach = rows.iter().fold(Vector32::ZERO, |reach, row| reach.max(row.position().abs())).max_element();
    (Vector32::splat(if reach > 0.0 { 2.25 * reach } else { 1.0 }), Vector::ZERO)
}

/// `laps` has each row's laps of the torus, if those are counted.
pub fn frame_of(
    Program { model, columns, .. }: &Program,
    step: u32,
    rows: &[StateRow],
    laps: Option<&[IVec2]>,
) -> Vec<Chunk> {
    let (sides, centre) = box_round(model, rows);
    // The box holds its lower faces but not its upper ones.
    let inside = |row: &StateRow| {
        let place = (row.position().as_dvec2() - centre).as_vec2();
        place.clamp(-sides / 2.0, (sides / 2.0).map(f32::next_down)).extend(0.0).to_array()
    };
    let quaternion = |row: &StateRow| {
        let (sine, cosine) = (row.degrees().to_radians() / 2.0).sin_cos();
        [cosine, 0.0, 0.0, sine]
    };
    let width = model.species.iter().map(|species| species.name.len()).max().unwrap_or(0) + 1;
    let names = model.species.iter().flat_map(|species| species.name.bytes().chain(std::iter::repeat(0)).take(width));
    let mut chunks = vec![
        Chunk::new("configuration/step", 1, [u64::from(step)]),
        Chunk::new("configuration/dimensions", 1, [DIMENSIONS as u8]),
        Chunk::new("configuration/box", 1, [sides.x, sides.y, 0.0, 0.0, 0.0, 0.0]),
        Chunk::new("particles/N", 1, [rows.len() as u32]),
        Chunk::new("particles/types", width, names.map(u8::cast_signed)),
        Chunk::new("particles/typeid", 1, rows.iter().map(|row| row.species)),
        Chunk::new(
            "particles/diameter",
            1,
            rows.iter().map(|row| 2.0 * model.species[row.species as usize].radius as f32),
        ),
        Chunk::new("particles/position", 3, rows.iter().flat_map(inside)),
        Chunk::new("particles/velocity", 3, rows.iter().flat_map(|row| row.velocity().extend(0.0).to_array())),
        Chunk::new("particles/orientation", 4, rows.iter().flat_map(quaternion)),
        Chunk::new("log/particles/id", 1, rows.iter().map(|row| row.id)),
    ];
    chunks.extend(
        laps.map(|laps| Chunk::new("particles/image", 3, laps.iter().flat_map(|laps| laps.extend(0).to_array()))),
    );
    for (place, column) in (MOTION_VALUES..).zip(columns.traits()) {
        chunks.push(Chunk::new(&format!("log/particles/{}", column.name), 1, rows.iter().map(|row| row.values[place])));
    }
    chunks.push(Chunk::new("log/time", 1, [time_of(step.into(), model.dt)]));
    chunks
}
