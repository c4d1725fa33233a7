//! One entry of a species' `rules`.

use glam::DVec2;
use std::f64::consts::TAU;

use super::keys::KINDS;
use super::model::{
    Boundary, PairRule, Quantity, Reduce, Rule, RuleKind, Selection, Share, Species, Target, Term, VisionRule,
};
use super::read_species::Cast;
use super::section::{Checked, Section};
use crate::error::suggest;
use crate::limits;

const NOT_SPECIES: [&str; 3] = ["obstacles", "food", "walls"];

/// The keys that mean something for a kind of rule.
fn keys_of(kind: &str) -> Vec<&'static str> {
    const PAIR: &[&str] = &["range", "beyond", "angle", "power", "profile", "reduce"];
    let own: &[&[&str]] = match kind {
        "cohesion" | "match_speed" => &[PAIR, &["of", "nearest", "steer"]],
        "separation" => &[PAIR, &["of", "nearest", "steer", "swerve"]],
        "alignment" => &[PAIR, &["of", "nearest", "steer", "relative"]],
        "match_course" => &[PAIR, &["of", "nearest"]],
        "homing" => &[PAIR, &["point", "steer"]],
        "forage" => &[PAIR, &["nearest", "steer", "hungry"]],
        "cruise" => &[&["speed"]],
        "vision" => &[&["of", "alpha0", "alpha1", "beta0", "beta1"]],
        _ => &[&["of", "range", "beyond", "angle", "cover", "margin"]],
    };
    [&["kind", "weight", "priority", "blend"], &own.concat()[..]].concat()
}

pub fn read_rule(section: &Section, name: &str, own: usize, species: &Species, cast: &Cast) -> Checked<Rule> {
    let kind = section.choice("kind")?.unwrap_or(name);
    if !KINDS.contains(&kind) {
        return Err(section.own_problem(
            "is not a kind of rule",
            format!("{} (or keep the name and add `kind = \"...\"`)", suggest(name, KINDS)),
        ));
    }
    let allowed = keys_of(kind);
    if let Some(key) = section.given_keys().find(|key| !allowed.contains(key)) {
        return Err(section.problem(
            key,
            format!("means nothing for a {kind} rule"),
            format!("remove it; this kind takes {}", allowed.join(", ")),
        ));
    }
    let weight = section.number_or("weight", 1.0)?;
    let kind = match kind {
        "cruise" => RuleKind::Cruise { speed: section.needed_number("speed")? },
        "vision" => RuleKind::Vision(read_vision(section, own, cast)?),
        "hide" => read_hide(section, own, species, cast)?,
        _ => RuleKind::Pair(read_pair(section, kind, own, species, cast)?),
    };
    let only_turns = matches!(&kind, RuleKind::Pair(pair) if pair.turns || pair.term.quantity == Quantity::CourseGap);
    if let Some(key) = ["priority", "blend"].into_iter().find(|key| only_turns && section.has(key)) {
        return Err(section.problem(
            key,
            "means nothing for a rule that only turns",
            "remove it: turn rates always add",
        ));
    }
    let share = match (section.whole("priority")?, section.number("blend")?) {
        (Some(_), Some(_)) => {
            return Err(section.problem(
                "priority",
                "means nothing with `blend`, which acts outside the budget",
                "keep one of the two",
            ));
        }
        (_, Some(blend)) => Share::Blend(blend),
        (priority, None) => Share::Priority(priority.unwrap_or(i64::MAX)),
    };
    Ok(Rule { name: name.to_owned(), weight, share, kind })
}

fn read_target(section: &Section, own: usize, cast: &Cast) -> Checked<Target> {
    let Some(names) = section.names("of")? else { return Ok(Target::Layers(vec![own])) };
    match names[..] {
        [] => Err(section.problem("of", "is an empty list", "name a species, or remove the key")),
        ["obstacles"] => Ok(Target::Layers(vec![cast.names.len()])),
        ["food"] => Ok(Target::Layers(vec![cast.names.len() + 1])),
        // Elsewhere there are no walls to select, so one rule list serves every boundary.
        ["walls"] if cast.world.boundary != Boundary::Walls => Ok(Target::Layers(Vec::new())),
        ["walls"] => Ok(Target::Walls),
        _ if names.iter().any(|name| NOT_SPECIES.contains(name)) => {
            Err(section.problem("of", "mixes obstacles, food or walls with others", "give each its own rule"))
        }
        _ => cast.find(section, "of", &names, &NOT_SPECIES).map(Target::Layers),
    }
}

/// Refuses an `of` that names one of `words`.
fn refuse_targets(section: &Section, words: &[&str], reason: &str) -> Checked<()> {
    match section.names("of")?.unwrap_or_default().iter().find(|name| words.contains(name)) {
        Some(name) => Err(section.problem("of", format!("cannot be {name:?}: {reason}"), "name a species")),
        None => Ok(()),
    }
}

