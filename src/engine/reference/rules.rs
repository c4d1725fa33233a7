//! What each rule yields for one agent. Vectors are in its own frame.

use super::company::Outlook;
use super::frozen::Frozen;
use super::select::{Other, select};
use super::vision;
use crate::engine::arena::Arena;
use crate::engine::inspection::{Inspection, Yield};
use crate::error::Result;
use crate::program::Individual;
use crate::scenario::{Meaning, Occasion, PairRule, Quantity, Reduce, RuleKind, Term, Trait};
use crate::space::Vector;
use crate::space::turning::{AHEAD, side_away_from, toward};

pub fn inspect(Frozen { arena, all, moment, .. }: &Frozen, me: &Individual) -> Result<Inspection> {
    let species = moment.species_for(me)?;
    let sight = species.sight_at(arena.columns().get(me, Trait::Age));
    let field = species.sees().then(|| vision::field(arena, all, me, sight.range));
    let seen = field.as_deref().unwrap_or_default();
    let selected = |selection| {
        let mut others = select(arena, all, me, sight, selection);
        others.iter_mut().for_each(|other| other.offset = me.in_frame(other.offset));
        others
    };
    let yields = species.rules.iter().map(|rule| {
        let plain = match &rule.kind {
            RuleKind::Pair(pair) => pair_yield(arena, pair, me, &selected(&pair.selection)),
            RuleKind::Cruise { speed } => Yield { force: AHEAD * (speed - me.speed), selected: 1, ..Yield::default() },
            RuleKind::Vision(response) => vision::respond(response, seen),
            RuleKind::Hide { threat, cover, margin } => hide(&selected(threat), &selected(cover), *margin),
        };
        Yield { force: plain.force * rule.weight, turn: plain.turn * rule.weight, ..plain }
    });
    let rules = yields.collect();
    let acted = moment.act(Occasion::Step, me, None, Some(&Outlook { arena, all, me, sight, field: seen }))?;
    Ok(Inspection { agent: me.clone(), rules, acted, field, examined: all.len().saturating_sub(1) as u32 })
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
        Meaning::Turn => (Vector::ZERO, result),
        Meaning::Vector | Meaning::Thrust if rule.turns => (Vector::ZERO, toward(result)),
        Meaning::Vector | Meaning::Thrust => (result, Vector::ZERO),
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

/// A speed lies along the heading, and a turn across it.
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
        Quantity::CourseGap => toward(me.in_frame(agent.heading)),
    }
}

fn hide(threats: &[Other], covers: &[Other], margin: f64) -> Yield {
    let (Some(threat), Some(cover)) = (threats.first(), covers.first()) else { return Yield::default() };
    let spot = cover.offset + (cover.radius + margin) * (cover.offset - threat.offset).normalize_or_zero();
    Yield { force: spot.normalize_or_zero(), turn: Vector::ZERO, selected: 1, reach: threat.r }
}
