//! Valid scenarios drawn over every key.

use proptest::prelude::{Strategy, any};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::engine::arena::Arena;
use crate::engine::start::initial_state;
use crate::scenario::{Form, KeyPath, Kind, Reduce, Scenario, Subject};
use crate::space::{Dimensions, Vector};
use crate::words::Named;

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

/// Where a scenario's flocks are.
#[derive(Clone, Copy)]
struct Site {
    dimensions: Dimensions,
    corner: Vector,
    size: Vector,
    /// How far apart flocks may start.
    spread: f64,
    /// The chance that a flock starts as a line, a point or a tight clump.
    awkwardness: f64,
}

impl Site {
    fn point(&self, dice: &mut Dice) -> String {
        let point = self.dimensions.vector(|axis| self.corner[axis] + dice.number(0.0, self.size[axis]));
        self.dimensions.show(point).replace(['[', ']'], "")
    }

    fn shortest_side(&self) -> f64 {
        self.dimensions.numbers(self.size).fold(f64::INFINITY, f64::min)
    }

    /// It may be far from the others.
    fn start_box(&self, dice: &mut Dice) -> String {
        let low = self.dimensions.vector(|axis| self.corner[axis] + self.spread * dice.pick(&[0.0, 0.3, 0.9]));
        let long = self.spread.max(self.shortest_side()) / 10.0;
        let mut awkward = vec![long * Vector::X, long * Vector::Y, Vector::ZERO, self.size / 30.0];
        awkward.extend([long * Vector::Z, self.size.with_x(0.0)].into_iter().filter(|_| self.dimensions.is_3d()));
        let size = if dice.chance(self.awkwardness) { dice.pick(&awkward) } else { self.size };
        format!("[{}, {}]", self.dimensions.show(low), self.dimensions.show(low + size))
    }
}

/// Of a square or a cube in which so many agents have some tens of neighbours each.
pub fn side_for(agents: usize, dimensions: Dimensions) -> f64 {
    dimensions.stretch_for((agents as f64 + 20.0) * if dimensions.is_3d() { 4.0 } else { 1.0 })
}

/// About `agents` agents, mostly with room as [`side_for`] gives it. Some are lost in a vast world or far from the origin,
/// and some meet bodies a thousand times the size of the smallest.
fn scenario_text(seed: u64, agents: usize, dimensions: Dimensions, awkwardness: f64) -> String {
    let dice = &mut Dice::new(seed);
    let boundary = dice.pick(&["torus", "torus", "walls", "open"]);
    let size = dimensions.vector(|_| (side_for(agents, dimensions) * dice.number(0.6, 1.6)).round());
    let far = dimensions.vector(|axis| [4.5e6, -3e5, 2e5][axis]);
    let corner = if boundary == "open" { dice.pick(&[Vector::ZERO, far]) } else { Vector::ZERO };
    let site = Site { dimensions, corner, size, spread: dice.pick(&[0.0, 0.0, 500.0]), awkwardness };
    let mut text = format!(
        "seed = {}\ndt = {}\nworld = {{ boundary = \"{boundary}\", dimensions = {}, size = {} }}\n",
        seed >> 1,
        dice.pick(&[1.0, 0.5, 0.1]),
        dimensions.count(),
        dimensions.show(size + site.spread)
    );
    for (name, last) in [("obstacles", format!("solid = {}", dice.chance(0.7))), ("food", "gain = 0.2".to_owned())] {
        let (giant, listed) = (site.shortest_side() / 5.0, dice.pick(&[0, 2, 7, 7, agents / 6]));
        let radius = |dice: &mut Dice, index| match (listed > 7, index) {
            (false, _) => dice.number(0.2, 1.2),
            (true, 0) => giant,
            (true, _) => giant * dice.pick(&[1e-3, 1e-3, 3e-2]),
        };
        let at = Vec::from_iter((0..listed).map(|index| format!("[{}, {}]", site.point(dice), radius(dice, index))));
        let count = if boundary == "open" { 0 } else { dice.pick(&[0, agents / 30]) };
        text += &format!("{name} = {{ at = [{}], count = {count}, radius = [0.1, 0.9], {last} }}\n", at.join(", "));
    }
    let kinds = dice.pick(&[1, 2, 2, 3]);
    for index in 0..kinds {
        let count =
            if index == 0 { agents - agents / 4 * (kinds - 1) } else { dice.pick(&[0, 3, agents / 4, agents / 4]) };
        text += &format!("[species.s{index}]\ncount = {count}\n{}", species(dice, index, kinds, count, site));
    }
    text
}

