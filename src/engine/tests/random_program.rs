//! Valid scenarios whose code is drawn over the whole language. None faults, and f32 computes all of them well.

use super::random_formula::{Scope, chance, leaves};
use super::random_scenario::{Dice, side_for};
use super::random_step::{Outline, Step};
use crate::space::{Dimensions, Vector};

/// How many of [`random_program`] the engines are held to.
pub fn programs(dimensions: Dimensions) -> u64 {
    if dimensions.is_3d() { 12 } else { 24 }
}

/// A number in angle brackets may become a formula of the agent and the time.
const MOTIONS: [&str; 7] = [
    "mass = <1.5>",
    "min_speed = <0.3>",
    "boost = <0.05>",
    "max_turn = <80>",
    "budget = <0.1>",
    "wander = { amplitude = <20>, chance = <0.6> }",
    "gusts = { speed = <0.1>, rate = <1> }",
];
const RULES: [&str; 5] = [
    "cohesion = { weight = <0.03>, range = <2.1>, beyond = <0.7>, angle = <220> }",
    "alignment = { weight = <0.1>, nearest = 4, angle = <300>, priority = 1 }",
    "separation = { weight = <0.02>, range = <1.4>, swerve = <0.6> }",
    "cruise = { weight = <0.2>, speed = <0.7> }",
    "hide = { weight = <0.05>, of = 's0', range = <2.1>, cover = <4>, margin = <0.4> }",
];
const FORAGE: &str = "forage = { weight = <0.05>, hungry = <0.7> }";
const VISION: &str = "vision = { weight = <0.1>, alpha0 = <0.1>, alpha1 = <0.1>, beta0 = <0.2>, beta1 = <0.1> }";
const VARIABLES: &str = "me.a = me.b = me.numbers = 2\nme.v = me.vectors = vector(2, 0)\nme.kind = me.id % 3";

/// Sizes and boundaries go round with the seed, so that any 24 in a row have every pair of them.
pub fn random_program(seed: u64, dimensions: Dimensions) -> String {
    let dice = &mut Dice::new(seed);
    let agents: usize = [12, 400, 900, 65, 250, 2500, 600, 130][seed as usize % 8];
    let boundary = ["torus", "walls", "open"][seed as usize % 3];
    let sides = dimensions.vector(|_| (side_for(agents, dimensions) * dice.number(0.7, 1.3)).round());
    let is_near = boundary != "open" || chance(dice, 0.6);
    let corner = if is_near { Vector::ZERO } else { Vector::new(65_536.0, -32_768.0, 16_384.0) };
    let sees = seed % 5 == 1 && !dimensions.is_3d();
    let outline = Outline { species: dice.pick(&[1, 1, 2]), has_stamina: chance(dice, 0.5), is_near, sees };
    let listed = |vector: Vector| Vec::from_iter(dimensions.numbers(vector).map(|it| format!("{it:.3}"))).join(", ");

    let size = if boundary == "open" {
        format!("dimensions = {}", dimensions.count())
    } else {
        format!("size = [{}]", listed(sides))
    };
    let mut text = format!("seed = {seed}\ndt = {}\n", dice.pick(&[1.0, 0.5, 0.1]));
    text += &format!("world = {{ boundary = '{boundary}', {size} }}\n");
    for (name, last) in [("obstacles", format!("solid = {}", chance(dice, 0.5))), ("food", "gain = 0.2".to_owned())] {
        let discs = Vec::from_iter((0..2 + agents / 40).map(|_| {
            let centre = corner + dimensions.vector(|axis| dice.number(0.0, sides[axis]));
            format!("[{}, {}]", listed(centre), dice.number(0.2, 0.8))
        }));
        text += &format!("{name} = {{ at = [{}], {last} }}\n", discs.join(", "));
    }
    text += &format!("[parameters]\n{}\n", Scope::PARAMETERS);

    let mut world = leaves(&["cos(t)", "dt", "me.radius"], &[], &["(population % 7)"]);
    world[1].push(format!("limit(offset_to(vector({})) / 9, 1)", listed(corner + Vector::new(2.25, 3.5, 1.5))));
    world[1].extend(is_near.then(|| "limit(me.position / 30, 1)".to_owned()));
    world[1].extend((boundary != "open").then(|| "unit(size)".to_owned()));
    let scope = Scope::of_parameters(dimensions).with(world).with(outline.agent("me"));
    for index in 0..outline.species {
        let count = if index == 0 { agents - agents / 4 * (outline.species - 1) } else { agents / 4 };
        let energy = if outline.has_stamina { ", energy = [0.1, 0.9]" } else { "" };
        text += &format!(
            "[species.s{index}]\ncount = {count}\nstart = {{ box = [[{}], [{}]], speed = [0.5, 0.9]{energy} }}\n",
            listed(corner),
            listed(corner + sides),
        );
        text += &keys(dice, outline, &scope, index);
        text += &blocks(dice, outline, &scope, index);
    }
    if dimensions.is_3d() { with_level_vectors(&text) } else { text }
}

