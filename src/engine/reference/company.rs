//! What a `step` block finds when it looks at the others.

use std::f64::consts::{PI, TAU};

use super::select::select;
use crate::behaviour::tree::Among;
use crate::behaviour::walk::{Member, Query, unit};
use crate::engine::actor::Company;
use crate::engine::arena::Arena;
use crate::engine::inspection::FieldArc;
use crate::program::Individual;
use crate::scenario::{Selection, Sight, Target};
use crate::space::Vector;
use crate::space::turning::turned;

/// From where `me` stands and faces in the frozen state.
pub struct Outlook<'a> {
    pub arena: &'a Arena,
    pub all: &'a [Individual],
    pub me: &'a Individual,
    pub sight: Sight,
    pub field: &'a [FieldArc],
}

impl Outlook<'_> {
    fn runs<'a>(&'a self, layers: &'a [usize]) -> impl Iterator<Item = &'a FieldArc> {
        self.field.iter().filter(|arc| layers.contains(&arc.layer))
    }
}

impl Company for Outlook<'_> {
    fn neighbours(&self, Query { of, range, beyond, angle, nearest }: Query) -> Vec<Member> {
        let of = match of {
            Among::Layers(layers) => Target::Layers(layers.clone()),
            Among::Walls => Target::Walls,
        };
        let selection = Selection { of, range, angle, beyond, nearest };
        let selected = select(self.arena, self.all, self.me, self.sight, &selection).into_iter();
        let members = selected.map(|other| Member {
            key: other.key,
            distance: other.r,
            direction: unit(other.offset),
            offset: other.offset * if selection.of == Target::Walls { other.r } else { 1.0 },
            radius: other.radius,
            ..Member::default()
        });
        members.collect()
    }

    fn edges(&self, layers: &[usize]) -> Vec<Member> {
        let ends = self.runs(layers).filter(|arc| !arc.is_closed()).flat_map(|arc| [(arc.from, -1.0), (arc.to, 1.0)]);
        let edges = ends.map(|(angle, side): (f64, f64)| {
            let (angle, direction): (_, Vector) =
                (if angle > PI { angle - TAU } else { angle }, turned(self.me.heading, angle));
            Member { angle, side, direction, ..Member::default() }
        });
        edges.collect()
    }

    fn covered(&self, layers: &[usize]) -> f64 {
        self.runs(layers).fold(0.0, |share, arc| share + (arc.to - arc.from) / TAU)
    }

    fn agent(&self, id: u32) -> Option<&Individual> {
        self.all.binary_search_by_key(&id, |agent| agent.id).ok().map(|index| &self.all[index])
    }
}
