//! A stable counting sort into cell order, in parallel.
//!
//! Each task owns a band of cells. Agents move little in a step, so a band need only read the few stretches
//! of the old order that hold any of its agents. The result is the same however the work is split.

use rayon::prelude::*;
use std::sync::OnceLock;

use super::storage::{Flock, Moved, NO_CELL, Rows, Storage};

const STRETCH: usize = 512;
/// Fewer agents than this are not worth a task of their own.
const BAND: usize = 12_000;
const MOST_BANDS: usize = u64::BITS as usize;

/// After a step. A stretch at the edge of two bands is read by both, so it uses only enough to even out the threads.
pub fn sort<const D: usize>(moved: &mut Moved<D>, flock: &mut Flock<D>) {
    sort_in_bands(moved, flock, 8);
}

/// Every band may then have to read every stretch, so each further band adds work.
pub fn sort_any_order<const D: usize>(moved: &mut Moved<D>, flock: &mut Flock<D>) {
    sort_in_bands(moved, flock, 2);
}

fn sort_in_bands<const D: usize>(moved: &mut Moved<D>, flock: &mut Flock<D>, bands_per_thread: usize) {
    (flock.grid, flock.tree, flock.piles) = (moved.grid, OnceLock::new(), OnceLock::new());
    let cells = &moved.cells[..flock.count];
    if flock.grid.is_single() && !cells.contains(&NO_CELL) {
        std::mem::swap(&mut flock.storage, &mut moved.storage);
        flock.starts[1] = flock.count as u32;
        return;
    }
    let table = flock.grid.entries();
    // Entry c + 1 counts cell c, then is its cursor, and so ends as the start of the next.
    let cursors = &mut flock.starts[1..=table];
    if cells.len() < 2 * BAND {
        let band = Band { first_cell: 0, cells, stretches: None };
        flock.count = band.count(cursors);
        return band.scatter(moved, cursors, 0, flock.storage.rows());
    }
    let bands = (cells.len() / BAND).min(bands_per_thread * rayon::current_num_threads()).min(MOST_BANDS);
    let shift = table.div_ceil(bands).next_power_of_two().ilog2();
    let touched: Vec<u64> = cells.par_chunks(STRETCH).with_min_len(16).map(|cells| bands_of(cells, shift)).collect();
    let band =
        |index: usize| Band { first_cell: (index as u32) << shift, cells, stretches: Some((&touched, 1 << index)) };
    let counts: Vec<usize> = cursors
        .par_chunks_mut(1 << shift)
        .with_max_len(1)
        .enumerate()
        .map(|(index, cursors)| band(index).count(cursors))
        .collect();
    let (mut rest, mut total) = (flock.storage.rows(), 0);
    let targets: Vec<(usize, Rows<D>)> = counts
        .iter()
        .map(|&count| {
            total += count;
            (total - count, rest.take(count))
        })
        .collect();
    // The bands go in the order of the step's tasks, so a thread mostly gets agents that are in its cache. In reverse,
    // a step takes a third longer on cores that share no cache.
    cursors
        .par_chunks_mut(1 << shift)
        .zip(targets)
        .with_max_len(1)
        .enumerate()
        .for_each(|(index, (cursors, (first, rows)))| band(index).scatter(moved, cursors, first as u32, rows));
    flock.count = total;
}

/// A bit for each band that has any of these cells.
fn bands_of(cells: &[u32], shift: u32) -> u64 {
    let bit = |cell: u32| 1u64.wrapping_shl(cell >> shift);
    let (any, all) = cells.iter().fold((0, u32::MAX), |(any, all), &cell| (any | cell, all & cell));
    if (any ^ all) >> shift == 0 { bit(any) } else { cells.iter().fold(0, |bands, &cell| bands | bit(cell)) }
}

struct Band<'a> {
    first_cell: u32,
    cells: &'a [u32],
    /// The bands that each stretch touches, and this band's bit. `None` reads them all.
    stretches: Option<(&'a [u64], u64)>,
}

