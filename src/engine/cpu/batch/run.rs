//! A batch of blocks, and the steps of its script.

use fearless_simd::prelude::*;
use std::any::Any;
use std::cell::Cell;

use super::arithmetic::compute;
use super::bank::{Column, Cue, Failure, SPARE};
use super::gather::Segment;
use super::listing::{Listing, Mark};
use super::pass::{Leader, Passing};
use super::tight::Sums;
use super::walk::Finds;
use super::window::Windows;
use crate::engine::bearing::arcs_of;
use crate::engine::cpu::block::{Block, TROOP};
use crate::engine::cpu::script::{Own, Register, Script, Source, Step, Walk};
use crate::engine::cpu::search::Searcher;
use crate::engine::cpu::settings::Settings;
use crate::engine::cpu::steer::Steerer;
use crate::engine::cpu::workspace::kept_in;
use crate::engine::inspection::FieldArc;
use crate::program::numbers::FAR;
use crate::scenario::Setting;
use crate::simd::{Floats, picked, splat};

pub struct Batch<S: Simd, const D: usize> {
    simd: S,
    /// [`ROWS`](super::ROWS) at most.
    pub blocks: Vec<Block<S, D>>,
    pub failure: Option<Failure>,
    bank: Vec<Column<S>>,
    /// For each source.
    listings: Vec<Listing<S>>,
    marks: Vec<Mark>,
    /// Each lane's visual field, once a source has needed it.
    fields: Vec<Vec<FieldArc>>,
    segments: Vec<Segment>,
    windows: Windows<S>,
    leaders: Vec<Leader<S>>,
}

/// What the script left in the registers, for one block.
pub struct Results<'a, S: Simd> {
    bank: &'a [Column<S>],
    settings: &'a [(Setting, Register)],
    row: usize,
}

impl<S: Simd> Results<'_, S> {
    #[inline(always)]
    pub fn at(&self, register: Register) -> Floats<S> {
        self.bank[register][self.row].get()
    }
}

impl<S: Simd> Settings<S> for Results<'_, S> {
    #[inline(always)]
    fn get(&self, wanted: Setting) -> Option<Floats<S>> {
        let (_, register) = self.settings.iter().find(|(setting, _)| *setting == wanted)?;
        Some(self.at(*register))
    }
}

impl<S: Simd, const D: usize> Batch<S, D> {
    /// The one that a thread kept from its last task, or a new one.
    pub fn kept_in(simd: S, kept: &mut Option<Box<dyn Any>>) -> &mut Self {
        kept_in(kept, || {
            let (blocks, bank, listings, marks, fields, segments, windows, leaders) = Default::default();
            Self { simd, blocks, failure: None, bank, listings, marks, fields, segments, windows, leaders }
        })
    }

    #[inline(always)]
    pub fn prepare(&mut self, script: &Script, cue: &Cue) {
        let zero = splat(self.simd, 0.0);
        self.failure = None;
        self.bank
            .resize_with(self.bank.len().max(script.registers + SPARE), || std::array::from_fn(|_| Cell::new(zero)));
        self.listings.resize_with(self.listings.len().max(script.sources.len()), Listing::default);
        for (column, &value) in self.bank.iter().zip(&cue.shared) {
            let value = splat(self.simd, value);
            column.iter().for_each(|row| row.set(value));
        }
    }

