//! Formulas that f32 computes well. Every number and vector is at most 1 in size, and so suits every place.
//!
//! In a pattern, `#` stands for a number, `@` a vector, `$` a small whole number, `?` a condition and `~` a literal.
//! `^` and `&` are an odd number and an odd vector. They keep a switch off values, such as 0, that many agents have but
//! for rounding.

use super::random_scenario::Dice;
use crate::space::Dimensions;

const NUMBERS: &[&str] = &[
    "((# + #) / 2)",
    "((# - #) / 2)",
    "(# * #)",
    "(# / (2 + #))",
    "((# + ^) // 0.5 / 3)",
    "((# + ^) % 0.75)",
    "((# + ^) % -0.5)",
    "((2 + #) ** # / 3)",
    "(# ** 2)",
    "(# ** 3)",
    "(-#)",
    "(# if ? else #)",
    "(? and #)",
    "($ % 2 or #)",
    "($ % 5 / 4)",
    "abs(#)",
    "min(#, #)",
    "max(#, #, ~)",
    "clip(#, -0.4, 0.6)",
    "sign(# + ^)",
    "(round(2 * # + ^) / 2)",
    "(round($ % 7 / 2) / 3)",
    "(floor(2 * # + ^) / 3)",
    "(ceil(2 * # + ^) / 3)",
    "(sqrt(2 + #) - 1)",
    "(exp(#) / 3)",
    "(log(2 + #) / 2)",
    "sin(3 * #)",
    "cos(pi * #)",
    "(tan(#) / 2)",
    "tanh(2 * #)",
    "asin(0.8 * #)",
    "(acos(0.8 * #) / 3)",
    "atan(#)",
    "(atan2(# + ^, #) / 4)",
    "radians(50 * #)",
    "(degrees(#) / 60)",
    "@.x",
    "@.y",
    "length(@)",
    "dot(@, @)",
    "cross(@, @)",
    "(angle_to(@ + &, @ + &) / 4)",
    "row[$ % 3]",
    "row[$ % 3 - 3]",
    "table[$ % 2][$ % 3]",
];

const VECTORS: &[&str] = &[
    "((@ + @) / 2)",
    "((@ - @) / 2)",
    "(-@)",
    "(# * @)",
    "(@ / (2 + #))",
    "(vector(#, #) * 0.7)",
    "(@ if ? else @)",
    "unit(@ + &)",
    "limit(@, 0.5 + 0.7 * #)",
    "rotate(@, 3 * #)",
    "turn_toward(@ + &, @ + &, 0.5 + #)",
];

/// Numbers, and vectors.
const IN_3D: [&[&str]; 2] = [&["@.z", "angle_to(@ + &, @ + &) / 4"], &["cross(@, @)", "(vector(#, #, #) * 0.55)"]];

const WHOLES: &[&str] = &["($ + $)", "($ * $ % 7)", "(-$ // 2)", "(-$ % 3)", "($ + ?)"];
const COMPARISONS: &[&str] =
    &["(# < # + ^)", "(# + ^ >= #)", "(-0.25 < # + ^ <= 0.5)", "($ % 2 == $ % 2)", "($ != $)", "($ > $)", "($ <= $)"];
const CONDITIONS: &[&str] = &["(not ?)", "(? and ?)", "(? or ?)"];

/// What a formula may read: numbers, vectors and whole numbers, each as patterns.
pub type Leaves = [Vec<String>; 3];

pub fn leaves(numbers: &[&str], vectors: &[&str], wholes: &[&str]) -> Leaves {
    [numbers, vectors, wholes].map(|patterns| patterns.iter().map(|&pattern| pattern.to_owned()).collect())
}

pub fn chance(dice: &mut Dice, chance: f64) -> bool {
    dice.number(0.0, 1.0) < chance
}

pub fn one_of<'a, T>(dice: &mut Dice, options: &'a [T]) -> &'a T {
    dice.pick(&Vec::from_iter(options))
}

/// Layers of leaves, of which the latest are the likeliest.
#[derive(Clone)]
pub struct Scope(Vec<Leaves>, Dimensions);

impl Scope {
    /// The parameters that every scope reads.
    pub const PARAMETERS: &str = "gain = 0.7\nhalf = 'gain / 2'\nfew = 3\nrow = [0.5, -0.8, 0.25]
table = [[0.1, -0.6, 0.9], ['half', 0.4, -1]]\ntide = 'gain * sin(1 + t)'";

    pub fn of_parameters(dimensions: Dimensions) -> Self {
        let vector = if dimensions.is_3d() { "(vector(~, ~, ~) * 0.55)" } else { "(vector(~, ~) * 0.7)" };
        Self(vec![leaves(&["~", "gain", "half", "tide"], &[vector], &["2", "True", "few", "len(row)"])], dimensions)
    }

    pub fn with(&self, leaves: Leaves) -> Self {
        Self([&self.0[..], &[leaves]].concat(), self.1)
    }

    /// Adds to the latest layer. `kind` is a place in [`Leaves`].
    pub fn learn(&mut self, kind: usize, leaf: &str) {
        self.0.last_mut().unwrap()[kind].push(leaf.to_owned());
    }

    /// A pattern that is sure to read the latest layer.
    pub fn latest(&self, dice: &mut Dice, kind: usize) -> String {
        format!("(({} + {}) / 2)", ["#", "@"][kind], one_of(dice, &self.0.last().unwrap()[kind]))
    }

    fn leaf(&self, dice: &mut Dice, kind: usize) -> &str {
        let layer = self.0[1..].iter().rev().find(|layer| !layer[kind].is_empty() && chance(dice, 0.55));
        one_of(dice, &layer.unwrap_or(&self.0[0])[kind]).as_str()
    }

    /// Fills a pattern with formulas that nest `depth` deep.
    pub fn fill(&self, dice: &mut Dice, pattern: &str, depth: u32) -> String {
        let mut text = String::new();
        for letter in pattern.chars() {
            let inner = match (letter, "#@$".find(letter)) {
                (_, Some(kind)) if depth == 0 || chance(dice, 0.2) => self.leaf(dice, kind).to_owned(),
                (_, Some(kind @ 0..2)) if self.1.is_3d() && chance(dice, 0.1) => {
                    format!("({})", dice.pick(IN_3D[kind]))
                }
                (_, Some(kind)) => match dice.pick([NUMBERS, VECTORS, WHOLES][kind]) {
                    "cross(@, @)" if self.1.is_3d() => "cross(@, @).y".to_owned(),
                    pattern => pattern.to_owned(),
                },
                ('?', _) if depth == 0 || chance(dice, 0.7) => dice.pick(COMPARISONS).to_owned(),
                ('?', _) => dice.pick(CONDITIONS).to_owned(),
                ('~', _) => format!("({})", dice.number(-1.0, 1.0)),
                ('^', _) => format!("{:.3}371", dice.number(0.01, 0.2)),
                ('&', _) if self.1.is_3d() => "vector(^, -^, ^)".to_owned(),
                ('&', _) => "vector(^, -^)".to_owned(),
                _ => {
                    text.push(letter);
                    continue;
                }
            };
            text += &self.fill(dice, &inner, depth.saturating_sub(1));
        }
        text
    }
}