impl Band<'_> {
    /// Visits each of the band's agents in the old order, with its old slot and its cell's cursor, which then advances.
    #[inline(always)]
    fn each(&self, cursors: &mut [u32], mut visit: impl FnMut(usize, u32)) {
        /// A write to where a cursor points would hold up the next cursor's read, so this many are read first.
        const AT_ONCE: usize = 8;
        let advance = |cursor: &mut u32| std::mem::replace(cursor, *cursor + 1);
        let own = |cell: u32| cell.wrapping_sub(self.first_cell) as usize;
        for (index, stretch) in self.cells.chunks(STRETCH).enumerate() {
            if self.stretches.is_some_and(|(touched, bit)| touched[index] & bit == 0) {
                continue;
            }
            for (cells, first) in stretch.chunks(AT_ONCE).zip((index * STRETCH..).step_by(AT_ONCE)) {
                if let Ok(mut batch) = <[u32; AT_ONCE]>::try_from(cells)
                    && batch.iter().all(|&cell| own(cell) < cursors.len())
                {
                    for cell in &mut batch {
                        *cell = advance(&mut cursors[own(*cell)]);
                    }
                    for (place, &slot) in batch.iter().enumerate() {
                        visit(first + place, slot);
                    }
                } else {
                    for (&cell, old) in cells.iter().zip(first..) {
                        if let Some(cursor) = cursors.get_mut(own(cell)) {
                            visit(old, advance(cursor));
                        }
                    }
                }
            }
        }
    }

    fn count(&self, cursors: &mut [u32]) -> usize {
        cursors.fill(0);
        let mut total = 0;
        self.each(cursors, |_, _| total += 1);
        total
    }

    fn scatter<const D: usize>(&self, moved: &Moved<D>, cursors: &mut [u32], first_slot: u32, rows: Rows<D>) {
        let mut next = first_slot;
        for cursor in cursors.iter_mut() {
            (*cursor, next) = (next, next + *cursor);
        }
        // The new traits serve as room to list each agent's old slot. The wide rows can then be written in order, which is
        // faster than reading them in order.
        let (from, count) = (&moved.storage, (next - first_slot) as usize);
        let olds = &mut rows.traits[..count];
        self.each(cursors, |old, slot| olds[(slot - first_slot) as usize] = f32::from_bits(old as u32));
        // With a constant width, copying the traits is no call.
        match rows.traits_each {
            1 => gather(from, rows, count, || 1),
            2 => gather(from, rows, count, || 2),
            traits_each => gather(from, rows, count, || traits_each),
        }
    }
}

/// Fills the first `count` rows from the old slots that their traits list. It goes backward, so that no row covers a part
/// of the list that is still to be read. In a function of its own, the loop keeps its arrays in registers.
#[inline(never)]
fn gather<const D: usize>(from: &Storage<D>, rows: Rows<D>, count: usize, traits_each: impl Fn() -> usize) {
    let (each, length) = (traits_each(), from.bodies.len());
    let (bodies, details, traits) = (&from.bodies[..], &from.details[..length], &from.traits[..length * each]);
    let (new_bodies, new_details) = (&mut rows.bodies[..count], &mut rows.details[..count]);
    let new_traits = &mut rows.traits[..count * each];
    for new in (0..count).rev() {
        let old = new_traits[new].to_bits() as usize;
        new_bodies[new] = bodies[old];
        new_details[new] = details[old];
        new_traits[new * each..][..each].copy_from_slice(&traits[old * each..][..each]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::body::Body;
    use crate::engine::cpu::storage::Details;
    use crate::engine::grid::{Edge, Geometry, Grid};
    use crate::space::{Dimensions, Vector32};

    /// Every number of an agent tells its old slot.
    fn numbered(count: usize, traits_each: usize) -> Storage<2> {
        let mut storage = Storage::new(count, traits_each);
        for slot in 0..count {
            let vector = Vector32::new(slot as f32, 0.0, 0.0);
            (storage.bodies[slot], storage.details[slot]) =
                (Body::new(vector, vector), Details::new(vector, 0.0, slot as u32));
        }
        storage.traits.iter_mut().zip(0..).for_each(|(value, place)| *value = place as f32);
        storage
    }

    #[test]
    fn agents_keep_their_order_within_a_cell_however_the_work_is_split() {
        let (dimensions, period) = (Dimensions::Two, Vector32::ZERO);
        let geometry = Geometry::over(dimensions, Vector32::ZERO, Vector32::new(9.0, 9.0, 0.0), 50_000, 1.0);
        let grid = Grid { dimensions, geometry, edge: Edge::Clamped, period, hash_bits: 0 };
        let table = grid.entries();
        for (count, traits_each, threads) in [(13, 1, 1), (1001, 2, 2), (130_003, 1, 1), (130_003, 3, 5)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let drifted = |slot: usize| ((slot * table / count + slot % 3 * 200) % table) as u32;
            let cell_of: [&dyn Fn(usize) -> u32; 4] = [
                &drifted,
                &|slot| if slot % 1500 == 7 || (2000..4000).contains(&slot) { NO_CELL } else { drifted(slot) },
                &|slot| (slot * 7919 % table) as u32,
                &|_| 77,
            ];
            for cells in cell_of.map(|cell_of| Vec::from_iter((0..count).map(cell_of))) {
                let mut moved = Moved { storage: numbered(count, traits_each), cells, grid };
                let (storage, starts) = (Storage::new(count, traits_each), vec![0; table + 1]);
                let mut flock = Flock { storage, count, grid, starts, tree: OnceLock::new(), piles: OnceLock::new() };
                pool.install(|| sort(&mut moved, &mut flock));

                let mut olds = Vec::from_iter((0..count).filter(|&old| moved.cells[old] != NO_CELL));
                olds.sort_by_key(|&old| moved.cells[old]);
                let sorted = (0..flock.count).map(|slot| flock.storage.agent(0, slot));
                assert!(sorted.eq(olds.iter().map(|&old| moved.storage.agent(0, old))), "{count} on {threads}");
                let start = |cell: u32| olds.partition_point(|&old| moved.cells[old] < cell) as u32;
                assert!(flock.starts.iter().copied().eq((0..=table as u32).map(start)), "{count} on {threads}");
            }
        }
    }
}
