//! Which parts of a grid hold anything, so that a search for the nearest can cross empty space in a few strides.
//! The twin of `shaders/large/tree.wgsl`.
//!
//! It is a quadtree, whose leaves are a few cells of a row. Nodes are not linked: each marks its children at two hashed
//! places in one word. So a child may seem to be there when it is not, which costs a look, but is never missed.

use glam::{IVec2, UVec2};

use super::cells::{COLUMNS_PER_LEAF, Grid};
use super::walk::Sorted;

/// A search that reaches more rows than this from its centre goes by the tree, if there is one.
pub const NEAR_ROWS: f32 = 6.0;
/// A plain grid has no tree unless a search can reach this many.
pub const FAR_ROWS: f32 = 12.0;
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

/// The leaves from `place << level` on, `1 << level` of them each way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Node {
    pub level: u32,
    pub place: UVec2,
}

/// Its marks are `1 << bits` words: enough that false children die out, even if each body has a branch to itself.
pub fn tree_bits(bodies: usize) -> u32 {
    (2 * bodies).max(64).next_power_of_two().ilog2()
}

pub fn tree_words(bodies: usize) -> u32 {
    TREE_HEADER + (1 << tree_bits(bodies))
}

fn leaf_of(cell: IVec2) -> UVec2 {
    IVec2::new(cell.x >> COLUMNS_PER_LEAF.ilog2(), cell.y).as_uvec2().wrapping_add(UVec2::splat(LEAF_OFFSET))
}

impl Node {
    /// Bit 0 of the index is along x.
    #[inline(always)]
    pub fn child(self, index: u32) -> Self {
        Self { level: self.level - 1, place: 2 * self.place + UVec2::new(index & 1, index >> 1) }
    }

    /// Its lower corner, in leaves.
    #[inline(always)]
    pub fn corner(self) -> IVec2 {
        (self.place << self.level).wrapping_sub(UVec2::splat(LEAF_OFFSET)).as_ivec2()
    }

    /// The word that marks its children, and the two shifts at which it does.
    #[inline(always)]
    fn marks(self, bits: u32) -> (usize, u32, u32) {
        let mixed = self.place.x.wrapping_mul(0x9e37_79b1) ^ self.place.y.wrapping_mul(0x85eb_ca77);
        let mixed = mixed.wrapping_add(self.level.wrapping_mul(0xc2b2_ae3d));
        let hash = (mixed ^ (mixed >> 15)).wrapping_mul(0x2c1b_3c6d);
        let shifts = (hash ^ (hash >> 16)).wrapping_mul(0x297a_2d39) >> 28;
        ((TREE_HEADER + (hash >> (32 - bits))) as usize, 4 * (shifts & 3), 16 + (shifts & 12))
    }
}

impl Tree {
    pub fn new(Sorted { grid, bodies, .. }: Sorted) -> Self {
        let mut tree = Self { words: vec![0; tree_words(bodies.len()) as usize], bits: tree_bits(bodies.len()) };
        let mut before = None;
        for leaf in bodies.iter().map(|body| leaf_of(grid.cell_at(body.position))) {
            // The body before it has marked all above where their branches meet.
            let levels = before.map_or(TOP_LEVEL, |before: UVec2| 32 - (leaf ^ before).max_element().leading_zeros());
            for level in 0..levels {
                let (word, first, second) = Node { level: level + 1, place: leaf >> (level + 1) }.marks(tree.bits);
                let child = 1 << (((leaf.x >> level) & 1) + 2 * ((leaf.y >> level) & 1));
                tree.words[word] |= child << first | child << second;
            }
            match before.replace(leaf) {
                Some(_) => tree.words[0] = tree.words[0].max(levels),
                None => tree.words[1..3].copy_from_slice(&leaf.to_array()),
            }
        }
        tree
    }

    #[inline(always)]
    pub fn root(&self) -> Node {
        let level = self.words[0].max(1);
        Node { level, place: UVec2::new(self.words[1], self.words[2]) >> level }
    }

    /// A bit for each child that may hold anything.
    #[inline(always)]
    pub fn children(&self, node: Node) -> u32 {
        let (word, first, second) = node.marks(self.bits);
        (self.words[word] >> first) & (self.words[word] >> second) & 15
    }
}

impl Grid {
    /// A leaf's first cell, and the entries that hold its bodies, among others.
    #[inline(always)]
    pub fn entries_of(&self, leaf: Node) -> (IVec2, std::ops::Range<usize>) {
        let cell = leaf.corner().wrapping_mul(IVec2::new(COLUMNS_PER_LEAF as i32, 1));
        let (first, last) = (self.inside(cell), self.inside(cell + IVec2::new(COLUMNS_PER_LEAF as i32 - 1, 0)));
        let entry = self.entry(first) as usize;
        (cell, entry..entry + 1 + (last.x - first.x) as usize)
    }
}
