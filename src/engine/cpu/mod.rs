//! A grid, threads and SIMD. Results depend on the instruction set, but not on the number of threads:
//! work is cut into fixed stretches of slots, and nothing that orders a sum passes from one to the next.

mod block;
mod flock;
mod formula;
mod lanes;
mod motion;
mod nearest;
mod plain;
mod program;
mod search;
mod sort;
mod steer;
mod tally;
mod tasks;
pub mod vision;

use fearless_simd::{Level, dispatch};
use glam::Vec2;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

use super::bins::{Bins, position};
use super::layout::{self, Layout};
use super::moments::Moments;
use super::stage::Stage;
use super::state::{Agent, Catch, Inspection, Progress, Sprites, State, Watch};
use super::{Engine, blew_up};
use crate::error::Result;
use block::Layer;
use flock::{Columns, Flock, Moved, id_of};
use program::Program;
use tasks::{SCRATCH, Stretch};

/// Agents in one task. A visual field costs hundreds of times more than other rules.
const STRETCH: usize = 512;
const SEEING_STRETCH: usize = 64;
/// Left to itself rayon makes a few long jobs, and a fast core then waits for a slow one to end its last.
const STRETCHES_PER_JOB: usize = 4;

pub struct CpuEngine {
    level: Level,
    stage: Arc<Stage>,
    progress: Progress,
    programs: Vec<Program>,
    layouts: Vec<Layout>,
    flocks: Vec<Flock>,
    moved: Vec<Moved>,
    catchers: Vec<Catchers>,
}

/// The frozen state that a step reads.
pub struct Scene<'a> {
    stage: &'a Stage,
    flocks: &'a [Flock],
    step: u32,
    /// The size of the torus, or zero.
    period: Vec2,
}

/// Where one species is after its move, for its prey to look up. Empty unless it catches.
struct Catchers {
    bins: Bins,
    ids: Vec<u32>,
}

impl<'a> Scene<'a> {
    fn new(stage: &'a Stage, flocks: &'a [Flock], step: u32) -> Self {
        Self { stage, flocks, step, period: flocks[0].grid.period }
    }

    #[inline(always)]
    fn layer(&self, layer: usize) -> Layer<'a> {
        match self.flocks.get(layer) {
            Some(Flock { columns, count, grid, starts }) => {
                Layer { grid, starts, bodies: &columns.bodies[..*count], owns: &columns.owns[..*count], surface: None }
            }
            None => {
                let discs = self.stage.discs(layer);
                Layer::of_bins(&discs.bins, self.stage.is_solid(layer).then_some(discs.largest))
            }
        }
    }

    /// `None` for discs, which each have their own.
    fn body_radius(&self, layer: usize) -> Option<f32> {
        self.stage.model.species.get(layer).map(|species| species.radius as f32)
    }
}

/// The instruction set, which stands in for an adapter: bits repeat for one of them.
pub fn describe(level: Level) -> String {
    let name = format!("{level:?}");
    let name = name.split('(').next().unwrap_or_default().to_uppercase();
    format!("CPU with {}", name.replace("AVX512", "AVX-512").replace('_', ".").replace("FALLBACK", "no SIMD"))
}

fn stretches(count: usize, length: usize) -> impl IndexedParallelIterator<Item = Range<usize>> {
    (0..count.div_ceil(length)).into_par_iter().map(move |index| index * length..count.min((index + 1) * length))
}

/// Runs `task` on each stretch and folds the results in order. A single stretch stays on this thread.
fn each_stretch<R: Send + Default>(
    moved: &mut Moved,
    count: usize,
    length: usize,
    task: impl Fn(Stretch) -> R + Sync,
    merge: fn(R, R) -> R,
) -> R {
    let Moved { columns, cells, grid } = moved;
    if count <= length {
        return task(Stretch { slots: 0..count, rows: columns.rows(), cells, grid });
    }
    let parts = (
        stretches(count, length),
        columns.bodies.par_chunks_mut(length),
        columns.owns.par_chunks_mut(length),
        columns.traits.par_chunks_mut(length),
        cells.par_chunks_mut(length),
    );
    parts
        .into_par_iter()
        .with_max_len(STRETCHES_PER_JOB)
        .map(|(slots, bodies, owns, traits, cells)| {
            task(Stretch { slots, rows: flock::Rows { bodies, owns, traits }, cells, grid })
        })
        .reduce(R::default, merge)
}

