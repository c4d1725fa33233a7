//! Code in large worlds against the reference, at each width of the CPU engine.

use fearless_simd::Level;
use std::sync::Arc;

use super::{GPUS, after, assert_agrees, levels, name, world};
use crate::behaviour::Datum;
use crate::engine::Processor;
use crate::engine::arena::Arena;
use crate::engine::inspection::Watch;
use crate::engine::state::State;
use crate::space::Dimensions;

const WORLDS: [&str; 3] = [
    "world = { boundary = 'torus', size = [24, 20] }",
    "world = { boundary = 'walls', size = [24, 20] }",
    "world = { boundary = 'open' }",
];

/// Two species in grids, with discs. `lines` are the first one's.
fn crowd(space: &str, lines: &str) -> String {
    let start = "start = { box = [[0, 0], [24, 20]], speed = [0.1, 0.5], age = [0, 1] }";
    let setup = "setup = 'me.kind = me.id % 3; me.size_ = uniform(0.5, 2); me.a = me.b = me.c = 3'";
    format!(
        "{space}
        obstacles = {{ at = [[3, 3, 1], [9, 14, 0.2], [20, 5, 2], [15, 10, 0.5], [12, 2, 0.3], [5, 17, 1]] }}
        food = {{ at = [[6, 6, 2], [18, 15, 1]] }}
        parameters = {{ table = [[1, -2, 3], [0.5, 4, -1], [2, 0, 't']], rise = '1 + t / 4' }}
        [species.other]\ncount = 150\nradius = 0.1\n{start}\n{setup}
        [species.boid]\ncount = 1101\nradius = 0.05\n{start}\n{setup}\n{lines}"
    )
}

fn assert_agrees_on(processor: &Processor, text: &str) {
    let (arena, state) = world(text);
    let mut engine = processor.load(arena.clone(), state.clone()).unwrap();
    for _ in 0..2 {
        let watch = Watch::sample(if arena.model().has_vision() { 30 } else { 150 }, state.agents.len());
        assert_agrees(&mut *engine, &arena, watch, &format!("on {}:\n{text}", name(processor)));
    }
}

fn assert_cpus_agree(text: &str) {
    levels().into_iter().for_each(|level| assert_agrees_on(&Processor::Cpu(level), text));
}

