//! The draws that code makes.

use std::f64::consts::TAU;

use super::noise::{assert_follows, normal_share_below};
use super::*;

const CODE: &str = "
setup = '''
me.born = random()
me.earlier = me.first = me.second = me.wide = me.bell = me.bearing = me.lower = me.upper = me.reach = me.picked = 0
'''
step = '''
def draw():
    return random()

me.earlier = me.first
me.first = draw()
me.second = draw()
me.wide = uniform(-1, 3)
me.bell = normal(3, 2)
way = random_direction()
me.bearing = atan2(way.y, way.x)
two = neighbours(nearest=2)
me.lower = min((random() for o in two), default=0)
me.upper = sum(random() for o in two)
me.reach = length(way)
me.picked = len([o for o in neighbours(nearest=8) if random() < 0.25])
'''";

/// The share of its draws that should lie below a value, for each variable in turn.
const SHARES: [fn(f64) -> f64; 9] = [
    |born| born,
    |earlier| earlier,
    |first| first,
    |second| second,
    |wide| (wide + 1.0) / 4.0,
    |bell| normal_share_below((bell - 3.0) / 2.0),
    |bearing| bearing / TAU + 0.5,
    |least_of_two| 1.0 - (1.0 - least_of_two).powi(2),
    |sum_of_two| if sum_of_two < 1.0 { sum_of_two.powi(2) / 2.0 } else { 1.0 - (2.0 - sum_of_two).powi(2) / 2.0 },
];

fn check_draws(processor: &Processor) {
    for agents in [250, 2000] {
        let text = format!("world = {{ boundary = 'torus', size = [40, 40] }}\n[species.boid]\ncount = {agents}{CODE}");
        let (state, _) = after(processor, &world(&text), 2);
        let variable = |place: usize| state.agents.iter().map(move |agent| agent.traits[1 + place]);
        let mut shares = Vec::from_iter((0..SHARES.len()).map(|at| Vec::from_iter(variable(at).map(SHARES[at]))));
        shares.iter().for_each(|shares| assert_follows(shares.iter().copied(), |share| share));
        assert!(shares[..4].iter().flatten().all(|draw| (0.0..1.0).contains(draw)));
        assert!(variable(9).all(|length| (length - 1.0).abs() < 1e-5));

        // Four standard errors, since there are many comparisons.
        let most = 4.0 / f64::from(agents).sqrt();
        let (picked, deviation) = (variable(10).sum::<f64>() / f64::from(agents), 1.5f64.sqrt());
        let nobody = variable(10).filter(|count| *count == 0.0).count() as f64 / f64::from(agents);
        assert!((picked - 2.0).abs() < most * deviation && (nobody - 0.75f64.powi(8)).abs() < most * 0.3);

        // The next agent's draw at the same place.
        shares.push([&shares[2][1..], &shares[2][..1]].concat());
        for (index, first) in shares.iter().enumerate() {
            for (other, second) in shares[..index].iter().enumerate() {
                let products = first.iter().zip(second).map(|(a, b)| 12.0 * (a - 0.5) * (b - 0.5));
                let correlation = products.sum::<f64>() / f64::from(agents);
                assert!(correlation.abs() < most, "{index} with {other} on {}: {correlation}", name(processor));
            }
        }
    }
}

#[test]
fn draws_are_as_stated_and_independent_on_the_reference() {
    check_draws(&Processor::Reference);
}

#[test]
fn draws_are_as_stated_and_independent_on_the_fast_engines() {
    all_engines()[1..].iter().for_each(check_draws);
}

#[test]
fn threads_draw_the_start_that_one_would() {
    let flock = "world = { boundary = 'open' }\n[species.bird]\ncount = 25_000\nrules.cohesion = { weight = 1, range = 1 }\n\
                 start = [{ box = [[0, 0], [90, 90]], velocity = [-1, 1] }, { disc = { centre = [9, 9], radius = 50 }, speed = [1, 2] }]";
    // With a solid obstacle, even one that is in nobody's way, agents are drawn in turn.
    let [together, in_turn] =
        ["", "obstacles = { at = [[900, 900, 1]] }\n"].map(|rock| world(&format!("{rock}{flock}")).1);
    assert!(together.agents == in_turn.agents);
}
