//! A species' `start`: where and how each group of its agents begins.

use super::context::Context;
use super::motion::Motion;
use super::problem::Checked;
use super::section::Section;
use super::span::Span;
use super::species::{Launch, Species, StartGroup};
use super::traits::{TRAITS, Trait};
use super::wrapped::is_wrapped;
use crate::limits;
use crate::space::{Boundary, Disc, Place, Vector};
use crate::words::Named;

pub fn read_start(section: &Section, species: &Species, context: &Context) -> Checked<Vec<StartGroup>> {
    let sections = section.tables("start", limits::START_GROUPS)?;
    let groups = sections.iter().map(|group| read_group(group, species, context)).collect::<Checked<Vec<_>>>()?;
    if !context.has_table {
        check_group_counts(section, &groups, species.count)?;
    }
    Ok(groups)
}

fn read_group(section: &Section, species: &Species, context: &Context) -> Checked<StartGroup> {
    if let Some(key) = ["ball", "pitch"].into_iter().find(|key| section.has(key) && !section.dimensions().is_3d()) {
        return section.refuse_other_dimensions(key, "is only for 3D");
    }
    let launch = read_launch(section, &species.motion)?;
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

fn read_launch(section: &Section, &Motion { min_speed, max_speed, .. }: &Motion) -> Checked<Launch> {
    if let Some(velocity) = section.given_span("velocity")? {
        return match ["heading", "pitch", "speed"].into_iter().find(|key| section.has(key)) {
            Some(key) => Err(section.problem(
                "velocity",
                format!("cannot go with `{key}`"),
                "give `velocity`, or a direction and a speed",
            )),
            None => Ok(Launch::Velocity(velocity)),
        };
    }
    let usual_speed = if max_speed.is_finite() { min_speed.midpoint(max_speed) } else { min_speed.max(1.0) };
    let is_level = section.has("heading") || !section.dimensions().is_3d();
    Ok(Launch::Heading {
        heading: section.span("heading")?,
        pitch: section.given_span("pitch")?.or(is_level.then(|| Span::new(0.0, 0.0))),
        speed: section.given_span("speed")?.unwrap_or(Span::new(usual_speed, usual_speed)),
    })
}

/// With the key that gives it.
fn given_place(section: &Section) -> Checked<Option<(&'static str, Place)>> {
    let round = |table: &Section| {
        Ok(Disc { centre: table.need("centre", table.point("centre")?)?, radius: table.number("radius")? })
    };
    let mut given = ["box", "disc", "ball"].into_iter().filter(|key| section.has(key));
    let Some(key) = given.next() else { return Ok(None) };
    if let Some(second) = given.next() {
        return Err(section.problem(second, format!("cannot go with `{key}`"), "keep one, or make two groups"));
    }
    let place = match (key, section.places("box", 2)?.as_deref()) {
        ("disc", _) => Place::Disc { disc: round(&section.table(key)?)?, even: section.table(key)?.flag("even")? },
        ("ball", _) => Place::Ball(round(&section.table(key)?)?),
        (_, Some(&[(a, []), (b, [])])) => Place::Box { low: a.min(b), high: a.max(b) },
        _ => {
            return Err(section.problem(
                key,
                "must have two corners",
                format!("write it like {}", section.example(key)),
            ));
        }
    };
    Ok(Some((key, place)))
}

fn read_place(section: &Section, species: &Species, context: &Context) -> Checked<Place> {
    let (world, is_used) = (&context.world, species.count > 0 || species.respawn);
    let Some((key, place)) = given_place(section)? else {
        if world.boundary != Boundary::Open || !is_used {
            return Ok(Place::Box { low: Vector::ZERO, high: world.size });
        }
        let [corners, round] =
            ["box", if world.dimensions.is_3d() { "ball" } else { "disc" }].map(|key| section.example(key));
        let fix = format!("give it corners, like {corners}, or a round place, like {round}");
        return Err(section.own_problem("needs a place, since the world is open", fix));
    };
    let (low, high) = place.corners();
    if !(world.contains(low) && world.contains(high)) {
        let [least, most] = [Vector::ZERO, world.size].map(|corner| world.dimensions.show(corner));
        return Err(section.problem(key, "reaches outside the walls", format!("keep it within {least} and {most}")));
    }
    let farthest = match place {
        Place::Box { .. } => vec![low, high],
        Place::Disc { disc, .. } | Place::Ball(disc) => {
            let ends =
                |axis: Vector| [low, high].map(|corner| Vector::select(axis.cmpgt(Vector::ZERO), corner, disc.centre));
            [disc.centre].into_iter().chain(Vector::AXES.into_iter().flat_map(ends)).collect()
        }
    };
    // It is one place, so its first point outside speaks for it.
    context.note_places(section, key, farthest.into_iter().find(|&point| is_used && is_wrapped(world, point)));
    Ok(place)
}

fn check_group_counts(section: &Section, groups: &[StartGroup], count: usize) -> Checked<()> {
    let fixed: usize = groups.iter().filter_map(|group| group.count).sum();
    let all_fixed = groups.iter().all(|group| group.count.is_some());
    if fixed > count || (all_fixed && fixed < count) {
        let what = format!("is {count}, but the start groups take {fixed}");
        return Err(section.problem(
            "count",
            what,
            "make them add up, or leave one group without a `count` to take the rest",
        ));
    }
    Ok(())
}
