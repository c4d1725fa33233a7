//! Every key of a scenario file, once. The reader, the JSON Schema, the sliders and the manual's tables follow this.

use super::key::Absent::{Flag, Follows, Span, Unlimited, Word, Words};
use super::key::Unit::{Acceleration, Degrees, DegreesPerTime, Length, PerTime, Speed, Steps, Time};
use super::key::{Bounds, Key, Shape, key};
use super::kinds::{Kind, Reduce, Steer};
use super::motion::{Advance, Limit, WanderShape};
use super::scenery::Scenery;
use super::traits::{TRAITS, Trait};
use crate::limits;
use crate::space::Boundary;
use crate::words::Named;

const fn whole(least: i64, most: u64) -> Shape {
    Shape::Whole { least, most }
}

const UNLIMITED: f64 = f64::INFINITY;
const ANY: Shape = Shape::Number(Bounds::Any);
const POSITIVE: Shape = Shape::Number(Bounds::Positive);
const NOT_NEGATIVE: Shape = Shape::Number(Bounds::NotNegative);
const SHARE: Shape = Shape::Number(Bounds::Between(0.0, 1.0));
const CONE: Shape = Shape::Number(Bounds::Between(0.0, 360.0));

#[rustfmt::skip]
pub const ROOT: &[Key] = &[
    key("format", whole(1, i64::MAX as u64), "Version of the file format.").or(1.0).like("1"),
    key("title", Shape::Text, "A title to show for the model."),
    key("about", Shape::Text, "A description to show with the title."),
    key("dt", POSITIVE, "Time that passes in one step.").or(1.0).unit(Time),
    key("steps", whole(0, limits::STEPS), "Length of a run.").or(1000.0).unit(Steps),
    key("seed", whole(0, i64::MAX as u64), "Fixes the start and every random draw.").or(0.0),
    key("parameters", Shape::Parameters, "Named numbers, lists and lists of lists, for formulas and code. Each may be a formula of earlier ones and of the time, `t`.").like("{ reach = 2 }"),
    key("stop", Shape::Table(&[
        key("caught", whole(1, i64::MAX as u64), "Ends the run early, after the step in which the total of catches reaches this number."),
    ]), "What ends a run early."),
    key("world", Shape::Table(&[
        key("boundary", Shape::Choice(Boundary::NAMES), "Whether the edges wrap round, are walls, or do not exist.").required(),
        key("size", Shape::Point, "Its length along x, along y and, in 3D, along z, which is up. An open world has no size, so each species' `start` must give a place.").unit(Length).like_either("[100, 100]", "[100, 100, 100]"),
        key("dimensions", whole(2, 3), "2 or 3. Every point of the scenario has this many numbers.").absent(Follows("as many as `size` has, or else 2")).like_either("2", "3"),
    ]), "The space that agents move in.").required().like("{ boundary = \"torus\", size = [100, 100] }"),
    key("obstacles", Shape::Table(&[
        DISCS_AT, DISCS_COUNT, DISCS_RADIUS,
        key("solid", Shape::Flag, "With false, agents pass through obstacles, and rules treat each obstacle as a point at its centre.").absent(Flag(true)),
    ]), "Discs in the way; in 3D, spheres."),
    key("food", Shape::Table(&[
        DISCS_AT, DISCS_COUNT, DISCS_RADIUS,
        key("gain", NOT_NEGATIVE, "Energy gained inside a patch, which never runs out.").or(1.0).unit(PerTime),
    ]), "Patches that restore energy."),
    key("output", Shape::Table(&[
        key("every", whole(1, limits::STEPS), "The flock is measured once in this many steps.").or(10.0).unit(Steps),
        key("measure", Shape::Names, "The measures to record. The default also has `variables`, where there are any.").absent(Words(&["speed", "polarisation"])),
        key("link", POSITIVE, "For the measure `groups`: agents within this distance of each other are in one group.").absent(Follows("`sight.range`")).unit(Length),
        key("together", Shape::Flag, "Whether all species are also measured as one flock, named `all`.").absent(Flag(false)),
        key("neighbour", whole(1, limits::NEAREST), "Which neighbour `neighbour_map` shows: 1 is the nearest.").or(1.0),
        key("colour", Shape::Text, "What pictures and the window colour the agents by: `species`, `heading`, `speed`, `age`, `energy` or a variable.").absent(Follows("`species`")).like("\"speed\""),
        key("scenery", Shape::Choice(Scenery::NAMES), "How a 3D world is drawn. Night has darts over a grid, and dusk has birds over a marsh at z = 0.").absent(Word("night")),
    ]), "What a run records."),
    key("species", Shape::Named(SPECIES), "The kinds of agent.").required().like("{ boid = { count = 100 } }"),
];

