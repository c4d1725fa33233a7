//! The work that one thread does on one stretch of a species.

use fearless_simd::prelude::*;
use std::any::Any;
use std::cell::RefCell;
use std::ops::Range;

use super::block::{Block, Cluster, touching};
use super::frozen::FrozenState;
use super::layer::{HANDFUL, Layer, near_any};
use super::motion::{self, Fault, Next};
use super::prepared::PreparedSpecies;
use super::rows;
use super::settings::Fixed;
use super::steer::{Steerer, Yields};
use super::storage::{Bodies, LaneDetails, NO_CELL, Rows, Storage};
use super::tally::Tally;
use super::vision::Eye;
use super::workspace::{Buffers, Workspace, kept_in};
use crate::engine::arena::Arena;
use crate::engine::grid::{Area, Bins, Grid, Sorted};
use crate::engine::moments::{Moments, Spread};
use crate::engine::start::respawn;
use crate::engine::state::Caught;
use crate::limits::RULES;
use crate::simd::{Floats, picked, splat};
use crate::space::lanes::{Vectors, each_axis};
use crate::space::{Vector, Vector32};

/// Slots of one species, and where their next state goes.
pub struct Stretch<'a, const D: usize> {
    pub slots: Range<usize>,
    pub rows: Rows<'a, D>,
    pub cells: &'a mut [u32],
    pub grid: &'a Grid,
}

impl<const D: usize> Stretch<'_, D> {
    #[inline(always)]
    pub fn copy_traits(&mut self, from: &Storage<D>) {
        let length = self.slots.len() * from.traits_each;
        self.rows.traits[..length].copy_from_slice(&from.traits[self.slots.start * from.traits_each..][..length]);
    }
}

/// Where one species is after its move, for its prey to look up. Empty unless it catches.
pub struct Catchers {
    pub bins: Bins,
    pub ids: Vec<u32>,
}

#[derive(Default)]
pub struct Scratch {
    pub tools: Tools,
    /// Its type depends on the instruction set.
    pub batch: Option<Box<dyn Any>>,
}

#[derive(Default)]
pub struct Tools {
    workspace: Workspace,
    eye: Eye,
    /// [`Vectorised`].
    vectorised: Option<Box<dyn Any>>,
}

/// The tools whose type depends on the instruction set.
struct Vectorised<S: Simd, const D: usize> {
    buffers: Buffers<S, D>,
    /// Hiding has two sums, and the window's pointer adds a rule.
    tallies: [Tally<S, D>; 2 * RULES + 1],
    yields: [Yields<S, D>; RULES + 1],
}

thread_local! {
    /// Kept between steps, so that a step need not allocate them.
    pub static SCRATCH: RefCell<Scratch> = RefCell::default();
}

#[inline(always)]
pub fn with_steerer<S: Simd, R, const D: usize>(
    simd: S,
    frozen: &FrozenState<D>,
    prepared: &PreparedSpecies,
    tools: &mut Tools,
    work: impl FnOnce(&mut Steerer<S, D>) -> R,
) -> R {
    let species = &frozen.arena.model().species[prepared.species];
    let Vectorised { buffers, tallies, yields } = kept_in(&mut tools.vectorised, || Vectorised {
        buffers: Buffers::new(simd),
        tallies: [Tally::zero(simd); _],
        yields: [Yields::zero(simd); _],
    });
    let (tallies, yields) = (&mut tallies[..prepared.formulas.len()], &mut yields[..species.rules.len()]);
    tools.workspace.nearest.guesses.clear();
    tools.workspace.nearest.guesses.resize(prepared.searches.len(), 0.0);
    let planar = if species.sees() { frozen.planar() } else { None };
    work(&mut Steerer {
        frozen,
        planar: planar.as_ref(),
        prepared,
        species,
        workspace: &mut tools.workspace,
        buffers,
        eye: &mut tools.eye,
        tallies,
        yields,
    })
}

/// Steers and moves, unless there is a fault.
#[inline(always)]
pub fn step<S: Simd, const D: usize>(
    simd: S,
    frozen: &FrozenState<D>,
    prepared: &PreparedSpecies,
    scratch: &mut Scratch,
    mut stretch: Stretch<D>,
) -> Option<Fault> {
    let flock = &frozen.flocks[prepared.species];
    stretch.copy_traits(&flock.storage);
    with_steerer(
        simd,
        frozen,
        prepared,
        &mut scratch.tools,
        #[inline(always)]
        |steerer| {
            for slot in stretch.slots.clone().step_by(Floats::<S>::LEN) {
                let me = Block::load(simd, frozen.arena.columns(), &flock.storage, slot, flock.count);
                steerer.steer(&me, &Fixed, false);
                let (force, turn) = steerer.combine(simd, &Fixed, None);
                let next = match motion::advance(frozen, prepared, &Fixed, (&me, Next::of(&me)), force, turn) {
                    Ok(next) => next,
                    Err(fault) => return Some(fault),
                };
                next.store(
                    &me,
                    frozen.arena.columns(),
                    stretch.grid,
                    &mut stretch.rows,
                    stretch.cells,
                    slot - stretch.slots.start,
                );
            }
            None
        },
    )
}

