//! Finds the bird that a click means.

use glam::DVec2;

use crate::engine::Awaited;
use crate::error::Result;
use crate::render::{BODY_LENGTH, CLEARING, Camera};
use crate::scenario::Model;
use crate::space::Vector;

/// On screen, a bird is at least this many points from its middle to its edge.
const LEAST_HALF: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub enum Pick {
    /// In a plane: the nearest within this distance of a point.
    Near(Vector, f64),
    /// In 3D: the front one of those under the pointer, or else the nearest within `reach` on screen.
    Seen { camera: Camera, pointer: DVec2, reach: f64 },
}

impl Pick {
    pub async fn find(self, engine: Awaited<'_>, model: &Model) -> Result<Option<u32>> {
        match self {
            Self::Near(at, reach) => Ok(engine
                .overview(Some(at))
                .await?
                .nearest
                .filter(|(distance, _)| *distance <= reach)
                .map(|(_, id)| id)),
            Self::Seen { camera, pointer, reach } => {
                let (agents, seen) = (engine.state().await?.agents, camera.sight());
                let candidates = agents.iter().filter_map(|agent| {
                    let place = Some(seen(model.world.offset(camera.centre, agent.position)));
                    let place = place.filter(|place| place.z > CLEARING * camera.distance())?;
                    let half = 0.35 * BODY_LENGTH * model.species[agent.species()].radius * camera.focal / place.z;
                    let miss = (camera.pixels_to(place)?.distance(pointer) - half.max(LEAST_HALF)).max(0.0);
                    (miss <= reach).then_some((miss, place.z, agent.id))
                });
                Ok(candidates.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., id)| id))
            }
        }
    }
}