const DISCS_AT: Key = key("at", Shape::Places(1), "As `[[x, y, radius], ...]`, or in 3D `[[x, y, z, radius], ...]`.")
    .unit(Length)
    .like_either("[[50, 50, 5]]", "[[50, 50, 50, 5]]");
const DISCS_COUNT: Key =
    key("count", whole(0, limits::DISCS), "How many more to place at random. Not in an open world.").or(0.0);
const DISCS_RADIUS: Key =
    key("radius", Shape::Span(Bounds::NotNegative), "Radius of those placed at random.").unit(Length);

#[rustfmt::skip]
pub const SPECIES: &[Key] = &[
    key("count", whole(0, limits::AGENTS), "How many agents; it may be 0. A start table replaces it.").required(),
    key("radius", NOT_NEGATIVE, "Body size, for catching, vision and drawing.").or(0.5).unit(Length),
    key("colour", Shape::Text, "As `\"#rrggbb\"`, or a plain name such as `\"orange\"`.").absent(Follows("from a palette")).like("\"orange\""),
    key("sight", Shape::Table(&[
        key("range", NOT_NEGATIVE, "How far it sees, unless a rule has its own range.").absent(Unlimited).unit(Length).varies(UNLIMITED),
        key("angle", CONE, "Full width of its view cone, unless a rule has its own.").or(360.0).unit(Degrees).varies(360.0),
    ]), "Defaults for its rules."),
    key("ageing", Shape::Table(&[
        key("range_loss", NOT_NEGATIVE, "Lowers `sight.range` by this times (age − 0.5)².").or(0.0).unit(Length),
        key("angle_loss", NOT_NEGATIVE, "Lowers `sight.angle` by this times (age − 0.5)².").or(0.0).unit(Degrees),
        key("speed_loss", NOT_NEGATIVE, "Lowers `motion.max_speed` by this times (age − 0.5)².").or(0.0).unit(Speed),
    ]), "Handicaps of the young and the old."),
    key("stamina", Shape::Table(&[
        key("drain", NOT_NEGATIVE, "Energy spent when flying at `max_speed`, which must be set. Half the speed costs a quarter as much.").required().unit(PerTime),
        key("recovery", NOT_NEGATIVE, "Energy regained anywhere.").or(0.0).unit(PerTime),
        key("exhausted", SHARE, "The share of its top speed that an agent with no energy can still reach.").or(0.5),
    ]), "Energy that flight spends and food restores."),
    key("catches", Shape::Names, "Another species that it catches, or a list of them."),
    key("respawn", Shape::Flag, "With true, a caught agent is replaced by a new one with the same id.").absent(Flag(false)),
    key("start", Shape::Tables(&START), "Where and how its agents begin.").like_either("{ box = [[0, 0], [1, 1]] }", "{ box = [[0, 0, 0], [1, 1, 1]] }"),
    key("motion", Shape::Table(MOTION), "How forces become movement.").like("{ max_speed = 2 }"),
    key("rules", Shape::Named(RULE), "How it steers.").like("{ cohesion = { weight = 0.5 } }"),
    key("setup", Shape::Text, "Code that runs for each new or respawned agent. Each `me.NAME` that it assigns is a variable.").like("\"me.boldness = random()\""),
    key("step", Shape::Text, "Code that runs for each agent in each step.").like("\"me.force = -0.1 * me.velocity\""),
    key("inherit", Shape::Text, "Code that runs after `setup` for a respawned agent, and can read its `parent`.").like("\"me.age = parent.age\""),
];

