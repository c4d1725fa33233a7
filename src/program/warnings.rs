//! What a scenario is allowed to do, but its author is unlikely to mean.

use super::cost_warnings::cost_warnings;
use super::precision::{is_too_coarse, usual_step};
use super::rates::rate_warnings;
use super::typical::{HIGHEST, typical_pace, typical_species};
use super::warning::Warning;
use crate::behaviour::Routine;
use crate::behaviour::tree::{Field, Input, Operation, Statement};
use crate::scenario::{Launch, Model, Motion, Species, StartGroup, Wrapped};
use crate::space::{Boundary, Dimensions, Vector};
use crate::words::{counted, short};

pub fn model_warnings(model: &Model) -> Vec<Warning> {
    let of_numbers = long_steps(model).into_iter().chain(wrapped_places(model)).chain(coarse_places(model));
    of_numbers.chain(rate_warnings(model)).chain(cost_warnings(model)).collect()
}

/// The engines hold positions from an origin nearby, but code's own numbers are in the scenario's coordinates.
fn coarse_places(model: &Model) -> impl Iterator<Item = Warning> {
    let uses_places = |statement: &Statement| {
        use Field::Position;
        matches!(
            statement,
            Statement::Let(_, Operation::OffsetTo(_) | Operation::Input(Input::Me(Position) | Input::Parent(Position)))
        )
    };
    let in_code = move |species: &&Species| species.code.routines().flat_map(Routine::statements).any(uses_places);
    model.species.iter().filter(in_code).filter(|_| model.world.boundary == Boundary::Open).filter_map(|species| {
        let step = usual_step(model, species);
        let place = species.start.iter().map(|group| group.place.at([0.5; 3])).find(|&place| is_too_coarse(place, step))?;
        let text = format!(
            "the code of `species.{}` works with places near {}, where single precision tells them apart only to about {}, so those that it stores, compares or names are rounded. Shift the scenario's coordinates so that the agents are near {}",
            species.name,
            model.world.dimensions.show(place.round()),
            short(place.abs().max_element() * f64::from(f32::EPSILON), 1),
            model.world.dimensions.show(Vector::ZERO)
        );
        Some(Warning { subject: format!("species.{}.start", species.name), text })
    })
}

pub fn wrapped_places(model: &Model) -> impl Iterator<Item = Warning> {
    // To twelve digits, which drops the binary tail that wrapping leaves.
    let rounded = |value: f64| format!("{value:.11e}").parse().unwrap_or(value) + 0.0;
    let shown = move |place: Vector| model.world.dimensions.show(place.map(rounded));
    model.wrapped.0.iter().map(move |Wrapped { source, first, count }| {
        let others = if *count > 1 { format!(" (as with {})", counted(count - 1, "other place")) } else { String::new() };
        let text = format!(
            "{source} reaches {}, outside the torus, so {} is used instead{others}. Keep it within {} and {}, or change `world.size`",
            shown(*first),
            shown(model.world.wrap(*first)),
            shown(Vector::ZERO),
            shown(model.world.size)
        );
        Warning { subject: source.clone(), text }
    })
}

/// The highest speed that can move an agent in a step. It is infinite if nothing limits it.
fn highest_speed(species: &Species, dimensions: Dimensions) -> f64 {
    let (motion, diagonal) = (&species.motion, dimensions.splat(1.0).length());
    let at_launch = |group: &StartGroup| match group.launch {
        Launch::Heading { speed, .. } => speed.high,
        Launch::Velocity(span) => span.low.abs().max(span.high.abs()) * diagonal,
    };
    let launch = species
        .start
        .iter()
        .map(at_launch)
        .chain(species.listed.map(|listed| listed.top_speed))
        .fold(motion.min_speed, f64::max);
    let top = motion.max_speed * if motion.limit_axes { diagonal } else { 1.0 };
    // Braking alone makes nobody faster.
    let is_pushed =
        Species { motion: Motion { boost: motion.boost.max(0.0), ..*motion }, ..species.clone() }.is_pushed();
    match top.is_finite() {
        // The old velocity's share of the first move comes before any limit.
        true => top + (1.0 - motion.advance) * (launch - top).max(0.0),
        false if is_pushed => f64::INFINITY,
        false => launch,
    }
}

/// An agent that lands past an obstacle's centre is pushed out on its far side.
fn long_steps(model: &Model) -> Option<Warning> {
    let obstacles = Some(&model.obstacles).filter(|_| model.solid)?;
    // One with no size was never meant to stop anything.
    let given = obstacles.at.iter().map(|disc| disc.radius).filter(|&radius| radius > 0.0);
    let drawn = (obstacles.count > 0 && obstacles.radius.high > 0.0).then_some(obstacles.radius.low);
    let radius = given.chain(drawn).min_by(f64::total_cmp)?;
    let present = model.species.iter().filter(|species| species.count > 0);
    let (speed, name) = present
        .map(|species| {
            let top = highest_speed(&typical_species(model, species, HIGHEST), model.world.dimensions);
            (top.max(typical_pace(model, species, HIGHEST).unwrap_or(0.0)), &species.name)
        })
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    if speed * model.dt <= radius {
        return None;
    }
    let (length, cure) = if speed.is_infinite() {
        let cure = "Give it a `motion.max_speed` that, times `dt`, is less than that radius";
        ("of any length".to_owned(), cure.to_owned())
    } else if radius == 0.0 {
        let cure = "Start `obstacles.radius` above the length of a step";
        (format!("{} long", short(speed * model.dt, 3)), cure.to_owned())
    } else {
        // Rounding to three digits adds half a percent at most.
        let safe: f64 = format!("{:.2e}", radius / speed).parse().unwrap_or(0.0);
        let safe = if speed * safe <= radius { safe } else { format!("{:.2e}", 0.99 * safe).parse().unwrap_or(0.0) };
        (
            format!("{} long", short(speed * model.dt, 3)),
            format!("Lower `dt` to {safe} or less, or use larger obstacles"),
        )
    };
    let text = format!(
        "with `dt` = {}, a step of `species.{name}` can be {length}, and a solid obstacle's radius as small as {radius}, so agents can jump through it. {cure}",
        model.dt
    );
    Some(Warning { subject: "dt".to_owned(), text })
}
