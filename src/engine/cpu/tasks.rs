//! The work that one thread does on one stretch of a species.

use fearless_simd::prelude::*;
use glam::DVec2;
use std::cell::RefCell;
use std::ops::Range;

use super::block::{Block, Cluster, Layer, touching};
use super::flock::{Columns, NO_CELL, Rows};
use super::lanes::{Floats, Vectors, load_rows, picked, splat};
use super::program::Program;
use super::search::Workspace;
use super::steer::{Pilot, Yields};
use super::tally::Tally;
use super::vision::{self, Eye};
use super::{Catchers, Scene, motion};
use crate::engine::bins::position;
use crate::engine::grid::{Area, Grid};
use crate::engine::moments::{Moments, Spread};
use crate::engine::stage::Stage;
use crate::engine::start::respawn;
use crate::engine::state::{Catch, Inspection, Watch, Yield};

/// Slots of one species, and where their next state goes.
pub struct Stretch<'a> {
    pub slots: Range<usize>,
    pub rows: Rows<'a>,
    pub cells: &'a mut [u32],
    pub grid: &'a Grid,
}

#[derive(Default)]
pub struct Scratch {
    workspace: Workspace,
    eye: Eye,
}

thread_local! {
    /// Kept between steps, so that a step allocates nothing.
    pub static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Runs `work` with a pilot whose tallies are on the stack where they fit.
#[inline(always)]
fn with_pilot<S: Simd, R>(
    simd: S,
    scene: &Scene,
    program: &Program,
    scratch: &mut Scratch,
    work: impl FnOnce(&mut Pilot<S>) -> R,
) -> R {
    const USUAL: usize = 6;
    let species = &scene.stage.model.species[program.species];
    let (probes, rules) = (program.plan.probes.len(), species.rules.len());
    let (mut few_tallies, mut few_yields) = ([Tally::zero(simd); USUAL], [Yields::zero(simd); USUAL]);
    let (mut many_tallies, mut many_yields);
    let (tallies, yields) = if probes.max(rules) <= USUAL {
        (&mut few_tallies[..probes], &mut few_yields[..rules])
    } else {
        (many_tallies, many_yields) = (vec![Tally::zero(simd); probes], vec![Yields::zero(simd); rules]);
        (&mut many_tallies[..], &mut many_yields[..])
    };
    scratch.workspace.nearest.guesses.clear();
    scratch.workspace.nearest.guesses.resize(program.routines.len(), 0.0);
    work(&mut Pilot {
        scene,
        program,
        species,
        workspace: &mut scratch.workspace,
        eye: &mut scratch.eye,
        tallies,
        yields,
    })
}

/// Steers and moves. False if an agent blew up.
#[inline(always)]
pub fn step<S: Simd>(simd: S, scene: &Scene, program: &Program, scratch: &mut Scratch, mut stretch: Stretch) -> bool {
    let flock = &scene.flocks[program.species];
    with_pilot(
        simd,
        scene,
        program,
        scratch,
        #[inline(always)]
        |pilot| {
            for slot in stretch.slots.clone().step_by(Floats::<S>::LEN) {
                let me = Block::load(simd, &flock.columns, slot, flock.count);
                pilot.steer(&me, false);
                let (force, turn) = pilot.combine(simd);
                let Some(next) = motion::advance(scene, pilot.species, &me, force, turn) else { return false };
                next.store(&me, stretch.grid, &mut stretch.rows, stretch.cells, slot - stretch.slots.start);
            }
            true
        },
    )
}

#[inline(always)]
pub fn inspect<S: Simd>(
    simd: S,
    scene: &Scene,
    program: &Program,
    scratch: &mut Scratch,
    slots: Range<usize>,
    watch: Watch,
) -> Vec<Inspection> {
    let flock = &scene.flocks[program.species];
    let mut found = Vec::new();
    with_pilot(
        simd,
        scene,
        program,
        scratch,
        #[inline(always)]
        |pilot| {
            for slot in slots.step_by(Floats::<S>::LEN) {
                let me = Block::load(simd, &flock.columns, slot, flock.count);
                let watched: Vec<usize> = me.whole.lanes.clone().filter(|&lane| watch.includes(me.id[lane])).collect();
                if watched.is_empty() {
                    continue;
                }
                pilot.workspace.examined.fill(0);
                pilot.steer(&me, true);
                for lane in watched {
                    let agent = flock.columns.agent(program.species, slot + lane);
                    let mut inspection =
                        Inspection { agent, rules: Vec::new(), field: None, examined: pilot.workspace.examined[lane] };
                    if pilot.species.sees() {
                        pilot.look(&me, lane);
                        inspection.field = Some(vision::runs(&pilot.eye.marks, agent.heading));
                        inspection.examined += pilot.eye.examined();
                    }
                    for (rule, yields) in pilot.yields.iter().enumerate() {
                        let probe = Some(program.first_probes[rule])
                            .filter(|&probe| program.plan.probes.get(probe).is_some_and(|probe| probe.rule == rule));
                        let reach = probe.map_or(0.0, |probe| pilot.tallies[probe].reach[lane].sqrt());
                        inspection.rules.push(Yield {
                            force: yields.force.lane(lane).as_dvec2(),
                            turn: yields.turn[lane].into(),
                            selected: yields.selected[lane] as u32,
                            reach: reach.into(),
                        });
                    }
                    found.push(inspection);
                }
            }
        },
    );
    found
}

/// Logs the moved agents that a catcher touches, and removes or respawns them.
#[inline(always)]
pub fn catch<S: Simd>(
    simd: S,
    stage: &Stage,
    step: u32,
    program: &Program,
    catchers: &[Catchers],
    mut stretch: Stretch,
) -> Vec<Catch> {
    let (model, species) = (&stage.model, &stage.model.species[program.species]);
    let mut catches = Vec::new();
    for first in (0..stretch.slots.len()).step_by(Floats::<S>::LEN) {
        let [x, y, ..] = load_rows(simd, &stretch.rows.bodies[first..]);
        let whole = Cluster::new(Vectors::<S> { x, y }, 0..Floats::<S>::LEN.min(stretch.slots.len() - first));
        let mut near = S::mask32s::splat(simd, false);
        for &hunter in &program.catchers {
            near |= touching(
                Vectors { x, y },
                &whole,
                &Layer::of_bins(&catchers[hunter].bins, None),
                (species.radius + model.species[hunter].radius) as f32,
            );
        }
        for slot in picked::<S>(near).map(|lane| first + lane) {
            let Some(by) = nearest_catcher(stage, program, catchers, &stretch.rows.bodies[slot]) else { continue };
            let prey = stretch.rows.agent(program.species, slot);
            catches.push(Catch::new(step + 1, &prey, by));
            stretch.cells[slot] = if species.respawn {
                stretch.grid.cell_of(stretch.rows.put(&model.world, slot, &respawn(stage, &prey, step)))
            } else {
                NO_CELL
            };
        }
    }
    catches
}

fn nearest_catcher(stage: &Stage, program: &Program, catchers: &[Catchers], prey: &[f32; 4]) -> Option<u32> {
    let (model, at) = (&stage.model, position(prey));
    let mut nearest: Option<(f64, u32)> = None;
    for &hunter in &program.catchers {
        let (Catchers { bins, ids }, reach) =
            (&catchers[hunter], model.species[program.species].radius + model.species[hunter].radius);
        bins.grid.strips(&bins.starts, &Area::around(at, reach as f32), |strip| {
            for slot in strip.slots() {
                let catcher = (
                    model.world.offset(at.as_dvec2(), position(&bins.bodies[slot]).as_dvec2()).length(),
                    ids[bins.order[slot] as usize],
                );
                if catcher.0 <= reach && nearest.is_none_or(|nearest| catcher < nearest) {
                    nearest = Some(catcher);
                }
            }
        });
    }
    nearest.map(|(_, id)| id)
}

/// Sums in f32 over a stretch short enough for that, from values shifted to be near 0.
#[inline(always)]
pub fn moments<S: Simd>(simd: S, columns: &Columns, slots: Range<usize>) -> Moments {
    let shifts = [columns.owns[slots.start][2].abs(), position(&columns.bodies[slots.start]).length()];
    let zero = splat(simd, 0.0);
    let (mut sums, mut squares, mut course) = ([zero; 2], [zero; 2], Vectors::zero(simd));
    for slot in slots.clone().step_by(Floats::<S>::LEN) {
        let ([x, y, ..], [heading_x, heading_y, speed, _]) =
            (load_rows(simd, &columns.bodies[slot..]), load_rows(simd, &columns.owns[slot..]));
        let alive = S::mask32s::from_bitmask(simd, (1 << Floats::<S>::LEN.min(slots.end - slot)) - 1);
        for (index, value) in [speed.abs(), (x * x + y * y).sqrt()].into_iter().enumerate() {
            let shifted = alive.select(value - shifts[index], zero);
            sums[index] += shifted;
            squares[index] += shifted * shifted;
        }
        course = (course + Vectors { x: heading_x, y: heading_y }.times(splat(simd, 1.0).copysign(speed)))
            .or(alive & speed.simd_ne(0.0), course);
    }
    let total = |lanes: Floats<S>| lanes.as_slice().iter().map(|&value| f64::from(value)).sum::<f64>();
    let spread = |index: usize| {
        Spread::from_sums(slots.len() as f64, shifts[index].into(), total(sums[index]), total(squares[index]))
    };
    Moments { speed: spread(0), origin_distance: spread(1), course: DVec2::new(total(course.x), total(course.y)) }
}
