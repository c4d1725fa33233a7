//! Every key of a scenario file, once: the checker, the sliders and the JSON Schema all read this.

use crate::limits;

pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub about: &'static str,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Number(Bounds),
    /// One number, or `[low, high]`.
    Span(Bounds),
    Whole {
        least: i64,
        most: u64,
    },
    Flag,
    Text,
    Choice(&'static [&'static str]),
    /// One name, or a list of them.
    Names,
    Point,
    /// A list of rows of this many numbers.
    Rows(usize),
    Table(&'static [Key]),
    /// A table, or a list of them.
    Tables(&'static [Key]),
    /// Tables under names that the user picks.
    Named(&'static [Key]),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Bounds {
    Any,
    Positive,
    NotNegative,
    Between(f64, f64),
}

/// Other spellings that are read as ours.
pub const ALIASES: [(&str, &str); 2] = [("colour", "color"), ("centre", "center")];

const fn key(name: &'static str, shape: Shape, about: &'static str) -> Key {
    Key { name, shape, about }
}

const fn whole(least: i64, most: u64) -> Shape {
    Shape::Whole { least, most }
}

const ANY: Shape = Shape::Number(Bounds::Any);
const POSITIVE: Shape = Shape::Number(Bounds::Positive);
const NOT_NEGATIVE: Shape = Shape::Number(Bounds::NotNegative);
const SHARE: Shape = Shape::Number(Bounds::Between(0.0, 1.0));
const SHARES: Shape = Shape::Span(Bounds::Between(0.0, 1.0));
const CONE: Shape = Shape::Number(Bounds::Between(0.0, 360.0));

#[rustfmt::skip]
pub const ROOT: &[Key] = &[
    key("format", whole(1, i64::MAX as u64), "Version of the file format."),
    key("title", Shape::Text, "A name for people."),
    key("about", Shape::Text, "A description for people."),
    key("dt", POSITIVE, "Time that passes in one step."),
    key("steps", whole(0, limits::STEPS), "Length of a run."),
    key("seed", whole(0, i64::MAX as u64), "Fixes the start and every random draw."),
    key("stop", Shape::Table(&[
        key("caught", whole(1, i64::MAX as u64), "End after the step in which this many have been caught."),
    ]), "What ends a run early."),
    key("world", Shape::Table(&[
        key("boundary", Shape::Choice(&["torus", "walls", "open"]), "What happens at the edge."),
        key("size", Shape::Point, "Width and height, from the origin."),
    ]), "The space that agents move in."),
    key("obstacles", Shape::Table(&[
        DISCS_AT, DISCS_COUNT, DISCS_RADIUS,
        key("solid", Shape::Flag, "False makes each a point that only rules react to."),
    ]), "Discs in the way."),
    key("food", Shape::Table(&[
        DISCS_AT, DISCS_COUNT, DISCS_RADIUS,
        key("gain", NOT_NEGATIVE, "Energy gained in unit time inside a patch."),
    ]), "Patches that restore energy."),
    key("output", Shape::Table(&[
        key("every", whole(1, limits::STEPS), "Steps between samples."),
        key("measure", Shape::Names, "The measures to record."),
        key("link", POSITIVE, "The distance that joins two agents into a group."),
    ]), "What a run records."),
    key("species", Shape::Named(SPECIES), "The kinds of agent."),
];

const DISCS_AT: Key = key("at", Shape::Rows(3), "Given discs, as [[x, y, radius], ...].");
const DISCS_COUNT: Key = key("count", whole(0, limits::DISCS), "More discs, placed from the seed.");
const DISCS_RADIUS: Key = key("radius", Shape::Span(Bounds::NotNegative), "Radius of the discs placed from the seed.");

#[rustfmt::skip]
const SPECIES: &[Key] = &[
    key("count", whole(0, limits::AGENTS), "How many agents."),
    key("radius", NOT_NEGATIVE, "Body size, for catching, vision and drawing."),
    key("colour", Shape::Text, "As \"#rrggbb\", or a plain name such as \"orange\"."),
    key("sight", Shape::Table(&[
        key("range", NOT_NEGATIVE, "How far it sees."),
        key("angle", CONE, "Full width of its view cone, in degrees."),
    ]), "Defaults for its rules."),
    key("ageing", Shape::Table(&[
        key("range_loss", NOT_NEGATIVE, "Lowers sight.range by this times (age - 0.5)^2."),
        key("angle_loss", NOT_NEGATIVE, "Lowers sight.angle by this times (age - 0.5)^2."),
        key("speed_loss", NOT_NEGATIVE, "Lowers motion.max_speed by this times (age - 0.5)^2."),
    ]), "Handicaps of the young and the old."),
    key("stamina", Shape::Table(&[
        key("drain", NOT_NEGATIVE, "Energy spent in unit time at max_speed; it goes with speed squared."),
        key("recovery", NOT_NEGATIVE, "Energy regained in unit time, anywhere."),
        key("exhausted", SHARE, "Share of the top speed that is left at no energy."),
    ]), "Energy that flight spends and food restores."),
    key("catches", Shape::Names, "The species that it catches."),
    key("respawn", Shape::Flag, "Whether a caught agent starts afresh."),
    key("start", Shape::Tables(START), "Where and how its agents begin."),
    key("motion", Shape::Table(MOTION), "How forces become movement."),
    key("rules", Shape::Named(RULE), "How it steers."),
];

#[rustfmt::skip]
const START: &[Key] = &[
    key("count", whole(0, limits::AGENTS), "Exactly this many start here."),
    key("box", Shape::Rows(2), "Corners, as [[x0, y0], [x1, y1]]."),
    key("disc", Shape::Table(&[
        key("centre", Shape::Point, "Its centre."),
        key("radius", NOT_NEGATIVE, "Its radius."),
        key("even", Shape::Flag, "Spaces the agents on a sunflower spiral."),
    ]), "A round place."),
    key("velocity", Shape::Span(Bounds::Any), "Range of each component of the velocity."),
    key("heading", Shape::Span(Bounds::Any), "Degrees anticlockwise from +x."),
    key("speed", Shape::Span(Bounds::NotNegative), "Speed along the heading."),
    key("age", SHARES, "From 0 to 1; 0.5 is the prime of life."),
    key("energy", SHARES, "From 0 to 1."),
];

#[rustfmt::skip]
const MOTION: &[Key] = &[
    key("mass", POSITIVE, "Divides the force."),
    key("min_speed", NOT_NEGATIVE, "Lowest speed."),
    key("max_speed", NOT_NEGATIVE, "Highest speed."),
    key("limit", Shape::Choice(&["speed", "axis"]), "Whether max_speed holds the speed or each component."),
    key("boost", ANY, "Speed gained in unit time."),
    key("max_turn", NOT_NEGATIVE, "Fastest turn, in degrees per unit time."),
    key("budget", NOT_NEGATIVE, "Total force that the priority levels may spend."),
    key("reverse", Shape::Flag, "Backs up rather than turning round."),
    key("advance", Shape::Choice(&["new", "old", "mean"]), "Which velocity moves the agent."),
    key("wander", Shape::Table(&[
        key("amplitude", CONE, "Largest random turn, or its deviation, in degrees."),
        key("chance", SHARE, "Of a random turn in a step."),
        key("shape", Shape::Choice(&["uniform", "normal"]), "Distribution of the turn."),
    ]), "Random turns."),
    key("gusts", Shape::Table(&[
        key("speed", NOT_NEGATIVE, "Length of a gust's kick."),
        key("rate", NOT_NEGATIVE, "Gusts in unit time."),
    ]), "Random kicks."),
];

pub const KINDS: &[&str] = &[
    "cohesion",
    "separation",
    "alignment",
    "homing",
    "match_speed",
    "match_course",
    "cruise",
    "vision",
    "forage",
    "hide",
];

#[rustfmt::skip]
const RULE: &[Key] = &[
    key("kind", Shape::Choice(KINDS), "What the rule does; by default its name."),
    key("weight", ANY, "Multiplies its force and turn."),
    key("of", Shape::Names, "A species, a list of them, \"obstacles\", \"food\" or \"walls\"."),
    key("range", NOT_NEGATIVE, "Selects others no farther than this."),
    key("beyond", NOT_NEGATIVE, "Selects others farther than this."),
    key("angle", CONE, "Selects others in a cone of this full width, in degrees."),
    key("nearest", whole(1, limits::NEAREST), "Keeps only this many, the nearest."),
    key("power", Shape::Number(Bounds::Between(-6.0, 6.0)), "Weighs each other by its distance to this power."),
    key("profile", Shape::Rows(2), "Weighs each other by a curve through [[distance, value], ...]."),
    key("reduce", Shape::Choice(&["sum", "mean", "weighted_mean", "direction"]), "How the others' terms combine."),
    key("steer", Shape::Choice(&["force", "turn"]), "Whether the result pushes or turns."),
    key("priority", whole(-1_000_000, 1_000_000), "Lower levels spend the budget first."),
    key("blend", SHARE, "Mixes the force in by this share, outside the budget."),
    key("relative", Shape::Flag, "False aligns with the others' velocity rather than the difference."),
    key("swerve", NOT_NEGATIVE, "Steers round a thing rather than straight back from it."),
    key("point", Shape::Point, "Where homing leads."),
    key("speed", ANY, "The speed that cruise keeps."),
    key("alpha0", ANY, "Strength of the change of speed."),
    key("alpha1", ANY, "Pull of edges against push of area, fore and aft."),
    key("beta0", ANY, "Strength of the turn."),
    key("beta1", ANY, "Pull of edges against push of area, sideways."),
    key("hungry", Shape::Number(Bounds::Between(0.001, 1.0)), "Energy below which foraging fades in."),
    key("cover", NOT_NEGATIVE, "How far it looks for an obstacle to hide behind."),
    key("margin", NOT_NEGATIVE, "How far behind the obstacle it hides."),
];
