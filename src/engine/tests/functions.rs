//! Each function of users' code in f32, against the same in f64.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;

const AGENTS: usize = 3000;
/// Where the variables are among an agent's traits.
const ARGUMENTS: usize = 1;
const RESULTS: usize = 3;

fn argument(generator: &mut ChaCha8Rng) -> f32 {
    let special = [0.0, 1.0, 2.0, 3.0, 0.5, 0.1, 10.0, 1e30, std::f32::consts::FRAC_PI_2, std::f32::consts::PI];
    let size = match generator.random_range(0..6) {
        0 => special[generator.random_range(0..special.len())],
        1 => generator.random_range(0..40) as f32,
        2 => generator.random_range(0.0..1.1),
        3 => generator.random_range(0.0..90.0),
        4 => 10f32.powf(generator.random_range(-6.0..6.0)),
        _ => 10f32.powf(generator.random_range(-18.0..18.0)),
    };
    if generator.random_bool(0.35) { -size } else { size }
}

/// Each formula is of `x` and `y`, which are infinite for ±1e30, and is right to so many units in the last place.
fn assert_accurate(formulas: &[(&str, f64)]) {
    let names = String::from_iter((0..formulas.len()).map(|index| format!(" = me.r{index} = me.k{index}")));
    let steps = formulas.iter().enumerate().map(|(index, (formula, _))| {
        format!("r = {formula}\nme.r{index} = r if abs(r) < 3e38 else 0\nme.k{index} = (r >= 3e38) - (r <= -3e38) + 5 * (r != r)\n")
    });
    let (arena, mut state) = world(&format!(
        "world = {{ boundary = 'torus', size = [60, 60] }}\n[species.a]\ncount = {AGENTS}\nsetup = 'me.a = me.b{names} = 0'
        step = '''\ndef widened(x): return x * inf if abs(x) > 1e29 else x\nx = widened(me.a)\ny = widened(me.b)\n{}'''",
        String::from_iter(steps)
    ));
    let mut generator = ChaCha8Rng::seed_from_u64(1);
    for agent in &mut state.agents {
        agent.traits[ARGUMENTS..RESULTS].iter_mut().for_each(|value| *value = argument(&mut generator).into());
    }
    let start = (arena, state);
    let wanted = after(&Processor::Reference, &start, 1).0.agents;
    for processor in fast_processors(0) {
        let agents = after(&processor, &start, 1).0.agents;
        let mistakes = formulas.iter().enumerate().filter_map(|(index, (formula, units))| {
            let mut wrong = agents.iter().zip(&wanted).filter_map(|(got, want)| {
                let [got, expected] = [got, want].map(|agent| &agent.traits[RESULTS + 2 * index..][..2]);
                let slack =
                    (units * f64::from(f32::EPSILON) * expected[0].abs()).max(if *units > 0.5 { 1e-6 } else { 1e-37 });
                ((got[0] - expected[0]).abs() > slack || got[1] != expected[1])
                    .then(|| format!("of {:?} is {got:?}, not {expected:?}", &want.traits[ARGUMENTS..RESULTS]))
            });
            let first = Vec::from_iter(wrong.by_ref().take(3));
            (!first.is_empty()).then(|| format!("{formula} {}; and {} more", first.join("; "), wrong.count()))
        });
        let mistakes = Vec::from_iter(mistakes);
        assert!(mistakes.is_empty(), "on {}: {mistakes:#?}", name(&processor));
    }
}

#[test]
fn arithmetic_is_that_of_python() {
    assert_accurate(&[
        ("x % y", 0.5),
        ("x // y", 3.0),
        ("x / y", 3.0),
        ("floor(round(x) * 3 / 3) if abs(x) < 1e6 else 0", 0.0),
        ("min(x - x, y) + max(0 * y, 1)", 0.5),
        ("round(x)", 0.0),
        ("ceil(x)", 0.0),
        ("sign(x)", 0.0),
        ("clip(x, y, 7)", 0.0),
        ("x ** y", 4.0),
        ("x ** -2", 4.0),
        ("round(x) ** (round(y) % 6) if abs(x) < 20 and abs(y) < 1e6 else 0", 0.0),
        ("length(vector(x, y))", 3.0),
        ("unit(vector(x, y)).x", 3.0),
    ]);
}

#[test]
fn elementary_functions_are_right_at_any_size() {
    let formulas = [
        "sqrt(x)",
        "exp(x)",
        "log(x)",
        "sin(x)",
        "cos(x)",
        "tan(x)",
        "tanh(x)",
        "asin(x)",
        "acos(x)",
        "atan(x)",
        "atan2(x, y)",
        "degrees(x)",
        "rotate(vector(0, 1), x).x",
    ];
    assert_accurate(&formulas.map(|formula| (formula, 4.0)));
}