    /// Of the troop that begins at this row.
    #[inline(always)]
    pub fn results<'a>(&'a self, script: Option<&'a Script>, first_row: usize) -> [Results<'a, S>; TROOP] {
        let settings = script.map_or(&[][..], |script| &script.settings);
        std::array::from_fn(|place| Results { bank: &self.bank, settings, row: first_row + place })
    }

    /// After a failure the registers mean nothing.
    #[inline(never)]
    pub fn run(&mut self, steerer: &mut Steerer<S, D>, script: &Script, cue: &Cue, inspects: bool) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                self.marks.clear();
                self.fields.clear();
                self.load(steerer, script);
                for step in &script.steps {
                    match step {
                        Step::Compute(instructions) => {
                            let Self { simd, ref blocks, ref mut failure, ref bank, .. } = *self;
                            compute(simd, bank, cue, instructions, blocks.len(), &mut |row, lane, demand, numbers| {
                                let is_agent = blocks[row].whole.lanes >> lane & 1 == 1;
                                let found = is_agent.then_some(Failure { id: blocks[row].id[lane], demand, numbers });
                                *failure = Failure::first(*failure, found);
                            });
                        }
                        Step::Walk(walk) => self.walk(steerer, script, walk, inspects),
                        Step::Pass(pass) => {
                            let Self {
                                simd, blocks, failure, bank, listings, marks, segments, windows, leaders, ..
                            } = self;
                            let (simd, frozen) = (*simd, steerer.frozen);
                            Passing {
                                simd,
                                frozen,
                                cue,
                                pass,
                                bank,
                                blocks,
                                marks,
                                segments,
                                windows,
                                leaders,
                                failure,
                            }
                            .run(listings);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn load(&self, steerer: &Steerer<S, D>, script: &Script) {
        let storage = &steerer.frozen.flocks[steerer.prepared.species].storage;
        for &(own, register) in &script.inputs {
            for (me, row) in self.blocks.iter().zip(&self.bank[register]) {
                row.set(match own {
                    Own::Position(axis) => me.position[axis],
                    Own::Velocity(axis) => me.velocity[axis],
                    Own::Heading(axis) => me.heading[axis],
                    Own::Speed => me.speed,
                    Own::Id => Floats::<S>::float_from(me.id.cast_signed()),
                    Own::IdBits => Floats::<S>::from_bits(me.id),
                    Own::Trait(place) => {
                        let traits = &storage.traits[me.first_slot * storage.traits_each + place..];
                        Floats::<S>::from_fn(self.simd, |lane| traits[lane * storage.traits_each])
                    }
                });
            }
        }
    }

    #[inline(always)]
    fn walk(&mut self, steerer: &mut Steerer<S, D>, script: &Script, walk: &Walk, inspects: bool) {
        let Some(source) = &script.sources[walk.source] else { return };
        if let Source::Edges { range, .. } | Source::Cover { range, .. } = *source
            && self.fields.is_empty()
        {
            self.look(steerer, range);
        }
        let listed = [walk.is_listed.then_some(walk.source), walk.inner_source];
        let mut listings = listed.map(|source| source.map(|source| std::mem::take(&mut self.listings[source])));
        listings.iter_mut().flatten().for_each(Listing::clear);
        let (frozen, prepared) = (steerer.frozen, steerer.prepared);
        for (row, me) in self.blocks.iter().enumerate() {
            let mut finds = Finds { listings: &mut listings, sums: [Sums::zero(self.simd); 2], marks: &mut self.marks };
            match source {
                Source::Layers(_, seeking) | Source::Walls(seeking) => {
                    let (workspace, buffers) = (&mut *steerer.workspace, &mut *steerer.buffers);
                    let mut searcher =
                        Searcher { frozen, prepared, me, workspace, buffers, tallies: &mut [], inspects };
                    finds.seek(
                        &mut searcher,
                        (walk, prepared.search_of_source[walk.source]),
                        seeking,
                        (&self.bank, row),
                    );
                }
                Source::Edges { layers, .. } | Source::Cover { layers, .. } => {
                    let wants_edges = matches!(source, Source::Edges { .. });
                    finds.read_fields(me, &self.fields[row * Floats::<S>::LEN..], layers, wants_edges);
                }
                Source::Largest { .. } => {}
            }
            for &(sum, is_inner, to) in &walk.sums {
                self.bank[to][row].set(finds.sums[usize::from(is_inner)].get(sum));
            }
            listings.iter_mut().flatten().for_each(Listing::end_block);
        }
        for (source, listing) in listed.into_iter().zip(listings).filter_map(|(source, listing)| source.zip(listing)) {
            self.listings[source] = listing;
        }
    }

    fn look(&mut self, steerer: &mut Steerer<S, D>, range: Register) {
        self.fields.resize_with(self.blocks.len() * Floats::<S>::LEN, Vec::new);
        let Some(frozen) = steerer.planar else { return };
        for (row, (me, fields)) in self.blocks.iter().zip(self.fields.chunks_mut(Floats::<S>::LEN)).enumerate() {
            for lane in picked::<S>(me.whole.mask) {
                let range = self.bank[range][row].get()[lane];
                let range = if range > 0.0 { range.min(FAR) } else { 0.0 };
                steerer.eye.look(
                    self.simd,
                    frozen,
                    &steerer.prepared.visible,
                    me.position.lane(lane).truncate(),
                    range,
                );
                fields[lane] = arcs_of(&steerer.eye.marks, me.heading.lane(lane).truncate().as_dvec2());
            }
        }
    }
}
