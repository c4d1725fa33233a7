//! What the agents' colours show.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::program::Columns;
use crate::scenario::colour::rgb;
use crate::scenario::{Launch, Model, TRAITS, Trait};
use crate::words::Named;

/// Viridis (van der Walt and Smith) without its darkest end, which the sky would swallow.
const RISING: [u32; 9] = [0x414487, 0x365c8d, 0x2c728e, 0x23898e, 0x1f9e89, 0x31b57b, 0x63cb5f, 0xaddc30, 0xfde725];
/// A cycle through blue, white, orange and purple, which differ in lightness as well as hue.
const CYCLIC: [u32; 9] = [0x3d8fd1, 0x93c4e8, 0xeeeeee, 0xf2cb7c, 0xe69f00, 0xc4674f, 0x9a4f9c, 0x6566bd, 0x3d8fd1];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "&'static str", try_from = "String")]
pub enum Colouring {
    #[default]
    Species,
    Heading,
    Speed,
    Trait(Trait),
}

const OF_MOTION: [(Colouring, &str); 3] =
    [(Colouring::Species, "species"), (Colouring::Heading, "heading"), (Colouring::Speed, "speed")];

/// Those, and one for each trait.
const LISTS: ([Colouring; OF_MOTION.len() + TRAITS], [&str; OF_MOTION.len() + TRAITS]) = {
    let (mut all, mut names, mut index) = ([Colouring::Species; _], [""; _], 0);
    while index < OF_MOTION.len() + TRAITS {
        (all[index], names[index]) = match index.checked_sub(OF_MOTION.len()) {
            None => OF_MOTION[index],
            Some(place) => (Colouring::Trait(Trait::ALL[place]), Trait::NAMES[place]),
        };
        index += 1;
    }
    (all, names)
};

impl Named for Colouring {
    const ALL: &'static [Self] = &LISTS.0;
    const NAMES: &'static [&'static str] = &LISTS.1;

    fn name(self) -> &'static str {
        Self::ALL.iter().zip(Self::NAMES).find(|(known, _)| **known == self).map_or("", |(_, name)| name)
    }
}

impl From<Colouring> for &'static str {
    fn from(colouring: Colouring) -> Self {
        colouring.name()
    }
}

impl TryFrom<String> for Colouring {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::from_name(&name).ok_or_else(|| format!("there is no colouring by {name:?}"))
    }
}

impl Colouring {
    /// Whether the agents have what it shows.
    pub fn suits(self, columns: &Columns) -> bool {
        !matches!(self, Self::Trait(which) if columns.place_of(which).is_none())
    }

    pub fn palette(self) -> [Vec3; 9] {
        if self == Self::Heading { CYCLIC } else { RISING }.map(|code| unit_colour(rgb(code)))
    }

    /// The colour a share of the way along the palette.
    pub fn at(self, share: f32) -> [u8; 3] {
        let place = share.clamp(0.0, 1.0) * 8.0;
        let (stop, palette) = ((place as usize).min(7), self.palette());
        palette[stop].lerp(palette[stop + 1], place - stop as f32).to_array().map(|part| (255.0 * part) as u8)
    }

    /// What the two ends of the palette stand for.
    pub fn ends(self, model: &Model) -> [f32; 2] {
        match self {
            Self::Species => [0.0, 1.0],
            Self::Heading => [0.0, 360.0],
            Self::Speed => speed_range(model),
            Self::Trait(which) => which.declaration().bounds,
        }
        .map(|end| end as f32)
    }

    pub fn labels(self, model: &Model) -> [String; 2] {
        self.ends(model).map(|end| format!("{end}{}", if self == Self::Heading { "°" } else { "" }))
    }
}

pub fn unit_colour(colour: [u8; 3]) -> Vec3 {
    Vec3::from(colour.map(f32::from)) / 255.0
}

/// The speeds at the two ends of the palette: the limits, or twice the fastest start where there is none.
pub fn speed_range(model: &Model) -> [f64; 2] {
    let top = |species: &crate::scenario::Species| {
        let starts = species.start.iter().map(|group| match group.launch {
            Launch::Velocity(span) | Launch::Heading { speed: span, .. } => 2.0 * span.high.abs().max(span.low.abs()),
        });
        let limit = species.motion.max_speed * if species.motion.limit_axes { 1.5 } else { 1.0 };
        if limit.is_finite() { limit } else { starts.fold(0.0, f64::max) }
    };
    let low = model.species.iter().map(|species| species.motion.min_speed).fold(f64::INFINITY, f64::min);
    let high = model.species.iter().map(top).fold(0.0, f64::max);
    if high > low { [low, high] } else { [0.0, (2.0 * high).max(1e-6)] }
}
