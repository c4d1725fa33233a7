//! The two ways of timing steps: so many of them, or for so long.

use std::time::Duration;
use web_time::Instant;

use crate::engine::{Awaited, Request};
use crate::error::Result;
use crate::simulation::Simulation;

/// The timed steps are split into this many rounds, and the median round counts.
const ROUNDS: u64 = 5;
/// Unless steps are slow: in a shorter burst, the rewind and the readbacks would be much of what is timed.
const SHORTEST_BURST: u32 = 10;
const LONGEST_BURST: u32 = 100;
/// Queued at once, so that a GPU always has the next.
const BURSTS_AHEAD: usize = 3;
/// The share by which a burst may change the number of neighbours.
const MOST_DRIFT: f64 = 0.05;

pub struct Rate {
    pub agent_steps_per_second: f64,
    pub steps: u64,
}

fn median(mut rates: Vec<f64>, steps: u64) -> Rate {
    rates.sort_by(f64::total_cmp);
    Rate { agent_steps_per_second: rates[rates.len() / 2], steps }
}

fn alive(simulation: &Simulation) -> f64 {
    simulation.engine.population().iter().sum::<usize>() as f64
}

pub fn engine(simulation: &mut Simulation) -> Awaited<'_> {
    Awaited(&mut *simulation.engine)
}

pub async fn advance(simulation: &mut Simulation, steps: u64) -> Result<()> {
    simulation.step_after(steps)?;
    engine(simulation).advance(steps as u32, &mut Vec::new()).await
}

pub async fn of_steps(simulation: &mut Simulation, steps: u64) -> Result<Rate> {
    let (rounds, mut rates) = (ROUNDS.min(steps), Vec::new());
    for round in 0..rounds {
        let (steps, alive, began) = ((steps + round) / rounds, alive(simulation), Instant::now());
        advance(simulation, steps).await?;
        rates.push(alive * steps as f64 / began.elapsed().as_secs_f64());
    }
    Ok(median(rates, steps))
}

/// Marks the flock as it is, and finds how many steps from there fit a round and leave it about as crowded.
pub async fn find_burst(
    simulation: &mut Simulation,
    round: Duration,
    neighbours: impl AsyncFn(&mut Simulation) -> Result<f64>,
) -> Result<u32> {
    engine(simulation).ask(Request::Mark).await?;
    let (before, began) = (neighbours(simulation).await?, Instant::now());
    advance(simulation, 1).await?;
    let mut burst = (round.div_duration_f64(began.elapsed()) as u32).clamp(1, LONGEST_BURST);
    while burst >= 2 * SHORTEST_BURST {
        engine(simulation).ask(Request::Rewind).await?;
        advance(simulation, burst.into()).await?;
        if (neighbours(simulation).await? - before).abs() <= MOST_DRIFT * before.max(1.0) {
            break;
        }
        burst /= 2;
    }
    Ok(burst)
}

/// Takes the same burst of steps from the mark again and again: for two rounds to warm the clocks, and then timed.
pub async fn of_bursts(simulation: &mut Simulation, burst: u32, round: Duration) -> Result<Rate> {
    const WARM_ROUNDS: u64 = 2;
    let ask = |simulation: &mut Simulation| {
        [Request::Rewind, Request::Steps(burst)].into_iter().for_each(|request| simulation.engine.submit(request));
    };
    // A GPU rewinds with a few copies, amid its other work. The CPU has to load the flock again, which is not timed.
    let is_queued = simulation.backend.gpu().is_some();
    let ahead = if is_queued { BURSTS_AHEAD } else { 0 };
    (0..ahead).for_each(|_| ask(simulation));
    let (mut rates, mut timed_steps, mut since) = (Vec::new(), 0, Instant::now());
    for index in 0..WARM_ROUNDS + ROUNDS {
        let (mut steps, mut agent_steps, mut spent, began) = (0, 0.0, Duration::ZERO, Instant::now());
        while steps == 0 || began.elapsed() < round {
            ask(simulation);
            engine(simulation).next_reply().await?;
            let (first, alive) = (simulation.steps_done(), alive(simulation));
            since = if is_queued { since } else { Instant::now() };
            engine(simulation).next_reply().await?;
            spent += std::mem::replace(&mut since, Instant::now()).elapsed();
            simulation.engine.take_catches(&mut Vec::new());
            let taken = simulation.steps_done() - first;
            (steps, agent_steps) = (steps + taken, agent_steps + alive * taken as f64);
        }
        if index >= WARM_ROUNDS {
            rates.push(agent_steps / spent.as_secs_f64());
            timed_steps += steps;
        }
    }
    for _ in 0..2 * ahead {
        engine(simulation).next_reply().await?;
    }
    simulation.engine.take_catches(&mut Vec::new());
    Ok(median(rates, timed_steps))
}
