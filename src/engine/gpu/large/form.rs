//! A large world's buffers, and its passes in their order.

use std::sync::Arc;
use wgpu::TextureFormat::{R32Uint, Rgba32Float, Rgba32Uint};

use super::cell_table::{CellTable, shares_dispatches};
use crate::engine::arena::Arena;
use crate::engine::gpu::device::Gpu;
use crate::engine::gpu::form::{Extent, Form, Series, Share, Stage};
use crate::engine::gpu::packing::{Move, VECTOR_BYTES, body_vectors, packed_words};
use crate::engine::gpu::shader::declare::bytes_for;
use crate::engine::gpu::shader::lay_out::LaidOut;
use crate::engine::gpu::shader::{
    catcher_grids, for_large_world, has_births, has_inheritance, runs_code, seers_per_group, vision_rules, write_batch,
};
use crate::engine::gpu::shared::{BlockSum, Job, SCAN_THREADS, SUM_BLOCK};
use crate::engine::gpu::spatial::{CatcherNode, Grid, Sums};
use crate::engine::gpu::tuning::Tuning;
use crate::engine::gpu::workload::{Burden, Cost, Workload};
use crate::engine::overview::EXAMPLES;
use crate::engine::sprites::details_words;
use crate::error::{Cure, Result, bad_input};
use crate::scenario::Model;
use crate::words::{grouped, in_bytes};

const MOST_WORLDS: u64 = 256;
const MOST_STEPS_PER_SUBMISSION: u32 = 64;

fn series(model: &Model, table: &CellTable, job: &Job, workgroup: u32) -> Series {
    let agents = |count, per_group, burden| Extent::Agents { count, per_group, burden };
    let each = agents(job.slots, workgroup, Burden::Searches);
    let (threads, species) = (|count: u32| Extent::Groups(count.div_ceil(workgroup)), model.species.len() as u32);
    let see =
        model.has_vision().then_some((("large/see", "see"), agents(job.slots, seers_per_group(model), Burden::Fields)));
    let pooled = table.pooled_species(model).map(|species| species.count as u32).sum();
    let pool = |name| (pooled > 0).then_some((("large/pool", name), agents(pooled, 1, Burden::PooledSearches)));
    let of_species = &table.layouts[..model.species.len()];
    let follows = of_species.iter().any(|layout| layout.fit.is_some());
    let has_trees = of_species.iter().any(|layout| layout.tree_reach.is_some());
    // Whatever reads the trees marks them first, which spares a plain step the dispatch.
    let marking = has_trees.then_some((("large/tree", "mark_trees"), threads(job.slots)));
    let moving = |marking, steer| {
        [
            marking,
            follows.then_some((("large/fit", "fit"), Extent::Groups(species))),
            see,
            Some((("large/steer", steer), each)),
            pool("steer_pooled"),
            (job.nodes > 0).then_some((("large/catch", "list_catchers"), threads(job.nodes))),
            model.has_deaths().then_some((("large/catch", "catch_prey"), each)),
            has_inheritance(model).then_some((("large/birth", "list_kin"), threads(job.slots))),
            has_births(model).then_some((("large/birth", "give_birth"), threads(job.slots))),
        ]
    };
    // Each thread of `write_starts` also clears four of the catchers' list heads.
    let starting = job.scan_blocks.max(job.heads.div_ceil(4 * SCAN_THREADS));
    let sorting = |reordering: &[Stage]| {
        let placing =
            [(("large/scan", "write_starts"), Extent::Groups(starting)), (("large/sort", "place"), threads(job.slots))];
        placing.iter().chain(reordering).copied().collect()
    };
    let among_crowds =
        ["clear_crowds", "list_crowds", "reorder_crowds"].map(|name| (("large/crowds", name), threads(job.slots)));
    Series {
        moving: moving(marking, "steer").into_iter().flatten().collect(),
        // The two may round differently, and the worlds of a sweep could not each have their own.
        moving_plainly: moving(None, "steer_plain")
            .into_iter()
            .flatten()
            .filter(|_| has_trees && !shares_dispatches(model))
            .collect(),
        loading: vec![(("large/sort", "count_loaded"), threads(job.slot_stride))],
        committing: vec![
            (("large/scan", "sum_blocks"), Extent::Groups(job.scan_blocks)),
            (("large/scan", "commit"), Extent::Groups(1)),
        ],
        sorting: sorting(&[(("large/sort", "reorder"), each)]),
        sorting_crowds: sorting(&among_crowds),
        inspecting: [marking, see, Some((("large/steer", "inspect"), each)), pool("inspect_pooled")]
            .into_iter()
            .flatten()
            .collect(),
        surveying: marking.into_iter().chain([(("large/sample", "survey"), each)]).collect(),
        drawing_pairs: ["enrol", "draw_pairs"].map(|name| (("large/roster", name), threads(job.slots))).into(),
        summing: vec![
            (("large/sample", "sum_members"), Extent::Groups(species * job.sum_blocks)),
            (("large/sample", "settle"), Extent::Groups(1)),
        ],
        overviewing: vec![(("large/overview", "overview"), threads(species * EXAMPLES as u32))],
    }
}