impl CpuEngine {
    pub fn new(level: Level, stage: Arc<Stage>, state: &State) -> Self {
        let model = &stage.model;
        let kinds = 0..model.species.len();
        let layouts: Vec<Layout> = kinds.clone().map(|species| layout::for_species(model, species)).collect();
        let saved: Option<Vec<&Agent>> =
            state.order.iter().map(|&id| state.index_of(id).map(|index| &state.agents[index])).collect();
        let ordered =
            saved.filter(|saved| saved.len() == state.agents.len()).unwrap_or_else(|| state.agents.iter().collect());
        let load = |species: usize| {
            let agents: Vec<&Agent> = ordered.iter().copied().filter(|agent| agent.species() == species).collect();
            let count = agents.len();
            let grid =
                layouts[species].grid_for(state.fits.get(species), count, |index| agents[index].position.as_vec2());
            let mut moved =
                Moved { columns: Columns::new(count), cells: vec![0; count.next_multiple_of(lanes::WIDEST)], grid };
            let mut rows = moved.columns.rows();
            for (slot, agent) in agents.iter().enumerate() {
                moved.cells[slot] = grid.cell_of(rows.put(&model.world, slot, agent));
            }
            let mut flock = Flock {
                columns: Columns::new(count),
                count,
                grid,
                starts: vec![0; layouts[species].capacity as usize + 1],
            };
            sort::sort(&mut moved, &mut flock);
            (flock, moved)
        };
        let (flocks, moved) = kinds.clone().map(load).unzip();
        let catch_grid = layout::for_catchers(model);
        let catchers = kinds.clone().map(|_| Catchers { bins: Bins::new(catch_grid, &[]), ids: Vec::new() }).collect();
        let programs = kinds.map(|species| Program::new(&stage, species)).collect();
        Self { level, stage, progress: state.progress, programs, layouts, flocks, moved, catchers }
    }

    fn stretch_length(program: &Program) -> usize {
        if program.visible.is_empty() { STRETCH } else { SEEING_STRETCH }
    }

    fn step(&mut self, catches: &mut Vec<Catch>) -> Result<()> {
        let (level, step) = (self.level, self.progress.step);
        let scene = Scene::new(&self.stage, &self.flocks, step);
        for ((program, moved), (flock, layout)) in
            self.programs.iter().zip(&mut self.moved).zip(self.flocks.iter().zip(&self.layouts))
        {
            if layout.follows.is_some() {
                moved.grid = layout.grid_for(None, flock.count, |slot| position(&flock.columns.bodies[slot]));
            }
            let task = |stretch: Stretch| {
                !SCRATCH.with_borrow_mut(
                    |scratch| dispatch!(level, simd => tasks::step(simd, &scene, program, scratch, stretch)),
                )
            };
            if each_stretch(moved, flock.count, Self::stretch_length(program), task, |a, b| a || b) {
                return Err(blew_up(step + 1));
            }
        }
        self.catch(catches);
        self.moved.iter_mut().zip(&mut self.flocks).for_each(|(moved, flock)| sort::sort(moved, flock));
        self.progress.step += 1;
        Ok(())
    }

    fn catch(&mut self, catches: &mut Vec<Catch>) {
        let (level, stage, step, before) = (self.level, &*self.stage, self.progress.step, catches.len());
        for (species, catchers) in self
            .catchers
            .iter_mut()
            .enumerate()
            .filter(|(species, _)| !stage.model.species[*species].catches.is_empty())
        {
            let (columns, count) = (&self.moved[species].columns, self.flocks[species].count);
            catchers.bins.fill(&columns.bodies[..count]);
            catchers.ids.clear();
            catchers.ids.extend(columns.owns[..count].iter().map(id_of));
        }
        for program in self.programs.iter().filter(|program| !program.catchers.is_empty()) {
            let task = |stretch: Stretch| dispatch!(level, simd => tasks::catch(simd, stage, step, program, &self.catchers, stretch));
            let join = |mut all: Vec<Catch>, more| {
                all.extend(more);
                all
            };
            catches.extend(each_stretch(
                &mut self.moved[program.species],
                self.flocks[program.species].count,
                8 * STRETCH,
                task,
                join,
            ));
        }
        catches[before..].sort_unstable_by_key(|catch| catch.id);
        self.progress.caught += (catches.len() - before) as u64;
    }

