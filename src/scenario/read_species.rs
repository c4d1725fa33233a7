//! One `[species.NAME]` table: body, motion and start.

use glam::DVec2;
use std::f64::consts::PI;

use super::colour;
use super::model::{
    Ageing, Boundary, Disc, Gusts, Launch, Motion, Place, Sight, Span, Species, Stamina, StartGroup, Wander, World,
};
use super::read_rule::read_rule;
use super::section::{Checked, Section};
use crate::error::suggest;
use crate::limits;

/// What a species needs to know of the rest of the file.
pub struct Cast<'a> {
    pub names: Vec<&'a str>,
    pub world: World,
    pub dt: f64,
    pub has_table: bool,
}

impl Cast<'_> {
    /// The species that `names` lists, in rising order. `also` has other words that the key takes.
    pub fn find(&self, section: &Section, key: &str, names: &[&str], also: &[&str]) -> Checked<Vec<usize>> {
        let find = |name: &&str| {
            let unknown = || {
                section.problem(
                    key,
                    format!("names the unknown species {name:?}"),
                    suggest(name, self.names.iter().chain(also)),
                )
            };
            self.names.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let mut found = names.iter().map(find).collect::<Checked<Vec<_>>>()?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}

pub fn read_species(section: &Section, index: usize, cast: &Cast) -> Checked<Species> {
    let count = section.count("count")?;
    let (sight, ageing) = (section.table("sight")?, section.table("ageing")?);
    let catches = cast.find(section, "catches", &section.names("catches")?.unwrap_or_default(), &[])?;
    if catches.contains(&index) {
        return Err(section.problem("catches", "names the species itself", "name another species"));
    }
    let mut species = Species {
        name: cast.names[index].to_owned(),
        count: if cast.has_table { 0 } else { section.need("count", count)? },
        radius: section.number_or("radius", 0.5)?,
        colour: match section.text("colour")? {
            Some(text) => {
                colour::parse(text).map_err(|fix| section.problem("colour", format!("cannot be {text:?}"), fix))?
            }
            None => colour::of_species(index),
        },
        sight: Sight {
            range: sight.number_or("range", f64::INFINITY)?,
            angle: sight.number_or("angle", 360.0)?.to_radians(),
        },
        ageing: Ageing {
            range_loss: ageing.number_or("range_loss", 0.0)?,
            angle_loss: ageing.number_or("angle_loss", 0.0)?.to_radians(),
            speed_loss: ageing.number_or("speed_loss", 0.0)?,
        },
        motion: read_motion(&section.table("motion")?, cast.dt)?,
        stamina: None,
        catches,
        respawn: section.flag("respawn", false)?,
        start: Vec::new(),
        rules: Vec::new(),
    };
    species.stamina = read_stamina(&section.table("stamina")?, &species.motion)?;
    species.start = section
        .tables("start", limits::START_GROUPS)?
        .iter()
        .map(|group| read_group(group, &species, cast))
        .collect::<Checked<_>>()?;
    if !cast.has_table {
        check_group_counts(section, &species)?;
    }
    species.rules = section
        .named("rules", limits::RULES)?
        .iter()
        .map(|(name, rule)| read_rule(rule, name, index, &species, cast))
        .collect::<Checked<_>>()?;
    Ok(species)
}

fn read_motion(section: &Section, dt: f64) -> Checked<Motion> {
    let (wander, gusts) = (section.table("wander")?, section.table("gusts")?);
    let read_wander = || {
        Ok(Wander {
            amplitude: wander.needed_number("amplitude")?.to_radians(),
            chance: wander.number_or("chance", 1.0)?,
            normal: wander.choice("shape")? == Some("normal"),
        })
    };
    let read_gusts =
        || Ok(Gusts { speed: gusts.needed_number("speed")?, chance: -(-gusts.needed_number("rate")? * dt).exp_m1() });
    let motion = Motion {
        mass: section.number_or("mass", 1.0)?,
        min_speed: section.number_or("min_speed", 0.0)?,
        max_speed: section.number_or("max_speed", f64::INFINITY)?,
        limit_axes: section.choice("limit")? == Some("axis"),
        boost: section.number_or("boost", 0.0)?,
        max_turn: section.number_or("max_turn", f64::INFINITY)?.to_radians(),
        budget: section.number_or("budget", f64::INFINITY)?,
        reverse: section.flag("reverse", false)?,
        advance: match section.choice("advance")? {
            Some("old") => 0.0,
            Some("mean") => 0.5,
            _ => 1.0,
        },
        wander: wander.is_given().then(read_wander).transpose()?,
        gusts: gusts.is_given().then(read_gusts).transpose()?,
    };
    if motion.min_speed > motion.max_speed {
        let what = format!("is {}, above the `max_speed` of {}", motion.min_speed, motion.max_speed);
        return Err(section.problem("min_speed", what, "lower it, or raise `max_speed`"));
    }
    if motion.reverse && motion.min_speed > 0.0 {
        return Err(section.problem(
            "reverse",
            "cannot go with a `min_speed`: backing up passes through rest",
            "remove one of the two",
        ));
    }
    if motion.limit_axes && (motion.reverse || motion.max_turn.is_finite()) {
        return Err(section.problem(
            "limit",
            "cannot be \"axis\" with `reverse` or `max_turn`: it changes the heading itself",
            "remove one of them",
        ));
    }
    Ok(motion)
}

fn read_stamina(section: &Section, motion: &Motion) -> Checked<Option<Stamina>> {
    if !section.is_given() {
        return Ok(None);
    }
    if !(motion.max_speed.is_finite() && motion.max_speed > 0.0) {
        return Err(section.own_problem("needs a top speed to lower", "set `motion.max_speed` above 0"));
    }
    Ok(Some(Stamina {
        drain: section.needed_number("drain")?,
        recovery: section.number_or("recovery", 0.0)?,
        exhausted: section.number_or("exhausted", 0.5)?,
    }))
}

fn read_group(section: &Section, species: &Species, cast: &Cast) -> Checked<StartGroup> {
    let Motion { min_speed, max_speed, .. } = species.motion;
    let usual_speed = if max_speed.is_finite() { min_speed.midpoint(max_speed) } else { min_speed.max(1.0) };
    let launch = match section.span("velocity")? {
        Some(_) if section.has("heading") || section.has("speed") => {
            return Err(section.problem(
                "velocity",
                "cannot go with `heading` or `speed`",
                "give `velocity`, or the other two",
            ));
        }
        Some(velocity) => Launch::Velocity(velocity),
        None => Launch::Heading {
            heading: section
                .span("heading")?
                .map_or(Span::new(-PI, PI), |span| Span::new(span.low.to_radians(), span.high.to_radians())),
            speed: section.span("speed")?.unwrap_or(Span::new(usual_speed, usual_speed)),
        },
    };
    if section.has("energy") && species.stamina.is_none() {
        return Err(section.problem(
            "energy",
            "means nothing for a species without `stamina`",
            "add `stamina = { drain = ... }`, or remove it",
        ));
    }
    Ok(StartGroup {
        count: section.count("count")?,
        place: read_place(section, species, cast)?,
        launch,
        age: section.span("age")?.unwrap_or(Span::new(0.0, 1.0)),
        energy: section.span("energy")?.unwrap_or(Span::new(1.0, 1.0)),
    })
}

fn read_place(section: &Section, species: &Species, cast: &Cast) -> Checked<Place> {
    const BOX: &str = "[[x0, y0], [x1, y1]]";
    let round = section.table("disc")?;
    let (key, place, low, high) = match section.rows::<2>("box", 2, BOX)?.as_deref() {
        Some(_) if round.is_given() => {
            return Err(section.problem("disc", "cannot go with `box`", "keep one, or make two groups"));
        }
        Some(&[a, b]) => {
            let (low, high) = (DVec2::from(a).min(b.into()), DVec2::from(a).max(b.into()));
            ("box", Place::Box { low, high }, low, high)
        }
        Some(_) => return Err(section.problem("box", "must have two corners", format!("write it like `box = {BOX}`"))),
        None if round.is_given() => {
            let disc =
                Disc { centre: round.need("centre", round.point("centre")?)?, radius: round.needed_number("radius")? };
            (
                "disc",
                Place::Disc { disc, even: round.flag("even", false)? },
                disc.centre - disc.radius,
                disc.centre + disc.radius,
            )
        }
        None if cast.world.boundary == Boundary::Open && (species.count > 0 || species.respawn) => {
            return Err(section.own_problem(
                "needs a place, since the world is open",
                format!("give it `box = {BOX}` or `disc = {{ centre = [x, y], radius = r }}`"),
            ));
        }
        None => return Ok(Place::Box { low: DVec2::ZERO, high: cast.world.size }),
    };
    if !(cast.world.contains(low) && cast.world.contains(high)) {
        return Err(section.problem(
            key,
            "reaches outside the walls",
            format!("keep it within [0, 0] and {}", cast.world.size),
        ));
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
