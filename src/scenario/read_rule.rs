//! One entry of a species' `rules`.

use std::f64::consts::TAU;

use super::context::Context;
use super::kinds::{Form, Kind, PairForm, Steer, Subject};
use super::problem::Checked;
use super::rule::{PairRule, ProfilePoint, Rule, RuleKind, Selection, Share, Target, Term, VisionRule};
use super::section::Section;
use super::species::Species;
use crate::limits;
use crate::space::Boundary;
use crate::words::{Named, suggest};

const NOT_SPECIES: [&str; 3] = ["obstacles", "food", "walls"];

pub fn read_rule(section: &Section, name: &str, own: usize, species: &Species, context: &Context) -> Checked<Rule> {
    let kind = section.given_choice("kind")?.or(Kind::from_name(name)).ok_or_else(|| {
        let fix = format!("{} (or keep the name and add `kind = \"...\"`)", suggest(name, Kind::NAMES));
        section.own_problem("is not a kind of rule", fix)
    })?;
    let allowed = kind.keys();
    if let Some(key) = section.given_keys().find(|key| !allowed.contains(key)) {
        let is_usable = |key: &&str| kind != Kind::MatchCourse || !["priority", "blend"].contains(key);
        let usable = Vec::from_iter(allowed.iter().copied().filter(is_usable));
        return Err(match section.declares(key) {
            true => section.problem(
                key,
                format!("means nothing for a {} rule", kind.name()),
                format!("remove it; this kind takes {}", usable.join(", ")),
            ),
            false => section.problem(key, "is not a known key", suggest(key, usable)),
        });
    }
    let weight = section.number("weight")?;
    let kind = match kind.declaration().form {
        Form::Pair(form) => RuleKind::Pair(read_pair(section, &form, own, species, context)?),
        Form::Cruise => RuleKind::Cruise { speed: section.number("speed")? },
        Form::Vision => RuleKind::Vision(read_vision(section, own, context)?),
        Form::Hide => read_hide(section, own, species, context)?,
    };
    let (priority, blend) = (section.given_whole("priority")?, section.given_number("blend")?);
    let share = blend.map_or(Share::Priority(priority.unwrap_or(i64::MAX)), Share::Blend);
    let rule = Rule { name: name.to_owned(), weight, share, kind };
    if let Some(key) = ["priority", "blend"].into_iter().find(|key| rule.only_turns() && section.has(key)) {
        return Err(section.problem(
            key,
            "means nothing for a rule that only turns",
            "remove it: turn rates always add",
        ));
    }
    if priority.is_some() && blend.is_some() {
        return Err(section.problem(
            "priority",
            "means nothing with `blend`, which acts outside the budget",
            "keep one of the two",
        ));
    }
    Ok(rule)
}

