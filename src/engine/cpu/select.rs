//! Whom each lane selects: each candidate is broadcast to every lane. The twin of `shaders/lib/select.wgsl`.

use fearless_simd::prelude::*;
use std::f32::consts::{PI, TAU};

use crate::simd::{Floats, Mask, splat};
use crate::space::lanes::{Vectors, acute_cosine};

/// Who each lane selects. Distances are squared.
#[derive(Clone, Copy)]
pub struct Filter<'a, S: Simd> {
    /// Negative in a lane that selects nobody.
    pub range: Floats<S>,
    pub beyond: Option<Floats<S>>,
    /// `c·|c|` for the cosine `c` of half the cone, or −2 in a lane that sees all round.
    pub cone: Option<Floats<S>>,
    /// The direction of a thin cone's edge, in the agent's frame. It then decides in place of `cone`.
    pub edge: Option<&'a Vectors<S, 2>>,
}

/// A candidate, as each lane sees it.
#[derive(Clone, Copy)]
pub struct Other<S: Simd, const D: usize> {
    /// To its centre; for a wall, the outward normal.
    pub offset: Vectors<S, D>,
    pub offset_squared: Floats<S>,
    pub r_squared: Floats<S>,
}

/// A distance as a filter holds it. One below 0 stays so, however small.
#[inline(always)]
pub fn signed_square<S: Simd>(distance: Floats<S>) -> Floats<S> {
    distance.simd_lt(0.0).select(splat(distance.token(), -1.0), distance * distance)
}

/// [`Filter::cone`], from the cone's full width.
#[inline(always)]
pub fn cone_of<S: Simd>(angle: Floats<S>) -> Floats<S> {
    let cosine = acute_cosine::<S>(angle.min(-angle + TAU) * 0.5);
    angle.simd_ge(TAU).select(splat(angle.token(), -2.0), (cosine * cosine).copysign(-angle + PI))
}

/// [`Filter::edge`], likewise.
#[inline(always)]
pub fn edge_of<S: Simd>(angle: Floats<S>) -> Vectors<S, 2> {
    Vectors::ahead(splat(angle.token(), -1.0)).or(angle.simd_ge(TAU), Vectors::from_angle(angle * 0.5))
}

impl<S: Simd, const D: usize> Other<S, D> {
    #[inline(always)]
    pub fn at(offset: Vectors<S, D>) -> Self {
        let offset_squared = offset.dot(offset);
        Self { offset, offset_squared, r_squared: offset_squared }
    }

    /// As a solid disc, whose distance is to its surface.
    #[inline(always)]
    pub fn with_radius(self, radius: Floats<S>) -> Self {
        let r = (self.offset_squared.sqrt() - radius).max(0.0);
        Self { r_squared: r * r, ..self }
    }

    /// Of the offset, but never 0.
    #[inline(always)]
    pub fn length(&self) -> Floats<S> {
        self.offset_squared.max(f32::MIN_POSITIVE).sqrt()
    }
}

impl<S: Simd> Filter<'_, S> {
    /// The same in these lanes, and nobody in the others.
    #[inline(always)]
    pub fn only_in(self, lanes: Mask<S>) -> Self {
        Self { range: lanes.select(self.range, splat(self.range.token(), -1.0)), ..self }
    }

    /// Whether it has only a range.
    #[inline(always)]
    pub fn is_round(&self) -> bool {
        self.beyond.is_none() && self.cone.is_none() && self.edge.is_none()
    }

    /// For a cone that is not thin.
    #[inline(always)]
    pub fn in_sector<const D: usize>(&self, heading: Vectors<S, D>, other: &Other<S, D>) -> Mask<S> {
        let in_range = other.r_squared.simd_le(self.range);
        let Some(cone) = self.cone else { return in_range };
        let facing = other.offset.dot(heading);
        in_range & (facing * facing.abs()).simd_ge(cone * other.offset_squared)
    }

    #[inline(always)]
    pub fn passes<const D: usize>(&self, heading: Vectors<S, D>, other: &Other<S, D>) -> Mask<S> {
        let in_sector = if let Some(edge) = self.edge {
            std::hint::cold_path();
            let facing = other.offset.dot(heading);
            let in_cone = (facing * edge.y()).simd_ge(heading.aside(other.offset) * edge.x());
            other.r_squared.simd_le(self.range) & in_cone & (facing.simd_ge(0.0) | edge.x().simd_lt(0.0))
        } else {
            self.in_sector(heading, other)
        };
        if let Some(beyond) = self.beyond { in_sector & other.r_squared.simd_gt(beyond) } else { in_sector }
    }
}
