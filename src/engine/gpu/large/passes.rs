//! The passes of a large world, in their order.

use super::buffers::Buffers;
use super::cell_table::CellTable;
use crate::engine::arena::Arena;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::kernel::{Pass, Source};
use crate::engine::gpu::shader::{Shader, for_large_world};
use crate::engine::gpu::shared::SCAN_THREADS;
use crate::engine::gpu::tuning::Tuning;
use crate::error::Result;
use crate::scenario::Model;
use crate::space::Vector32;

/// How many workgroups a pass needs.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Fixed(u32),
    /// One for this many slots. Its cost grows with crowding, so it can be run in slices.
    Slots(u32),
}

/// A file under `shaders/`, and an entry point in it.
pub type Entry = (&'static str, &'static str);

pub const COUNT_LOADED: Entry = ("large/sort", "count_loaded");
pub const MOMENTS: Entry = ("large/moments", "moments");
pub const OVERVIEW: Entry = ("large/overview", "overview");
const SEE: Entry = ("large/see", "see");

/// A step, from the state that it reads to the same sorted again.
pub struct Series {
    /// Up to the moved agents, counted into their cells.
    pub moving: Vec<(Entry, Extent)>,
    /// Up to the point where the step is final, and how crowded the cells are is known.
    pub committing: Vec<(Entry, Extent)>,
    pub sorting: Vec<(Entry, Extent)>,
    /// In place of all those.
    pub inspecting: Vec<(Entry, Extent)>,
}

impl Series {
    pub fn new(model: &Model, table: &CellTable, workgroup: u32) -> Self {
        let (each, scan, see) =
            (Extent::Slots(workgroup), table.scan_blocks(), model.has_vision().then_some((SEE, Extent::Slots(1))));
        let follows = table.layouts.iter().any(|layout| layout.follows.is_some());
        let moving = [
            follows.then_some((("large/fit", "fit"), Extent::Fixed(model.species.len() as u32))),
            see,
            Some((("large/steer", "steer"), each)),
            (table.nodes > 0)
                .then_some((("large/catch", "list_catchers"), Extent::Fixed(table.nodes.div_ceil(workgroup)))),
            model.has_catching().then_some((("large/catch", "catch_prey"), each)),
        ];
        Self {
            moving: moving.into_iter().flatten().collect(),
            committing: vec![
                (("large/scan", "sum_blocks"), Extent::Fixed(scan)),
                (("large/scan", "commit"), Extent::Fixed(1)),
            ],
            sorting: vec![
                // Each of its threads also clears four of the catchers' list heads.
                (("large/scan", "write_starts"), Extent::Fixed(scan.max(table.heads().div_ceil(4 * SCAN_THREADS)))),
                (("large/sort", "place"), Extent::Fixed(table.slots.div_ceil(workgroup))),
                (("large/sort", "reorder"), each),
            ],
            inspecting: see.into_iter().chain([(("large/steer", "inspect"), each)]).collect(),
        }
    }

    pub fn step(&self) -> Vec<(Entry, Extent)> {
        [&self.moving[..], &self.committing, &self.sorting].concat()
    }
}

/// The shader, and its buffer of numbers.
pub fn shader(arena: &Arena, table: &CellTable, tuning: Tuning) -> (Shader, Vec<u8>) {
    let (mut shader, numbers) = for_large_world(&arena.program, tuning, &|layer, range| {
        let grid = table.layouts.get(layer).map_or_else(|| &arena.discs(layer).bins.grid, |layout| &layout.grid);
        grid.must_fold(Vector32::splat(2.0 * range as f32))
    });
    let series = Series::new(arena.model(), table, tuning.workgroup);
    let entries = series.step().into_iter().chain(series.inspecting).map(|(entry, _)| entry);
    shader.entry_points = entries.chain([COUNT_LOADED, MOMENTS, OVERVIEW]).collect();
    (shader, numbers)
}

/// A pass with its buffers, and its size.
pub struct SizedPass {
    pub pass: Pass,
    pub extent: Extent,
}

impl SizedPass {
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass, slots: u32) {
        match self.extent {
            Extent::Fixed(groups) => self.pass.dispatch(pass, groups),
            Extent::Slots(per_group) => self.pass.dispatch(pass, slots.div_ceil(per_group)),
        }
    }
}

pub fn bind(gpu: &Gpu, source: &mut Source, buffers: &Buffers, (_, name): Entry, is_inspecting: bool) -> Result<Pass> {
    Pass::new(gpu, source.kernel(gpu, name)?, |name| buffers.named(name, is_inspecting))
}
