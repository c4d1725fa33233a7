//! The colours of all that is not an agent: dark for a screen, or light for a page.

use glam::{Vec3, vec3};
use serde::{Deserialize, Serialize};

use crate::scenario::colour::rgb;
use crate::words::named_enum;

named_enum! {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Theme {
        #[default]
        Dark = "dark",
        Light = "light",
    }
}

pub struct Tones {
    /// Of a plane, within the world and around it.
    pub sky: [u8; 3],
    pub outside: [u8; 3],
    /// What the line round the world adds to its ground.
    pub border: f32,
    pub text: [u8; 3],
    /// What the agents' colours are multiplied by, so that the palest still shows.
    pub brightness: f32,
    /// In 3D: the sky at the horizon and overhead, the floor and its grid, and the edges of the box.
    pub low_sky: Vec3,
    pub high_sky: Vec3,
    pub floor: Vec3,
    pub grid: Vec3,
    pub edge: Vec3,
    /// The opacity of a shadow on the floor.
    pub shadow: f32,
}

const DARK: Tones = Tones {
    sky: rgb(0x0e1622),
    outside: rgb(0x080b11),
    border: 0.12,
    text: [225, 230, 238],
    brightness: 1.0,
    low_sky: vec3(0.075, 0.11, 0.165),
    high_sky: vec3(0.03, 0.045, 0.075),
    floor: vec3(0.13, 0.18, 0.25),
    grid: vec3(0.25, 0.32, 0.42),
    edge: vec3(0.55, 0.64, 0.76),
    shadow: 0.5,
};

const LIGHT: Tones = Tones {
    sky: rgb(0xffffff),
    outside: rgb(0xeef0f3),
    border: -0.4,
    text: rgb(0x10141c),
    brightness: 0.72,
    low_sky: Vec3::ONE,
    high_sky: Vec3::ONE,
    floor: vec3(0.93, 0.94, 0.95),
    grid: vec3(0.7, 0.72, 0.76),
    edge: vec3(0.1, 0.12, 0.16),
    shadow: 0.14,
};

impl Theme {
    pub fn is_dark(&self) -> bool {
        *self == Self::Dark
    }

    pub fn tones(self) -> &'static Tones {
        if self.is_dark() { &DARK } else { &LIGHT }
    }

    /// An agent's colour, as it is drawn.
    pub fn shown(self, colour: [u8; 3]) -> [u8; 3] {
        colour.map(|part| (f32::from(part) * self.tones().brightness).round() as u8)
    }
}
