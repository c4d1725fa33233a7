//! What is particular to three dimensions.

use std::f64::consts::{PI, TAU};

use super::noise::assert_follows;
use super::*;
use crate::program::Individual;
use crate::space::Vector;
use crate::space::turning::{in_frame, pitch_of, signed_angle, turned};

/// Every kind of rule but vision, and code that turns. `Z` stands where 3D has one more number.
const FLOCKS: &str = "obstacles.at = [[9, 9Z, 2], [20, 14Z, 1]]
    food.at = [[14, 20Z, 4]]
    [species.boid]
    count = COUNT
    radius = 0.1
    sight = { range = 2.5, angle = 250 }
    motion = { min_speed = 0.1, max_speed = 0.6, max_turn = 50, budget = 0.3 }
    stamina.drain = 0.05
    start = { box = [[1, 1Z], [29, 29Z]], heading = [-180, 180], energy = [0.1, 0.9] }
    step = 'me.heading = turn_toward(me.heading, mean(o.heading for o in neighbours(nearest=3)), 0.2)'
    [species.boid.rules]
    cohesion = { weight = 0.1, steer = 'turn' }
    alignment = { weight = 0.1, nearest = 7, priority = 1 }
    separation = { weight = 0.05, range = 1, swerve = 0.7 }
    rocks = { kind = 'separation', of = 'obstacles', weight = 0.1, swerve = 1 }
    match_course.weight = 0.2
    match_speed.weight = 0.1
    homing = { weight = 0.01, point = [15, 15Z] }
    forage.weight = 0.1
    hide = { of = 'hawk', weight = 0.1, cover = 9 }
    cruise = { weight = 0.1, speed = 0.4 }
    [species.hawk]
    count = 5
    catches = 'boid'
    start = { box = [[1, 1Z], [29, 29Z]], heading = [-180, 180] }
    rules.cohesion = { of = 'boid', nearest = 1, weight = 0.2 }";

fn flocks(world: &str, count: usize, third: &str) -> (Arc<Arena>, State) {
    super::world(&format!("world = {{ {world} }}\n{}", FLOCKS.replace('Z', third).replace("COUNT", &count.to_string())))
}

fn changed(state: &State, change: impl Fn(&Individual) -> (Vector, Vector)) -> State {
    let agents = state.agents.iter().map(|agent| {
        let (position, heading) = change(agent);
        Individual { position, heading, ..agent.clone() }
    });
    State::new(state.progress, agents.collect())
}

/// In f32, one agent in a hundred may sit on a switch.
fn assert_alike(processor: &Processor, got: &State, want: &State) {
    let (slack, excused) =
        if matches!(processor, Processor::Reference) { (1e-10, 0) } else { (1e-4, want.agents.len() / 100) };
    let is_alike = |(got, want): &(&Individual, &Individual)| {
        got.id == want.id && got.position.distance(want.position).max(got.velocity().distance(want.velocity())) < slack
    };
    let unlike = Vec::from_iter(got.agents.iter().zip(&want.agents).filter(|pair| !is_alike(pair)));
    assert_eq!(got.agents.len(), want.agents.len(), "{}", name(processor));
    assert!(unlike.len() <= excused, "{} differ on {}: {:?}", unlike.len(), name(processor), unlike[0]);
}

#[test]
fn a_level_world_gives_the_result_of_a_plane() {
    for (boundary, count) in [("torus", 150), ("walls", 1200)] {
        let plane = flocks(&format!("boundary = '{boundary}', size = [30, 30]"), count, "");
        let (arena, _) = flocks(&format!("boundary = '{boundary}', size = [30, 30, 8]"), count, ", 3");
        let lifted = |state: &State| changed(state, |agent| (agent.position.with_z(3.0), agent.heading));
        let level = (arena, lifted(&plane.1));
        for processor in all_engines() {
            let [(flat, caught), (state, catches)] = [&plane, &level].map(|start| after(&processor, start, 2));
            assert_alike(&processor, &state, &lifted(&flat));
            assert!(state.agents.iter().all(|agent| agent.position.z == 3.0 && agent.heading.z == 0.0));
            assert!(!catches.is_empty() && catches.len() == caught.len());
        }
    }
}

