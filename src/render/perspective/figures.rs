//! The shapes of agents, in their own frame and about one long.

use glam::Vec4;

use crate::scenario::Scenery;

pub const FACETS: usize = 6;

pub struct Figure {
    /// Three for each facet. The fourth number is how far a wingbeat lifts the corner.
    pub corners: [Vec4; 3 * FACETS],
    /// Seen from any side, on average.
    pub area: f64,
}

const fn fixed(ahead: f32, left: f32, up: f32) -> Vec4 {
    Vec4::new(ahead, left, up, 0.0)
}

/// It is convex, and its facets run anticlockwise from outside.
#[rustfmt::skip]
const DART: Figure = {
    let (nose, left, right) = (fixed(0.6, 0.0, 0.0), fixed(-0.4, 0.3, 0.0), fixed(-0.4, -0.3, 0.0));
    let (ridge, keel) = (fixed(-0.25, 0.0, 0.17), fixed(-0.25, 0.0, -0.17));
    let corners = [
        nose, left, ridge,  nose, ridge, right,  left, right, ridge,
        nose, keel, left,  nose, right, keel,  right, left, keel,
    ];
    Figure { corners, area: 0.2 }
};

/// Two wings, a tail, and a body that has one facet upright and two aslant.
#[rustfmt::skip]
const BIRD: Figure = {
    let (beak, rump, shoulder, hip) = (fixed(0.42, 0.0, 0.02), fixed(-0.34, 0.0, 0.0), fixed(0.22, 0.0, 0.04), fixed(-0.13, 0.0, -0.04));
    let corners = [
        shoulder, Vec4::new(-0.08, 0.58, 0.07, 0.3), hip,
        shoulder, Vec4::new(-0.08, -0.58, 0.07, 0.3), hip,
        fixed(-0.05, 0.0, 0.0), fixed(-0.42, 0.1, 0.0), fixed(-0.42, -0.1, 0.0),
        beak, fixed(0.14, 0.0, 0.09), rump,
        beak, fixed(0.12, 0.08, -0.1), rump,
        beak, fixed(0.12, -0.08, -0.1), rump,
    ];
    Figure { corners, area: 0.16 }
};

impl Figure {
    pub fn of(scenery: Scenery) -> Self {
        match scenery {
            Scenery::Night => DART,
            Scenery::Dusk => BIRD,
        }
    }
}
