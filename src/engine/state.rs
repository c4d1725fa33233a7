//! What engines take and give back.

use glam::DVec2;
use std::f64::consts::{PI, TAU};

use super::grid::Fit;
use crate::limits;
use crate::scenario::model::Model;

/// One animal at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Agent {
    pub(crate) id: u32,
    pub(crate) species: u32,
    pub(crate) position: DVec2,
    /// Of unit length.
    pub(crate) heading: DVec2,
    pub(crate) speed: f64,
    pub(crate) age: f64,
    pub(crate) energy: f64,
}

impl Agent {
    /// Its number, which never changes.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Its place in [`Simulation::species`](crate::Simulation::species).
    pub fn species(&self) -> usize {
        self.species as usize
    }

    /// Where it is, with y up.
    pub fn position(&self) -> [f64; 2] {
        self.position.into()
    }

    /// Its speed times its heading.
    pub fn velocity(&self) -> [f64; 2] {
        self.motion().into()
    }

    /// Where it faces, in degrees anticlockwise from +x, in (−180, 180].
    pub fn heading(&self) -> f64 {
        signed_angle(self.heading).to_degrees()
    }

    /// Negative while it backs up.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// From 0 to 1.
    pub fn age(&self) -> f64 {
        self.age
    }

    /// From 0 to 1; always 1 in a species without stamina.
    pub fn energy(&self) -> f64 {
        self.energy
    }

    pub(crate) fn motion(&self) -> DVec2 {
        self.heading * self.speed
    }

    /// A world vector as (ahead, to the left).
    pub(crate) fn local(&self, vector: DVec2) -> DVec2 {
        DVec2::new(self.heading.dot(vector), self.heading.perp_dot(vector))
    }

    pub(crate) fn is_sane(&self) -> bool {
        [self.position.x, self.position.y, self.speed, self.heading.x, self.heading.y]
            .iter()
            .all(|value| value.abs() < f64::from(limits::RUNAWAY))
    }
}

/// The angle of a vector in (−π, π], so that exactly opposite is to the left; 0 for no vector.
pub fn signed_angle(vector: DVec2) -> f64 {
    if vector == DVec2::ZERO { 0.0 } else { (vector.y + 0.0).atan2(vector.x) }
}

/// One agent caught by another.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Catch {
    /// The step that it ended, counted from 1.
    pub step: u64,
    /// The caught agent.
    pub id: u32,
    /// Its place in [`Simulation::species`](crate::Simulation::species).
    pub species: usize,
    /// Its age.
    pub age: f64,
    /// Where it was caught.
    pub position: [f64; 2],
    /// The catcher's id.
    pub by: u32,
}