#[rustfmt::skip]
const LAUNCH: &[Key] = &[
    key("count", whole(0, limits::AGENTS), "Exactly this many agents start in this group. The rest are shared at random among the groups with no count."),
    key("box", Shape::Places(0), "Two opposite corners, as `[[x0, y0], [x1, y1]]`, each with a z in 3D.").absent(Follows("the world")).unit(Length).like_either("[[0, 0], [1, 1]]", "[[0, 0, 0], [1, 1, 1]]"),
    key("disc", Shape::Table(&[
        key("centre", Shape::Point, "The centre of a disc to start in, instead of a box. In 3D the disc is horizontal.").required().unit(Length),
        key("radius", NOT_NEGATIVE, "The radius of that disc.").required().unit(Length),
        key("even", Shape::Flag, "Spaces the agents evenly, like a sunflower's seeds, rather than at random.").absent(Flag(false)),
    ]), "A round place."),
    key("ball", Shape::Table(&[
        key("centre", Shape::Point, "In 3D, the centre of a ball that is filled evenly, instead of a box.").required().unit(Length).like("[50, 50, 50]"),
        key("radius", NOT_NEGATIVE, "The radius of that ball.").required().unit(Length),
    ]), "A ball."),
    key("velocity", Shape::Span(Bounds::Any), "Each component of the velocity, in place of `heading` and `speed`.").unit(Speed),
    key("heading", Shape::Span(Bounds::Any), "Anticlockwise from +x.").absent(Span(-180.0, 180.0)).unit(Degrees),
    key("pitch", Shape::Span(Bounds::Between(-90.0, 90.0)), "In 3D, the angle of climb above the horizontal.").absent(Follows("0 if `heading` is set, or else any direction")).unit(Degrees),
    key("speed", Shape::Span(Bounds::NotNegative), "The starting speed. With no top speed, the default is the larger of 1 and `min_speed`.").absent(Follows("midway between the limits")).unit(Speed),
];

/// Those, and a key for each trait.
const START: [Key; LAUNCH.len() + TRAITS] = {
    let (mut keys, mut index) = ([LAUNCH[0]; LAUNCH.len() + TRAITS], 0);
    while index < keys.len() {
        keys[index] = if index < LAUNCH.len() { LAUNCH[index] } else { Trait::ALL[index - LAUNCH.len()].start_key() };
        index += 1;
    }
    keys
};

#[rustfmt::skip]
const MOTION: &[Key] = &[
    key("mass", POSITIVE, "Forces are divided by this, so a heavier agent responds more slowly.").or(1.0).varies(1.0),
    key("min_speed", NOT_NEGATIVE, "Lowest speed.").or(0.0).unit(Speed).varies(0.0),
    key("max_speed", NOT_NEGATIVE, "Highest speed.").absent(Unlimited).unit(Speed).varies(UNLIMITED),
    key("limit", Shape::Choice(Limit::NAMES), "Whether `max_speed` limits the overall speed, or the speed along each axis separately.").absent(Word("speed")),
    key("boost", ANY, "A steady forward acceleration, whatever the rules do.").or(0.0).unit(Acceleration).varies(0.0),
    key("max_turn", NOT_NEGATIVE, "Fastest turn.").absent(Unlimited).unit(DegreesPerTime).varies(UNLIMITED),
    key("budget", NOT_NEGATIVE, "The most force that the rules may use together. They take it in order of `priority`.").absent(Unlimited).varies(UNLIMITED),
    key("reverse", Shape::Flag, "Backs up rather than turning round. Not with `min_speed` or `limit = \"axis\"`.").absent(Flag(false)),
    key("advance", Shape::Choice(Advance::NAMES), "Whether the agent moves by its velocity after the step's forces, before them, or the mean of the two.").absent(Word("new")),
    key("wander", Shape::Table(&[
        key("amplitude", CONE, "The largest random turn. If the shape is normal, this is the standard deviation.").required().unit(Degrees).varies(0.0),
        key("chance", SHARE, "The chance of a random turn in a step.").or(1.0).varies(1.0),
        key("shape", Shape::Choice(WanderShape::NAMES), "Distribution of the turn.").absent(Word("uniform")),
    ]), "Random turns."),
    key("gusts", Shape::Table(&[
        key("speed", NOT_NEGATIVE, "The velocity that a gust adds, in a random direction.").required().unit(Speed).varies(0.0),
        key("rate", NOT_NEGATIVE, "How often gusts come.").required().unit(PerTime).varies(0.0),
    ]), "Random kicks."),
];

