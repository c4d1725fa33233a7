//! Where the user is looking, and what the mouse does there.

use egui::Pos2;
use glam::DVec2;

use crate::render::Camera;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Follow,
    Scare,
    Attract,
    Obstacle,
}

pub struct Viewpoint {
    /// Its scale is in points per unit.
    pub camera: Camera,
    /// In points.
    pub middle: DVec2,
    pub tool: Tool,
    /// Whether the camera keeps the whole world, or an open flock, in view.
    pub is_framing: bool,
    /// After a restart nothing eases, and old trails go.
    pub has_jumped: bool,
    /// The followed bird, and what is left of the camera's offset from it.
    pub chase: Option<(u32, DVec2)>,
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self {
            camera: Camera { centre: DVec2::ZERO, scale: 1.0 },
            middle: DVec2::ZERO,
            tool: Tool::Follow,
            is_framing: true,
            has_jumped: true,
            chase: None,
        }
    }
}

pub const FLIP: DVec2 = DVec2::new(1.0, -1.0);

pub fn vector(x: f32, y: f32) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

impl Viewpoint {
    pub fn to_world(&self, point: Pos2) -> DVec2 {
        self.camera.centre + (vector(point.x, point.y) - self.middle) * FLIP / self.camera.scale
    }
}
