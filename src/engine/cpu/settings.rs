//! The numbers that a species' formulas give each lane.

use fearless_simd::prelude::*;

use crate::scenario::{OwnSetting, RuleSetting, Setting};
use crate::simd::{Floats, splat};

/// A mass comes as `dt` over it, `boost` and `max_turn` times `dt`, a gust's rate as its chance, and `hungry` as its
/// reciprocal.
pub trait Settings<S: Simd> {
    fn get(&self, setting: Setting) -> Option<Floats<S>>;

    #[inline(always)]
    fn given(&self, setting: Option<Setting>) -> Option<Floats<S>> {
        self.get(setting?)
    }

    #[inline(always)]
    fn varies(&self, which: OwnSetting) -> bool {
        self.get(Setting::Own(which)).is_some()
    }

    #[inline(always)]
    fn own(&self, simd: S, which: OwnSetting, plain: f64) -> Floats<S> {
        self.get(Setting::Own(which)).unwrap_or(splat(simd, plain as f32))
    }

    #[inline(always)]
    fn of_rule(&self, simd: S, rule: usize, which: RuleSetting, plain: f64) -> Floats<S> {
        self.get(Setting::Rule(rule, which)).unwrap_or(splat(simd, plain as f32))
    }
}

/// For a species with no formulas, whose step is compiled with no trace of them.
#[derive(Clone, Copy)]
pub struct Fixed;

impl<S: Simd> Settings<S> for Fixed {
    #[inline(always)]
    fn get(&self, _: Setting) -> Option<Floats<S>> {
        None
    }
}
