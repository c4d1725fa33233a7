use super::*;
use crate::engine::state::Caught;

fn hunt(prey: usize, hunters: usize, boundary: &str, respawns: bool) -> String {
    let side = (prey as f64).sqrt().round() * 1.5;
    format!(
        "world = {{ boundary = '{boundary}', size = [{side}, {side}] }}
        obstacles.at = [[3, 3, 2]]
        [species.mouse]
        count = {prey}
        radius = 0.2
        respawn = {respawns}
        start = [{{ box = [[0, 0], [{side}, {side}]], velocity = [-1, 1] }}, {{ disc = {{ centre = [4, 4], radius = 3.5 }}, age = [0.2, 0.4] }}]
        [species.cat]
        count = {hunters}
        radius = 0.6
        catches = 'mouse'
        respawn = {respawns}
        start.box = [[0, 0], [{side}, {side}]]
        [species.wolf]
        count = {hunters}
        radius = 0.9
        catches = ['cat', 'mouse']
        start.box = [[0, 0], [{side}, {side}]]"
    )
}

#[test]
fn every_engine_logs_the_same_catches_and_respawns_alike() {
    for (prey, hunters, boundary, respawns) in [
        (40, 9, "torus", true),
        (40, 9, "walls", false),
        (3000, 400, "torus", true),
        (3000, 20, "walls", true),
        (300, 2, "torus", true),
        (3000, 400, "open", false),
    ] {
        let start = world(&hunt(prey, hunters, boundary, respawns));
        let (want, wanted) = after(&Processor::Reference, &start, 2);
        assert!(wanted.len() >= 3, "the scene is too calm: {}", wanted.len());
        for processor in fast_processors(prey as u64) {
            let (got, caught) = after(&processor, &start, 2);
            let names = |catches: &[Caught]| {
                catches
                    .iter()
                    .map(|catch| (catch.step, catch.agent.id, catch.agent.species, catch.by))
                    .collect::<Vec<_>>()
            };
            assert_eq!(names(&caught), names(&wanted), "{}", name(&processor));
            assert_eq!((got.progress, got.agents.len()), (want.progress, want.agents.len()));
            for (a, b) in got.agents.iter().zip(&want.agents) {
                let is_close = start.0.model().world.offset(a.position, b.position).length() < 1e-3
                    && a.velocity().distance(b.velocity()) < 1e-3
                    && (a.traits[0] - b.traits[0]).abs() < 1e-6;
                assert!(a.id == b.id && is_close, "{}: {a:?} {b:?}", name(&processor));
            }
        }
    }
}

#[test]
fn a_run_stops_after_the_step_that_reaches_the_count() {
    for (prey, processor) in [40, 3000].into_iter().flat_map(|prey| all_engines().map(|processor| (prey, processor))) {
        let start = world(&format!("stop.caught = 40\n{}", hunt(prey, 2, "torus", true)));
        let (state, catches) = after(&processor, &start, 500);
        let last = state.progress.step;
        assert!(
            catches.len() >= 40 && catches.iter().filter(|catch| catch.step < last).count() < 40,
            "{}",
            name(&processor)
        );
        assert_eq!((state.progress.caught, state.agents.len()), (catches.len() as u64, prey + 4));
        assert_eq!(after(&processor, &start, state.progress.step).0, state);
    }
}