#[test]
fn reductions_agree_in_large_worlds() {
    // Variables are held to a share of their size, so sums that may cancel are added to 3.
    let steps = [
        "near = neighbours()
me.force = mean(o.offset for o in near) + mean(o.velocity - me.velocity for o in near)
me.force -= 2 * sum(o.offset for o in near if o.distance < 0.7)
me.a = len(near); me.b = len([o for o in near if o.distance < 0.7]); me.c = len(neighbours(range=rise, angle=360))",
        "me.force = sum(-o.offset for o in neighbours(range=0.8)) + sum(o.offset for o in neighbours(range=2))
me.a = len(neighbours(range=0.8)); me.b = len(neighbours(range=0, angle=90)); me.c = len(neighbours(range=inf, angle=40))",
        "me.velocity = me.heading + sum((o.distance - 1) * o.direction for o in neighbours(range=1)) / 9
me.a = len(neighbours(range=2.5)); me.b = 3 + mean(o.speed for o in neighbours(range=4, angle=100))
me.c = len(neighbours(range=2, angle=100))",
        "near = neighbours(of=['boid', 'other'], range=me.size_, beyond=me.kind - 1, angle=170 * me.kind + 5)
crowd = len(near)
me.force = sum((table[me.kind][o.kind - 3] - crowd / 9) * o.direction for o in near)
me.a = min((o.size_ + o.radius for o in near), default=7); me.b = max((o.id for o in near if o.age > 0.5), default=-1)
me.c = 1 + any(o.kind == 2 for o in near) + 2 * all(o.speed > 0.2 for o in near)",
        "few = neighbours(of=['boid', 'other'], nearest=5, range=me.size_)
me.a = sum(o.id for o in few); me.heading += mean(o.heading + o.velocity for o in few) / 2
best = nlargest(3, [o for o in neighbours() if o.kind != me.kind], key=lambda o: o.kind)
me.b = sum(o.id for o in best)
last = nlargest(1, best, key=lambda o: random())
if last:
    me.c = last[0].id
    me.position += last[0].offset / 10",
        "if me.kind == 0:
    me.a = 3 + sum(normal(0, 0.1) + random() for o in neighbours(range=1))
elif me.kind == 1:
    rock = neighbours(of='obstacles', nearest=1, range=inf, angle=360)[0]
    me.a = 1 + rock.distance + rock.radius; me.force = rock.offset + rock.direction
    me.speed *= 2
else:
    me.a = 1 + sum(o.distance + random() for o in neighbours(of='walls', range=9, nearest=1))
    me.force = sum(o.offset + o.direction for o in neighbours(of='walls', range=3))
me.b = 1 + sum(o.radius + o.distance + random() for o in neighbours(of='obstacles', range=3))
me.c = len(neighbours(of='food', range=5)) + population + length(offset_to(vector(70, -3)))
me.age += 0.3 * random_direction().x",
        "me.a = len(edges()) + 100 * len(edges(of=['other', 'boid'])) + len(edges(of='obstacles')) / 8; me.b = 1 + covered(of='other') + covered()
me.force = sum(e.side * e.angle * e.direction for e in edges(of='other'))",
    ];
    for (index, step) in steps.into_iter().enumerate() {
        let texts =
            WORLDS.map(|space| crowd(space, &format!("sight = {{ range = 1.5, angle = 260 }}\nstep = '''{step}'''")));
        texts.iter().for_each(|text| assert_cpus_agree(text));
        // Each costs a shader, so the GPU has one world for each.
        assert_agrees_on(&Processor::Gpu(GPUS[index % 2].clone()), &texts[index % WORLDS.len()]);
    }
}

#[test]
fn every_number_may_differ_from_agent_to_agent() {
    let lines = "stamina.drain = 0.1
        ageing = { range_loss = 2, angle_loss = 90, speed_loss = 1 }
        sight = { range = <3 - 1>, angle = <250> }
        motion = { mass = <2>, min_speed = <0.3>, max_speed = <1.5>, boost = <0.1>, max_turn = <70>, budget = <3>, wander = { amplitude = <20>, chance = <0.5> }, gusts = { speed = <0.2>, rate = <0.7> } }
        step = '''me.heading = rotate(me.heading, me.kind); me.force = vector(1, len(neighbours())); me.energy -= 0.7'''
        [species.boid.rules]
        separation = { weight = <0.4>, range = <2>, beyond = <2 - 2>, angle = <200>, swerve = <0.5>, priority = 1 }
        cohesion = { weight = 0.1, range = <1> }
        alignment = { weight = 0.1, range = <2 - 2> }
        cruise = { speed = <0.9> }
        vision = { alpha0 = <0.1>, alpha1 = <0.2>, beta0 = <0.3>, beta1 = <0.4> }
        forage = { hungry = <0.8> }
        hide = { of = 'other', range = <4>, beyond = <1>, angle = <300>, cover = <5>, margin = <0.6> }";
    let lines = lines.replace('<', "'me.size_ * rise * ").replace('>', "'");
    let blind = Vec::from_iter(lines.lines().filter(|line| !line.contains("vision"))).join("\n");
    WORLDS.iter().for_each(|space| assert_cpus_agree(&crowd(space, &blind)));
    assert_cpus_agree(&crowd(WORLDS[0], &lines));
}