#[test]
fn turning_an_open_world_about_z_turns_the_result() {
    const ANGLE: f64 = 1.1;
    let (arena, state) = flocks("boundary = 'open', dimensions = 3", 1200, ", 3");
    // Off the level, and pitched every way.
    let state = changed(&state, |agent| {
        let share = (f64::from(agent.id) * 0.618).fract() - 0.5;
        (agent.position.with_z(3.0 + 4.0 * share), agent.heading.with_z((9.0 * share).sin()).normalize())
    });
    let mut model = arena.model().clone();
    model.obstacles.at.iter_mut().chain(&mut model.food.at).for_each(|disc| disc.centre = turned(disc.centre, ANGLE));
    for rule in &mut model.species[0].rules {
        if let crate::scenario::RuleKind::Pair(pair) = &mut rule.kind
            && let crate::scenario::Target::Point(home) = &mut pair.selection.of
        {
            *home = turned(*home, ANGLE);
        }
    }
    let turn = |state: &State| changed(state, |agent| (turned(agent.position, ANGLE), turned(agent.heading, ANGLE)));
    let starts = [(Arena::of(model), turn(&state)), (arena, state)];
    for processor in all_engines() {
        let [turned_first, plain] = starts.each_ref().map(|start| after(&processor, start, 1).0);
        assert_alike(&processor, &turned_first, &turn(&plain));
    }
}

#[test]
fn vertical_and_exactly_opposite_headings_turn_to_the_left() {
    let (sine, cosine) = 30f64.to_radians().sin_cos();
    let skew = Vector::new(0.0, 0.6, 0.8).as_vec3().as_dvec3();
    let lefts = [(Vector::Z, Vector::Y), (Vector::NEG_Z, Vector::Y), (Vector::X, Vector::Y), (skew, Vector::NEG_X)];
    // Pairs fly at each other, or apart. Each of these asks for half a turn, or for a swerve from one dead ahead.
    for (lines, facing) in [
        ("rules.match_course = {}", 1.0),
        ("rules.cohesion = { steer = 'turn' }", -1.0),
        ("rules.cohesion = { weight = 8 }", -1.0),
        ("rules.separation = { weight = 1e6, swerve = 1e6 }", 1.0),
        ("step = 'me.heading = turn_toward(me.heading, -me.heading, radians(30))'", 1.0),
    ] {
        let (arena, state) = world(&format!(
            "world = {{ boundary = 'open', dimensions = 3 }}
            [species.boid]\ncount = 8\nsight.range = 3\nmotion.max_turn = 30\nstart.box = [[0, 0, 0], [0, 0, 0]]\n{lines}"
        ));
        let state = changed(&state, |agent| {
            let (pair, sense) = (agent.id as usize / 2, if agent.id % 2 == 0 { 1.0 } else { -1.0 });
            (Vector::new(8.0 * pair as f64, 0.0, 0.0) - sense * facing * lefts[pair].0 / 2.0, sense * lefts[pair].0)
        });
        for processor in all_engines() {
            let (next, _) = after(&processor, &(arena.clone(), state.clone()), 1);
            for (agent, (heading, left)) in next.agents.iter().step_by(2).zip(lefts) {
                let is_right = agent.heading.distance(cosine * heading + sine * left) < 1e-5;
                assert!(is_right, "{lines} on {}: {heading} became {}", name(&processor), agent.heading);
            }
        }
    }
}

fn assert_uniform_over_the_sphere(directions: impl Iterator<Item = Vector> + Clone) {
    for axis in 0..3 {
        assert_follows(directions.clone().map(|direction| direction.normalize()[axis]), |along| (along + 1.0) / 2.0);
    }
    assert_follows(directions.map(signed_angle), |angle| (angle + PI) / TAU);
}

