//! Runs formulas for listed members. Each lane takes its agent's members one after another, whatever the other lanes
//! select, so few lanes are idle.

use fearless_simd::prelude::*;

use super::arithmetic::compute;
use super::bank::{Column, Cue, Failure, ROWS, is_true};
use super::gather::{Gatherer, Segment};
use super::listing::{Listing, Mark, Run};
use super::window::{WINDOW, Windows, has_windows};
use crate::engine::cpu::block::Block;
use crate::engine::cpu::frozen::FrozenState;
use crate::engine::cpu::script::{Collect, Pass};
use crate::simd::{Floats, Words, splat};

/// One of the members with the largest keys so far.
#[derive(Clone, Copy)]
pub struct Leader<S: Simd> {
    key: Floats<S>,
    /// Above every member's for nobody.
    rank: Words<S>,
    tier: Words<S>,
    slot: Words<S>,
}

pub struct Passing<'a, S: Simd, const D: usize> {
    pub simd: S,
    pub frozen: &'a FrozenState<'a, D>,
    pub cue: &'a Cue,
    pub pass: &'a Pass,
    pub bank: &'a [Column<S>],
    pub blocks: &'a [Block<S, D>],
    pub marks: &'a [Mark],
    pub segments: &'a mut Vec<Segment>,
    pub windows: &'a mut Windows<S>,
    /// For each ranking of the pass, each block's leaders in order.
    pub leaders: &'a mut Vec<Leader<S>>,
    pub failure: &'a mut Option<Failure>,
}

