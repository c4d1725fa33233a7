//! Decides how each source is walked: which need no list of members, and which share a walk.

use std::f64::consts::TAU;

use super::graph::{Fold, Graph, Leaf, Node, ONE, Own, Seeking, Seen, Source, Term, ZERO};
use super::operator::Operator;
use super::steps::{Tight, Walk};
use crate::behaviour::Function;
use crate::program::Program;
use crate::scenario::THIN_CONE;

/// A walk whose `sums` still hold nodes' numbers in place of registers.
pub fn plan_walks(program: &Program, graph: &Graph, is_used: &[bool], folds: &[Node]) -> Vec<Walk> {
    let walked = |&source: &usize| is_used[source] && !matches!(graph.sources[source], Source::Largest { .. });
    let plan = |source| plan_walk(program, graph, source, is_used, folds);
    let mut walks = Vec::from_iter((0..graph.sources.len()).filter(walked).map(plan));
    let mut index = 0;
    while index < walks.len() {
        let Some((outer, range)) =
            (0..walks.len()).find_map(|outer| Some((outer, rides(graph, &walks[index], &walks[outer])?)))
        else {
            index += 1;
            continue;
        };
        let inner = std::mem::take(&mut walks[index]);
        let outer = &mut walks[outer];
        (outer.inner, outer.inner_source) = (Some(range * range), inner.is_listed.then_some(inner.source));
        outer.sums.extend(inner.sums.into_iter().map(|(sum, _, node)| (sum, true, node)));
        walks.remove(index);
    }
    walks
}

fn plan_walk(program: &Program, graph: &Graph, source: usize, is_used: &[bool], folds: &[Node]) -> Walk {
    let is_of_source = |node: &&Node| matches!(graph.terms[node.0], Term::Fold { source: of, .. } if of == source);
    let sums = Vec::from_iter(folds.iter().filter(is_of_source).map(|&node| (node, as_tight(graph, node))));
    let is_ranked = |(other, is_used): (&Source, &bool)| {
        *is_used && matches!(*other, Source::Largest { among, .. } if among == source)
    };
    let inner = sums.iter().find_map(|(_, tight)| (*tight)?.1);
    let is_tight = suits_tight_loop(program, graph, source)
        && !graph.sources.iter().zip(is_used).any(is_ranked)
        && sums.iter().all(|(_, tight)| tight.is_some_and(|(_, within)| within.is_none() || within == inner));
    let made = sums.into_iter().filter_map(|(node, tight)| {
        let (sum, within) = tight.filter(|&tight| is_tight || tight == (Tight::Count, None))?;
        Some((sum, within.is_some(), node.0))
    });
    Walk { source, inner: inner.filter(|_| is_tight), inner_source: None, is_listed: !is_tight, sums: made.collect() }
}

/// Points, with no inner limit, in a cone that a cosine can tell.
fn suits_tight_loop(program: &Program, graph: &Graph, source: usize) -> bool {
    let Source::Layers(layers, Seeking { beyond: None, nearest: None, angle, .. }) = &graph.sources[source] else {
        return false;
    };
    let is_wide = |angle| graph.fixed(angle).is_some_and(|angle| (THIN_CONE..=TAU - THIN_CONE).contains(&angle));
    layers.iter().all(|&layer| layer < program.model.species.len()) && angle.is_none_or(is_wide)
}

/// The sum that a fold is, and the square of the distance that its filter keeps.
fn as_tight(graph: &Graph, node: Node) -> Option<(Tight, Option<f32>)> {
    let Term::Fold { fold: Fold::Sum, value, mask, .. } = graph.terms[node.0] else { return None };
    let leaf = |node: Node| if let Term::Leaf(leaf) = graph.terms[node.0] { Some(leaf) } else { None };
    let is = |node, seen| leaf(node) == Some(Leaf::Seen(seen));
    let within = match graph.terms[mask.0] {
        _ if is(mask, Seen::Present) => None,
        Term::Apply(Operator::Select, [present, test, ZERO]) if is(present, Seen::Present) => {
            let Term::Apply(Operator::Apply(comparison), [distance, limit, _]) = graph.terms[test.0] else {
                return None;
            };
            let limit = graph.fixed(limit).filter(|limit| *limit > 1e-15 && is(distance, Seen::Distance))? as f32;
            match comparison {
                Function::LessOrEqual => Some(limit * limit),
                Function::Less => Some((limit * limit).next_down()),
                _ => return None,
            }
        }
        _ => return None,
    };
    let sum = match graph.terms[value.0] {
        _ if value == ONE => Tight::Count,
        Term::Leaf(Leaf::Seen(Seen::Offset(axis))) => Tight::Offset(axis),
        Term::Apply(Operator::Apply(Function::Subtract), [a, b, _]) if within.is_none() => match (leaf(a)?, leaf(b)?) {
            (Leaf::Seen(Seen::Velocity(axis)), Leaf::Own(Own::Velocity(own))) if axis == own => Tight::Velocity(axis),
            _ => return None,
        },
        _ => return None,
    };
    Some((sum, within))
}

/// The range of `inner`, if it can ride along with `outer`.
fn rides(graph: &Graph, inner: &Walk, outer: &Walk) -> Option<f32> {
    let (Source::Layers(layers, near), Source::Layers(far_layers, far)) =
        (&graph.sources[inner.source], &graph.sources[outer.source])
    else {
        return None;
    };
    let (range, far_range) = (graph.fixed(near.range)?, graph.fixed(far.range)?);
    let is_alike = layers == far_layers && near.nearest.is_none() && *near == Seeking { range: near.range, ..*far };
    let only_counts = |walk: &Walk| walk.sums.iter().all(|(sum, ..)| *sum == Tight::Count);
    let suits = match inner.is_listed || outer.is_listed {
        true => only_counts(inner) && only_counts(outer),
        false => !inner.sums.iter().any(|(sum, ..)| matches!(sum, Tight::Velocity(_))),
    };
    (is_alike && suits && inner.inner.or(outer.inner).is_none() && (0.0..far_range).contains(&range))
        .then_some(range as f32)
}
