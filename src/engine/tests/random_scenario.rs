//! Valid scenarios drawn over every key.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn number(&mut self, low: f64, high: f64) -> f64 {
        (self.0.random_range(low..high) * 1e3).round() / 1e3
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.random_range(0..options.len())]
    }

    fn chance(&mut self, chance: f64) -> bool {
        self.0.random_bool(chance)
    }
}

/// The entries of an inline table, each there with its own chance.
macro_rules! table {
    ($dice:expr; $($chance:expr => ($($text:tt)*)),* $(,)?) => {{
        let mut entries: Vec<String> = Vec::new();
        $(if $dice.chance($chance) { entries.push(format!($($text)*)); })*
        entries.join(", ")
    }};
}

fn odds(is_allowed: bool, chance: f64) -> f64 {
    if is_allowed { chance } else { 0.0 }
}

/// About `agents` agents, at about one to a unit of area.
pub fn random_scenario(seed: u64, agents: usize) -> String {
    let dice = &mut Dice::new(seed);
    let boundary = dice.pick(&["torus", "torus", "walls", "open"]);
    let [width, height] = [0; 2].map(|_| ((agents as f64 + 20.0).sqrt() * dice.number(0.6, 1.6)).round());
    let mut text = format!(
        "seed = {}\ndt = {}\nworld = {{ boundary = \"{boundary}\", size = [{width}, {height}] }}\n",
        seed >> 1,
        dice.pick(&[1.0, 0.5, 0.1])
    );
    for (name, last) in [("obstacles", format!("solid = {}", dice.chance(0.7))), ("food", "gain = 0.2".to_owned())] {
        let at: Vec<String> = (0..dice.pick(&[0, 2, 7]))
            .map(|_| format!("[{}, {}, {}]", dice.number(0.0, width), dice.number(0.0, height), dice.number(0.2, 1.2)))
            .collect();
        let count = if boundary == "open" { 0 } else { dice.pick(&[0, agents / 30]) };
        text += &format!("{name} = {{ at = [{}], count = {count}, radius = [0.1, 0.9], {last} }}\n", at.join(", "));
    }
    let kinds = dice.pick(&[1, 2, 2, 3]);
    for index in 0..kinds {
        let count =
            if index == 0 { agents - agents / 4 * (kinds - 1) } else { dice.pick(&[0, 3, agents / 4, agents / 4]) };
        text += &format!("[species.s{index}]\ncount = {count}\n{}", species(dice, index, kinds, [width, height]));
    }
    text
}

fn species(dice: &mut Dice, index: usize, kinds: usize, [width, height]: [f64; 2]) -> String {
    let (has_stamina, limits_axes, reverses) = (dice.chance(0.3), dice.chance(0.15), dice.chance(0.25));
    let motion = table!(dice;
        0.5 => ("mass = {}", dice.number(0.5, 2.0)),
        odds(!reverses, 0.5) => ("min_speed = 0.2"),
        if has_stamina || limits_axes { 1.0 } else { 0.6 } => ("max_speed = {}", dice.number(0.5, 1.5)),
        odds(limits_axes && !reverses, 1.0) => ("limit = \"axis\""),
        odds(reverses, 1.0) => ("reverse = true"),
        odds(!limits_axes, 0.4) => ("max_turn = {}", dice.number(5.0, 120.0)),
        0.3 => ("boost = {}", dice.number(-0.1, 0.2)),
        0.4 => ("budget = {}", dice.number(0.05, 0.6)),
        0.5 => ("advance = {:?}", dice.pick(&["new", "old", "mean"])),
        0.4 => ("wander = {{ amplitude = 25, chance = {}, shape = {:?} }}", dice.pick(&[0.3, 1.0]), dice.pick(&["uniform", "normal"])),
        0.3 => ("gusts = {{ speed = 0.3, rate = 2 }}"),
    );
    let sight = table!(dice; 0.9 => ("range = {}", dice.pick(&[2.1, 3.3, 3.3, 1000.0])), 0.6 => ("angle = {}", dice.pick(&[45.0, 150.0, 270.0, 360.0])));
    let ageing = table!(dice; 0.3 => ("range_loss = 3"), 0.3 => ("angle_loss = 200"), 0.3 => ("speed_loss = 1"));
    let launch = dice.pick(&["velocity = [-0.7, 0.7]", "heading = [-170, 120], speed = [0.3, 0.9]"]);
    let energy = if has_stamina { ", energy = [0.1, 0.9]" } else { "" };
    let (x, y, radius) = (width / 2.0, height / 2.0, width.min(height) / 2.1);
    let mut text = format!(
        "radius = {}\nmotion = {{ {motion} }}\nsight = {{ {sight} }}\nageing = {{ {ageing} }}\nrespawn = {}\n\
         start = [{{ box = [[0, 0], [{width}, {height}]], {launch}{energy} }}, {{ disc = {{ centre = [{x}, {y}], radius = {radius}, even = {} }}, age = [0.2, 0.9] }}]\n",
        dice.number(0.05, 0.3),
        dice.chance(0.5),
        dice.chance(0.3),
    );
    if has_stamina {
        text += "stamina = { drain = 0.2, recovery = 0.01, exhausted = 0.4 }\n";
    }
    if index > 0 && dice.chance(0.6) {
        text += "catches = \"s0\"\n";
    }
    (0..dice.pick(&[1, 3, 4, 5]))
        .fold(text, |text, number| text + &format!("rules.r{number} = {{ {} }}\n", rule(dice, kinds, has_stamina)))
}

