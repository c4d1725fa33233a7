//! Where the user is looking, and what the mouse does there.

use egui::{Pos2, Rect};
use glam::DVec2;

use crate::render::{Angles, Camera};
use crate::space::{Vector, World};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Follow,
    Scare,
    Attract,
    Obstacle,
}

pub struct Viewpoint {
    /// Its pixels are points.
    pub camera: Camera,
    /// In points.
    pub area: Rect,
    /// Once the user has gone round a 3D world.
    pub angles: Option<Angles>,
    /// The obstacles of a drag that is under way.
    pub stroke: Vec<Vector>,
    /// Whether the camera keeps the whole world, or an open flock, in view.
    pub is_framing: bool,
    /// After a restart nothing eases, and old trails go.
    pub has_jumped: bool,
    pub chase: Option<Chase>,
}

#[derive(Clone, Copy)]
pub struct Chase {
    pub id: u32,
    /// What is left of the camera's offset from the bird.
    pub offset: Vector,
    /// The scale that the camera closes in to, until the user zooms.
    pub approach: Option<f64>,
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self {
            camera: Camera::default(),
            area: Rect::ZERO,
            angles: None,
            stroke: Vec::new(),
            is_framing: true,
            has_jumped: true,
            chase: None,
        }
    }
}

pub fn vector(x: f32, y: f32) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

impl Viewpoint {
    pub fn middle(&self) -> DVec2 {
        vector(self.area.center().x, self.area.center().y)
    }

    pub fn points_to(&self, point: Pos2) -> DVec2 {
        vector(point.x, point.y) - self.middle()
    }

    /// The place under a point, unless that is in the margin round the world.
    pub fn place_under(&self, point: Pos2, world: &World) -> Option<Vector> {
        let at = self.to_world(point);
        let is_drawn = world.torus().is_none_or(|size| (at - self.camera.centre).abs().cmple(size / 2.0).all());
        (is_drawn && world.contains(at)).then(|| world.wrap(at))
    }

    /// Where a place is drawn, and how many points a unit spans there.
    pub fn locate(&self, place: Vector, world: &World) -> Option<(Pos2, f64)> {
        let offset = world.offset(self.camera.centre, place);
        Some((self.to_screen(offset)?, self.camera.focal / self.camera.seen(offset).z))
    }

    /// In 3D, at the depth of the camera's centre.
    pub fn to_world(&self, point: Pos2) -> Vector {
        self.camera.centre + self.camera.across(self.points_to(point))
    }

    /// Of an offset from the camera's centre, if that is in front of the eye.
    pub fn to_screen(&self, offset: Vector) -> Option<Pos2> {
        let at = (self.middle() + self.camera.pixels_to(self.camera.seen(offset))?).as_vec2();
        Some(Pos2::new(at.x, at.y))
    }
}