pub fn random_scenario(seed: u64, agents: usize, dimensions: Dimensions) -> String {
    let mut text = scenario_text(seed, agents, dimensions, 0.3);
    // To look into a pile of thousands takes more rounds than a software driver allows, which is an error there.
    if agents > 1000 && text.contains("\"vision\"") {
        text = scenario_text(seed, agents, dimensions, 0.0);
    }
    let arena = Arena::of(Scenario::from_toml("random", &text).unwrap().model().unwrap());
    let is_start_buried = initial_state(&arena, None).is_err();
    if is_start_buried { text.replace("solid = true", "solid = false") } else { text }
}

fn species(dice: &mut Dice, index: usize, kinds: usize, count: usize, site: Site) -> String {
    let (has_stamina, limits_axes, reverses) = (dice.chance(0.3), dice.chance(0.15), dice.chance(0.25));
    let motion = table!(dice;
        0.5 => ("mass = {}", dice.number(0.5, 2.0)),
        odds(!reverses, 0.5) => ("min_speed = 0.2"),
        if has_stamina || limits_axes { 1.0 } else { 0.6 } => ("max_speed = {}", dice.number(0.5, 1.5)),
        if limits_axes { 1.0 } else { 0.2 } => ("limit = {:?}", if limits_axes && !reverses { "axis" } else { "speed" }),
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
    let launches =
        ["velocity = [-0.7, 0.7]", "heading = [-170, 120], speed = [0.3, 0.9]", "pitch = [-60, 85]", "speed = 0.5"];
    let launch = dice.pick(&launches[..if site.dimensions.is_3d() { 4 } else { 2 }]);
    let energy = if has_stamina { ", energy = [0.1, 0.9]" } else { "" };
    let share = if count % 2 == 1 { format!(", count = {}", count / 3) } else { String::new() };
    let centre = site.dimensions.show(site.corner + site.size / 2.0);
    let round = format!("centre = {centre}, radius = {}", site.shortest_side() / 2.1);
    let (start_box, bodies) = (site.start_box(dice), if count == 3 { [0.05, 3.0] } else { [0.003, 0.3] });
    let (radius, respawns) = (dice.number(bodies[0], bodies[1]), dice.chance(0.5));
    let round = match site.dimensions.is_3d() && dice.chance(0.7) {
        true => format!("ball = {{ {round} }}"),
        false => format!("disc = {{ {round}, even = {} }}", dice.chance(0.3)),
    };
    let mut text = format!(
        "radius = {radius}\nmotion = {{ {motion} }}\nsight = {{ {sight} }}\nageing = {{ {ageing} }}\nrespawn = {respawns}\n\
         start = [{{ box = {start_box}, {launch}{energy}{share} }}, {{ {round}, age = [0.2, 0.9] }}]\n"
    );
    if has_stamina {
        text += "stamina = { drain = 0.2, recovery = 0.01, exhausted = 0.4 }\n";
    }
    if index > 0 && dice.chance(0.6) {
        text += "catches = \"s0\"\n";
    }
    (0..dice.pick(&[1, 3, 4, 5])).fold(text, |text, number| {
        text + &format!("rules.r{number} = {{ {} }}\n", rule(dice, kinds, has_stamina, site))
    })
}

fn rule(dice: &mut Dice, kinds: usize, has_stamina: bool, site: Site) -> String {
    let usual = [Kind::Cohesion, Kind::Separation, Kind::Alignment];
    let kind = dice.pick(&[Kind::ALL, &usual].concat());
    let is_refused = (kind == Kind::Forage && !has_stamina) || (kind == Kind::Vision && site.dimensions.is_3d());
    let kind = if is_refused { Kind::Cohesion } else { kind };
    let (takes, form) = (|key: &str| kind.keys().contains(&key), kind.declaration().form);
    let turns = takes("steer") && dice.chance(0.2);
    let (pushes, blends) = (!turns && (takes("steer") || !matches!(form, Form::Pair(_))), dice.chance(0.2));
    let species = format!("[\"s{}\", \"s{}\"]", dice.pick(&[0, kinds - 1]), dice.pick(&[0, kinds / 2]));
    let of = match form {
        Form::Pair(pair) if pair.subject == Subject::Anything => {
            dice.pick(&[&species[..], &species, &species, "\"obstacles\"", "\"walls\"", "\"food\""])
        }
        Form::Vision => dice.pick(&[&species[..], &species, "\"obstacles\""]),
        Form::Pair(_) | Form::Cruise | Form::Hide => &species,
    };
    table!(dice;
        1.0 => ("kind = {:?}, weight = {}", kind.name(), dice.number(-0.1, 0.4)),
        odds(takes("of"), if kind == Kind::Hide { 1.0 } else { 0.7 }) => ("of = {of}"),
        odds(takes("range"), 0.4) => ("range = {}", dice.pick(&[1.4, 2.1, 5.7])),
        odds(takes("beyond"), 0.2) => ("beyond = {}", dice.pick(&[0.0, 0.9])),
        odds(takes("angle"), 0.3) => ("angle = {}", dice.pick(&[100.0, 200.0, 360.0])),
        odds(takes("nearest"), 0.35) => ("nearest = {}", dice.pick(&[1, 2, 7, 12, 32])),
        odds(takes("power"), 0.3) => ("power = {}", dice.pick(&[-2.0, -1.0, 0.0, 0.5, 1.0, 2.0])),
        odds(takes("profile"), 0.2) => ("profile = [[0.5, -1], [1.2, 1.5], [2.5, 0.25]]"),
        odds(takes("reduce"), 0.5) => ("reduce = {:?}", dice.pick(Reduce::NAMES)),
        odds(takes("steer"), if turns { 1.0 } else { 0.2 }) => ("steer = {:?}", if turns { "turn" } else { "force" }),
        odds(pushes && !blends, 0.4) => ("priority = {}", dice.pick(&[1, 2])),
        odds(pushes && blends, 1.0) => ("blend = 0.3"),
        odds(takes("relative"), 0.3) => ("relative = false"),
        odds(takes("swerve"), 0.4) => ("swerve = 0.8"),
        odds(takes("point"), 1.0) => ("point = [{}]", site.point(dice)),
        odds(takes("speed"), 1.0) => ("speed = 0.6"),
        odds(takes("hungry"), 0.5) => ("hungry = 0.8"),
        odds(takes("cover"), 0.5) => ("cover = 4, margin = 0.3"),
        odds(takes("alpha0"), 1.0) => ("alpha0 = 0.5, alpha1 = 0.08, beta0 = 0.3, beta1 = -0.1"),
        0.04 => ("enabled = false"),
    )
}

/// How many of [`scenarios`] the engines are held to.
pub fn cases(dimensions: Dimensions) -> u32 {
    if dimensions.is_3d() { 24 } else { 48 }
}

/// Of many sizes, each with a seed for the test's own choices. One that fails shrinks by losing keys.
pub fn scenarios(dimensions: Dimensions) -> impl Strategy<Value = (String, u64)> {
    any::<u64>().no_shrink().prop_flat_map(move |seed| {
        let text = random_scenario(seed, Dice::new(seed).pick(&[12, 63, 65, 200, 400, 900, 900, 2500]), dimensions);
        let whole = Scenario::from_toml("random", &text).unwrap();
        whole.check().unwrap();
        let keys = given_keys(&whole);
        proptest::collection::vec(proptest::bool::weighted(1.0), keys.len()).prop_map(move |is_kept| {
            let mut scenario = whole.clone();
            // Those of `motion` twice, since `stamina` comes later and needs a top speed.
            let dropped = keys.iter().zip(is_kept).filter(|(_, is_kept)| !is_kept);
            for (path, _) in dropped.clone().chain(dropped.filter(|(path, _)| path.iter().any(|part| part == "motion")))
            {
                let mut simpler = scenario.clone();
                if simpler.assign(path.clone(), None).and_then(|()| simpler.check()).is_ok() {
                    scenario = simpler;
                }
            }
            (scenario.to_toml(), seed)
        })
    })
}

/// The path of every table and value in a scenario, outer ones first.
pub fn given_keys(scenario: &Scenario) -> Vec<KeyPath> {
    let (mut paths, mut done) = (vec![KeyPath::new()], 0);
    while let Some(path) = paths.get(done).cloned() {
        let item = scenario.item(&path).unwrap();
        let names = item.as_table_like().into_iter().flat_map(|table| table.iter()).map(|(name, _)| name.to_owned());
        let places = (0..).take_while(|&place: &usize| item.get(place).is_some_and(|entry| entry.is_table_like()));
        paths.extend(names.chain(places.map(|place| place.to_string())).map(|name| [&path[..], &[name]].concat()));
        done += 1;
    }
    paths.split_off(1)
}
