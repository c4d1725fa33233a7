//! A colouring, worked out for one flock: which number it reads, and how that becomes a colour.

use glam::Vec3;

use super::colouring::{Colouring, speed_range, unit_colour};
use crate::program::{Column, Columns, Content, Individual, Program};
use crate::scenario::colour::{self, rgb};
use crate::words::short;

/// The colours of a palette, between which it blends.
const STOPS: usize = 9;
/// Viridis (van der Walt and Smith) without its darkest end, which the sky would swallow.
const RISING: [u32; STOPS] = [0x414487, 0x365c8d, 0x2c728e, 0x23898e, 0x1f9e89, 0x31b57b, 0x63cb5f, 0xaddc30, 0xfde725];
/// A cycle through blue, white, orange and purple, which differ in lightness as well as hue.
const CYCLIC: [u32; STOPS] = [0x3d8fd1, 0x93c4e8, 0xeeeeee, 0xf2cb7c, 0xe69f00, 0xc4674f, 0x9a4f9c, 0x6566bd, 0x3d8fd1];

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
        Self { scale, column: column.cloned(), ends: ends.map(|end| end as f32) }
    }

    pub fn title(&self) -> &str {
        self.column.as_ref().map_or("species", |column| &column.name)
    }

    /// A bit for each species that it colours. Any other keeps its own colour.
    pub fn species(&self) -> u32 {
        self.column.as_ref().map_or(0, |column| column.owners)
    }

    pub fn palette(&self) -> [Vec3; STOPS] {
        match self.scale {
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