/// Gives each `vector(x, y)` a z of 0.
fn with_level_vectors(text: &str) -> String {
    // For each open bracket, the commas that it has had if it is a vector's.
    let (mut commas, mut out) = (Vec::<Option<usize>>::new(), String::new());
    for letter in text.chars() {
        match (letter, commas.last_mut()) {
            ('(', _) => commas.push(out.ends_with("vector").then_some(0)),
            (',', Some(Some(count))) => *count += 1,
            (')', _) => out += if commas.pop() == Some(Some(1)) { ", 0" } else { "" },
            _ => {}
        }
        out.push(letter);
    }
    out
}

fn keys(dice: &mut Dice, outline: Outline, scope: &Scope, index: usize) -> String {
    let mut text = format!("radius = {}\nsight = {{ range = <2.6>, angle = <270> }}\n", dice.number(0.05, 0.25));
    let mut lines = Vec::from_iter(MOTIONS.map(|key| (0.3, format!("motion.{key}"))));
    lines.extend(RULES.map(|rule| (0.35, format!("rules.{rule}"))));
    lines.extend([
        (1.0, "motion.max_speed = <1>".to_owned()),
        (0.3, format!("motion.advance = '{}'", dice.pick(&["old", "mean"]))),
        (0.3, "ageing = { range_loss = 2, angle_loss = 100, speed_loss = 0.5 }".to_owned()),
    ]);
    if outline.has_stamina {
        lines.extend([(1.0, "stamina.drain = 0.1".to_owned()), (0.6, format!("rules.{FORAGE}"))]);
    }
    lines.extend(outline.sees.then(|| (0.8, format!("rules.{VISION}"))));
    lines.extend((index > 0).then(|| (0.5, "catches = 's0'".to_owned())));
    text.extend(lines.into_iter().filter(|(odds, _)| chance(dice, *odds)).map(|(_, line)| line + "\n"));

    let odds = dice.pick(&[0.0, 0.4, 0.7, 1.0]);
    let parts = text.split(['<', '>']).enumerate().map(|(place, part)| match place % 2 == 1 && chance(dice, odds) {
        true => scope.fill(dice, &format!("'{part} * (1 + 0.3 * #)'"), 1),
        false => part.to_owned(),
    });
    parts.collect()
}

fn blocks(dice: &mut Dice, outline: Outline, scope: &Scope, index: usize) -> String {
    let mut scope = scope.clone();
    ["random()", "uniform(-0.5, 1)", "normal(0.1, 0.15)"].iter().for_each(|draw| scope.learn(0, draw));
    scope.learn(1, "random_direction()");
    // A variable that no other species has.
    scope.learn(0, &format!("(me.own{index} - 2)"));

    let stores = [0; 4].map(|_| outline.store(dice));
    let setup = format!("{VARIABLES}\nme.own{index} = 2 + random()\nme.a = 2 + #\nme.b = 2 + #\nme.v += @");
    let setup = scope.fill(dice, &format!("{setup}\n{}\nif ?:\n    {}", stores[0], stores[1]), 2);
    let mut text = format!("setup = '''\n{setup}\n'''\n");
    if chance(dice, 0.7) {
        text += "respawn = true\n";
        if chance(dice, 0.7) {
            let inherit = format!("me.b = (parent.a + 2 + #) / 2\n{}\n{}", stores[2], stores[3]);
            text += &format!("inherit = '''\n{}\n'''\n", scope.with(outline.agent("parent")).fill(dice, &inherit, 2));
        }
    }
    if index == 0 || chance(dice, 0.7) {
        text += &format!("step = '''\n{}\n'''\n", Step::write(dice, outline, &scope, 8 - 2 * outline.species));
    }
    text
}
