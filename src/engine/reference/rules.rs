//! What each rule yields for one agent. Vectors are in its own frame: (ahead, to the left).

use std::f64::consts::TAU;

use super::vision;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Yield};
use crate::program::Individual;
use crate::scenario::{Meaning, PairRule, Quantity, Reduce, RuleKind, Selection, Target, Term, Trait};
use crate::space::Vector;
use crate::space::turning::{AHEAD, side_away_from, signed_angle};

/// A candidate for selection.
#[derive(Clone, Copy)]
struct Other<'a> {
    r: f64,
    /// To its centre; for a wall, the outward normal.
    offset: Vector,
    radius: f64,
    agent: Option<&'a Individual>,
}

pub fn inspect(arena: &Arena, all: &[Individual], me: &Individual) -> Inspection {
    let species = &arena.model().species[me.species()];
    let field = species.sees().then(|| vision::field(arena, all, me));
    let yields = species.rules.iter().map(|rule| {
        let plain = match &rule.kind {
            RuleKind::Pair(pair) => pair_yield(arena, pair, me, &select(arena, all, me, &pair.selection)),
            RuleKind::Cruise { speed } => Yield { force: AHEAD * (speed - me.speed), selected: 1, ..Yield::default() },
            RuleKind::Vision(response) => vision::respond(response, field.as_deref().unwrap_or_default()),
            RuleKind::Hide { threat, cover, margin } => {
                hide(&select(arena, all, me, threat), &select(arena, all, me, cover), *margin)
            }
        };
        Yield { force: plain.force * rule.weight, turn: plain.turn * rule.weight, ..plain }
    });
    Inspection { agent: me.clone(), rules: yields.collect(), field, examined: all.len().saturating_sub(1) as u32 }
}

fn select<'a>(arena: &Arena, all: &'a [Individual], me: &Individual, selection: &Selection) -> Vec<Other<'a>> {
    let (model, world) = (arena.model(), &arena.model().world);
    let sight = selection.within(arena.sight_of(me));
    // A heading that was stored as f32 is not quite a unit vector, which a thin cone would notice.
    let cone = (sight.angle / 2.0).cos() * me.heading.length();
    let mut selected = Vec::new();
    let mut consider = |other: Other<'a>| {
        let in_band = other.r <= sight.range && selection.beyond.is_none_or(|beyond| other.r > beyond);
        if in_band
            && (sight.angle >= TAU || other.offset == Vector::ZERO || other.offset.normalize().dot(me.heading) >= cone)
        {
            // Candidates come in id order, so among the nearest a tie goes to the lower id.
            let place = selection
                .nearest
                .map_or(selected.len(), |_| selected.partition_point(|kept: &Other| kept.r <= other.r));
            if selection.nearest.is_none_or(|k| place < k) {
                selected.insert(place, Other { offset: me.in_frame(other.offset), ..other });
                selected.truncate(selection.nearest.unwrap_or(usize::MAX));
            }
        }
    };
    let point = |position: Vector| {
        let offset = world.offset(me.position, position);
        Other { r: offset.length(), offset, radius: 0.0, agent: None }
    };
    match &selection.of {
        Target::Point(home) => consider(point(*home)),
        Target::Walls => {
            for (r, offset) in world.walls_from(me.position) {
                consider(Other { r, offset, radius: 0.0, agent: None });
            }
        }
        Target::Layers(layers) => match layers[..] {
            [layer] if layer >= model.obstacle_layer() => {
                for disc in &arena.discs(layer).discs {
                    let centre = point(disc.centre);
                    let r = if arena.is_solid(layer) { (centre.r - disc.radius).max(0.0) } else { centre.r };
                    consider(Other { r, radius: disc.radius, ..centre });
                }
            }
            _ => {
                for agent in all.iter().filter(|agent| agent.id != me.id && layers.contains(&agent.species())) {
                    consider(Other { agent: Some(agent), ..point(agent.position) });
                }
            }
        },
    }
    selected
}

fn pair_yield(arena: &Arena, rule: &PairRule, me: &Individual, selected: &[Other]) -> Yield {
    let sum: Vector =
        selected.iter().map(|other| weight(&rule.term, other.r) * quantity(rule.term.quantity, me, other)).sum();
    let over = |divisor: f64| if divisor > 0.0 { sum / divisor } else { Vector::ZERO };
    let result = match rule.reduce {
        Reduce::Sum => sum,
        Reduce::Mean => over(selected.len() as f64),
        Reduce::WeightedMean => over(selected.iter().map(|other| weight(&rule.term, other.r).abs()).sum()),
        Reduce::Direction => sum.normalize_or_zero(),
    };
    let (force, turn) = match rule.term.quantity.meaning() {
        Meaning::Turn => (Vector::ZERO, result.x),
        Meaning::Vector | Meaning::Thrust if rule.turns => (Vector::ZERO, signed_angle(result)),
        Meaning::Vector | Meaning::Thrust => (result, 0.0),
    };
    let hunger = rule.hungry.map_or(1.0, |hungry| (1.0 - arena.columns().get(me, Trait::Energy) / hungry).max(0.0));
    Yield {
        force: force * hunger,
        turn: turn * hunger,
        selected: selected.len() as u32,
        reach: selected.iter().map(|other| other.r).fold(0.0, f64::max),
    }
}

fn weight(term: &Term, r: f64) -> f64 {
    let profile = match term.profile.iter().position(|point| point.distance > r) {
        Some(0) => term.profile[0].value,
        Some(next) => {
            let (a, b) = (term.profile[next - 1], term.profile[next]);
            a.value + (b.value - a.value) * (r - a.distance) / (b.distance - a.distance)
        }
        None => term.profile.last().map_or(1.0, |point| point.value),
    };
    profile * if term.power < 0.0 { r.max(1e-6) } else { r }.powf(term.power)
}

/// Speeds and angles are plain numbers, and use the first component.
fn quantity(quantity: Quantity, me: &Individual, other: &Other) -> Vector {
    let e = other.offset.normalize_or_zero();
    let agent = other.agent.unwrap_or(me);
    match quantity {
        Quantity::Toward | Quantity::Outline => e,
        Quantity::Swerve { strength } if e.x > 0.0 => (-e + strength * side_away_from(e)).normalize_or_zero(),
        Quantity::Away | Quantity::Swerve { .. } => -e,
        Quantity::RelativeVelocity => me.in_frame(agent.velocity() - me.velocity()),
        Quantity::Velocity => me.in_frame(agent.velocity()),
        Quantity::SpeedGap => AHEAD * (agent.speed - me.speed),
        Quantity::CourseGap => AHEAD * signed_angle(me.in_frame(agent.heading)),
    }
}

fn hide(threats: &[Other], covers: &[Other], margin: f64) -> Yield {
    let (Some(threat), Some(cover)) = (threats.first(), covers.first()) else { return Yield::default() };
    let spot = cover.offset + (cover.radius + margin) * (cover.offset - threat.offset).normalize_or_zero();
    Yield { force: spot.normalize_or_zero(), turn: 0.0, selected: 1, reach: threat.r }
}
