//! A k-d tree for nearest distances and groups. Unlike a grid it needs no scale, so no flock is too dense for it.

use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::Range;

use crate::space::{Vector, World};

const LEAF: usize = 8;
const WORTH_THREADS: usize = 4096;

pub struct Tree {
    world: World,
    points: Vec<Vector>,
    /// The centre and half size of each node's box. Node n has children 2n and 2n + 1, and the root is 1.
    boxes: Vec<(Vector, Vector)>,
}

#[derive(Clone)]
struct Node {
    index: usize,
    points: Range<usize>,
}

impl Node {
    fn children(&self) -> Option<[Self; 2]> {
        let (Range { start, end }, middle) = (self.points.clone(), self.points.start + self.points.len() / 2);
        (self.points.len() > LEAF).then(|| {
            [
                Self { index: 2 * self.index, points: start..middle },
                Self { index: 2 * self.index + 1, points: middle..end },
            ]
        })
    }
}

fn bounds(points: &[Vector]) -> (Vector, Vector) {
    let (low, high) =
        points.iter().fold((Vector::MAX, Vector::MIN), |(low, high), &point| (low.min(point), high.max(point)));
    (low.midpoint(high), (high - low) / 2.0)
}

fn split(points: &mut [Vector]) {
    if points.len() <= LEAF {
        return;
    }
    let (axis, middle) = (bounds(points).1.max_position(), points.len() / 2);
    points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
    let (left, right) = points.split_at_mut(middle);
    if middle < WORTH_THREADS {
        (split(left), split(right))
    } else {
        rayon::join(|| split(left), || split(right))
    };
}

impl Tree {
    pub fn new(world: World, mut points: Vec<Vector>) -> Self {
        split(&mut points);
        let mut tree = Self {
            world,
            boxes: vec![Default::default(); 2 * points.len().div_ceil(LEAF).next_power_of_two()],
            points,
        };
        let mut pending = vec![tree.root()];
        while let Some(node) = pending.pop() {
            tree.boxes[node.index] = bounds(&tree.points[node.points.clone()]);
            pending.extend(node.children().into_iter().flatten());
        }
        tree
    }

    fn root(&self) -> Node {
        Node { index: 1, points: 0..self.points.len() }
    }

    /// No point of the node is nearer than the root of this.
    fn gap_squared(&self, node: &Node, point: Vector) -> f64 {
        let (centre, half) = self.boxes[node.index];
        (self.world.offset(point, centre).abs() * (1.0 - 1e-12) - half).max(Vector::ZERO).length_squared()
    }

    fn nearest(&self, node: &Node, me: usize, best: &mut f64) {
        let point = self.points[me];
        let Some(mut children) = node.children() else {
            let others = node.points.clone().filter(|&other| other != me);
            *best =
                others.map(|other| self.world.offset(point, self.points[other]).length_squared()).fold(*best, f64::min);
            return;
        };
        let mut gaps = children.each_ref().map(|child| self.gap_squared(child, point));
        if gaps[1] < gaps[0] {
            children.reverse();
            gaps.reverse();
        }
        for (child, gap) in children.iter().zip(gaps) {
            if gap < *best {
                self.nearest(child, me, best);
            }
        }
    }

    pub fn mean_nearest_distance(&self) -> f64 {
        let count = self.points.len();
        let distance = |me: usize| {
            let mut best = f64::INFINITY;
            self.nearest(&self.root(), me, &mut best);
            best.sqrt()
        };
        let distances: Vec<f64> = if count < WORTH_THREADS {
            (0..count).map(distance).collect()
        } else {
            (0..count).into_par_iter().map(distance).collect()
        };
        distances.iter().sum::<f64>() / count as f64
    }