/// Logs the moved agents that a catcher touches, each with its slot, and removes or respawns them.
#[inline(always)]
pub fn catch<S: Simd, const D: usize>(
    simd: S,
    arena: &Arena,
    step: u32,
    prepared: &PreparedSpecies,
    catchers: &[Catchers],
    mut stretch: Stretch<D>,
) -> Vec<(usize, Caught)> {
    let (model, species) = (arena.model(), &arena.model().species[prepared.species]);
    let reach_of = |hunter: usize| (species.radius + model.species[hunter].radius) as f32;
    let (few, mut many) = (|hunter: &usize| catchers[*hunter].ids.len() <= HANDFUL, Vec::new());
    many.extend(
        prepared
            .catchers
            .iter()
            .filter(|it| !few(it))
            .map(|&it| (Layer::of_bins(&catchers[it].bins, None), reach_of(it))),
    );
    let mut catches = Vec::new();
    for first in (0..stretch.slots.len()).step_by(Floats::<S>::LEN) {
        let Bodies { position, .. } = Bodies::<S, D>::from(rows::load(simd, &stretch.rows.bodies[first..]));
        let (left, mut near) = (stretch.slots.len() - first, S::mask32s::splat(simd, false));
        for &hunter in prepared.catchers.iter().filter(|it| few(it)) {
            let Sorted { bodies, grid, .. } = catchers[hunter].bins.sorted();
            near |= near_any(bodies, grid.period, position, reach_of(hunter));
        }
        for (layer, reach) in &many {
            near |= touching(position, &Cluster::of_first(position, left), layer, *reach, None);
        }
        for slot in picked::<S>(near).take_while(|&lane| lane < left).map(|lane| first + lane) {
            let Some(by) = nearest_catcher(arena, prepared, catchers, stretch.rows.bodies[slot].position()) else {
                continue;
            };
            let prey = stretch.rows.agent(prepared.species, slot);
            stretch.cells[slot] = if species.respawn {
                stretch.grid.entry_at(stretch.rows.put(&model.world, slot, &respawn(arena, &prey, step)))
            } else {
                NO_CELL
            };
            catches.push((stretch.slots.start + slot, Caught { step: step + 1, agent: prey, by }));
        }
    }
    catches
}

fn nearest_catcher(arena: &Arena, prepared: &PreparedSpecies, catchers: &[Catchers], at: Vector32) -> Option<u32> {
    let model = arena.model();
    let mut nearest: Option<(f64, u32)> = None;
    for &hunter in &prepared.catchers {
        let (Catchers { bins, ids }, reach) =
            (&catchers[hunter], model.species[prepared.species].radius + model.species[hunter].radius);
        bins.each_near(&Area::around(at, reach as f32), &mut |slots| {
            for slot in slots {
                let catcher = (
                    model.world.offset(at.as_dvec3(), bins.body(slot).position().as_dvec3()).length(),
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
pub fn moments<S: Simd, const D: usize>(simd: S, storage: &Storage<D>, slots: Range<usize>) -> Moments {
    let shifts = [storage.details[slots.start].speed().abs(), storage.bodies[slots.start].position().length()];
    let zero = splat(simd, 0.0);
    let (mut sums, mut squares, mut course) = ([zero; 2], [zero; 2], Vectors::zero(simd));
    for slot in slots.clone().step_by(Floats::<S>::LEN) {
        let Bodies { position, .. } = Bodies::<S, D>::from(rows::load(simd, &storage.bodies[slot..]));
        let LaneDetails { heading, speed, .. } = LaneDetails::<S, D>::from(rows::load(simd, &storage.details[slot..]));
        let alive = S::mask32s::from_bitmask(simd, (1 << Floats::<S>::LEN.min(slots.end - slot)) - 1);
        let squared = Vectors::<S, D>(each_axis!(|axis| position[axis] * position[axis])).element_sum();
        for (index, value) in [speed.abs(), squared.sqrt()].into_iter().enumerate() {
            let shifted = alive.select(value - shifts[index], zero);
            sums[index] += shifted;
            squares[index] += shifted * shifted;
        }
        course = (course + heading.times(splat(simd, 1.0).copysign(speed))).or(alive & speed.simd_ne(0.0), course);
    }
    let total = |lanes: Floats<S>| lanes.as_slice().iter().map(|&value| f64::from(value)).sum::<f64>();
    let spread = |index: usize| {
        Spread::from_sums(slots.len() as f64, shifts[index].into(), total(sums[index]), total(squares[index]))
    };
    Moments {
        speed: spread(0),
        origin_distance: spread(1),
        course: Vector::new(total(course.x()), total(course.y()), total(course.z())),
        ..Moments::default()
    }
}