impl<S: Simd, const D: usize> Passing<'_, S, D> {
    #[inline(never)]
    pub fn run(&mut self, listings: &mut [Listing<S>]) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                self.begin();
                self.read(&listings[self.pass.source]);
                self.list_leaders(listings);
            },
        );
    }

    #[inline(always)]
    fn begin(&mut self) {
        let (simd, blocks, none) = (self.simd, self.blocks.len(), Words::<S>::splat(self.simd, 0));
        self.segments.clear();
        self.leaders.clear();
        for collect in &self.pass.collects {
            let (to, first) = match *collect {
                Collect::Sum { to, .. } => (to, splat(simd, 0.0)),
                Collect::Least { to, .. } => (to, splat(simd, f32::INFINITY)),
                Collect::Largest { count, .. } => {
                    let nobody = Leader { key: splat(simd, f32::NEG_INFINITY), rank: !none, tier: none, slot: none };
                    self.leaders.extend(std::iter::repeat_n(nobody, count * blocks));
                    continue;
                }
            };
            self.bank[to][..blocks].iter().for_each(|row| row.set(first));
        }
    }

    #[inline(always)]
    fn read(&mut self, listing: &Listing<S>) {
        let (simd, none) = (self.simd, Words::<S>::splat(self.simd, 0));
        let (mut slots, mut rows, mut first) = ([none; ROWS], 0, 0);
        let present = &self.bank[self.pass.gather.present];
        for (block, &end) in listing.ends.iter().enumerate() {
            let runs = &listing.runs[std::mem::replace(&mut first, end)..end];
            let (mut taken_early, mut is_loaded) = (none, false);
            for (index, run) in runs.iter().enumerate() {
                // A lane that is done with this run starts on the next.
                let idle = Run { bits: none, ..*run };
                let is_alike = |next: &&Run<S>| next.tier == run.tier && next.window.is_some() == run.window.is_some();
                let following = runs.get(index + 1).filter(is_alike);
                let next = following.unwrap_or(&idle);
                // Runs take the two windows in turn. These are the slots that would be at the place 0.
                let (is_fetched, mut bases) = (has_windows::<S>() && run.window.is_some(), [0; 2]);
                for (ahead, run) in [Some(run), following].into_iter().enumerate().take_while(|_| is_fetched) {
                    let Some(&Run { tier, window: Some(first), .. }) = run else { break };
                    let which = (index + ahead) % 2;
                    if ahead == 1 || !is_loaded {
                        let from = (self.frozen, &self.pass.gather, self.bank);
                        self.windows.load(simd, from, (tier as usize, first as usize), which);
                    }
                    bases[ahead] = first.wrapping_sub((which * WINDOW) as u32);
                }
                is_loaded = following.is_some();
                let bases = [Words::<S>::splat(simd, bases[0]), Words::<S>::splat(simd, bases[1])];
                let idle_place = Words::<S>::splat(simd, (index % 2 * WINDOW) as u32);
                let (mut bits, mut next_bits) = (run.bits ^ taken_early, next.bits);
                while bits.simd_ne(0).any_true() {
                    let start = rows;
                    while rows < ROWS && bits.simd_ne(0).any_true() {
                        let is_done = bits.simd_eq(0);
                        let (left, last) = (is_done.select(next_bits, bits), is_done.select(next.last, run.last));
                        // The exponent of the lowest bit, taken as a number, is its place.
                        let (lowest, is_idle) = (left & (none - left), left.simd_eq(0));
                        let exponent = (Floats::<S>::float_from(lowest.cast_signed()).to_bits() >> 23) & 0xff;
                        slots[rows] = is_idle.select(none, last + 127 - exponent);
                        if is_fetched {
                            let places = slots[rows] - is_done.select(bases[1], bases[0]);
                            self.windows.fetch(self.bank, rows, is_idle.select(idle_place, places));
                        }
                        present[rows].set(is_idle.select(splat(simd, 0.0), splat(simd, 1.0)));
                        (bits, next_bits) = (bits & (bits - 1), is_done.select(left ^ lowest, next_bits));
                        rows += 1;
                    }
                    let wraps = run.wraps | next.wraps;
                    match self.segments.last_mut() {
                        Some(last) if (last.block, last.tier, last.is_fetched) == (block, run.tier, is_fetched) => {
                            (last.rows.end, last.wraps) = (rows, last.wraps | wraps);
                        }
                        _ => {
                            self.segments.push(Segment { block, tier: run.tier, wraps, is_fetched, rows: start..rows })
                        }
                    }
                    if rows == ROWS {
                        self.flush(&slots, std::mem::take(&mut rows));
                    }
                }
                taken_early = next.bits ^ next_bits;
            }
        }
        if rows > 0 {
            self.flush(&slots, rows);
        }
    }

    #[inline(never)]
    fn flush(&mut self, slots: &[Words<S>; ROWS], rows: usize) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let (bank, pass, blocks, segments) = (self.bank, self.pass, self.blocks, &self.segments[..]);
                for segment in segments {
                    Gatherer { bank, gather: &pass.gather, slots, segment }.run(
                        self.frozen,
                        &blocks[segment.block],
                        self.marks,
                    );
                    for &[from, to] in &pass.spread {
                        let value = bank[from][segment.block].get();
                        bank[to][segment.rows.clone()].iter().for_each(|row| row.set(value));
                    }
                }
                let mut on_fault = |row, lane, demand, numbers| {
                    let id =
                        blocks[segments[segments.partition_point(|segment| segment.rows.end <= row)].block].id[lane];
                    *self.failure = Failure::first(*self.failure, Some(Failure { id, demand, numbers }));
                };
                compute(self.simd, bank, self.cue, &pass.instructions, rows, &mut on_fault);
                self.collect(slots);
                self.segments.clear();
            },
        );
    }

    #[inline(always)]
    fn collect(&mut self, slots: &[Words<S>; ROWS]) {
        let (simd, bank, mut first_leader) = (self.simd, self.bank, 0);
        for collect in &self.pass.collects {
            match *collect {
                Collect::Sum { value, mask, to } => {
                    let (values, masks, to) = (&bank[value], &bank[mask], &bank[to]);
                    for Segment { block, rows, .. } in self.segments.iter() {
                        let mut sum = to[*block].get();
                        for row in rows.start..rows.end.min(ROWS) {
                            sum += is_true::<S>(masks[row].get()).select(values[row].get(), splat(simd, 0.0));
                        }
                        to[*block].set(sum);
                    }
                }
                Collect::Least { value, mask, to } => {
                    for Segment { block, rows, .. } in self.segments.iter() {
                        let mut least = bank[to][*block].get();
                        for row in rows.clone() {
                            let value = bank[value][row].get();
                            let wins = is_true::<S>(bank[mask][row].get()) & (value.simd_lt(least) | value.is_nan());
                            least = wins.select(value, least);
                        }
                        bank[to][*block].set(least);
                    }
                }
                Collect::Largest { value, mask, rank, count, .. } => {
                    for Segment { block, tier, rows, .. } in self.segments.iter() {
                        for row in rows.clone() {
                            let (key, rank) = (bank[value][row].get(), bank[rank][row].get().to_bits());
                            let member = Leader { key, rank, tier: Words::<S>::splat(simd, *tier), slot: slots[row] };
                            member.enter(
                                bank[mask][row].get(),
                                &mut self.leaders[first_leader + block * count..][..count],
                            );
                        }
                    }
                    first_leader += count * self.blocks.len();
                }
            }
        }
    }

    #[inline(always)]
    fn list_leaders(&self, listings: &mut [Listing<S>]) {
        let mut leaders = self.leaders.iter();
        for collect in &self.pass.collects {
            let Collect::Largest { count, source, .. } = *collect else { continue };
            listings[source].clear();
            for _ in self.blocks {
                for leader in leaders.by_ref().take(count) {
                    listings[source].add_each(leader.rank.simd_ne(u32::MAX), leader.tier, leader.slot);
                }
                listings[source].end_block();
            }
        }
    }
}

impl<S: Simd> Leader<S> {
    #[inline(always)]
    fn enter(mut self, mask: Floats<S>, leaders: &mut [Self]) {
        for held in leaders {
            let wins = self.key.simd_gt(held.key) | (self.key.simd_eq(held.key) & self.rank.simd_lt(held.rank));
            let wins = wins & is_true::<S>(mask);
            (held.key, self.key) = (wins.select(self.key, held.key), wins.select(held.key, self.key));
            (held.rank, self.rank) = (wins.select(self.rank, held.rank), wins.select(held.rank, self.rank));
            (held.tier, self.tier) = (wins.select(self.tier, held.tier), wins.select(held.tier, self.tier));
            (held.slot, self.slot) = (wins.select(self.slot, held.slot), wins.select(held.slot, self.slot));
        }
    }
}