    /// From one of its points to the other that is the `rank`-th nearest, counted from 1.
    pub fn way_to_nearest(&self, point: Vector, rank: usize) -> Option<Vector> {
        // In order of distance, and the point itself is the first.
        let mut best = SmallVec::<[(f64, Vector); 8]>::new();
        let mut pending = SmallVec::<[(f64, Node); 32]>::from_iter([(0.0, self.root())]);
        while let Some((gap, node)) = pending.pop() {
            let worst = |best: &[(f64, Vector)]| best.get(rank).map_or(f64::INFINITY, |&(squared, _)| squared);
            if gap >= worst(&best) {
                continue;
            }
            if let Some(children) = node.children() {
                let [first, second] = children.map(|child| (self.gap_squared(&child, point), child));
                pending.extend(if first.0 < second.0 { [second, first] } else { [first, second] });
                continue;
            }
            for way in self.points[node.points].iter().map(|&other| self.world.offset(point, other)) {
                if way.length_squared() < worst(&best) {
                    best.truncate(rank);
                    best.insert(
                        best.partition_point(|found| found.0 <= way.length_squared()),
                        (way.length_squared(), way),
                    );
                }
            }
        }
        best.get(rank).map(|&(_, way)| way)
    }

    /// How many points lie within `range` of a place.
    pub fn count_within(&self, point: Vector, range: f64) -> usize {
        let (mut pending, mut count) = (vec![self.root()], 0);
        while let Some(node) = pending.pop() {
            let (centre, half) = self.boxes[node.index];
            match node.children() {
                _ if self.gap_squared(&node, point) > range * range => {}
                _ if (self.world.offset(point, centre).abs() + half).length() <= range => count += node.points.len(),
                Some(children) => pending.extend(children),
                None => {
                    count += self.points[node.points]
                        .iter()
                        .filter(|&&other| self.world.offset(point, other).length() <= range)
                        .count()
                }
            }
        }
        count
    }

    /// The sizes of the connected components at distance `link`.
    pub fn group_sizes(&self, link: f64) -> Vec<usize> {
        let mut linker = Linker { tree: self, link_squared: link * link, parents: (0..self.points.len()).collect() };
        linker.join_tight(&self.root());
        (0..self.points.len()).for_each(|me| linker.join_near(&self.root(), me));
        let mut sizes = vec![0; self.points.len()];
        (0..self.points.len()).for_each(|me| sizes[linker.find(me)] += 1);
        sizes.retain(|&size| size > 0);
        sizes
    }
}

/// Union-find. A node narrower than the link is one piece, which is what keeps a dense flock from being quadratic.
struct Linker<'a> {
    tree: &'a Tree,
    link_squared: f64,
    parents: Vec<usize>,
}

impl Linker<'_> {
    fn find(&mut self, mut point: usize) -> usize {
        while self.parents[point] != point {
            self.parents[point] = self.parents[self.parents[point]];
            point = self.parents[point];
        }
        point
    }

    fn is_tight(&self, node: &Node) -> bool {
        4.0 * self.tree.boxes[node.index].1.length_squared() <= self.link_squared
    }

    fn join_tight(&mut self, node: &Node) {
        if self.is_tight(node) {
            self.parents[node.points.clone()].fill(node.points.start);
        } else {
            node.children().iter().flatten().for_each(|child| self.join_tight(child));
        }
    }

    /// Joins `me` to the earlier points of the node that are in reach.
    fn join_near(&mut self, node: &Node, me: usize) {
        let (tree, point) = (self.tree, self.tree.points[me]);
        if node.points.start >= me
            || tree.gap_squared(node, point) > self.link_squared
            || (self.is_tight(node) && self.find(node.points.start) == self.find(me))
        {
            return;
        }
        if let Some(children) = node.children() {
            return children.iter().for_each(|child| self.join_near(child, me));
        }
        for other in node.points.clone() {
            if tree.world.offset(point, tree.points[other]).length_squared() <= self.link_squared {
                let (a, b) = (self.find(me), self.find(other));
                self.parents[a.max(b)] = a.min(b);
            }
        }
    }
}
