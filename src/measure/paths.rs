//! Follows agents from sample to sample, across a torus's seam, for their mean squared displacement.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

use crate::engine::random::{Stream, threefry};
use crate::engine::state::population;
use crate::error::{Result, bad_input};
use crate::program::Individual;
use crate::space::{Vector, World};
use crate::words::short;

/// Of a simulated species with more agents than this, about this many are followed.
const FOLLOWED: usize = 2000;

/// In samples: 1, 2, 3, 4, 6, 8, 12, and so on.
pub fn lag(index: usize) -> u64 {
    match index {
        0 => 1,
        _ => (2 + u64::from(index.is_multiple_of(2))) << ((index - 1) / 2),
    }
}

/// Where an agent was at the start of a window: the turn, the time, and its way from its first place.
type Anchor = (u64, f64, [f64; 3]);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Path {
    last: [f64; 3],
    travelled: [f64; 3],
    /// Its place at turn 0, where a window of every length begins.
    first: Option<Anchor>,
    /// For each lag.
    anchors: Vec<Option<Anchor>>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Paths {
    paths: BTreeMap<u32, Path>,
    /// For each species, the share of its agents that is followed.
    shares: Vec<f64>,
    first_turn: Option<u64>,
}

/// One sample.
#[derive(Clone, Copy)]
pub struct Tick {
    pub time: f64,
    /// Its place among those that are evenly spaced, if it is one of them and counts for the tables.
    pub turn: Option<u64>,
    /// The usual time to the next.
    pub interval: f64,
}

/// One agent's squared displacement, from its first place or over a window.
pub struct Displacement {
    pub species: usize,
    /// How many agents this one stands for.
    pub weight: f64,
    /// The index of the window's [`lag`], and its length in time.
    pub window: Option<(usize, f64)>,
    pub squared: f64,
}

impl Paths {
    /// For tracks, whose animals need not be there from the start.
    pub fn of_all(species: usize) -> Self {
        Self { shares: vec![1.0; species], ..Self::default() }
    }

    /// An agent that respawns has not flown there, so its path begins again.
    pub fn forget(&mut self, id: u32) {
        self.paths.remove(&id);
    }

    pub fn follow(
        &mut self,
        (world, seed, species): (&World, u64, usize),
        Tick { time, turn, interval }: Tick,
        agents: &[Individual],
        mut take: impl FnMut(Displacement),
    ) -> Result<()> {
        if self.shares.len() != species {
            self.shares = population(agents, species)
                .into_iter()
                .map(|count| (FOLLOWED as f64 / count.max(1) as f64).min(1.0))
                .collect();
        }
        let turn = turn.map(|turn| turn.saturating_sub(*self.first_turn.get_or_insert(turn)));
        let lags = (0..).map(lag).take_while(|&lag| turn.is_some_and(|turn| lag <= turn)).enumerate();
        let due = Vec::from_iter(lags.filter(|&(_, lag)| turn.is_some_and(|turn| turn.is_multiple_of(lag))));
        let is_followed = |agent: &&Individual| {
            f64::from(threefry(Stream::Sample.key(seed), [agent.id, u32::MAX])[0])
                < self.shares[agent.species()] * 2f64.powi(32)
        };
        for agent in agents.iter().filter(is_followed) {
            if world.torus().is_some() && 2.0 * agent.speed.abs() * interval >= world.shortest_side() {
                return Err(bad_input!(
                    "`msd` cannot follow the agents across the seam: at a speed of {}, agent {} could cross half the torus between two samples; take samples less than {} apart in time (`output.every`)",
                    short(agent.speed.abs(), 3),
                    agent.id,
                    short(world.shortest_side() / 2.0 / agent.speed.abs(), 3)
                ));
            }
            let (last, first) = (agent.position.into(), (turn == Some(0)).then_some((0, time, [0.0; 3])));
            let path =
                self.paths.entry(agent.id).or_insert(Path { last, travelled: [0.0; 3], first, anchors: Vec::new() });
            let travelled = Vector::from(path.travelled) + world.offset(path.last.into(), agent.position);
            (path.last, path.travelled) = (last, travelled.into());
            let (species, weight) = (agent.species(), self.shares[agent.species()].recip());
            take(Displacement { species, weight, window: None, squared: travelled.length_squared() });
            let Some(turn) = turn else { continue };
            path.first = path.first.or((turn == 0).then_some((0, time, path.travelled)));
            for &(index, lag) in &due {
                path.anchors.resize(path.anchors.len().max(index + 1), None);
                let earlier = path.anchors[index].replace((turn, time, path.travelled)).or(path.first);
                if let Some((_, then, there)) = earlier.filter(|(begun, ..)| begun + lag == turn) {
                    let squared = travelled.distance_squared(there.into());
                    take(Displacement { species, weight, window: Some((index, time - then)), squared });
                }
            }
        }
        Ok(())
    }
}
