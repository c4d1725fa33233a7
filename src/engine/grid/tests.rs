use glam::{IVec3, UVec3, Vec3};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeSet;

use super::cells::MOST_ROWS_APART;
use super::tree::Tree;
use super::*;
use crate::engine::body::Body;
use crate::space::Dimensions::{self, Three, Two};

fn point(generator: &mut ChaCha8Rng) -> Vec3 {
    Vec3::from(std::array::from_fn(|_| generator.random()))
}

/// Plain and hashed, on a torus and off it, and some with a single level or row.
fn grids(dimensions: Dimensions, size: Vec3) -> Vec<Grid> {
    let (torus, open) = (Grid::single(dimensions, size), Grid::single(dimensions, Vec3::ZERO));
    let mut grids = Vec::new();
    for world in [torus, open] {
        for (cells, aspect) in [(40, 1.0), (3000, 6.0)] {
            grids.push(world.with(Geometry::over(dimensions, Vec3::ZERO, size, cells, aspect), cells));
        }
        for scale in [Vec3::new(4.0, 2.0, 2.0), Vec3::new(2.0, 9.0, 0.01), Vec3::new(0.1, 0.01, 30.0)] {
            grids.push(world.with(Geometry::everywhere(dimensions, scale, world.period), 2048));
        }
    }
    grids
}

fn assert_walks_meet_each_once<const D: usize>(dimensions: Dimensions, size: Vec3) {
    let generator = &mut ChaCha8Rng::seed_from_u64(1);
    for grid in grids(dimensions, size) {
        // Off a torus, some lie outside a plain grid.
        let spread = if grid.period == Vec3::ZERO { 1.4 } else { 0.999 };
        let mut place = || ((point(generator) - 0.5) * spread + 0.5) * size;
        let bins = Bins::new(grid, &Vec::from_iter((0..2000).map(|_| Body::new(place(), Vec3::ZERO))));
        let (sorted, mut read) = (bins.sorted::<D>(), 0);
        for index in 0..200 {
            let (at, radius) = (place(), [0.3, 1.0, 2.5, 7.0][index % 4]);
            let (mut shifts, folds) = (vec![None; sorted.bodies.len()], grid.must_fold(Vec3::splat(2.0 * radius)));
            sorted.strips(&Area::around(at, radius), |strip| {
                strip.slots().for_each(|slot| assert_eq!(shifts[slot].replace(strip.shift), None, "twice in {grid:?}"));
            });
            for (body, shift) in sorted.bodies.iter().zip(&shifts) {
                let offset = body.position() - at;
                let laps = Vec3::select(offset.abs().cmpgt(size / 2.0), -offset.signum(), Vec3::ZERO) * grid.period;
                let is_met = shift.is_some_and(|shift| folds || shift == laps);
                assert!(is_met || (offset + laps).length() > radius, "{offset} at {radius} in {grid:?}");
            }
            read += shifts.iter().flatten().count();
        }
        assert!(read < 200 * 2000, "{grid:?}");
    }
}

#[test]
fn a_walk_meets_each_body_in_range_once() {
    assert_walks_meet_each_once::<2>(Two, Vec3::new(30.0, 20.0, 0.0));
    assert_walks_meet_each_once::<3>(Three, Vec3::new(30.0, 20.0, 12.0));
    assert_walks_meet_each_once::<3>(Three, Vec3::new(9.0, 1.5, 40.0));
}

#[test]
fn the_rows_of_a_square_begin_far_apart() {
    for levels in 0..MOST_ROWS_APART {
        for rows in (1 - MOST_ROWS_APART..MOST_ROWS_APART).filter(|&rows| (rows, levels) != (0, 0)) {
            let apart = (ROW_STRIDE as i32).wrapping_mul(rows).wrapping_add((LEVEL_STRIDE as i32).wrapping_mul(levels));
            let (share, side) = (apart.unsigned_abs() as f32 / 2f32.powi(32), rows.abs().max(levels) + 1);
            assert!(share * (side * side) as f32 > HASH_FILL_3D, "{rows} rows and {levels} levels");
        }
    }
}

#[test]
fn an_octree_leads_to_every_leaf_and_to_few_others() {
    let generator = &mut ChaCha8Rng::seed_from_u64(2);
    let grid = Grid::single(Three, Vec3::ZERO).with(Geometry::everywhere(Three, Vec3::ONE, Vec3::ZERO), 4096);
    // Each has a branch of about six levels to itself.
    let bodies = Vec::from_iter((0..4096).map(|_| Body::new((point(generator) - 0.5) * 2000.0, Vec3::ZERO)));
    let (tree, mut leaves) = (Tree::new(Bins::new(grid, &bodies).sorted::<3>()), BTreeSet::new());
    let mut pending = vec![tree.root()];
    while let Some(node) = pending.pop() {
        if node.level == 0 {
            leaves.insert(grid.entries_of::<3>(node).0.to_array());
        } else {
            let children = tree.children::<3>(node);
            pending.extend((0..8).filter(|index| children >> index & 1 == 1).map(|index| node.child(index)));
        }
    }
    let leaf =
        |body: &Body<3>| (grid.cell_at(body.position()) & IVec3::new(-(COLUMNS_PER_LEAF as i32), -1, -1)).to_array();
    assert!(bodies.iter().all(|body| leaves.contains(&leaf(body))));
    assert!(leaves.len() < 3 * bodies.len(), "{}", leaves.len());
}

#[test]
fn a_flat_or_thin_box_still_gets_its_cells() {
    let dims = |size: [f32; 3]| Geometry::over(Three, Vec3::ZERO, size.into(), 1030, 1.0).dims;
    assert_eq!(dims([5.0; 3]), UVec3::splat(10));
    assert_eq!(dims([1e20, 1e20, 1e17]), UVec3::new(32, 32, 1));
    assert_eq!(dims([1e-3, 1.0, 1.0]), UVec3::new(1, 32, 32));
    assert_eq!(dims([1e-12, 1e-12, 1e-8]).truncate(), glam::UVec2::ONE);
}

#[test]
fn a_geometry_is_stored_with_its_own_axes() {
    for (dimensions, size) in [(Two, Vec3::new(3.0, 2.0, 0.0)), (Three, Vec3::new(3.0, 2.0, 5.0))] {
        for Grid { geometry, .. } in grids(dimensions, size) {
            let words = geometry.words(dimensions);
            assert_eq!((words.len(), Geometry::from_words(&words)), (3 * dimensions.count(), Some(geometry)));
        }
    }
    assert!([0, 3, 7, 12].iter().all(|&count| Geometry::from_words(&vec![1; count]).is_none()));
}