/// `kinds.rs` says which of these each kind takes.
#[rustfmt::skip]
const RULE: &[Key] = &[
    key("kind", Shape::Choice(Kind::NAMES), "What the rule does.").absent(Follows("its name")),
    key("enabled", Shape::Flag, "With false, the agent acts as if the rule were not there.").absent(Flag(true)),
    key("weight", ANY, "The rule's strength, which multiplies its force and turn.").or(1.0).varies(1.0),
    key("of", Shape::Names, "What the rule responds to: a species, a list of them, `\"obstacles\"`, `\"food\"` or `\"walls\"`. In a world with no walls, `\"walls\"` selects nothing.").absent(Follows("its own species")),
    key("range", NOT_NEGATIVE, "Selects others no farther than this. Ageing does not shorten a range that is set here.").absent(Follows("`sight.range`")).unit(Length).varies(UNLIMITED),
    key("beyond", NOT_NEGATIVE, "Selects others farther than this.").unit(Length).varies(0.0),
    key("angle", CONE, "Selects others in a cone of this full width. Ageing does not narrow an angle that is set here.").absent(Follows("`sight.angle`")).unit(Degrees).varies(360.0),
    key("nearest", whole(1, limits::NEAREST), "Of those selected, keeps only this many, the nearest. Ties go to the lower id.").absent(Follows("all of them (`forage` keeps 1)")),
    key("power", Shape::Number(Bounds::Between(-6.0, 6.0)), "Weights each neighbour by its distance to this power. At -1, one twice as far counts half as much.").absent(Follows("depends on the kind")),
    key("profile", Shape::Rows(2), "Also weights each neighbour by a curve of your own, drawn straight through `[[distance, value], ...]`.").like("[[0, 1], [10, 0]]"),
    key("reduce", Shape::Choice(Reduce::NAMES), "How the neighbours' contributions are combined.").absent(Follows("depends on the kind")),
    key("steer", Shape::Choice(Steer::NAMES), "Whether the rule pushes the agent, or only turns it, at a rate set by the angle to where the rule points.").absent(Word("force")),
    key("priority", whole(-1_000_000, 1_000_000), "Rules with a lower number take their force from the `budget` first.").absent(Follows("last")),
    key("blend", SHARE, "Makes this rule a fixed share of the final force, outside the budget. At 0.8, all other rules get 0.2."),
    key("relative", Shape::Flag, "With false, alignment uses the neighbours' velocity without subtracting the agent's own.").absent(Flag(true)),
    key("swerve", NOT_NEGATIVE, "Steers round a thing rather than straight back from it: 1 aims 45° off, and more aims wider.").varies(0.0),
    key("point", Shape::Point, "Where homing leads.").required().unit(Length),
    key("speed", ANY, "The speed that cruise keeps.").required().unit(Speed).varies(0.0),
    key("alpha0", ANY, "For vision: how strongly the agent speeds up or slows down.").required().varies(0.0),
    key("alpha1", ANY, "For vision's change of speed: how much a silhouette's edges attract, relative to how much its width repels.").required().varies(0.0),
    key("beta0", ANY, "For vision: how strongly the agent turns.").required().varies(0.0),
    key("beta1", ANY, "For vision's turn: how much a silhouette's edges attract, relative to how much its width repels.").required().varies(0.0),
    key("hungry", Shape::Number(Bounds::Between(0.001, 1.0)), "The agent seeks food once its energy is below this.").or(0.5).varies(0.5),
    key("cover", NOT_NEGATIVE, "How far it looks for an obstacle to hide behind.").absent(Follows("`sight.range`")).unit(Length).varies(UNLIMITED),
    key("margin", NOT_NEGATIVE, "How far behind the obstacle it hides.").absent(Follows("twice its `radius`")).unit(Length).varies(0.0),
];
