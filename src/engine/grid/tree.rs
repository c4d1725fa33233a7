//! Which parts of a grid hold anything, so that a search for the nearest can cross empty space in a few strides.
//! The twin of `shaders/large/tree.wgsl`.
//!
//! It is a quadtree or an octree, whose leaves are a few cells of a row. Nodes are not linked: each marks its children
//! at two hashed places in one word. So a child may seem to be there when it is not, which costs a look, but is never
//! missed.

use glam::{IVec3, UVec3};

use super::cells::{COLUMNS_PER_LEAF, Grid};
use super::walk::Sorted;

/// A search that reaches more rows than this from its centre goes by the tree, if there is one.
pub const NEAR_ROWS: f32 = 6.0;
pub const NEAR_ROWS_3D: f32 = 3.0;
/// A plain grid has no tree unless a search can reach this many.
pub const FAR_ROWS: f32 = 12.0;
pub const FAR_ROWS_3D: f32 = 5.0;
/// Makes every leaf's coordinates positive, and keeps the origin off the borders of large nodes.
pub const LEAF_OFFSET: u32 = 0x5555_5555;
/// The words before the marks: the root's level, and any one leaf.
pub const TREE_HEADER: u32 = 4;
/// One node at this level holds all.
pub const TOP_LEVEL: u32 = 31;

#[derive(Debug)]
pub struct Tree {
    pub words: Vec<u32>,
    bits: u32,
}

/// The leaves from `place << level` on, `1 << level` of them each way. In a plane its third number is 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Node {
    pub level: u32,
    pub place: UVec3,
}

/// Its marks are `1 << bits` words: enough that false children die out, even if each body has a branch to itself.
pub fn tree_bits(bodies: usize) -> u32 {
    (2 * bodies).max(64).next_power_of_two().ilog2()
}

pub fn tree_words(bodies: usize) -> u32 {
    TREE_HEADER + (1 << tree_bits(bodies))
}

#[inline(always)]
fn leaf_offset<const D: usize>() -> UVec3 {
    UVec3::new(LEAF_OFFSET, LEAF_OFFSET, if D == 3 { LEAF_OFFSET } else { 0 })
}

fn leaf_of<const D: usize>(cell: IVec3) -> UVec3 {
    cell.with_x(cell.x >> COLUMNS_PER_LEAF.ilog2()).as_uvec3().wrapping_add(leaf_offset::<D>())
}

impl Node {
    /// Bit 0 of the index is along x, and bit 2 along z.
    #[inline(always)]
    pub fn child(self, index: u32) -> Self {
        Self { level: self.level - 1, place: 2 * self.place + UVec3::new(index & 1, (index >> 1) & 1, index >> 2) }
    }

    /// Its lower corner, in leaves.
    #[inline(always)]
    pub fn corner<const D: usize>(self) -> IVec3 {
        (self.place << self.level).wrapping_sub(leaf_offset::<D>()).as_ivec3()
    }

    /// The word that marks its children, and the two rotations at which it does.
    #[inline(always)]
    fn marks<const D: usize>(self, bits: u32) -> (usize, u32, u32) {
        let [x, y, z] = self.place.wrapping_mul(UVec3::new(0x9e37_79b1, 0x85eb_ca77, 0x27d4_eb2f)).to_array();
        let mixed = (x ^ y ^ if D == 3 { z } else { 0 }).wrapping_add(self.level.wrapping_mul(0xc2b2_ae3d));
        let hash = (mixed ^ (mixed >> 15)).wrapping_mul(0x2c1b_3c6d);
        let (word, more) = (TREE_HEADER + (hash >> (32 - bits)), (hash ^ (hash >> 16)).wrapping_mul(0x297a_2d39));
        if D == 3 {
            // With only four bytes to choose from, nodes that share a word would too often choose alike.
            (word as usize, more >> 27, (more >> 27) + 8 + ((more >> 23) & 15))
        } else {
            (word as usize, 4 * ((more >> 28) & 3), 16 + ((more >> 28) & 12))
        }
    }
}

impl Tree {
    pub fn new<const D: usize>(Sorted { grid, bodies, .. }: Sorted<D>) -> Self {
        let mut tree = Self { words: vec![0; tree_words(bodies.len()) as usize], bits: tree_bits(bodies.len()) };
        let mut before = None;
        for leaf in bodies.iter().map(|body| leaf_of::<D>(grid.cell_at(body.position()))) {
            // The body before it has marked all above where their branches meet.
            let levels = before.map_or(TOP_LEVEL, |before: UVec3| 32 - (leaf ^ before).max_element().leading_zeros());
            for level in 0..levels {
                let (word, first, second) = Node { level: level + 1, place: leaf >> (level + 1) }.marks::<D>(tree.bits);
                let child = 1u32 << ((leaf >> level) & 1).dot(UVec3::new(1, 2, if D == 3 { 4 } else { 0 }));
                tree.words[word] |= child.rotate_left(first) | child.rotate_left(second);
            }
            match before.replace(leaf) {
                Some(_) => tree.words[0] = tree.words[0].max(levels),
                None => tree.words[1..4].copy_from_slice(&leaf.to_array()),
            }
        }
        tree
    }

    #[inline(always)]
    pub fn root(&self) -> Node {
        let level = self.words[0].max(1);
        Node { level, place: UVec3::from_slice(&self.words[1..4]) >> level }
    }

    /// A bit for each child that may hold anything.
    #[inline(always)]
    pub fn children<const D: usize>(&self, node: Node) -> u32 {
        let (word, first, second) = node.marks::<D>(self.bits);
        self.words[word].rotate_right(first) & self.words[word].rotate_right(second) & ((1 << (1 << D)) - 1)
    }
}

impl Grid {
    /// Whether a search for the nearest that reaches this far had better go by the tree.
    #[inline(always)]
    pub fn is_far(&self, radius: f32) -> bool {
        let (near, far) = if self.dimensions.is_3d() { (NEAR_ROWS_3D, FAR_ROWS_3D) } else { (NEAR_ROWS, FAR_ROWS) };
        radius * self.row_scale() > if self.is_hashed() { near } else { far }
    }

    /// A leaf's first cell, and the entries that hold its bodies, among others.
    #[inline(always)]
    pub fn entries_of<const D: usize>(&self, leaf: Node) -> (IVec3, std::ops::Range<usize>) {
        let cell = leaf.corner::<D>().wrapping_mul(IVec3::new(COLUMNS_PER_LEAF as i32, 1, 1));
        let (first, last) = (self.inside(cell), self.inside(cell + IVec3::new(COLUMNS_PER_LEAF as i32 - 1, 0, 0)));
        let entry = self.entry(first) as usize;
        (cell, entry..entry + 1 + (last.x - first.x) as usize)
    }
}