fn rule(dice: &mut Dice, kinds: usize, has_stamina: bool) -> String {
    let kind = dice.pick(&[
        "cohesion",
        "cohesion",
        "separation",
        "separation",
        "alignment",
        "alignment",
        "match_speed",
        "match_course",
        "homing",
        "cruise",
        "hide",
        "forage",
        "vision",
    ]);
    let kind = if kind == "forage" && !has_stamina { "cohesion" } else { kind };
    let is_pair = !["cruise", "hide", "vision"].contains(&kind);
    let turns = is_pair && kind != "match_course" && dice.chance(0.2);
    let (pushes, blends) = (!turns && kind != "match_course", dice.chance(0.2));
    let species = format!("[\"s{}\", \"s{}\"]", dice.pick(&[0, kinds - 1]), dice.pick(&[0, kinds / 2]));
    let of = match kind {
        "cohesion" | "separation" => {
            dice.pick(&[&species[..], &species, &species, "\"obstacles\"", "\"walls\"", "\"food\""])
        }
        "vision" => dice.pick(&[&species[..], &species, "\"obstacles\""]),
        _ => &species,
    };
    let selects = is_pair || kind == "hide";
    table!(dice;
        1.0 => ("kind = {kind:?}, weight = {}", dice.number(-0.1, 0.4)),
        odds(!["homing", "cruise", "forage"].contains(&kind), if kind == "hide" { 1.0 } else { 0.7 }) => ("of = {of}"),
        odds(selects, 0.4) => ("range = {}", dice.pick(&[1.4, 2.1, 5.7])),
        odds(selects, 0.2) => ("beyond = {}", dice.pick(&[0.0, 0.9])),
        odds(selects, 0.3) => ("angle = {}", dice.pick(&[100.0, 200.0, 360.0])),
        odds(is_pair && kind != "homing", 0.35) => ("nearest = {}", dice.pick(&[1, 2, 7, 12, 32])),
        odds(is_pair, 0.3) => ("power = {}", dice.pick(&[-2.0, -1.0, 0.0, 0.5, 1.0, 2.0])),
        odds(is_pair, 0.2) => ("profile = [[0.5, -1], [1.2, 1.5], [2.5, 0.25]]"),
        odds(is_pair, 0.5) => ("reduce = {:?}", dice.pick(&["sum", "mean", "weighted_mean", "direction"])),
        odds(turns, 1.0) => ("steer = \"turn\""),
        odds(pushes && !blends, 0.4) => ("priority = {}", dice.pick(&[1, 2])),
        odds(pushes && blends, 1.0) => ("blend = 0.3"),
        odds(kind == "alignment", 0.3) => ("relative = false"),
        odds(kind == "separation", 0.4) => ("swerve = 0.8"),
        odds(kind == "homing", 1.0) => ("point = [2, 3]"),
        odds(kind == "cruise", 1.0) => ("speed = 0.6"),
        odds(kind == "forage", 0.5) => ("hungry = 0.8"),
        odds(kind == "hide", 0.5) => ("cover = 4, margin = 0.3"),
        odds(kind == "vision", 1.0) => ("alpha0 = 0.5, alpha1 = 0.08, beta0 = 0.3, beta1 = -0.1"),
    )
}
