//! Users' code on the fast engines, in a small world and on a grid.

use super::*;
use crate::space::Vector;

const SIZES: [usize; 2] = [30, 600];

fn boids(count: usize, rest: &str) -> (Arc<Arena>, State) {
    let world_keys =
        "world = { boundary = 'torus', size = [20, 20] }\nparameters = { row = [5, 6, 7], rise = '2 * t' }";
    world(&format!("{world_keys}\n[species.boid]\ncount = {count}\n{rest}"))
}

#[test]
fn a_fault_is_worded_as_the_reference_words_it_and_leaves_the_state_whole() {
    let lines = [
        "step = 'me.a = 1 / (rise - me.id % 9 + 4)'",
        "step = 'me.a = sum(row[o.id * t] for o in neighbours(nearest=1) if me.id > 20)'",
        "step = 'me.a = neighbours(nearest=1, range=11 - me.id * t * 5 if me.id < 9 else inf)[0].a * 0'",
        "motion.mass = '1 - t'",
        "respawn = true\nstep = 'if t > 0 and me.id % 7 == 3: die()'\ninherit = 'me.a = log(parent.a)'",
    ];
    for (variety, (line, count)) in (0..).zip(lines.into_iter().flat_map(|line| SIZES.map(|count| (line, count)))) {
        let (arena, state) = boids(count, &format!("start.speed = 0\nsetup = 'me.a = 0'\n{line}"));
        let outcome = |processor: &Processor| {
            let (mut engine, mut catches) = (processor.load(arena.clone(), state.clone()).unwrap(), Vec::new());
            let message = engine.advance(5, &mut catches).expect_err(line).to_string();
            let left = engine.state().unwrap();
            assert!(
                left.agents.iter().all(|agent| agent.values(Dimensions::Two).all(f64::is_finite)) && catches.is_empty()
            );
            (message, left.progress, left.agents.len())
        };
        let expected = outcome(&Processor::Reference);
        fast_processors(variety / 2).iter().for_each(|it| assert_eq!(outcome(it), expected, "{}", name(it)));
    }
}

#[test]
fn what_is_never_used_never_fails() {
    let step = "step = '''
        if t > 9:
            me.a = sum(row[e.angle] for e in edges()) + sum(row[o.distance] for o in neighbours()) + 1 / 0
        me.a += len(neighbours()) + sum(row[o.id] for o in neighbours() if o.id < 3)'''";
    for count in SIZES {
        assert_all_agree(&boids(count, &format!("sight.range = 2\nsetup = 'me.a = 0'\n{step}")), 0, step);
    }
}

#[test]
fn every_number_can_differ_from_agent_to_agent() {
    let text = "obstacles = { count = 6, radius = 1 }\nfood = { count = 3, radius = 2 }
        world = { boundary = 'torus', size = [20, 20] }
        [species.boid]
        count = COUNT
        radius = 0.1
        start = { speed = [0, 2], energy = [0, 1] }
        stamina.drain = 0.1
        ageing = { range_loss = 2, angle_loss = 90, speed_loss = 1 }
        sight = { range = <6>, angle = <250> }
        motion = { mass = '1 + me.id % 3', min_speed = <0.3>, max_speed = <1.5>, boost = <0.1>, max_turn = <70>, budget = <3>, wander = { amplitude = <20>, chance = <0.5> }, gusts = { speed = <0.2>, rate = <0.7> } }
        [species.boid.rules]
        separation = { weight = <0.4>, range = <3>, beyond = <1>, angle = <200>, swerve = <0.5> }
        cohesion = { range = <2>, nearest = 3 }
        cruise = { speed = <0.9> }
        vision = { alpha0 = <0.1>, alpha1 = <0.2>, beta0 = <0.3>, beta1 = <0.4> }
        forage = { hungry = <0.8> }
        hide = { of = 'boid', range = <4>, beyond = <2>, angle = <300>, cover = <5>, margin = <0.6> }";
    for (variety, count) in (0..).zip(SIZES) {
        let text = text
            .replace('<', "'(me.id % 7 * 0.31 + t / 9 - 0.2) * ")
            .replace('>', "'")
            .replace("COUNT", &count.to_string());
        assert_all_agree(&world(&text), variety, &text);
    }
}

#[test]
fn the_dead_have_the_same_killers_and_parents_as_on_the_reference() {
    let code = "respawn = true
        setup = 'me.own = me.id; me.line = population'
        inherit = 'me.line = parent.own + 1000 * parent.line % 7; me.position = vector(-1, me.id % 50)'
        step = '''
            me.own += 1
            if random() < 0.3: die()
            if me.id % 8 == 1: die(by=7)'''
        [species.mayfly]
        count = 9
        step = 'if random() < 0.1: die()'";
    for (variety, count) in (0..).zip(SIZES) {
        let (arena, mut state) = boids(count, code);
        state.agents.iter_mut().for_each(|agent| agent.id += agent.id / 5 * agent.id);
        let outcome = |processor: &Processor| {
            let (state, catches) = after(processor, &(arena.clone(), state.clone()), 12);
            let variables = state.agents.iter().map(|agent| (agent.id, agent.traits[1..].to_vec()));
            (Vec::from_iter(variables), Vec::from_iter(catches.iter().map(|it| (it.step, it.agent.id, it.by))))
        };
        let expected = outcome(&Processor::Reference);
        assert!(expected.0.len() < count + 9 && expected.1.len() > 3 * count);
        fast_processors(variety).iter().for_each(|it| assert_eq!(outcome(it), expected, "{}", name(it)));
    }
}

#[test]
fn the_time_reaches_each_decimal_on_its_own_step() {
    let start = world(
        "dt = 0.1\nworld = { boundary = 'torus', size = [9, 9] }\nparameters.ends = [0.3, 0.7, 0.9, 1.3, 1.8, 2.1, 2.6, 't']
        species.a = { count = 8, setup = 'me.a = 0', step = 'me.a += t <= ends[me.id]' }",
    );
    for processor in fast_processors(0) {
        let steps = Vec::from_iter(after(&processor, &start, 40).0.agents.iter().map(|agent| agent.traits[1]));
        assert_eq!(steps, [4.0, 8.0, 10.0, 14.0, 19.0, 22.0, 27.0, 40.0], "{}", name(&processor));
    }
}

#[test]
fn code_moves_an_agent_far_from_the_origin_without_losing_digits() {
    let start = world(
        "world.boundary = 'open'\n[species.a]\ncount = 3\nstart = { box = [[4e6, 5e6], [4e6, 5e6]], speed = 0.01, heading = 0 }
        setup = 'me.a = 0'
        step = '''
            goal = me.position + vector(0, 0.01) if me.id else me.position
            me.a = offset_to(goal).y
            me.position = goal'''",
    );
    for processor in fast_processors(0) {
        let last = after(&processor, &start, 100).0.agents.remove(2);
        let is_right = last.position.distance(Vector::new(4e6 + 1.0, 5e6 + 1.0, 0.0)) < 1e-3
            && (last.traits[1] - 0.01).abs() < 1e-5;
        assert!(is_right, "{}: {last:?}", name(&processor));
    }
}
