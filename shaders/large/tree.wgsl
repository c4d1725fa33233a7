// Which parts of a grid hold anything. The twin of `src/engine/grid/tree.rs`, which describes it.

import package::host::{COLUMNS_PER_LEAF, FAR_ROWS, Grid, LEAF_OFFSET, MOST_NEAREST, PILE_BLOCK, TOP_LEVEL, TREE_HEADER};
import package::large::arrays::{body_at, tree_word_at};
import package::large::buffers::{enter, first_slot};
import package::large::grid::{cell_at, grid_of, row_scale};
import package::lib::progress::{control};
import package::lib::run::{world_index};
import package::lib::vector::{Cell, DIMENSIONS, IS_3D, Vector, Wholes, cell_from, widened_cell};
import package::scenario::structure::{SPECIES, WORKGROUP};

@group(0) @binding(30) var<storage, read_write> trees_out: array<atomic<u32>>;

struct Node {
    level: u32,
    place: Wholes,
}

// Bit 0 of a child's index is along x, and bit 2 along z.
const LAST_CHILD = (1u << DIMENSIONS) - 1u;

fn widened_place(place: Wholes) -> vec3u {
    return bitcast<vec3u>(widened_cell(bitcast<Cell>(place)));
}

fn child_of(node: Node, index: u32) -> Node {
    let bits = (vec3u(index) >> vec3u(0u, 1u, 2u)) & vec3u(1u);
    return Node(node.level - 1u, 2u * node.place + bitcast<Wholes>(cell_from(bitcast<vec3i>(bits))));
}

fn index_in_parent(place: Wholes) -> u32 {
    let bits = widened_place(place) & vec3u(1u);
    return bits.x + 2u * bits.y + 4u * bits.z;
}

fn has_tree(grid: Grid) -> bool {
    return (grid.tree_bits != 0u) & ((grid.hash_bits != 0u) | (grid.tree_reach * row_scale(grid) > FAR_ROWS));
}

fn leaf_at(grid: Grid, point: Vector) -> Wholes {
    var leaf = cell_at(grid, point);
    leaf.x >>= firstTrailingBit(COLUMNS_PER_LEAF);
    return bitcast<Wholes>(leaf) + LEAF_OFFSET;
}

// Its lower corner, in leaves.
fn corner_of(node: Node) -> Cell {
    return bitcast<Cell>((node.place << Wholes(node.level)) - LEAF_OFFSET);
}

// The word that marks a node's children, and the two rotations at which it does.
fn marks_of(grid: Grid, node: Node) -> vec3u {
    let parts = widened_place(node.place) * vec3u(0x9e3779b1u, 0x85ebca77u, 0x27d4eb2fu);
    let mixed = (parts.x ^ parts.y ^ parts.z) + node.level * 0xc2b2ae3du;
    let hash = (mixed ^ (mixed >> 15u)) * 0x2c1b3c6du;
    let more = (hash ^ (hash >> 16u)) * 0x297a2d39u;
    let of_four = vec2u(4u * ((more >> 28u) & 3u), 16u + ((more >> 28u) & 12u));
    let of_eight = vec2u(more >> 27u, ((more >> 27u) + 8u + ((more >> 23u) & 15u)) & 31u);
    return vec3u(grid.tree + TREE_HEADER + (hash >> ((32u - grid.tree_bits) & 31u)), select(of_four, of_eight, IS_3D));
}

fn root_of(grid: Grid) -> Node {
    let level = max(tree_word_at(grid.tree), 1u);
    let leaf = bitcast<vec3i>(vec3u(tree_word_at(grid.tree + 1u), tree_word_at(grid.tree + 2u), tree_word_at(grid.tree + 3u)));
    return Node(level, bitcast<Wholes>(cell_from(leaf)) >> Wholes(level));
}

// A bit for each child that may hold anything.
fn children_of(grid: Grid, node: Node) -> u32 {
    let marks = marks_of(grid, node);
    let word = vec2u(tree_word_at(marks.x));
    // A plane's marks never go round the word's end.
    let both = (word >> marks.yz) | select(vec2u(), word << ((32u - marks.yz) & vec2u(31u)), IS_3D);
    return both.x & both.y & ((2u << LAST_CHILD) - 1u);
}

// Where it is noted that a long run of agents on one spot ends, for each block of a species' slots: the first such
// end, inverted, so that 0 is none. These words follow the marks.
fn pile_end_at(grid: Grid, member: u32) -> u32 {
    return grid.tree + TREE_HEADER + (1u << grid.tree_bits) + member / PILE_BLOCK;
}

fn words_of_tree(grid: Grid) -> u32 {
    return pile_end_at(grid, 1u << grid.tree_bits) - grid.tree + 4u;
}

// Runs on the sorted agents. `write_starts` has cleared the trees, and marking them again changes nothing.
@compute @workgroup_size(WORKGROUP)
fn mark_trees(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    var species = 0u;
    for (var later = 1u; later < SPECIES; later++) {
        species += u32(index >= control[world_index].census[later]);
    }
    let grid = grid_of(species);
    if !has_tree(grid) | (control[world_index].is_loading != 0u) | (index >= control[world_index].census[SPECIES]) {
        return;
    }
    let member = index - control[world_index].census[species];
    let is_first = member == 0u;
    let position = body_at(first_slot() + index).position;
    if member >= MOST_NEAREST && all(body_at(first_slot() + index - MOST_NEAREST).position == position) {
        let is_last = index + 1u == control[world_index].census[species + 1u];
        if is_last || any(body_at(first_slot() + index + 1u).position != position) {
            atomicMax(&trees_out[pile_end_at(grid, member)], ~member);
        }
    }
    let leaf = leaf_at(grid, position);
    // The agent before it marks all above where their branches meet.
    let apart = widened_place(leaf ^ leaf_at(grid, body_at(first_slot() + index - u32(!is_first)).position));
    let levels = select(firstLeadingBit(apart.x | apart.y | apart.z) + 1u, TOP_LEVEL, is_first);
    for (var level = 0u; level < levels; level++) {
        let marks = marks_of(grid, Node(level + 1u, leaf >> Wholes(level + 1u)));
        let child = index_in_parent(leaf >> Wholes(level));
        let bits = (1u << ((child + marks.y) & 31u)) | (1u << ((child + marks.z) & 31u));
        if (atomicLoad(&trees_out[marks.x]) & bits) != bits {
            atomicOr(&trees_out[marks.x], bits);
        }
    }
    if is_first {
        atomicStore(&trees_out[grid.tree + 1u], leaf.x);
        atomicStore(&trees_out[grid.tree + 2u], leaf.y);
        atomicStore(&trees_out[grid.tree + 3u], widened_place(leaf).z);
    } else if levels > atomicLoad(&trees_out[grid.tree]) {
        atomicMax(&trees_out[grid.tree], levels);
    }
}
