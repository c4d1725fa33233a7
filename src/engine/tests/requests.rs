use super::*;
use crate::engine::interface::{Reply, Request};
use crate::engine::moments::Extras;
use crate::program::Individual;
use crate::space::Vector;

/// The flock falls together, so that steps turn heavy, the log fills and the run ends while later work is in flight.
fn massacre(prey: usize) -> (Arc<Arena>, State) {
    world(&format!(
        "world = {{ boundary = 'torus', size = [40, 40] }}
        stop.caught = {}
        [species.boid]
        count = {prey}
        respawn = true
        motion = {{ max_speed = 3, wander.amplitude = 10 }}
        rules.homing = {{ point = [20, 20], weight = 2 }}
        [species.hawk]
        count = 1
        radius = 8
        catches = 'boid'
        start = {{ box = [[20, 20], [20, 20]], speed = 0 }}",
        3 * prey
    ))
}

fn described(reply: Reply) -> String {
    match reply {
        Reply::State(state) => format!("{state:?}"),
        Reply::Moments(moments) => format!("{moments:?}"),
        Reply::Inspections(inspections) => format!("{inspections:?}"),
        Reply::Overview(overview) => format!("{overview:?}"),
        Reply::Steps | Reply::Mark | Reply::Rewind | Reply::DrawSource(_) | Reply::PassTimes(_) => String::new(),
    }
}

#[test]
fn requests_made_all_at_once_and_only_polled_get_the_replies_of_blocking_calls() {
    let pointer = Some(Vector::splat(5.0));
    let round = [
        Request::Steps(3),
        Request::Moments(Extras::of(crate::Measure::ALL)),
        Request::State,
        Request::Steps(1),
        Request::Inspections(Watch::ALL),
        Request::Steps(0),
        Request::DrawSource,
        Request::Overview { pointer },
    ];
    let requests = round.repeat(5);
    for (prey, processor) in [100, 3000].into_iter().flat_map(|prey| all_engines().map(|processor| (prey, processor))) {
        let (arena, state) = massacre(prey);
        let [mut blocking, mut polled] = [(); 2].map(|()| processor.load(arena.clone(), state.clone()).unwrap());
        requests.iter().for_each(|&request| polled.submit(request));
        for &request in &requests {
            let reply = std::iter::repeat_with(|| polled.poll()).flatten().next().unwrap();
            assert!(described(reply.unwrap()) == described(blocking.ask(request).unwrap()), "{request:?}");
            let [got, want] = [&mut polled, &mut blocking].map(|engine| {
                let mut catches = Vec::new();
                engine.take_catches(&mut catches);
                (engine.progress(), engine.population(), catches)
            });
            assert!(got == want, "{} after {request:?}", name(&processor));
        }
        assert!(polled.poll().is_none() && (5..20).contains(&polled.progress().step), "{:?}", polled.progress());
    }
}

#[test]
fn an_overview_has_the_nearest_agent_and_examples_of_each_species() {
    for (prey, processor) in [100, 3000].into_iter().flat_map(|prey| all_engines().map(|processor| (prey, processor))) {
        let ((arena, state), pointer) = (massacre(prey), Vector::new(39.9, 0.2, 0.0));
        let overview = processor.load(arena.clone(), state.clone()).unwrap().overview(Some(pointer)).unwrap();
        let distance = |agent: &&Individual| arena.model().world.offset(pointer, agent.position).length();
        let nearest = state.agents.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
        assert_eq!(overview.nearest.unwrap().1, nearest.id);
        assert_eq!([overview.examples[0].len(), overview.examples[1].len()], [prey.min(1000), 1]);
        assert!(overview.examples[0].iter().all(|&at| state.agents.iter().any(|agent| agent.position == at)));
    }
}

#[test]
fn a_rewound_world_takes_the_same_steps_again() {
    for (prey, processor) in [100, 3000].into_iter().flat_map(|prey| all_engines().map(|processor| (prey, processor))) {
        let (arena, state) = massacre(prey);
        let mut engine = processor.load(arena, state).unwrap();
        engine.advance(1, &mut Vec::new()).unwrap();
        engine.ask(Request::Mark).unwrap();
        let [first, again] = [(); 2].map(|()| {
            let mut catches = Vec::new();
            engine.advance(3, &mut catches).unwrap();
            let reached = (engine.state().unwrap(), catches);
            engine.ask(Request::Rewind).unwrap();
            reached
        });
        assert!(first.0.progress.step == 4 && !first.1.is_empty() && first == again, "{}", name(&processor));
    }
}

#[test]
fn a_rewind_that_is_queued_behind_a_halt_still_goes_back_whole() {
    // The first step catches more than the log has room for.
    let (arena, state) = massacre(20_000);
    let mut engine = Processor::Gpu(GPUS[0].clone()).load(arena.clone(), state.clone()).unwrap();
    engine.ask(Request::Mark).unwrap();
    [Request::Steps(1), Request::Rewind, Request::Steps(1)].into_iter().for_each(|request| engine.submit(request));
    let steps = [(); 3].map(|()| engine.next_reply().map(|_| engine.progress().step).unwrap());
    assert_eq!(steps, [0, 0, 1]);
    assert!(engine.state().unwrap() == after(&Processor::Gpu(GPUS[0].clone()), &(arena, state), 1).0);
}