impl Catch {
    pub(crate) fn new(step: u32, prey: &Agent, by: u32) -> Self {
        Self {
            step: step.into(),
            id: prey.id,
            species: prey.species(),
            age: prey.age,
            position: prey.position.into(),
            by,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Progress {
    pub step: u32,
    pub caught: u64,
}

impl Progress {
    pub fn is_stopped(&self, model: &Model) -> bool {
        model.stop_caught.is_some_and(|enough| self.caught >= enough)
    }
}

/// All that a run needs to go on with the same bits.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct State {
    pub progress: Progress,
    /// In id order.
    pub agents: Vec<Agent>,
    /// Each species' grid, where grids follow the flock. Like `order`, it only sets the order of sums.
    pub fits: Vec<Fit>,
    /// The ids as the `cpu` engine stores them; empty from other engines.
    pub order: Vec<u32>,
}

impl State {
    pub fn new(progress: Progress, mut agents: Vec<Agent>) -> Self {
        sort_by_id(&mut agents);
        Self { progress, agents, ..Self::default() }
    }

    pub fn index_of(&self, id: u32) -> Option<usize> {
        self.agents.binary_search_by_key(&id, Agent::id).ok()
    }
}

pub fn population(agents: &[Agent], species: usize) -> Vec<usize> {
    let mut counts = vec![0; species];
    agents.iter().for_each(|agent| counts[agent.species()] += 1);
    counts
}

fn sort_by_id(agents: &mut [Agent]) {
    use rayon::slice::ParallelSliceMut;
    const WORTH_THREADS: usize = 20_000;
    if agents.len() < WORTH_THREADS {
        agents.sort_unstable_by_key(Agent::id)
    } else {
        agents.par_sort_unstable_by_key(Agent::id)
    }
}

/// Agents as a renderer takes them: by species, in the layout of the GPU's own buffers.
#[derive(Debug, Default)]
pub struct Sprites {
    /// x, y, vx, vy.
    pub bodies: Vec<[f32; 4]>,
    /// Heading x and y, speed, age, and the id's bits.
    pub owns: Vec<[f32; 5]>,
    /// Each species' first slot, and then the number of agents.
    pub census: Vec<u32>,
}

impl Sprites {
    pub fn of(agents: &[Agent], species: usize) -> Self {
        let mut sprites = Self { census: vec![0], ..Self::default() };
        for species in 0..species {
            for agent in agents.iter().filter(|agent| agent.species() == species) {
                sprites.bodies.push(
                    [agent.position.x, agent.position.y, agent.motion().x, agent.motion().y].map(|value| value as f32),
                );
                sprites.owns.push([
                    agent.heading.x as f32,
                    agent.heading.y as f32,
                    agent.speed as f32,
                    agent.age as f32,
                    f32::from_bits(agent.id),
                ]);
            }
            sprites.census.push(sprites.bodies.len() as u32);
        }
        sprites
    }
}

/// The agents whose id leaves `remainder` when divided by `every`.
#[derive(Debug, Clone, Copy)]
pub struct Watch {
    pub every: u32,
    pub remainder: u32,
}

impl Watch {
    #[cfg(test)]
    pub const ALL: Self = Self { every: 1, remainder: 0 };

    pub fn one(id: u32) -> Self {
        Self { every: u32::MAX, remainder: id }
    }

    /// About `wanted` agents among `total` with consecutive ids.
    pub fn sample(wanted: usize, total: usize) -> Self {
        Self { every: (total / wanted).max(1) as u32, remainder: 0 }
    }

    pub fn includes(self, id: u32) -> bool {
        id % self.every == self.remainder
    }
}

/// Why an agent is about to do what it does.
#[derive(Debug, Clone)]
pub struct Inspection {
    pub agent: Agent,
    /// In the order of its species' rules.
    pub rules: Vec<Yield>,
    pub field: Option<Vec<Run>>,
    /// How many others the engine looked at, in all its searches.
    pub examined: u32,
}

/// What one rule yields, weight included.
#[derive(Debug, Clone, Copy, Default)]
pub struct Yield {
    /// As (ahead, to the left), which keeps a push along the heading exact.
    pub force: DVec2,
    /// In radians per unit time.
    pub turn: f64,
    pub selected: u32,
    /// No selected other is farther than this.
    pub reach: f64,
}

/// A maximal arc of one layer in a visual field, in radians from the heading, with `from` in [−π, π).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Run {
    pub from: f64,
    pub to: f64,
    pub layer: usize,
}

impl Run {
    /// The runs of a field, given where (in rising angle, once round) each layer or the sky begins.
    pub fn from_marks(marks: &[(f64, Option<usize>)]) -> Vec<Self> {
        let before = |index: usize| marks[(index + marks.len() - 1) % marks.len()].1;
        let changes: Vec<_> =
            (0..marks.len()).filter(|&index| marks[index].1 != before(index)).map(|index| marks[index]).collect();
        if changes.is_empty() {
            return marks
                .first()
                .and_then(|mark| mark.1)
                .map(|layer| Self { from: -PI, to: PI, layer })
                .into_iter()
                .collect();
        }
        let run = |(index, &(start, layer)): (usize, &(f64, Option<usize>))| {
            let end = changes.get(index + 1).map_or(changes[0].0 + TAU, |next| next.0);
            let from = (start + PI).rem_euclid(TAU) - PI;
            let from = if from >= PI { -PI } else { from };
            Some(Self { from, to: from + (end - start), layer: layer? })
        };
        let mut runs: Vec<Self> = changes.iter().enumerate().filter_map(run).collect();
        runs.sort_by(|a, b| a.from.total_cmp(&b.from));
        runs
    }

    pub fn is_closed(&self) -> bool {
        self.from == -PI && self.to == PI
    }
}
