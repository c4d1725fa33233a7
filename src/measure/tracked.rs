//! The measures on animals that a tracker followed, or on a saved trajectory.

use glam::DVec2;
use std::collections::HashMap;

use crate::engine::state::Agent;
use crate::scenario::model::World;
use crate::table::{Frame, Tracks};

/// What a table lacked. Counts are of one animal in one frame.
#[derive(Debug, Default, PartialEq)]
pub struct Blemishes {
    pub animals: usize,
    /// Missing between an animal's first and last frame.
    pub gaps: usize,
    pub standing: usize,
    /// Seen, but with no neighbouring frame to take a velocity from.
    pub without_velocity: usize,
}

/// `species` maps the table's species to those of the gauge.
pub fn agents_of(frame: &Frame, species: &[usize], world: &World) -> Vec<Agent> {
    let agents = frame.rows.iter().map(|row| Agent {
        id: row.id,
        species: species[usize::from(row.species)] as u32,
        position: world.wrap(row.position),
        heading: row.velocity.and_then(DVec2::try_normalize).unwrap_or(DVec2::X),
        speed: row.velocity.map_or(f64::NAN, DVec2::length),
        age: 0.0,
        energy: 1.0,
    });
    agents.collect()
}

pub fn blemishes(tracks: &Tracks) -> Blemishes {
    // Frames that the table skips altogether are gaps too.
    let interval = tracks.usual_interval().unwrap_or(1.0);
    let mut last_seen = HashMap::<u32, f64>::new();
    let mut found = Blemishes::default();
    for (frame, row) in tracks.frames.iter().flat_map(|frame| frame.rows.iter().map(move |row| (frame, row))) {
        found.gaps += last_seen
            .insert(row.id, frame.step)
            .map_or(0, |last| (((frame.step - last) / interval).round() as usize).saturating_sub(1));
        found.standing += usize::from(row.velocity == Some(DVec2::ZERO));
        found.without_velocity += usize::from(row.velocity.is_none());
    }
    Blemishes { animals: last_seen.len(), ..found }
}
