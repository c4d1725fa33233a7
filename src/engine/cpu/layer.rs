//! One tier of a layer, as a step's searches read it.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, i32x4};
use glam::{Vec3A, Vec4};
use std::sync::OnceLock;

use super::footprint::Footprint;
use super::piles::Piles;
use super::select::Other;
use super::storage::{Details, Flock};
use crate::engine::body::Body;
use crate::engine::grid::tree::Tree;
use crate::engine::grid::{Area, Bins, Grid, MOST_UNTRIMMED_ROWS, Sorted, Strip};
use crate::simd::{Mask, splat};
use crate::space::Vector32;
use crate::space::lanes::{Vectors, each_axis, flattened, fold};

pub const HANDFUL: usize = 4;

pub struct Layer<'a, const D: usize> {
    pub sorted: Sorted<'a, D>,
    /// Both are built when a far search first needs them. Discs have no piles.
    pub tree: &'a OnceLock<Tree>,
    pub piles: Option<&'a OnceLock<Piles>>,
    /// Empty for discs, whose bodies hold their radius and index.
    pub details: &'a [Details<D>],
    /// For solid discs, whose distance is to the surface: the largest radius.
    pub surface: Option<f32>,
    /// Bodies for each entry.
    pub occupancy: f32,
    /// Whether it has no grid.
    pub is_single: bool,
    /// No point's [span](Grid::span_from) is less.
    least_span: f32,
    interior: Interior,
    footprint: Option<Box<Footprint>>,
    /// The corners of the box round the bodies, for more than a [`HANDFUL`] on a torus with no grid.
    bounds: Option<[Vec3A; 2]>,
}

/// A grid's geometry, a vector to each part, for the searches that stay clear of its edges.
#[derive(Default)]
struct Interior {
    origin: [f32; 4],
    scale: [f32; 4],
    /// Zero in a hashed grid, which has no interior.
    dims: [f32; 4],
    slack: f32,
}

impl<'a, const D: usize> std::ops::Deref for Layer<'a, D> {
    type Target = Sorted<'a, D>;

    #[inline(always)]
    fn deref(&self) -> &Sorted<'a, D> {
        &self.sorted
    }
}

impl Interior {
    fn of<const D: usize>(grid: &Grid) -> Self {
        let geometry = grid.geometry;
        let dims = if grid.is_hashed() { Vector32::ZERO } else { geometry.dims.as_vec3() };
        Self {
            origin: geometry.origin.extend(0.0).into(),
            scale: flattened::<D>(geometry.scale).extend(0.0).into(),
            dims: dims.extend(1.0).into(),
            slack: grid.slack_at(flattened::<D>(geometry.origin.abs() + dims / geometry.scale)),
        }
    }
}

fn box_round<const D: usize>(bodies: &[Body<D>]) -> [Vec3A; 2] {
    let (mut low, mut high) = (Vec4::MAX, Vec4::MIN);
    // A row's first four numbers are one load.
    for row in bodies.iter().map(|body| Vec4::from_slice(bytemuck::cast_slice(std::slice::from_ref(body)))) {
        (low, high) = (low.min(row), high.max(row));
    }
    [low, high].map(Vec3A::from_vec4)
}

/// The lanes that have a body's centre within `reach`, for a [`HANDFUL`]. It errs a little on the side of yes.
#[inline(always)]
pub fn near_any<S: Simd, const D: usize>(
    bodies: &[Body<D>],
    period: Vector32,
    position: Vectors<S, D>,
    reach: f32,
) -> Mask<S> {
    let (simd, mut nearest) = (position.simd(), splat(position.simd(), f32::INFINITY));
    for body in bodies {
        let straight = (Vectors::splat(simd, body.position()) - position).abs();
        // With no period, the way round is as long as the straight one.
        let gap = Vectors::<S, D>(each_axis!(|axis| straight[axis].min((straight[axis] - period[axis]).abs())));
        nearest = nearest.min(gap.dot(gap));
    }
    let reach = reach * 1.00001 + 1e-6 * (period.x + period.y + period.z);
    nearest.simd_le(reach * reach)
}

impl<'a, const D: usize> Layer<'a, D> {
    #[inline(always)]
    fn new(sorted: Sorted<'a, D>, tree: &'a OnceLock<Tree>) -> Self {
        let (grid, is_single) = (sorted.grid, sorted.grid.is_single());
        Self {
            sorted,
            tree,
            piles: None,
            details: &[],
            surface: None,
            occupancy: sorted.bodies.len() as f32 / grid.entries() as f32,
            is_single,
            least_span: if is_single || grid.is_hashed() {
                0.0
            } else {
                grid.geometry.dims.x as f32 / grid.geometry.scale.x / 2.0
            },
            interior: if is_single { Interior::default() } else { Interior::of::<D>(grid) },
            footprint: Footprint::of(&sorted).map(Box::new),
            bounds: (is_single && grid.period.x > 0.0 && sorted.bodies.len() > HANDFUL)
                .then(|| box_round(sorted.bodies)),
        }
    }