fn read_selection(section: &Section, of: Target, species: &Species) -> Checked<Selection> {
    let (mut range, mut angle) = (section.number("range")?, section.number("angle")?.map(f64::to_radians));
    if matches!(of, Target::Point(_)) {
        (range, angle) = (range.or(Some(f64::INFINITY)), angle.or(Some(TAU)));
    }
    let selection =
        Selection { of, range, angle, beyond: section.number("beyond")?, nearest: section.count("nearest")? };
    let reach = selection.within(species.sight).range;
    if selection.beyond.is_some_and(|beyond| beyond >= reach) {
        return Err(section.problem(
            "beyond",
            format!("is not below the range of {reach}, so nothing is selected"),
            "lower it, or raise `range`",
        ));
    }
    Ok(selection)
}

fn read_pair(section: &Section, kind: &str, own: usize, species: &Species, cast: &Cast) -> Checked<PairRule> {
    let (quantity, power, reduce) = match kind {
        "cohesion" => (Quantity::Toward, 1.0, Reduce::Mean),
        "separation" => (section.number("swerve")?.map_or(Quantity::Away, Quantity::Swerve), 0.0, Reduce::Sum),
        "alignment" => (Quantity::Velocity { relative: section.flag("relative", true)? }, 0.0, Reduce::Mean),
        "match_speed" => (Quantity::SpeedGap, 0.0, Reduce::Mean),
        "match_course" => (Quantity::CourseGap, 0.0, Reduce::Mean),
        _ => (Quantity::Toward, 0.0, Reduce::Sum),
    };
    if matches!(quantity, Quantity::Velocity { .. } | Quantity::SpeedGap | Quantity::CourseGap) {
        refuse_targets(section, &NOT_SPECIES, "they have no motion to match")?;
    }
    let forages = kind == "forage";
    if forages && species.stamina.is_none() {
        return Err(
            section.own_problem("needs a species that gets hungry", "add `stamina = { drain = ... }` to the species")
        );
    }
    let of = match kind {
        "homing" => Target::Point(cast.world.wrap(section.need("point", section.point("point")?)?)),
        "forage" => Target::Layers(vec![cast.names.len() + 1]),
        _ => read_target(section, own, cast)?,
    };
    let mut selection = read_selection(section, of, species)?;
    selection.nearest = selection.nearest.or(forages.then_some(1));
    Ok(PairRule {
        selection,
        term: Term { quantity, power: section.number("power")?.unwrap_or(power), profile: read_profile(section)? },
        reduce: match section.choice("reduce")? {
            Some("sum") => Reduce::Sum,
            Some("mean") => Reduce::Mean,
            Some("weighted_mean") => Reduce::WeightedMean,
            Some(_) => Reduce::Direction,
            None => reduce,
        },
        turns: section.choice("steer")? == Some("turn"),
        hungry: forages.then(|| section.number_or("hungry", 0.5)).transpose()?,
    })
}

fn read_profile(section: &Section) -> Checked<Vec<DVec2>> {
    const EXAMPLE: &str = "[[0, 1], [10, 0]]";
    let Some(points) = section.rows::<2>("profile", limits::PROFILE_POINTS, EXAMPLE)? else { return Ok(Vec::new()) };
    if points.is_empty() || !points.is_sorted_by(|a, b| (a[0] as f32) < b[0] as f32) {
        return Err(section.problem(
            "profile",
            "needs points at rising distances",
            format!("write it like `profile = {EXAMPLE}`"),
        ));
    }
    Ok(points.into_iter().map(DVec2::from).collect())
}

fn read_vision(section: &Section, own: usize, cast: &Cast) -> Checked<VisionRule> {
    refuse_targets(section, &["walls", "food"], "only bodies and obstacles show in the visual field")?;
    let Target::Layers(layers) = read_target(section, own, cast)? else { unreachable!("walls were refused above") };
    Ok(VisionRule {
        layers,
        alpha: [section.needed_number("alpha0")?, section.needed_number("alpha1")?],
        beta: [section.needed_number("beta0")?, section.needed_number("beta1")?],
    })
}

fn read_hide(section: &Section, own: usize, species: &Species, cast: &Cast) -> Checked<RuleKind> {
    section.need("of", section.names("of")?)?;
    refuse_targets(section, &NOT_SPECIES, "a boid hides from other agents")?;
    let threat = Selection { nearest: Some(1), ..read_selection(section, read_target(section, own, cast)?, species)? };
    let cover = Selection {
        of: Target::Layers(vec![cast.names.len()]),
        range: section.number("cover")?,
        angle: Some(TAU),
        beyond: None,
        nearest: Some(1),
    };
    Ok(RuleKind::Hide { threat, cover, margin: section.number_or("margin", 2.0 * species.radius)? })
}