fn scattered(start: &str, lines: &str) -> (Arc<Arena>, State) {
    world(&format!(
        "world = {{ boundary = 'open', dimensions = 3 }}
        [species.boid]\ncount = 4000\nstart = {{ ball = {{ centre = [0, 0, 0], radius = 9 }}, {start} }}\n{lines}"
    ))
}

#[test]
fn a_start_fills_its_ball_and_takes_the_directions_that_it_names() {
    let agents = scattered("speed = 1", "").1.agents;
    assert_follows(agents.iter().map(|agent| agent.position.length()), |r| (r / 9.0).powi(3));
    assert_uniform_over_the_sphere(agents.iter().map(|agent| agent.position));
    assert_uniform_over_the_sphere(agents.iter().map(|agent| agent.heading));
    assert!(scattered("heading = [0, 90]", "").1.agents.iter().all(|agent| agent.heading.z == 0.0));
    let agents = scattered("pitch = [10, 50]", "").1.agents;
    assert_follows(agents.iter().map(|agent| pitch_of(agent.heading).to_degrees()), |pitch| (pitch - 10.0) / 40.0);
    assert_follows(agents.iter().map(|agent| signed_angle(agent.heading)), |angle| (angle + PI) / TAU);
}

#[test]
fn noise_favours_no_direction() {
    for processor in all_engines() {
        let pairs = |lines: &str| {
            let start = scattered("speed = 5", lines);
            Vec::from_iter(start.1.agents.iter().cloned().zip(after(&processor, &start, 1).0.agents))
        };
        for lines in ["motion.gusts = { speed = 1, rate = 1e6 }", "step = 'me.velocity += random_direction()'"] {
            let kicks = Vec::from_iter(pairs(lines).iter().map(|(before, after)| after.velocity() - before.velocity()));
            assert!(kicks.iter().all(|kick| (kick.length() - 1.0).abs() < 1e-4), "{}", name(&processor));
            assert_uniform_over_the_sphere(kicks.into_iter());
        }
        let turns = pairs("motion.wander.amplitude = 20");
        let turns = turns.iter().map(|(before, after)| in_frame(before.heading, after.heading));
        assert_follows(turns.clone().map(|turn| turn.y.hypot(turn.z).atan2(turn.x).to_degrees()), |angle| angle / 20.0);
        assert_follows(turns.map(|turn| turn.z.atan2(turn.y)), |way| (way + PI) / TAU);
    }
}

#[test]
fn clumps_lines_and_sheets_cost_no_more_candidates_than_an_even_flock() {
    let nearest = "rules.cohesion = { weight = 0.01, nearest = 7 }";
    let in_range = "rules.cohesion = { weight = 0.01, range = 1 }";
    let far_apart = "[{ box = [[0, 0, 0], [12, 12, 12]] }, { box = [[900, 900, 900], [912, 912, 912]] }]";
    for (variety, (boundary, start, rule)) in [
        ("torus", "{ box = [[0, 0, 0], [16, 16, 16]] }", nearest),
        ("walls", "{ box = [[0, 0, 0], [16, 16, 16]] }", in_range),
        ("open", far_apart, nearest),
        ("open", "{ box = [[0, 0, 0], [0, 0, 2000]] }", in_range),
        ("open", "{ box = [[0, 0, 0], [0, 70, 70]] }", nearest),
    ]
    .into_iter()
    .enumerate()
    {
        let text = format!(
            "world = {{ boundary = '{boundary}', size = [1000, 1000, 1000] }}
            species.boid = {{ count = 20_000, motion.max_speed = 0.1, start = {start}, {rule} }}"
        );
        super::shapes::assert_right_and_cheap(&world(&text), variety, 1000.0, &text);
    }
}
