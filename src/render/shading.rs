//! A colouring, worked out for one flock: which number it reads, and how that becomes a colour.

use glam::Vec3;

use super::colouring::{Colouring, speed_range, unit_colour};
use crate::program::{Column, Columns, Content, Individual, Program};
use crate::scenario::Model;
use crate::scenario::colour::{self, rgb};
use crate::words::short;

/// The colours of a palette, between which it blends.
const STOPS: usize = 9;
/// Viridis (van der Walt and Smith) without its darkest end, which the sky would swallow.
const RISING: [u32; STOPS] = [0x414487, 0x365c8d, 0x2c728e, 0x23898e, 0x1f9e89, 0x31b57b, 0x63cb5f, 0xaddc30, 0xfde725];
/// A cycle through blue, white, orange and purple, which differ in lightness as well as hue.
const CYCLIC: [u32; STOPS] = [0x3d8fd1, 0x93c4e8, 0xeeeeee, 0xf2cb7c, 0xe69f00, 0xc4674f, 0x9a4f9c, 0x6566bd, 0x3d8fd1];
/// In 3D, lightness is kept for the climb, so this cycle has only hues.
const BEARINGS: [u32; STOPS] =
    [0x3d9be9, 0x1fbfc4, 0x3fbf6a, 0xb5bd2e, 0xf0a020, 0xf2683c, 0xe0569f, 0x9672ea, 0x3d9be9];
/// Straight up and straight down, as in `shaders/draw/agents.wgsl`.
const RISING_STRAIGHT: Vec3 = Vec3::ONE;
const DIVING_STRAIGHT: Vec3 = Vec3::new(0.27, 0.27, 0.32);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    Species,
    /// Of a vector.
    Direction,
    Speed,
    Rising,
    /// One for each whole number from the low end up.
    Hues,
}

/// The values that a variable has been seen to take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Values {
    ends: [f64; 2],
    are_whole: bool,
}

#[derive(Debug, Clone)]
pub struct Shading {
    pub scale: Scale,
    /// The column that it shows, if any.
    pub column: Option<Column>,
    /// What the two ends of the legend stand for.
    ends: [f32; 2],
    is_3d: bool,
}

impl Values {
    /// Those of a variable's column, with `earlier` ones, so that a colour keeps its meaning as long as it can.
    pub fn of(columns: &Columns, name: &str, agents: &[Individual], earlier: Option<Self>) -> Option<Self> {
        let place = columns.traits().iter().position(|column| column.name == name)?;
        let owners = agents.iter().filter(|agent| columns.traits()[place].is_of(agent.species()));
        let each =
            owners.map(|agent| agent.traits[place]).map(|it| Self { ends: [it; 2], are_whole: it.fract() == 0.0 });
        each.chain(earlier).reduce(|a, b| Self {
            ends: [a.ends[0].min(b.ends[0]), a.ends[1].max(b.ends[1])],
            are_whole: a.are_whole && b.are_whole,
        })
    }
}

impl Shading {
    pub fn new(colouring: &Colouring, Program { model, columns, .. }: &Program, values: Option<Values>) -> Self {
        let column = columns.find(colouring.name()).filter(|_| *colouring != Colouring::Species);
        let (scale, ends) = match (colouring, column, values) {
            (_, None, _) | (Colouring::Species, ..) => (Scale::Species, [0.0, 1.0]),
            (_, Some(Column { content: Content::Vector, .. }), _) | (Colouring::Heading, ..) => {
                (Scale::Direction, [0.0, 360.0])
            }
            (Colouring::Speed, ..) => (Scale::Speed, speed_range(model)),
            (Colouring::Trait(which), ..) => (Scale::Rising, which.declaration().bounds),
            (Colouring::Variable(_), _, None) => (Scale::Rising, [0.0, 1.0]),
            (Colouring::Variable(_), _, Some(Values { ends: ends @ [low, high], are_whole })) => match high - low {
                span if are_whole && span < STOPS as f64 => (Scale::Hues, ends),
                _ if low as f32 == high as f32 => (Scale::Rising, [low - low.abs(), high + high.abs()]),
                _ => (Scale::Rising, ends),
            },
        };
        Self { scale, column: column.cloned(), ends: ends.map(|end| end as f32), is_3d: model.world.dimensions.is_3d() }
    }

