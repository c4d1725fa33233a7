//! The numbers that shaders read, in the form in which they use them.
//!
//! Each record here becomes a WGSL struct, and each of its numbers a slot in one flat buffer. So they can change
//! without compiling anything. Angles are in radians, and rates are already multiplied by `dt`.

use std::f64::consts::FRAC_PI_2;

use super::plan::cone_threshold;
use super::precision::{is_too_coarse, usual_step};
use crate::scenario::{Launch, Model, Span, Species, StartGroup, VisionRule};
use crate::space::{Boundary, Place, Vector};
use Field::{Flag, FlagIn3d, Parts, Real, Whole};

/// Stands for an unlimited distance; its square still fits an f32.
pub const FAR: f32 = 1e17;

pub enum Field<T> {
    Real(fn(&Model, &T) -> f64),
    /// A vector, or any numbers of which a plane needs only two.
    Parts(fn(&Model, &T) -> Vector),
    Whole(fn(&Model, &T) -> usize),
    /// Compiled in where the shader knows whose record it reads, so that what is off costs nothing.
    Flag(fn(&Model, &T) -> bool),
    /// One that is off in every plane, and takes no room there.
    FlagIn3d(fn(&Model, &T) -> bool),
}

/// The numbers of one `T`.
pub struct Record<T: 'static> {
    pub name: &'static str,
    pub fields: &'static [(&'static str, Field<T>)],
}

pub fn at_most_far(value: f64) -> f64 {
    value.min(FAR.into())
}

fn bits(layers: impl IntoIterator<Item = usize>) -> usize {
    layers.into_iter().map(|layer| 1 << layer).sum()
}

fn dt_digits(model: &Model) -> (u64, f64) {
    let unit = f64::from_bits(model.dt.to_bits() >> 52 << 52) * 2.0;
    ((model.dt / unit * 2f64.powi(64)) as u64, unit)
}

pub const WORLD: Record<()> = Record {
    name: "WorldNumbers",
    fields: &[
        ("size", Parts(|model, ()| model.world.size)),
        ("origin", Parts(|model, ()| model.origin)),
        ("dt", Real(|model, ()| model.dt)),
        ("food_gain", Real(|model, ()| model.food_gain * model.dt)),
        // `dt` in full: a fraction of 64 bits, times a power of two.
        ("dt_high", Whole(|model, ()| (dt_digits(model).0 >> 32) as usize)),
        ("dt_low", Whole(|model, ()| dt_digits(model).0 as u32 as usize)),
        ("dt_unit", Real(|model, ()| dt_digits(model).1)),
        // No compiler can know this: see `loops_were_cut`.
        ("canary", Whole(|_, ()| 2)),
    ],
};

pub const SIGHT: Record<Species> = Record {
    name: "SightNumbers",
    fields: &[
        ("range", Real(|_, kind| at_most_far(kind.sight.range))),
        ("angle", Real(|_, kind| kind.sight.angle)),
        ("cone", Real(|_, kind| cone_threshold(kind.sight.angle).into())),
        ("range_loss", Real(|_, kind| kind.ageing.range_loss)),
        ("angle_loss", Real(|_, kind| kind.ageing.angle_loss)),
        ("angle_ages", Flag(|_, kind| kind.ageing.angle_loss > 0.0)),
    ],
};

pub const MOTION: Record<Species> = Record {
    name: "MotionNumbers",
    fields: &[
        ("dt_over_mass", Real(|model, kind| model.dt / kind.motion.mass)),
        ("min_speed", Real(|_, kind| kind.motion.min_speed)),
        ("max_speed", Real(|_, kind| kind.motion.max_speed.min(f32::MAX.into()))),
        ("speed_loss", Real(|_, kind| kind.ageing.speed_loss)),
        ("limits_axes", Flag(|_, kind| kind.motion.limit_axes)),
        ("reverses", Flag(|_, kind| kind.motion.reverse)),
        ("may_be_coarse", Flag(may_be_coarse)),
        ("usual_step", Real(|model, kind| at_most_far(usual_step(model, kind)))),
        ("boost", Real(|model, kind| kind.motion.boost * model.dt)),
        ("advance", Real(|_, kind| kind.motion.advance)),
        ("turns", Flag(|_, kind| kind.sees() || kind.rules.iter().any(|rule| rule.only_turns()))),
        ("has_max_turn", Flag(|_, kind| kind.motion.max_turn.is_finite())),
        ("max_turn", Real(|model, kind| at_most_far(kind.motion.max_turn * model.dt))),
        ("wanders", Flag(|_, kind| kind.motion.wander.is_some())),
        ("wanders_normally", Flag(|_, kind| kind.motion.wander.is_some_and(|wander| wander.normal))),
        ("wander_amplitude", Real(|_, kind| kind.motion.wander.map_or(0.0, |wander| wander.amplitude))),
        ("wander_chance", Real(|_, kind| kind.motion.wander.map_or(0.0, |wander| wander.chance))),
        ("has_gusts", Flag(|_, kind| kind.motion.gusts.is_some())),
        ("gust_speed", Real(|_, kind| kind.motion.gusts.map_or(0.0, |gusts| gusts.speed))),
        ("gust_chance", Real(|_, kind| kind.motion.gusts.map_or(0.0, |gusts| gusts.chance))),
        ("has_stamina", Flag(|_, kind| kind.stamina.is_some())),
        ("drain", Real(|model, kind| kind.stamina.map_or(0.0, |stamina| stamina.drain * model.dt))),
        ("recovery", Real(|model, kind| kind.stamina.map_or(0.0, |stamina| stamina.recovery * model.dt))),
        ("exhausted", Real(|_, kind| kind.stamina.map_or(1.0, |stamina| stamina.exhausted))),
    ],
};