    #[inline(always)]
    pub fn of_flock(flock: &'a Flock<D>) -> Self {
        let details = &flock.storage.details[..flock.count];
        Self { piles: Some(&flock.piles), details, ..Self::new(flock.sorted(), &flock.tree) }
    }

    #[inline(always)]
    pub fn of_bins(bins: &'a Bins, surface: Option<f32>) -> Self {
        Self { surface, ..Self::new(bins.sorted(), &bins.tree) }
    }

    /// What breaks a tie: the id, or for a disc a number above every id.
    #[inline(always)]
    pub fn rank(&self, slot: usize) -> u32 {
        self.details.get(slot).map_or(1 << 31 | self.bodies[slot].disc_index(), Details::id)
    }

    /// One body, as seen from a position in each lane.
    #[inline(always)]
    pub fn seen_from<S: Simd>(&self, position: Vectors<S, D>, slot: usize, folds: bool) -> Other<S, D> {
        let (simd, body) = (position.simd(), &self.bodies[slot]);
        let offset = Vectors::splat(simd, body.position()) - position;
        let other = Other::at(if folds { fold(offset, self.grid.period) } else { offset });
        if self.surface.is_some() { other.with_radius(splat(simd, body.disc_radius())) } else { other }
    }

    /// With no grid: whether the nearest image of some body in the area could be another than itself.
    #[inline(always)]
    pub fn lies_across_seam(&self, area: &Area) -> bool {
        let Some([low, high]) = self.bounds else { return self.grid.period.x > 0.0 };
        let (period, reach) = (Vec3A::from(self.grid.period), (area.radius + self.surface.unwrap_or(0.0)) * 1.00001);
        let farthest = (high - Vec3A::from(area.low)).max(Vec3A::from(area.high) - low);
        farthest.cmpge((period * 0.5).max(period * 0.99999 - reach)).bitmask() & ((1 << D) - 1) != 0
    }

    /// Whether a search this wide reads every entry.
    #[inline(always)]
    pub fn is_spanned_from(&self, point: Vector32, radius: f32) -> bool {
        radius > self.least_span && radius > self.grid.span_from(point)
    }

    /// Whether it is quickly seen that no centre is in the area.
    #[inline(always)]
    pub fn is_clear_of(&self, area: &Area) -> bool {
        self.footprint.as_ref().is_some_and(|footprint| footprint.is_clear_of(area))
    }

    /// [`Sorted::strips`]. Returns whether each pair must find its own nearest image.
    #[inline(always)]
    pub fn each_strip<S: Simd>(&self, simd: S, area: &Area, mut visit: impl FnMut(Strip)) -> bool {
        if self.is_single {
            visit(Strip::of(0..self.bodies.len() as u32));
            return self.lies_across_seam(area);
        }
        let Some([first, last]) = self.interior_cells(simd, area) else {
            self.strips(area, visit);
            return self.grid.must_fold(area.high - area.low + 2.0 * area.radius);
        };
        let dims = self.grid.geometry.dims;
        for level in if D == 3 { first[2]..last[2] + 1 } else { 0..1 } {
            for row in first[1]..last[1] + 1 {
                let entry = |column: u32| ((level * dims.y + row) * dims.x + column) as usize;
                let slots = self.starts[entry(first[0])]..self.starts[entry(last[0] + 1)];
                if !slots.is_empty() {
                    visit(Strip::of(slots));
                }
            }
        }
        false
    }

    /// The corner cells of an area that spans a few rows and meets no edge, as nearly all do.
    #[inline(always)]
    fn interior_cells<S: Simd>(&self, simd: S, area: &Area) -> Option<[[u32; 4]; 2]> {
        if area.clip.is_some() {
            return None;
        }
        let Interior { origin, scale, dims, slack } = &self.interior;
        let (origin, scale) = (f32x4::load_array_ref(simd, origin), f32x4::load_array_ref(simd, scale));
        let (low, high) = (area.low.extend(0.0).to_array(), area.high.extend(0.0).to_array());
        let reach = area.radius * 1.00001 + slack;
        let least = (f32x4::load_array(simd, low) - origin - reach) * scale;
        let most = (f32x4::load_array(simd, high) - origin + reach) * scale;
        if !(least.simd_ge(0.0) & most.simd_lt(f32x4::load_array_ref(simd, dims))).all_true() {
            return None;
        }
        let (first, last) = (i32x4::truncate_from(least), i32x4::truncate_from(most));
        let is_tall = |axis: usize| last[axis] - first[axis] >= MOST_UNTRIMMED_ROWS;
        (!is_tall(1) && !is_tall(D - 1)).then_some([first.cast_unsigned().to_array(), last.cast_unsigned().to_array()])
    }
}