    pub fn title(&self) -> &str {
        self.column.as_ref().map_or("species", |column| &column.name)
    }

    /// A bit for each species that it colours. Any other keeps its own colour.
    pub fn species(&self) -> u32 {
        self.column.as_ref().map_or(0, |column| column.owners)
    }

    pub fn scale_of(&self, species: usize) -> Scale {
        if self.species() >> species & 1 == 1 { self.scale } else { Scale::Species }
    }

    /// Whether its colours also say how steeply a vector climbs.
    pub fn shows_climb(&self) -> bool {
        self.is_3d && self.scale == Scale::Direction
    }

    pub fn palette(&self) -> [Vec3; STOPS] {
        match self.scale {
            Scale::Direction if self.is_3d => BEARINGS.map(rgb),
            Scale::Hues => std::array::from_fn(colour::of_species),
            Scale::Direction => CYCLIC.map(rgb),
            Scale::Species | Scale::Speed | Scale::Rising => RISING.map(rgb),
        }
        .map(unit_colour)
    }

    /// What the two ends of the palette stand for.
    pub fn palette_ends(&self) -> [f32; 2] {
        if self.scale == Scale::Hues { [self.ends[0], self.ends[0] + (STOPS - 1) as f32] } else { self.ends }
    }

    pub fn of_value(&self, value: f32) -> [u8; 3] {
        let [low, high] = self.palette_ends();
        along(self.palette(), (value - low) / (high - low))
    }

    /// The colour of an agent, from the numbers of the column that is shown.
    pub fn of_agent(&self, model: &Model, species: usize, shown: &[f32]) -> [u8; 3] {
        match self.scale_of(species) {
            Scale::Species => model.species[species].colour,
            Scale::Direction => {
                let climb = if self.is_3d { Vec3::from_slice(shown).normalize_or_zero().z } else { 0.0 };
                self.climbing_at((shown[1].atan2(shown[0]) / std::f32::consts::TAU).rem_euclid(1.0), climb)
            }
            Scale::Speed => self.of_value(shown[0].abs()),
            Scale::Rising | Scale::Hues => self.of_value(shown[0]),
        }
    }

    /// The same as [`at`](Self::at), but where it shows a climb, for one with this sine.
    pub fn climbing_at(&self, share: f32, climb: f32) -> [u8; 3] {
        if !self.shows_climb() {
            return self.at(share);
        }
        let steepest = if climb > 0.0 { RISING_STRAIGHT } else { DIVING_STRAIGHT };
        unit_colour(self.at(share)).lerp(steepest, climb * climb).to_array().map(|part| (255.0 * part) as u8)
    }

    /// The colour a share of the way along the legend.
    pub fn at(&self, share: f32) -> [u8; 3] {
        let [low, high] = self.ends;
        match self.scale {
            Scale::Hues => self.of_value((low + share * (high - low + 1.0)).floor().min(high)),
            _ => along(self.palette(), share),
        }
    }

    pub fn labels(&self) -> [String; 2] {
        self.ends.map(|end| match self.scale {
            Scale::Direction if self.is_3d && end > 0.0 => format!("{end}°, pale up, dark down"),
            Scale::Direction => format!("{end}°"),
            Scale::Rising => short(end.into(), 3),
            Scale::Species | Scale::Speed | Scale::Hues => end.to_string(),
        })
    }
}

/// The colour a share of the way up the rising palette.
pub fn rising_colour(share: f32) -> [u8; 3] {
    along(RISING.map(rgb).map(unit_colour), share)
}

fn along(palette: [Vec3; STOPS], share: f32) -> [u8; 3] {
    let place = share.clamp(0.0, 1.0) * (STOPS - 1) as f32;
    let stop = (place as usize).min(STOPS - 2);
    palette[stop].lerp(palette[stop + 1], place - stop as f32).to_array().map(|part| (255.0 * part) as u8)
}