/// With the world's numbers.
pub fn form(arena: &Arena, table: &CellTable, tuning: Tuning) -> (Form, Vec<u8>) {
    let (model, columns, species) = (arena.model(), arena.columns(), arena.model().species.len());
    let dimensions = columns.dimensions();
    let (mut shader, numbers) = for_large_world(&arena.program, tuning, &table.is_pooled, &table.layouts);
    let job = Job {
        steps_per_dispatch: 1,
        slots: table.slots,
        slot_stride: table.slot_stride,
        cells: table.cells,
        heads: table.heads(),
        cell_stride: table.cell_stride(),
        nodes: table.nodes,
        scan_blocks: table.scan_blocks(),
        sum_blocks: model.species.iter().map(|species| (species.count as u32).div_ceil(SUM_BLOCK)).fold(1, u32::max),
        ..Job::default()
    };
    // Steering needs all eight storage buffers for the rest.
    let uniforms = [
        ("numbers", numbers.len() as u64),
        ("grids", Grid::bytes(dimensions, table.layouts.len() + species + catcher_grids(model))),
    ];
    let fitting =
        uniforms.iter().map(|(_, bytes)| tuning.uniform_bytes / bytes).fold(MOST_WORLDS, u64::min).max(1) as u32;
    let most_worlds = if shares_dispatches(model) { fitting } else { 1 };
    let (slots, cells) = (u64::from(job.slot_stride), u64::from(job.cell_stride));
    let seen = if model.has_vision() { bytes_for::<[f32; 3]>(vision_rules(model)) } else { 0 };
    // Only worlds that share dispatches need one stride for both.
    let [starts, counts] =
        if most_worlds > 1 { [cells; 2] } else { [table.starts_words(), table.scanned() + job.heads].map(u64::from) };
    let often_read = [
        ("bodies", u64::from(body_vectors(dimensions) * VECTOR_BYTES) * slots, Rgba32Float),
        ("details", 4 * details_words(columns) as u64 * slots, R32Uint),
        ("starts", 4 * starts, R32Uint),
        ("moves", size_of::<Move>() as u64 * slots, Rgba32Uint),
        ("moved_details", 4 * packed_words(columns) as u64 * slots, Rgba32Uint),
        ("placed", 4 * slots, R32Uint),
    ];
    let storage = [
        ("counts", 4 * counts),
        ("nodes", CatcherNode::bytes(dimensions, job.nodes as usize)),
        ("kin", if has_inheritance(model) { 8 * slots } else { 0 }),
        ("seen", seen * slots),
        ("block_sums", bytes_for::<BlockSum>(job.scan_blocks as usize)),
        ("partial_sums", Sums::bytes(dimensions, species * job.sum_blocks as usize)),
    ];
    let uniforms = uniforms.map(|(name, bytes)| Share { is_uniform: true, ..Share::of(name, bytes) });
    let often_read = often_read.map(|(name, bytes, format)| Share {
        texels: tuning.keeps_arrays_in_textures.then_some(format),
        ..Share::of(name, bytes)
    });
    let trees = table.has_trees_apart.then_some(("trees", 4 * u64::from(table.tree_words())));
    let storage = storage.into_iter().chain(trees).map(|(name, bytes)| Share::of(name, bytes));
    let shares = uniforms.into_iter().chain(often_read).chain(storage).collect();
    let series = series(model, table, &job, tuning.workgroup);
    write_batch(&mut shader, most_worlds, tuning);
    shader.entry_points = series.entry_points();
    let (shader, state) = (Arc::new(shader), &["details", "grids", "bodies"]);
    (Form { shader, shares, state, job, series, most_worlds }, numbers)
}

pub fn cost(arena: &Arena, table: &CellTable) -> Cost {
    let (model, agents, steady) = (arena.model(), table.slots as f32, CellTable::steady_work(arena));
    let (mut fixed, mut pooled) = (Workload { total: agents + steady, peak: 1.0 }, Workload::default());
    for (index, species) in model.species.iter().enumerate() {
        let reach = arena.program.widest_search(index).neighbours as f32;
        if table.is_pooled[index] {
            pooled = Workload { total: pooled.total + reach * species.count as f32, peak: pooled.peak.max(reach) };
        } else {
            fixed.peak = fixed.peak.max(reach);
        }
    }
    for species in &model.species {
        let own = species.code.routines().map(|routine| routine.values.len()).sum::<usize>() as f32;
        fixed = Workload { total: fixed.total + own * species.count as f32, peak: fixed.peak + own };
    }
    fixed.peak += steady / agents;
    let seers = model.species.iter().filter(|species| species.sees()).map(|species| species.count as f32).sum();
    Cost {
        agents,
        bodies: table.slot_stride as f32,
        seers,
        fixed,
        pooled,
        counts_searches: runs_code(model),
        most_steps: MOST_STEPS_PER_SUBMISSION,
    }
}

pub fn check_fits(gpu: &Gpu, form: &Form) -> Result<()> {
    let (slots, stride) = (u64::from(form.job.slots), u64::from(form.job.slot_stride));
    let widest = form.shares.iter().map(|share| share.bytes.div_ceil(stride)).fold(1, u64::max);
    let most = (gpu.largest_buffer() / widest).saturating_sub(stride - slots);
    if slots > most {
        return Err(bad_input!(
            "{} agents are over the limit of {} that the {} buffers of {} hold; use fewer, or {}",
            grouped(slots),
            grouped(most),
            in_bytes(gpu.largest_buffer()),
            gpu.name(),
            Cure::CpuEngine
        ));
    }
    if form.share("numbers") > gpu.device.limits().max_uniform_buffer_binding_size {
        return Err(bad_input!(
            "the scenario's rules and respawning start groups take {}, over the GPU engine's limit of 64 KiB; use fewer, or {}",
            in_bytes(form.share("numbers")),
            Cure::CpuEngine
        ));
    }
    Ok(())
}
