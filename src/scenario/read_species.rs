//! One `[species.NAME]` table: body, motion and start.

use super::colour;
use super::context::Context;
use super::motion::{Motion, read_motion};
use super::problem::Checked;
use super::read_rule::read_rule;
use super::rule::Sight;
use super::section::Section;
use super::span::Span;
use super::species::{Ageing, Launch, Species, Stamina, StartGroup};
use super::traits::{TRAITS, Trait};
use super::wrapped::is_wrapped;
use crate::limits;
use crate::space::{Boundary, DIMENSIONS, Disc, Place, Vector};
use crate::words::Named;

pub fn read_species(section: &Section, index: usize, context: &Context) -> Checked<Species> {
    let count = section.count("count")?;
    let (sight, ageing) = (section.table("sight")?, section.table("ageing")?);
    let others = Vec::from_iter(context.names.iter().copied().filter(|&name| name != context.names[index]));
    let catches = context.find(section, "catches", &section.names("catches")?.unwrap_or_default(), &others)?;
    if catches.contains(&index) {
        return Err(section.problem("catches", "names the species itself", "name another species"));
    }
    let has_trait = |which: &Trait| which.declaration().needs.is_none_or(|(key, _)| section.has(key));
    let mut species = Species {
        name: context.names[index].to_owned(),
        count: if context.has_table { 0 } else { section.need("count", count)? },
        radius: section.number("radius")?,
        colour: match section.text("colour")? {
            Some(text) => {
                colour::parse(text).map_err(|fix| section.problem("colour", format!("cannot be {text:?}"), fix))?
            }
            None => colour::of_species(index),
        },
        sight: Sight { range: sight.number("range")?, angle: sight.number("angle")? },
        ageing: Ageing {
            range_loss: ageing.number("range_loss")?,
            angle_loss: ageing.number("angle_loss")?,
            speed_loss: ageing.number("speed_loss")?,
        },
        motion: read_motion(&section.table("motion")?, context.dt)?,
        stamina: None,
        traits: Trait::ALL.iter().copied().filter(has_trait).collect(),
        catches,
        respawn: section.flag("respawn")?,
        start: Vec::new(),
        rules: Vec::new(),
        code: Default::default(),
    };
    let top_speed = species.motion.max_speed;
    let has_top_speed =
        (top_speed.is_finite() && top_speed > 0.0) || section.table("motion")?.varying_formula("max_speed").is_some();
    species.stamina = read_stamina(&section.table("stamina")?, has_top_speed)?;
    species.start = section
        .tables("start", limits::START_GROUPS)?
        .iter()
        .map(|group| read_group(group, &species, context))
        .collect::<Checked<_>>()?;
    if !context.has_table {
        check_group_counts(section, &species)?;
    }
    species.rules = section
        .named("rules", limits::RULES)?
        .iter()
        .map(|(name, rule)| read_rule(rule, name, index, &species, context))
        .collect::<Checked<_>>()?;
    Ok(species)
}

fn read_stamina(section: &Section, has_top_speed: bool) -> Checked<Option<Stamina>> {
    if !section.is_given() {
        return Ok(None);
    }
    if !has_top_speed {
        return Err(section.own_problem("needs a top speed to lower", "set `motion.max_speed` above 0"));
    }
    Ok(Some(Stamina {
        drain: section.number("drain")?,
        recovery: section.number("recovery")?,
        exhausted: section.number("exhausted")?,
    }))
}

fn read_group(section: &Section, species: &Species, context: &Context) -> Checked<StartGroup> {
    let Motion { min_speed, max_speed, .. } = species.motion;
    let usual_speed = if max_speed.is_finite() { min_speed.midpoint(max_speed) } else { min_speed.max(1.0) };
    let launch = match section.given_span("velocity")? {
        Some(_) if section.has("heading") || section.has("speed") => {
            return Err(section.problem(
                "velocity",
                "cannot go with `heading` or `speed`",
                "give `velocity`, or the other two",
            ));
        }
        Some(velocity) => Launch::Velocity(velocity),
        None => Launch::Heading {
            heading: section.span("heading")?,
            speed: section.given_span("speed")?.unwrap_or(Span::new(usual_speed, usual_speed)),
        },
    };
    let mut traits = [Span::new(0.0, 0.0); TRAITS];
    for (span, &which) in traits.iter_mut().zip(Trait::ALL) {
        if let Some((key, example)) = which.declaration().needs
            && section.has(which.name())
            && !species.traits.contains(&which)
        {
            let what = format!("means nothing for a species without `{key}`");
            return Err(section.problem(which.name(), what, format!("add `{key} = {example}`, or remove it")));
        }
        *span = section.span(which.name())?;
    }
    Ok(StartGroup { count: section.count("count")?, place: read_place(section, species, context)?, launch, traits })
}

fn read_place(section: &Section, species: &Species, context: &Context) -> Checked<Place> {
    let round = section.table("disc")?;
    let (key, place, low, high) = match section.rows::<DIMENSIONS>("box", 2)?.as_deref() {
        Some(_) if round.is_given() => {
            return Err(section.problem("disc", "cannot go with `box`", "keep one, or make two groups"));
        }
        Some(&[a, b]) => {
            let (low, high) = (Vector::from(a).min(b.into()), Vector::from(a).max(b.into()));
            ("box", Place::Box { low, high }, low, high)
        }
        Some(_) => {
            return Err(section.problem(
                "box",
                "must have two corners",
                format!("write it like {}", section.example("box")),
            ));
        }
        None if round.is_given() => {
            let disc = Disc { centre: round.need("centre", round.point("centre")?)?, radius: round.number("radius")? };
            (
                "disc",
                Place::Disc { disc, even: round.flag("even")? },
                disc.centre - disc.radius,
                disc.centre + disc.radius,
            )
        }
        None if context.world.boundary == Boundary::Open && (species.count > 0 || species.respawn) => {
            return Err(section.own_problem(
                "needs a place, since the world is open",
                format!(
                    "give it corners, like {}, or a round place, like {}",
                    section.example("box"),
                    section.example("disc")
                ),
            ));
        }
        None => return Ok(Place::Box { low: Vector::ZERO, high: context.world.size }),
    };
    if !(context.world.contains(low) && context.world.contains(high)) {
        return Err(section.problem(
            key,
            "reaches outside the walls",
            format!("keep it within [0, 0] and {}", context.world.size),
        ));
    }
    if species.count > 0 || species.respawn {
        let farthest = match place {
            Place::Box { .. } => vec![low, high],
            Place::Disc { disc, .. } => {
                let rim =
                    Vector::AXES.into_iter().flat_map(|axis| [-axis, axis]).map(|way| disc.centre + way * disc.radius);
                [disc.centre].into_iter().chain(rim).collect()
            }
        };
        // It is one place, so its first point outside speaks for it.
        context.note_places(section, key, farthest.into_iter().find(|&point| is_wrapped(&context.world, point)));
    }
    Ok(place)
}

fn check_group_counts(section: &Section, species: &Species) -> Checked<()> {
    let fixed: usize = species.start.iter().filter_map(|group| group.count).sum();
    let all_fixed = species.start.iter().all(|group| group.count.is_some());
    if fixed > species.count || (all_fixed && fixed < species.count) {
        let what = format!("is {}, but the start groups take {fixed}", species.count);
        return Err(section.problem(
            "count",
            what,
            "make them add up, or leave one group without a `count` to take the rest",
        ));
    }
    Ok(())
}
