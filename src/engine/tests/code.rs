//! What code means, on the reference engine.

use super::{after, assert_all_agree, world};
use crate::Scenario;
use crate::engine::Processor;
use crate::engine::agreement::check_step;
use crate::engine::arena::Arena;
use crate::engine::inspection::Watch;
use crate::engine::start::initial_state;
use crate::engine::state::State;
use crate::space::{Dimensions, Vector};

const TORUS: &str = "world = { boundary = 'torus', size = [20, 20] }\nparameters = { row = [5, 6, 7], rise = '2 * t' }\n[species.boid]\n";

fn run(species: &str, steps: u32) -> State {
    after(&Processor::Reference, &world(&format!("{TORUS}{species}")), steps).0
}

/// Each agent's variable, by its place among them.
fn variable(state: &State, place: usize) -> Vec<f64> {
    state.agents.iter().map(|agent| agent.traits[1 + place]).collect()
}

#[test]
fn formulas_mean_what_they_do_in_python() {
    for (formula, want) in [
        ("-1 % 3", 2.0),
        ("7 % -3", -2.0),
        ("1 // 0.1", 9.0),
        ("-7 // 2", -4.0),
        ("(-2) ** 2 - -2 ** 2", 8.0),
        ("2 ** 3 ** 2", 512.0),
        ("(0 or 5) + (2 and 3) + (0 and 1 / 0)", 8.0),
        ("(1 < 2 < 2) + 2 * (3 > 2 >= 2 != 1) + 4 * (not 1 == 2)", 6.0),
        ("round(2.5) + round(3.5) + round(-0.5)", 6.0),
        ("min(1 / 0, 5) + max(-inf, 1, 1_0.e-1)", 6.0),
        ("row[-1] + len(row) + (row[1 + 2] if 0 else 0)", 10.0),
        ("angle_to(vector(1, 0), vector(-1, 0)) / pi + angle_to(vector(0, 0), vector(-1, -1))", 1.0),
        ("turn_toward(vector(-2, 0), vector(1, 0), pi / 2).y", -1.0),
        ("turn_toward(vector(0, 2), vector(1, 0), -1).y + length(turn_toward(vector(0, 0), vector(1, 0), 1))", 1.0),
        ("limit(vector(3, 4), 2.5).y + length(limit(vector(3, 4), -1)) + length(unit(vector(0, 0)))", 2.0),
    ] {
        let got = variable(&run(&format!("count = 1\nsetup = 'me.a = 0'\nstep = 'me.a = {formula}'"), 1), 0)[0];
        assert!((got - want).abs() < 1e-12, "{formula} is {got}");
    }
}

