//! Works out whom each block of a troop selects in one of its rules' searches, and has it search.

use fearless_simd::prelude::*;

use super::block::{Block, TROOP};
use super::layer::{HANDFUL, near_any};
use super::prepared::PreparedSearch;
use super::search::Searcher;
use super::select::{Filter, cone_of, edge_of, signed_square};
use super::settings::Settings;
use super::steer::Steerer;
use crate::program::numbers::FAR;
use crate::simd::{Floats, splat};

impl<S: Simd, const D: usize> Steerer<'_, S, D> {
    /// A bit for each block, unless it is quickly seen that the search selects nobody for it.
    #[inline(always)]
    fn may_select(&self, search: &PreparedSearch, blocks: &[Block<S, D>], settings: &[impl Settings<S>; TROOP]) -> u32 {
        let (period, mut may_select) = (self.frozen.period, 0);
        for layer in search.tiers.iter().map(|&tier| self.frozen.tier(tier)) {
            let (bodies, surface) = (layer.bodies, layer.surface.unwrap_or(0.0));
            for (place, (me, settings)) in blocks.iter().zip(settings).enumerate() {
                let reach = self.range_of(search, me, settings).1 + surface;
                let is_near = match bodies.len() <= HANDFUL {
                    true => (near_any(bodies, period, me.position, reach) & me.whole.mask).any_true(),
                    false => !layer.is_clear_of(&me.whole.area(reach)),
                };
                may_select |= u32::from(is_near) << place;
            }
        }
        may_select
    }

    /// [`Filter::range`], and a distance that no lane's exceeds.
    #[inline(always)]
    fn range_of(&self, search: &PreparedSearch, me: &Block<S, D>, settings: &impl Settings<S>) -> (Floats<S>, f32) {
        let (given, nobody) = (settings.given(search.settings[0]), splat(me.simd, -1.0));
        let prime = given.unwrap_or(splat(me.simd, search.range));
        let range =
            if search.selection.range.is_some() { prime } else { me.aged(prime, self.species.ageing.range_loss) };
        if given.is_none() {
            return (me.whole.mask.select(range * range, nobody), search.range);
        }
        let range = me.whole.mask.select(range.min(FAR), nobody);
        (signed_square::<S>(prime.min(range)), range.reduce_max().max(0.0))
    }

    #[inline(always)]
    pub fn search(
        &mut self,
        index: usize,
        blocks: &[Block<S, D>],
        settings: &[impl Settings<S>; TROOP],
        inspects: bool,
    ) {
        let (simd, species, search) = (blocks[0].simd, self.species, &self.prepared.searches[index]);
        let (selection, [_, beyond_setting, angle_setting, swerve_setting]) = (&search.selection, search.settings);
        let sums = self.prepared.formulas.len();
        if inspects && selection.nearest.is_none() && !search.tiers.is_empty() {
            let (range, _) = self.range_of(search, &blocks[0], &settings[0]);
            for &sum in &search.sums {
                self.tallies[sum].reach = range;
            }
            for &(sum, _) in &search.inner {
                self.tallies[sum].reach = splat(simd, search.wanted.inner.map_or(0.0, |inner| inner.range).powi(2));
            }
        }
        let mut left =
            if search.may_be_clear { self.may_select(search, blocks, settings) } else { (1 << blocks.len()) - 1 };
        if left == 0 {
            return;
        }
        let loss = if selection.angle.is_some() { 0.0 } else { species.ageing.angle_loss };
        let (widest, mut cones) = (selection.within(species.sight).angle as f32, [splat(simd, search.cone); TROOP]);
        macro_rules! angle {
            ($me:expr, $settings:expr) => {
                $me.aged($settings.given(angle_setting).unwrap_or(splat(simd, widest)), loss)
            };
        }
        if search.has_cone && (loss > 0.0 || angle_setting.is_some()) {
            for ((me, settings), cone) in blocks.iter().zip(settings).zip(&mut cones) {
                *cone = cone_of::<S>(angle!(me, settings));
            }
        }
        // Its parts are set in place, since a copy of them all would wait for each.
        let mut filter = Filter {
            range: cones[0],
            beyond: selection.beyond.map(|_| cones[0]),
            cone: search.has_cone.then_some(cones[0]),
            edge: None,
        };
        while left != 0 {
            let place = left.trailing_zeros() as usize % TROOP;
            let (me, settings) = (&blocks[place], &settings[place]);
            let farthest;
            (filter.range, farthest) = self.range_of(search, me, settings);
            if let Some(cone) = &mut filter.cone {
                *cone = cones[place];
            }
            if let (Some(squared), Some(beyond)) = (&mut filter.beyond, selection.beyond) {
                *squared = signed_square::<S>(settings.given(beyond_setting).unwrap_or(splat(simd, beyond as f32)));
            }
            let (edge, thin);
            let mut filter = &filter;
            if search.has_thin_cone {
                edge = edge_of::<S>(angle!(me, settings));
                thin = Filter { edge: Some(&edge), ..*filter };
                filter = &thin;
            }
            let swerve = settings.given(swerve_setting);
            let me = if swerve.is_some() { &Block { swerve, ..me.clone() } } else { me };
            let Self { frozen, prepared, ref mut workspace, ref mut buffers, ref mut tallies, .. } = *self;
            let tallies = &mut tallies[place * sums..][..sums];
            Searcher { frozen, prepared, me, workspace, buffers, tallies, inspects }.run(index, filter, farthest);
            left &= left - 1;
        }
    }
}