#[test]
fn functions_are_right_for_any_arguments() {
    let unary = "abs round floor ceil sign sqrt exp log sin cos tan tanh asin acos atan radians".split(' ');
    let others = "a // b; a % b; a ** b; a ** 3; a ** 0; atan2(a, b); min(a, b); max(a, b); clip(a, b, 2); a < b; a != b; \
        not a; a and b; length(vector(a, b)); unit(vector(a, b)).x; angle_to(unit(vector(a, b)), vector(-1, 2))";
    let formulas = Vec::from_iter(unary.map(|name| format!("{name}(a)")).chain(others.split("; ").map(str::to_owned)));
    let lines = String::from_iter(formulas.iter().enumerate().map(|(index, it)| format!("r{index} = {it}\n")));
    let sizes = [
        0.0, 1e-42, 1e-25, 1e-4, 0.1, 0.5, 0.62, 0.99, 1.0, 1.5, 2.5, 3.0, 7.0, 41.3, 88.5, 103.0, 4000.7, 1e5, 3e9,
        1e25,
    ];
    let numbers = Vec::from_iter(sizes.into_iter().chain([f32::INFINITY]).flat_map(|it| [it, -it]).chain([f32::NAN]));
    let (arena, mut state) = world(&format!(
        "{}\n[species.boid]\ncount = {}\nsetup = 'me.a = 0; me.b = 0'\nstep = '''a = me.a; b = me.b\n{lines}'''",
        WORLDS[0],
        numbers.len().pow(2)
    ));
    for (index, agent) in state.agents.iter_mut().enumerate() {
        (agent.traits[1], agent.traits[2]) =
            (numbers[index / numbers.len()].into(), numbers[index % numbers.len()].into());
    }
    let locals = |processor: Processor| {
        let found = processor.load(arena.clone(), state.clone()).unwrap().inspect(Watch::ALL).unwrap().into_iter();
        let numbers = |locals: Vec<Option<Datum>>| Vec::from_iter(locals.iter().map(|it| it.unwrap().number() as f32));
        Vec::from_iter(found.map(|found| numbers(found.acted.unwrap().outcome.locals)))
    };
    let (wanted, mut wrong) = (locals(Processor::Reference), Vec::new());
    for level in levels() {
        for (got, want) in locals(Processor::Cpu(level)).iter().zip(&wanted) {
            for ((&got, &right), formula) in got[2..].iter().zip(&want[2..]).zip(&formulas) {
                let is_close = (got - right).abs() <= (4.0 * f32::EPSILON * right.abs()).clamp(1e-6, f32::MAX);
                if !(is_close || got == right || (got.is_nan() && right.is_nan())) {
                    wrong.push(format!("{formula} of {:?} is {got}, not {right}", &want[..2]));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{:#?}", &wrong[..wrong.len().min(30)]);
}

#[test]
fn a_fault_is_worded_as_the_reference_words_it() {
    for line in [
        "step = 'me.a = 1 / (me.id % 400 - 399 + 0 * t)'",
        "step = 'me.heading = unit(me.heading * sqrt(1 - t))'",
        "step = 'me.a = table[0][me.id // 900 + t]'",
        "step = 'me.a = sum(table[0][o.id / 2 if o.id == 777 else 0] for o in neighbours(range=3))'",
        "step = 'me.a = sum(table[me.id // 333][0] for o in neighbours(range=0.3))'",
        "step = 'me.a = neighbours(nearest=1, range=1)[0].a'",
        "step = 'me.a = len(neighbours(range=sqrt(900 - me.id))); me.b = log(900 - me.id + 1)'",
        "step = 'me.a = len(nlargest(2, neighbours(range=1), key=lambda o: sqrt(1200 - o.id)))'",
        "step = 'if me.id > 700: die(by=me.id / 2)'",
        "rules.cohesion = { range = 1, weight = '1 / (me.id - 1000)' }",
        "motion.mass = '1 - t'",
        "respawn = true\ninherit = 'me.a = log(0)'\nstep = 'if me.id % 300 == 7 and t: die()'",
    ] {
        let (arena, state) = world(&crowd(WORLDS[0], line));
        let [got, want] = [Processor::Cpu(Level::new()), Processor::Reference].map(|processor| {
            let (mut engine, mut catches) = (processor.load(arena.clone(), state.clone()).unwrap(), Vec::new());
            let message = engine.advance(5, &mut catches).expect_err(line).to_string();
            (message, engine.state().unwrap().progress, catches.len())
        });
        assert_eq!(got, want, "{line}");
    }
    let unmet = "step = '''me.a = table[0][me.kind + 9] if me.id < 0 else sum(table[0][o.kind - 5] for o in neighbours(range=1) if o.kind == 2)
if me.kind > 5: me.b = 1 / 0 + neighbours(nearest=1, range=0 / 0)[0].a'''";
    assert_cpus_agree(&crowd(WORLDS[0], unmet));
}

fn mortal(space: &str, respawns: bool) -> (Arc<Arena>, State) {
    let inherit = "respawn = true\ninherit = 'me.a = parent.id; me.b = parent.size_; me.position = parent.position + vector(0.5, 0)'";
    let step =
        "step = '''me.c = len(neighbours(range=1))\nif random() < 0.1: die()\nif me.id % 50 == t: die(by=me.id + 1)'''";
    let text = crowd(space, &format!("{step}\n{}", if respawns { inherit } else { "" }));
    world(&text.replace("count = 150", "count = 150\ncatches = 'boid'"))
}

#[test]
fn the_same_agents_die_and_inherit() {
    for (space, respawns) in WORLDS.iter().flat_map(|space| [(space, false), (space, true)]) {
        let start = mortal(space, respawns);
        let [(got, got_dead), (want, want_dead)] =
            [Processor::Cpu(Level::new()), Processor::Reference].map(|it| after(&it, &start, 3));
        let [got_dead, want_dead] =
            [got_dead, want_dead].map(|dead| Vec::from_iter(dead.iter().map(|it| (it.step, it.agent.id, it.by))));
        assert_eq!(got_dead, want_dead);
        let causes = [|id, by| by == id, |id, by| by == id + 1, |_, by| by < 150];
        assert!(
            causes.iter().all(|is_cause: &fn(u32, u32) -> bool| want_dead.iter().any(|&(_, id, by)| is_cause(id, by)))
        );
        assert_eq!((got.agents.len(), got.progress), (want.agents.len(), want.progress));
        for (got, want) in got.agents.iter().zip(&want.agents) {
            assert!(
                got.values(Dimensions::Two)
                    .zip(want.values(Dimensions::Two))
                    .all(|(got, want)| (got - want).abs() < 1e-4),
                "{got:?}\n{want:?}"
            );
        }
    }
}

#[test]
fn bits_repeat_on_any_threads_and_when_resumed() {
    let (cpu, start) = (Processor::Cpu(Level::new()), mortal(WORLDS[0], true));
    let step = "step = 'me.force = sum(o.size_ * o.direction for o in neighbours(range=me.size_)) / 9 + mean(o.offset for o in neighbours(nearest=4))'";
    for start in [start, world(&crowd(WORLDS[2], step))] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| after(&cpu, &start, 12).0.agents)
        });
        let resumed = after(&cpu, &(start.0.clone(), after(&cpu, &start, 5).0), 7).0.agents;
        assert!(one == three && one == resumed);
    }
}

#[test]
fn code_sees_the_scenarios_coordinates_far_from_its_origin() {
    let start = world(
        "world.boundary = 'open'
        [species.boid]
        count = 20
        respawn = true
        start = { box = [[1e7, -2e7], [10000005, -19999995]], speed = 0.01 }
        setup = 'me.x_ = me.position.x; me.gap = length(offset_to(vector(1e7, -2e7)))'
        inherit = 'me.position = vector(10000001.25, parent.position.y)'
        step = '''me.position += offset_to(vector(1e7, -2e7)) / 100\nme.x_ = me.position.x\nif me.id == t: die()'''",
    );
    let [got, want] = [Processor::Cpu(Level::new()), Processor::Reference].map(|it| after(&it, &start, 4).0);
    assert!(got.frame.origin.x > 9e6);
    for (got, want) in got.agents.iter().zip(&want.agents) {
        assert!(got.position.distance(want.position) < 1e-5, "{got:?}\n{want:?}");
        assert!((got.traits[1] - want.traits[1]).abs() <= 1.0 && (got.traits[2] - want.traits[2]).abs() < 1e-5);
    }
}