/// `also` has the words besides species that this kind of rule takes.
fn read_target(section: &Section, own: usize, also: &[&str], context: &Context) -> Checked<Target> {
    let Some(names) = section.names("of")? else { return Ok(Target::Layers(vec![own])) };
    match names[..] {
        [] => Err(section.problem("of", "is an empty list", "name a species, or remove the key")),
        ["obstacles"] => Ok(Target::Layers(vec![context.names.len()])),
        ["food"] => Ok(Target::Layers(vec![context.names.len() + 1])),
        // Elsewhere there are no walls to select, so one rule list serves every boundary.
        ["walls"] if context.world.boundary != Boundary::Walls => Ok(Target::Layers(Vec::new())),
        ["walls"] => Ok(Target::Walls),
        _ if names.iter().any(|name| NOT_SPECIES.contains(name)) => {
            Err(section.problem("of", "mixes obstacles, food or walls with others", "give each its own rule"))
        }
        [_] => context.find(section, "of", &names, &[&context.names, also].concat()).map(Target::Layers),
        _ => context.find(section, "of", &names, &context.names).map(Target::Layers),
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
    let (mut range, mut angle) = (section.given_number("range")?, section.given_number("angle")?);
    if matches!(of, Target::Point(_)) {
        (range, angle) = (range.or(Some(f64::INFINITY)), angle.or(Some(TAU)));
    }
    let selection =
        Selection { of, range, angle, beyond: section.given_number("beyond")?, nearest: section.count("nearest")? };
    let reach = selection.within(species.sight).range;
    if selection.beyond.is_some_and(|beyond| beyond >= reach) && section.varying_formula("beyond").is_none() {
        return Err(section.problem(
            "beyond",
            format!("is not below the range of {reach}, so nothing is selected"),
            "lower it, or raise `range`",
        ));
    }
    Ok(selection)
}

fn read_pair(
    section: &Section,
    form: &PairForm,
    own: usize,
    species: &Species,
    context: &Context,
) -> Checked<PairRule> {
    let quantity = (form.quantity)(section)?;
    let of = match form.subject {
        Subject::Anything => read_target(section, own, &NOT_SPECIES, context)?,
        Subject::Agents => {
            refuse_targets(section, &NOT_SPECIES, "they have no motion to match")?;
            read_target(section, own, &[], context)?
        }
        Subject::Point => {
            let point = section.need("point", section.point("point")?)?;
            context.note_places(section, "point", [point]);
            Target::Point(context.world.wrap(point))
        }
        Subject::Food if species.stamina.is_none() => {
            let fix = "give the species `stamina = { drain = 0.1 }` and a `motion.max_speed`";
            return Err(section.own_problem("needs a species that gets hungry", fix));
        }
        Subject::Food => Target::Layers(vec![context.names.len() + 1]),
    };
    let (mut selection, forages) = (read_selection(section, of, species)?, form.subject == Subject::Food);
    selection.nearest = selection.nearest.or(forages.then_some(1));
    let power = section.given_number("power")?.unwrap_or(form.power);
    Ok(PairRule {
        selection,
        term: Term { quantity, power, profile: read_profile(section)? },
        reduce: section.given_choice("reduce")?.unwrap_or(form.reduce),
        turns: section.choice::<Steer>("steer")? == Steer::Turn,
        hungry: forages.then(|| section.number("hungry")).transpose()?,
    })
}

fn read_profile(section: &Section) -> Checked<Vec<ProfilePoint>> {
    let Some(points) = section.rows::<2>("profile", limits::PROFILE_POINTS)? else { return Ok(Vec::new()) };
    if points.is_empty() || !points.is_sorted_by(|a, b| (a[0] as f32) < b[0] as f32) {
        return Err(section.problem(
            "profile",
            "needs points at rising distances",
            format!("write it like {}", section.example("profile")),
        ));
    }
    Ok(points.into_iter().map(|[distance, value]| ProfilePoint { distance, value }).collect())
}

fn read_vision(section: &Section, own: usize, context: &Context) -> Checked<VisionRule> {
    if context.world.dimensions.is_3d() {
        let fix = "use rules with a `range` or `nearest`, or a world of two dimensions";
        return Err(section.own_problem("needs the visual field, and vision is only in 2D", fix));
    }
    refuse_targets(section, &["walls", "food"], "only bodies and obstacles show in the visual field")?;
    let Target::Layers(layers) = read_target(section, own, &["obstacles"], context)? else {
        unreachable!("walls were refused above")
    };
    Ok(VisionRule {
        layers,
        alpha0: section.number("alpha0")?,
        alpha1: section.number("alpha1")?,
        beta0: section.number("beta0")?,
        beta1: section.number("beta1")?,
    })
}

fn read_hide(section: &Section, own: usize, species: &Species, context: &Context) -> Checked<RuleKind> {
    section.need("of", section.names("of")?)?;
    refuse_targets(section, &NOT_SPECIES, "a boid hides from other agents")?;
    let threat =
        Selection { nearest: Some(1), ..read_selection(section, read_target(section, own, &[], context)?, species)? };
    let cover = Selection {
        of: Target::Layers(vec![context.names.len()]),
        range: section.given_number("cover")?,
        angle: Some(TAU),
        beyond: None,
        nearest: Some(1),
    };
    Ok(RuleKind::Hide { threat, cover, margin: section.number_or("margin", 2.0 * species.radius)? })
}
