//! The work that one thread does on one stretch of a species.

use fearless_simd::prelude::*;
use std::any::Any;
use std::cell::RefCell;
use std::ops::Range;

use super::block::{Block, Cluster, TROOP, touching};
use super::cells::Cells;
use super::frozen::FrozenState;
use super::layer::{HANDFUL, Layer, near_any};
use super::motion::{self, Fault};
use super::moves::{Move, Next};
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
use crate::program::Columns;
use crate::scenario::Trait;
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

    /// Writes blocks that have moved, whose traits here are still the old ones, and their cells.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, columns: &Columns, blocks: &[Block<S, D>], moves: &[Move<S, D>]) {
        let (grid, rows) = (*self.grid, &mut self.rows);
        for (me, &Move { next: Next { position, heading, speed, energy }, .. }) in blocks.iter().zip(moves) {
            let slot = me.first_slot - self.slots.start;
            rows::store(Bodies { position, velocity: heading.times(speed) }.row(), &mut rows.bodies[slot..]);
            rows::store(LaneDetails { heading, speed, id: me.id }.row(), &mut rows.details[slot..]);
            if let Some(place) = columns.place_of(Trait::Energy) {
                let stored = rows.traits[slot * rows.traits_each + place..].iter_mut().step_by(rows.traits_each);
                stored.zip(energy.as_slice()).for_each(|(stored, &energy)| *stored = energy);
            }
            let cells = &mut self.cells[slot..slot + Floats::<S>::LEN];
            Cells::at(&grid, position).inside(&grid).entries(&grid).store_slice(cells);
        }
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
    tallies: Vec<Tally<S, D>>,
    yields: Vec<Yields<S, D>>,
    troop: Troop<S, D>,
}

/// Room for a [`TROOP`].
pub struct Troop<S: Simd, const D: usize> {
    pub blocks: [Block<S, D>; TROOP],
    pub moves: [Move<S, D>; TROOP],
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
    work: impl FnOnce(&mut Steerer<S, D>, &mut Troop<S, D>) -> R,
) -> R {
    let species = &frozen.arena.model().species[prepared.species];
    let Vectorised { buffers, tallies, yields, troop } = kept_in(&mut tools.vectorised, || Vectorised {
        buffers: Buffers::new(simd),
        // Hiding has two sums, and the window's pointer adds a rule.
        tallies: vec![Tally::zero(simd); TROOP * (2 * RULES + 1)],
        yields: vec![Yields::zero(simd); TROOP * (RULES + 1)],
        troop: Troop {
            blocks: std::array::from_fn(|_| Block::of_no_one(simd)),
            moves: std::array::from_fn(|_| {
                Move::new(Next::of(&Block::of_no_one(simd)), (Vectors::zero(simd), Vectors::zero(simd)))
            }),
        },
    });
    tools.workspace.nearest.guesses.clear();
    tools.workspace.nearest.guesses.resize(prepared.searches.len(), 0.0);
    let planar = if prepared.sees { frozen.planar() } else { None };
    let (planar, workspace, eye) = (planar.as_ref(), &mut tools.workspace, &mut tools.eye);
    work(&mut Steerer { frozen, planar, prepared, species, workspace, buffers, eye, tallies, yields }, troop)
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
        |steerer, Troop { blocks, moves }| {
            let (width, columns) = (Floats::<S>::LEN, frozen.arena.columns());
            for first in stretch.slots.clone().step_by(TROOP * width) {
                let count = (stretch.slots.end - first).div_ceil(width).min(TROOP);
                let (blocks, moves) = (&mut blocks[..count], &mut moves[..count]);
                for (place, me) in blocks.iter_mut().enumerate() {
                    *me = Block::load(simd, columns, &flock.storage, first + place * width, flock.count);
                }
                steerer.steer(blocks, &[Fixed; _], false);
                for (place, (me, it)) in blocks.iter().zip(moves.iter_mut()).enumerate() {
                    *it = Move::new(Next::of(me), steerer.combine((simd, place), &Fixed, None));
                }
                if let Some(fault) = motion::advance(frozen, prepared, (blocks, &[Fixed; _]), moves) {
                    return Some(fault);
                }
                stretch.store(columns, blocks, moves);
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
        if !many.is_empty() {
            let whole = Cluster::of_first(position, left);
            for (layer, reach) in &many {
                near |= touching(position, &whole, layer, *reach, None);
            }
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
