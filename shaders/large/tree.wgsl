// Which parts of a grid hold anything. The twin of `src/engine/grid/tree.rs`, which describes it.

import package::host::{COLUMNS_PER_LEAF, FAR_ROWS, Grid, LEAF_OFFSET, MOST_NEAREST, PILE_BLOCK, TOP_LEVEL, TREE_HEADER};
import package::large::bodies::{body_at};
import package::large::buffers::{enter, first_slot, is_sorting, starts};
import package::large::grid::{cell_at, grid_of};
import package::lib::progress::{control};
import package::lib::run::{world_index};
import package::scenario::structure::{SPECIES, WORKGROUP};

@group(0) @binding(30) var<storage, read_write> starts_out: array<atomic<u32>>;

struct Node {
    level: u32,
    place: vec2u,
}

fn has_tree(grid: Grid) -> bool {
    return (grid.tree_bits != 0u) & ((grid.hash_bits != 0u) | (grid.tree_reach * grid.scale.y > FAR_ROWS));
}

fn leaf_at(grid: Grid, point: vec2f) -> vec2u {
    return bitcast<vec2u>(cell_at(grid, point) >> vec2u(firstTrailingBit(COLUMNS_PER_LEAF), 0u)) + LEAF_OFFSET;
}

// Its lower corner, in leaves.
fn corner_of(node: Node) -> vec2i {
    return bitcast<vec2i>((node.place << vec2u(node.level)) - LEAF_OFFSET);
}

// The word that marks a node's children, and the two shifts at which it does.
fn marks_of(grid: Grid, node: Node) -> vec3u {
    let mixed = ((node.place.x * 0x9e3779b1u) ^ (node.place.y * 0x85ebca77u)) + node.level * 0xc2b2ae3du;
    let hash = (mixed ^ (mixed >> 15u)) * 0x2c1b3c6du;
    let shifts = ((hash ^ (hash >> 16u)) * 0x297a2d39u) >> 28u;
    return vec3u(grid.tree + TREE_HEADER + (hash >> ((32u - grid.tree_bits) & 31u)), 4u * (shifts & 3u), 16u + (shifts & 12u));
}

fn root_of(grid: Grid) -> Node {
    let level = max(starts[grid.tree], 1u);
    return Node(level, vec2u(starts[grid.tree + 1u], starts[grid.tree + 2u]) >> vec2u(level));
}

// A bit for each child that may hold anything.
fn children_of(grid: Grid, node: Node) -> u32 {
    let marks = marks_of(grid, node);
    let word = starts[marks.x];
    return (word >> marks.y) & (word >> marks.z);
}

// Where it is noted that a long run of agents on one spot ends, for each block of a species' slots: the first such
// end, inverted, so that 0 is none. These words follow the marks.
fn pile_end_at(grid: Grid, member: u32) -> u32 {
    return grid.tree + TREE_HEADER + (1u << grid.tree_bits) + member / PILE_BLOCK;
}

fn words_of_tree(grid: Grid) -> u32 {
    return pile_end_at(grid, 1u << grid.tree_bits) - grid.tree + 4u;
}

// Runs on the sorted agents. `write_starts` has cleared the trees.
@compute @workgroup_size(WORKGROUP)
fn mark_trees(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = enter(group) * WORKGROUP + lane;
    var species = 0u;
    for (var later = 1u; later < SPECIES; later++) {
        species += u32(index >= control[world_index].census[later]);
    }
    let grid = grid_of(species);
    if !has_tree(grid) | !is_sorting() | (index >= control[world_index].census[SPECIES]) {
        return;
    }
    let member = index - control[world_index].census[species];
    let is_first = member == 0u;
    let position = body_at(first_slot() + index).position;
    if member >= MOST_NEAREST && all(body_at(first_slot() + index - MOST_NEAREST).position == position) {
        let is_last = index + 1u == control[world_index].census[species + 1u];
        if is_last || any(body_at(first_slot() + index + 1u).position != position) {
            atomicMax(&starts_out[pile_end_at(grid, member)], ~member);
        }
    }
    let leaf = leaf_at(grid, position);
    // The agent before it marks all above where their branches meet.
    let apart = leaf ^ leaf_at(grid, body_at(first_slot() + index - u32(!is_first)).position);
    let levels = select(firstLeadingBit(apart.x | apart.y) + 1u, TOP_LEVEL, is_first);
    for (var level = 0u; level < levels; level++) {
        let marks = marks_of(grid, Node(level + 1u, leaf >> vec2u(level + 1u)));
        let child = 1u << (((leaf.x >> level) & 1u) + 2u * ((leaf.y >> level) & 1u));
        let bits = (child << marks.y) | (child << marks.z);
        if (atomicLoad(&starts_out[marks.x]) & bits) != bits {
            atomicOr(&starts_out[marks.x], bits);
        }
    }
    if is_first {
        atomicStore(&starts_out[grid.tree + 1u], leaf.x);
        atomicStore(&starts_out[grid.tree + 2u], leaf.y);
    } else if levels > atomicLoad(&starts_out[grid.tree]) {
        atomicMax(&starts_out[grid.tree], levels);
    }
}