fn may_be_coarse(model: &Model, kind: &Species) -> bool {
    model.world.boundary == Boundary::Open || is_too_coarse(model.world.size, usual_step(model, kind))
}

/// What catching and vision need of a species, by its index.
pub const SPECIES: Record<usize> = Record {
    name: "SpeciesNumbers",
    fields: &[
        ("radius", Real(|model, &index| model.species[index].radius)),
        // A bit for each species that catches this one.
        ("catchers", Whole(|model, &index| bits(model.catchers_of(index)))),
        // Whether its code can kill it, and whether that or a catcher can.
        ("may_die", Flag(|model, &index| model.species[index].code.may_die())),
        ("is_mortal", Flag(|model, &index| is_mortal(model, index))),
        ("inherits", Flag(|model, &index| model.species[index].code.inherit.is_some())),
        ("first_member", Whole(|model, &index| model.species[..index].iter().map(|species| species.count).sum())),
        // The start groups that it respawns from.
        ("first_group", Whole(|model, &index| model.species[..index].iter().map(respawn_groups).sum())),
        ("groups", Whole(|model, &index| respawn_groups(&model.species[index]))),
        // Its nodes in the lists of catchers.
        ("first_node", Whole(|model, &index| model.species[..index].iter().map(catcher_count).sum())),
        ("nodes", Whole(|model, &index| catcher_count(&model.species[index]))),
        ("sees", Flag(|model, &index| model.species[index].sees())),
    ],
};

pub fn is_mortal(model: &Model, species: usize) -> bool {
    model.species[species].code.may_die() || model.catchers_of(species).next().is_some()
}

fn respawn_groups(species: &Species) -> usize {
    if species.respawn { species.start.len() } else { 0 }
}

pub fn catcher_count(species: &Species) -> usize {
    if species.catches.is_empty() { 0 } else { species.count }
}

pub const VISION: Record<VisionRule> = Record {
    name: "VisionNumbers",
    fields: &[
        ("alpha0", Real(|_, rule| rule.alpha0)),
        ("alpha1", Real(|_, rule| rule.alpha1)),
        ("beta0", Real(|_, rule| rule.beta0)),
        ("beta1", Real(|_, rule| rule.beta1)),
        // A bit for each layer that it responds to.
        ("layers", Whole(|_, rule| bits(rule.layers.iter().copied()))),
    ],
};

/// A start group, with the chance that a respawn picks it or an earlier one.
pub const GROUP: Record<(StartGroup, f32)> = Record {
    name: "GroupNumbers",
    fields: &[
        ("origin", Parts(|_, (group, _)| outline(group.place).0)),
        ("far_corner", Parts(|_, (group, _)| outline(group.place).1)),
        ("launch_low", Parts(|_, (group, _)| launch(group).map(|span| span.low).into())),
        ("launch_high", Parts(|_, (group, _)| launch(group).map(|span| span.high).into())),
        ("radius", Real(|_, (group, _)| outline(group.place).2)),
        ("threshold", Real(|_, &(_, threshold)| threshold.into())),
        ("is_disc", Flag(|_, (group, _)| matches!(group.place, Place::Disc { .. }))),
        ("is_ball", FlagIn3d(|_, (group, _)| matches!(group.place, Place::Ball(_)))),
        ("is_velocity", Flag(|_, (group, _)| matches!(group.launch, Launch::Velocity(_)))),
        ("has_any_pitch", FlagIn3d(|_, (group, _)| matches!(group.launch, Launch::Heading { pitch: None, .. }))),
    ],
};

/// A box's two corners, or a disc's or a ball's centre and radius.
fn outline(place: Place) -> (Vector, Vector, f64) {
    match place {
        Place::Box { low, high } => (low, high, 0.0),
        Place::Disc { disc, .. } | Place::Ball(disc) => (disc.centre, disc.centre, disc.radius),
    }
}

/// The spans of the draws that launch an agent. A pitch is in right angles, so that straight up is exact.
fn launch(group: &StartGroup) -> [Span; 3] {
    match group.launch {
        Launch::Velocity(span) => [span; 3],
        Launch::Heading { heading, pitch, speed } => {
            let [low, high] = pitch.map_or([0.0; 2], |pitch| [pitch.low, pitch.high]).map(|angle| angle / FRAC_PI_2);
            [heading, speed, Span { low, high }]
        }
    }
}
