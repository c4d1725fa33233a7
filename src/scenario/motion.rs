//! A species' `motion`: how forces become movement.

use super::problem::Checked;
use super::section::Section;
use crate::words::named_enum;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Motion {
    pub mass: f64,
    pub min_speed: f64,
    pub max_speed: f64,
    /// Whether `max_speed` holds each component of the velocity rather than its length.
    pub limit_axes: bool,
    pub boost: f64,
    pub max_turn: f64,
    pub budget: f64,
    pub reverse: bool,
    /// The new velocity's share in the move: 1, 0 or ½.
    pub advance: f64,
    pub wander: Option<Wander>,
    pub gusts: Option<Gusts>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wander {
    pub amplitude: f64,
    pub chance: f64,
    pub normal: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gusts {
    pub speed: f64,
    /// Of a gust in one step.
    pub chance: f64,
}

named_enum! {
    pub enum Limit {
        Speed = "speed",
        Axis = "axis",
    }
}

named_enum! {
    pub enum Advance {
        New = "new",
        Old = "old",
        Mean = "mean",
    }
}

named_enum! {
    pub enum WanderShape {
        Uniform = "uniform",
        Normal = "normal",
    }
}

pub fn gust_chance(rate: f64, dt: f64) -> f64 {
    -(-rate * dt).exp_m1()
}

pub fn read_motion(section: &Section, dt: f64) -> Checked<Motion> {
    let (wander, gusts) = (section.table("wander")?, section.table("gusts")?);
    let read_wander = || {
        Ok(Wander {
            amplitude: wander.number("amplitude")?,
            chance: wander.number("chance")?,
            normal: wander.choice::<WanderShape>("shape")? == WanderShape::Normal,
        })
    };
    let read_gusts = || Ok(Gusts { speed: gusts.number("speed")?, chance: gust_chance(gusts.number("rate")?, dt) });
    let motion = Motion {
        mass: section.number("mass")?,
        min_speed: section.number("min_speed")?,
        max_speed: section.number("max_speed")?,
        limit_axes: section.choice::<Limit>("limit")? == Limit::Axis,
        boost: section.number("boost")?,
        max_turn: section.number("max_turn")?,
        budget: section.number("budget")?,
        reverse: section.flag("reverse")?,
        advance: match section.choice("advance")? {
            Advance::New => 1.0,
            Advance::Old => 0.0,
            Advance::Mean => 0.5,
        },
        wander: wander.is_given().then(read_wander).transpose()?,
        gusts: gusts.is_given().then(read_gusts).transpose()?,
    };
    let varies = |name| section.varying_formula(name).is_some();
    if motion.min_speed > motion.max_speed {
        let what = format!("is {}, above the `max_speed` of {}", motion.min_speed, motion.max_speed);
        return Err(section.problem("min_speed", what, "lower it, or raise `max_speed`"));
    }
    if motion.reverse && (motion.min_speed > 0.0 || varies("min_speed")) {
        return Err(section.problem(
            "reverse",
            "cannot go with a `min_speed`: backing up passes through rest",
            "remove one of the two",
        ));
    }
    if motion.limit_axes && (motion.reverse || motion.max_turn.is_finite() || varies("max_turn")) {
        return Err(section.problem(
            "limit",
            "cannot be \"axis\" with `reverse` or `max_turn`: it changes the heading itself",
            "remove one of them",
        ));
    }
    Ok(motion)
}