#[test]
fn a_selection_keeps_the_values_that_it_was_made_with_and_helpers_return_early() {
    let step = "
        def f(x):
            if x > 1:
                if x > 2: return 100
                x *= gain
            return x
        most = 2
        me.a = 0
        few = [o for o in neighbors() if me.a < o.id <= most]
        most = me.a = 9
        gain = 10
        last = nlargest(1, neighbours(), key=lambda o: o.id // 2)
        one = last[0] if me.id % 2 else neighbours(nearest=1, range=inf)[0]
        me.a = 1000 * len(few) + f(me.id) + (one.id / 10 if me.id % 2 else 0)";
    let state = run(&format!("count = 4\nsetup = 'me.a = 0'\nstep = '''{step}'''"), 1);
    assert_eq!(variable(&state, 0), [2000.0, 1001.2, 1020.0, 2100.2]);
}

#[test]
fn a_fault_names_the_step_the_agent_and_the_key() {
    for (line, words) in [
        (
            "step = 'me.a = 1 / (rise - 2 * me.id + 4)'",
            "in step 1, for agent 2, `species.boid.step` sets `me.a` to inf",
        ),
        (
            "step = 'me.heading = unit(me.heading * sqrt(1 - t))'",
            "in step 3, for agent 0, `species.boid.step` sets `me.heading`",
        ),
        ("step = 'me.a = row[me.id + rise]'", "in step 2, for agent 1, `species.boid.step` takes entry 3 of `row`"),
        ("step = 'me.a = row[me.id / 2]'", "agent 1, `species.boid.step` takes entry 0.5"),
        ("step = 'me.a = neighbours(nearest=1, range=-1)[0].a'", "empty selection"),
        ("step = 'me.a = len(neighbours(range=0 / 0))'", "a `range` of NaN"),
        ("step = 'die(by=-1)'", "a `by` of -1"),
        ("rules.cohesion.weight = '1 / me.id'", "agent 0, `species.boid.rules.cohesion.weight` is inf"),
        ("motion.mass = '1 - t'", "in step 2, for agent 0, `species.boid.motion.mass` is 0"),
    ] {
        let (arena, state) = world(&format!("{TORUS}count = 3\nsetup = 'me.a = 0'\n{line}"));
        let mut engine = Processor::Reference.load(arena, state).unwrap();
        let message = engine.advance(5, &mut Vec::new()).expect_err(line).to_string();
        assert!(message.contains(words), "{message}");
        assert!(engine.state().unwrap().agents.iter().all(|agent| agent.values(Dimensions::Two).all(f64::is_finite)));
    }
    let model = Scenario::from_toml("test", &format!("{TORUS}count = 3\nsetup = 'me.a = log(me.id)'")).unwrap().model();
    let message = initial_state(&Arena::of(model.unwrap()), None).unwrap_err().to_string();
    assert!(message.contains("at the start, for agent 0, `species.boid.setup` sets `me.a` to -inf"), "{message}");
}

#[test]
fn every_number_that_varies_acts_as_the_plain_number_would() {
    let text = "obstacles = { count = 6, radius = 1 }\nfood = { count = 3, radius = 2 }
        world = { boundary = 'torus', size = [20, 20] }
        [species.boid]
        count = 40
        start = { speed = [0, 2], energy = [0, 1] }
        stamina.drain = 0.1
        ageing = { range_loss = 2, angle_loss = 90, speed_loss = 1 }
        sight = { range = <6>, angle = <250> }
        motion = { mass = <2>, min_speed = <0.3>, max_speed = <1.5>, boost = <0.1>, max_turn = <70>, budget = <3>, wander = { amplitude = <20>, chance = <0.5> }, gusts = { speed = <0.2>, rate = <0.7> } }
        [species.boid.rules]
        separation = { weight = <0.4>, range = <3>, beyond = <1>, angle = <200>, swerve = <0.5> }
        cruise = { speed = <0.9> }
        vision = { alpha0 = <0.1>, alpha1 = <0.2>, beta0 = <0.3>, beta1 = <0.4> }
        forage = { hungry = <0.8> }
        hide = { of = 'boid', range = <4>, beyond = <2>, angle = <300>, cover = <5>, margin = <0.6> }";
    let stepped = |text: String| after(&Processor::Reference, &world(&text), 3).0.agents;
    assert_eq!(stepped(text.replace('<', "'0 * me.id + ").replace('>', "'")), stepped(text.replace(['<', '>'], "")));
}

#[test]
fn a_range_below_zero_selects_nobody_at_all() {
    let counts = |range| {
        let species = format!("count = 2\nstart.box = [[1, 1], [1, 1]]\nsight.range = '{range} + t'");
        variable(&run(&format!("{species}\nsetup = 'me.a = 0'\nstep = 'me.a = len(neighbours())'"), 1), 0)
    };
    assert_eq!([counts(0), counts(-1)], [[1.0; 2], [0.0; 2]]);
}

#[test]
fn the_dead_are_logged_and_inherit_from_another_as_it_was() {
    let species = |count| {
        let code =
            "setup = 'me.own = me.id; me.from_ = -1'\ninherit = 'me.from_ = parent.own; me.position = vector(-1, 21)'";
        world(&format!(
            "{TORUS}count = {count}\nrespawn = true\n{code}\nstep = '''me.own = -5\ndie()\nif me.id == 1: die(by=7)'''"
        ))
    };
    let mut seen = [[0; 4]; 4];
    for steps in 1..=60 {
        let (state, catches) = after(&Processor::Reference, &species(4), steps);
        assert_eq!(
            Vec::from_iter(catches[..4].iter().map(|catch| (catch.by, catch.agent.traits[1]))),
            [0, 7, 2, 3].map(|by| (by, -5.0))
        );
        assert!(state.agents.iter().all(|agent| agent.position == Vector::new(19.0, 1.0, 0.0)));
        variable(&state, 1).into_iter().enumerate().for_each(|(child, parent)| seen[child][parent as usize] += 1);
    }
    assert!(
        (0..16).all(|at| if at / 4 == at % 4 { seen[at / 4][at % 4] == 0 } else { seen[at / 4][at % 4] > 9 }),
        "{seen:?}"
    );
    assert_eq!(variable(&after(&Processor::Reference, &species(1), 1).0, 1), [0.0]);
}

#[test]
fn a_setup_leaves_the_start_as_the_seed_drew_it() {
    let [plain, coded] = ["", "setup = 'me.a = random()'"].map(|code| run(&format!("count = 9\n{code}"), 0).agents);
    assert!(
        plain
            .iter()
            .zip(coded)
            .all(|(plain, coded)| plain.values(Dimensions::Two).eq(coded.values(Dimensions::Two).take(6)))
    );
}

#[test]
fn the_fast_engines_carry_variables() {
    let text = |count| {
        format!(
            "world = {{ boundary = 'torus', size = [20, 20] }}\nparameters.gain = 0.1
            species.prey = {{ count = 30, respawn = true, sight.range = 2, rules.cohesion.weight = 'gain' }}
            [species.boid]\ncount = {count}\ncatches = 'prey'\nsetup = 'me.fn = me.id; me.slot = random_direction()'"
        )
    };
    [20, 400].into_iter().for_each(|count| assert_all_agree(&world(&text(count)), 0, "variables"));
}

#[test]
fn the_agreement_check_sees_a_variable_that_is_off() {
    let text = |gain| format!("{TORUS}count = 5\nsetup = 'me.a = 1'\nstep = 'me.a *= {gain}'");
    let wrong = |gain| {
        let (arena, state) = world(&text(gain));
        check_step(&mut *Processor::Reference.load(arena, state).unwrap(), &world(&text(2.0)).0, Watch::ALL)
            .unwrap()
            .wrong
    };
    assert_eq!((wrong(2.0).len(), wrong(2.01).len()), (0, 5));
}
