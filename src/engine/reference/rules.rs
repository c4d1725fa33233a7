//! What each rule yields for one agent. Vectors are in its own frame: (ahead, to the left).

use glam::DVec2;
use std::f64::consts::TAU;

use super::vision;
use crate::engine::stage::Stage;
use crate::engine::state::{Agent, Inspection, Yield, signed_angle};
use crate::scenario::model::{PairRule, Quantity, Reduce, RuleKind, Selection, Target, Term};

/// A candidate for selection.
#[derive(Clone, Copy)]
struct Other<'a> {
    r: f64,
    /// To its centre; for a wall, the outward normal.
    offset: DVec2,
    radius: f64,
    agent: Option<&'a Agent>,
}

pub fn inspect(stage: &Stage, all: &[Agent], me: &Agent) -> Inspection {
    let species = &stage.model.species[me.species()];
    let field = species.sees().then(|| vision::field(stage, all, me));
    let yields = species.rules.iter().map(|rule| {
        let plain = match &rule.kind {
            RuleKind::Pair(pair) => pair_yield(pair, me, &select(stage, all, me, &pair.selection)),
            RuleKind::Cruise { speed } => {
                Yield { force: DVec2::X * (speed - me.speed), selected: 1, ..Yield::default() }
            }
            RuleKind::Vision(response) => vision::respond(response, field.as_deref().unwrap_or_default()),
            RuleKind::Hide { threat, cover, margin } => {
                hide(&select(stage, all, me, threat), &select(stage, all, me, cover), *margin)
            }
        };
        Yield { force: plain.force * rule.weight, turn: plain.turn * rule.weight, ..plain }
    });
    Inspection { agent: *me, rules: yields.collect(), field, examined: all.len().saturating_sub(1) as u32 }
}

fn select<'a>(stage: &Stage, all: &'a [Agent], me: &Agent, selection: &Selection) -> Vec<Other<'a>> {
    let (model, world) = (&stage.model, &stage.model.world);
    let sight = selection.within(model.species[me.species()].sight_at(me.age));
    let cone = (sight.angle / 2.0).cos();
    let mut selected = Vec::new();
    let mut consider = |other: Other<'a>| {
        let in_band = other.r <= sight.range && selection.beyond.is_none_or(|beyond| other.r > beyond);
        if in_band
            && (sight.angle >= TAU || other.offset == DVec2::ZERO || other.offset.normalize().dot(me.heading) >= cone)
        {
            // Candidates come in id order, so among the nearest a tie goes to the lower id.
            let place = selection
                .nearest
                .map_or(selected.len(), |_| selected.partition_point(|kept: &Other| kept.r <= other.r));
            if selection.nearest.is_none_or(|k| place < k) {
                selected.insert(place, Other { offset: me.local(other.offset), ..other });
                selected.truncate(selection.nearest.unwrap_or(usize::MAX));
            }
        }
    };
    let point = |position: DVec2| {
        let offset = world.offset(me.position, position);
        Other { r: offset.length(), offset, radius: 0.0, agent: None }
    };
    match &selection.of {
        Target::Point(home) => consider(point(*home)),
        Target::Walls => {
            let (near, far) = (me.position, world.size - me.position);
            for (r, offset) in [(near.x, DVec2::NEG_X), (far.x, DVec2::X), (near.y, DVec2::NEG_Y), (far.y, DVec2::Y)] {
                consider(Other { r, offset, radius: 0.0, agent: None });
            }
        }
        Target::Layers(layers) => match layers[..] {
            [layer] if layer >= model.obstacle_layer() => {
                for disc in &stage.discs(layer).discs {
                    let centre = point(disc.centre);
                    let r = if stage.is_solid(layer) { (centre.r - disc.radius).max(0.0) } else { centre.r };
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

fn pair_yield(rule: &PairRule, me: &Agent, selected: &[Other]) -> Yield {
    let sum: DVec2 =
        selected.iter().map(|other| weight(&rule.term, other.r) * quantity(rule.term.quantity, me, other)).sum();
    let over = |divisor: f64| if divisor > 0.0 { sum / divisor } else { DVec2::ZERO };
    let result = match rule.reduce {
        Reduce::Sum => sum,
        Reduce::Mean => over(selected.len() as f64),
        Reduce::WeightedMean => over(selected.iter().map(|other| weight(&rule.term, other.r).abs()).sum()),
        Reduce::Direction => sum.normalize_or_zero(),
    };
    let (force, turn) = match rule.term.quantity {
        Quantity::CourseGap => (DVec2::ZERO, result.x),
        _ if rule.turns => (DVec2::ZERO, signed_angle(result)),
        _ => (result, 0.0),
    };
    let hunger = rule.hungry.map_or(1.0, |hungry| (1.0 - me.energy / hungry).max(0.0));
    Yield {
        force: force * hunger,
        turn: turn * hunger,
        selected: selected.len() as u32,
        reach: selected.iter().map(|other| other.r).fold(0.0, f64::max),
    }
}

fn weight(term: &Term, r: f64) -> f64 {
    let profile = match term.profile.iter().position(|point| point.x > r) {
        Some(0) => term.profile[0].y,
        Some(next) => {
            let (a, b) = (term.profile[next - 1], term.profile[next]);
            a.y + (b.y - a.y) * (r - a.x) / (b.x - a.x)
        }
        None => term.profile.last().map_or(1.0, |point| point.y),
    };
    profile * if term.power < 0.0 { r.max(1e-6) } else { r }.powf(term.power)
}

/// Speeds and angles are plain numbers, and use the first component.
fn quantity(quantity: Quantity, me: &Agent, other: &Other) -> DVec2 {
    let e = other.offset.normalize_or_zero();
    let agent = other.agent.unwrap_or(me);
    match quantity {
        Quantity::Toward | Quantity::Outline => e,
        Quantity::Swerve(strength) if e.x > 0.0 => {
            (-e + strength * if e.y <= 0.0 { DVec2::Y } else { DVec2::NEG_Y }).normalize_or_zero()
        }
        Quantity::Away | Quantity::Swerve(_) => -e,
        Quantity::Velocity { relative: true } => me.local(agent.motion() - me.motion()),
        Quantity::Velocity { relative: false } => me.local(agent.motion()),
        Quantity::SpeedGap => DVec2::X * (agent.speed - me.speed),
        Quantity::CourseGap => DVec2::X * signed_angle(me.local(agent.heading)),
    }
}

fn hide(threats: &[Other], covers: &[Other], margin: f64) -> Yield {
    let (Some(threat), Some(cover)) = (threats.first(), covers.first()) else { return Yield::default() };
    let spot = cover.offset + (cover.radius + margin) * (cover.offset - threat.offset).normalize_or_zero();
    Yield { force: spot.normalize_or_zero(), turn: 0.0, selected: 1, reach: threat.r }
}
