//! One `[species.NAME]` table: its body, its motion and its rules.

use super::colour;
use super::context::Context;
use super::motion::read_motion;
use super::problem::Checked;
use super::read_rule::read_rule;
use super::read_start::read_start;
use super::rule::Sight;
use super::section::Section;
use super::species::{Ageing, Species, Stamina};
use super::traits::Trait;
use crate::limits;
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
        listed: None,
        rules: Vec::new(),
        code: Default::default(),
    };
    let top_speed = species.motion.max_speed;
    let has_top_speed =
        (top_speed.is_finite() && top_speed > 0.0) || section.table("motion")?.varying_formula("max_speed").is_some();
    species.stamina = read_stamina(&section.table("stamina")?, has_top_speed)?;
    species.start = read_start(section, &species, context)?;
    for (name, section) in section.named("rules", limits::RULES)? {
        // One that is switched off is still checked.
        let rule = read_rule(&section, name, index, &species, context)?;
        species.rules.extend(section.flag("enabled")?.then_some(rule));
    }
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