    /// Runs on a pool thread if the world is large, so that each parallel part starts without waking a sleeper.
    fn in_pool<R: Send>(&mut self, work: impl FnOnce(&mut Self) -> R + Send) -> R {
        let is_split =
            self.programs.iter().zip(&self.flocks).any(|(program, flock)| flock.count > Self::stretch_length(program));
        if is_split { rayon::scope(|_| work(self)) } else { work(self) }
    }
}

impl Engine for CpuEngine {
    fn advance(&mut self, steps: u32, catches: &mut Vec<Catch>) -> Result<()> {
        self.in_pool(|engine| {
            for _ in 0..steps {
                if engine.progress.is_stopped(&engine.stage.model) {
                    break;
                }
                engine.step(catches)?;
            }
            Ok(())
        })
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn population(&self, _: &Stage) -> Vec<usize> {
        self.flocks.iter().map(|flock| flock.count).collect()
    }

    fn state(&mut self) -> Result<State> {
        let mut agents = Vec::with_capacity(self.flocks.iter().map(|flock| flock.count).sum());
        for (species, flock) in self.flocks.iter().enumerate() {
            agents.extend((0..flock.count).map(|slot| flock.columns.agent(species, slot)));
        }
        let order = agents.iter().map(Agent::id).collect();
        Ok(State {
            fits: self.flocks.iter().map(|flock| flock.grid.fit).collect(),
            order,
            ..State::new(self.progress, agents)
        })
    }

    fn inspect(&mut self, watch: Watch) -> Result<Vec<Inspection>> {
        let (level, scene) = (self.level, Scene::new(&self.stage, &self.flocks, self.progress.step));
        let mut found = Vec::new();
        for (program, flock) in self.programs.iter().zip(&self.flocks) {
            let task = |slots| {
                SCRATCH.with_borrow_mut(
                    |scratch| dispatch!(level, simd => tasks::inspect(simd, &scene, program, scratch, slots, watch)),
                )
            };
            found.par_extend(stretches(flock.count, Self::stretch_length(program)).flat_map_iter(task));
        }
        found.sort_unstable_by_key(|inspection| inspection.agent.id);
        Ok(found)
    }

    fn moments(&mut self, _: &Stage) -> Result<Vec<Moments>> {
        let level = self.level;
        let of_flock = |flock: &Flock| {
            let task = |slots| dispatch!(level, simd => tasks::moments(simd, &flock.columns, slots));
            match flock.count {
                0 => Moments::default(),
                1..=STRETCH => task(0..flock.count),
                _ => stretches(flock.count, STRETCH)
                    .with_min_len(32)
                    .map(task)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .fold(Moments::default(), Moments::merge),
            }
        };
        Ok(self.flocks.iter().map(of_flock).collect())
    }

    fn sprites(&mut self, _: &Stage) -> Result<Sprites> {
        let mut sprites = Sprites { census: vec![0], ..Sprites::default() };
        for Flock { columns, count, .. } in &self.flocks {
            sprites.bodies.extend_from_slice(&columns.bodies[..*count]);
            sprites.owns.extend(
                columns.owns[..*count]
                    .iter()
                    .zip(&columns.traits)
                    .map(|(&[x, y, speed, id], &[age, _])| [x, y, speed, age, id]),
            );
            sprites.census.push(sprites.bodies.len() as u32);
        }
        Ok(sprites)
    }

    fn retune(&mut self, stage: &Arc<Stage>) -> bool {
        let (old, new) = (&self.stage.model, &stage.model);
        let fits = old.world == new.world
            && old.has_vision() == new.has_vision()
            && old.species.iter().map(|species| species.count).eq(new.species.iter().map(|species| species.count));
        if fits {
            self.programs = (0..new.species.len()).map(|species| Program::new(stage, species)).collect();
            self.stage = stage.clone();
        }
        fits
    }

    fn memory(&self) -> u64 {
        self.flocks
            .iter()
            .zip(&self.moved)
            .map(|(flock, moved)| 2 * flock.columns.bytes() + 4 * (flock.starts.len() + moved.cells.len()))
            .sum::<usize>() as u64
    }
}
