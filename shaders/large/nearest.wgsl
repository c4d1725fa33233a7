// Where a search for the nearest looks: along the rows close by, or down the grid's tree, nearest child first.
// The twin of the descent is `src/engine/cpu/descent.rs`.

import package::host::{COLUMNS_PER_LEAF, FAR, FARTHEST_CELL, Grid, LEAF_OFFSET, MOST_NEAREST, NEAR_ROWS, NONE, PILE_BLOCK};
import package::large::buffers::{starts};
import package::large::grid::{entry_at, entry_of, grid_of, inside, is_periodic, tiers_with_trees};
import package::large::tree::{Node, children_of, corner_of, has_tree, leaf_at, pile_end_at, root_of};
import package::large::walk::{Walk, next_strip, walk_round};
import package::lib::select::{View};
import package::lib::space::{PI, rotate};

// It needs no stack: back at a node, it goes on to the nearest child that is farther than the one it came from.
struct Descent {
    is_on: bool,
    top: u32,
    node: Node,
    // The child that it came from, or NONE.
    last: u32,
    heading: vec2f,
    // The direction of the edge of a cone that is a little wider than the true one, in the agent's frame.
    edge: vec2f,
    beyond: f32,
}

var<private> descent: Descent;
// Where the last candidate was, and how many before it were there too.
var<private> pile_spot: vec2f;
var<private> pile_depth: u32;

fn is_far(grid: Grid, radius: f32) -> bool {
    return has_tree(grid) & (radius * grid.scale.y > NEAR_ROWS);
}

// The margin is how far a body's surface can be from its centre.
fn walk_for_nearest(tier: u32, centre: vec2f, radius: f32, margin: f32, view: View) -> Walk {
    let grid = grid_of(tier);
    var walk = walk_round(tier, centre, radius + margin);
    let cosine = max(sign(view.cone) * sqrt(abs(view.cone)) - 1e-3, -1.0);
    let edge = vec2f(cosine, sqrt(max(1.0 - cosine * cosine, 0.0)));
    // The cone's box spares a bird that looks out of the flock from reading the flock behind it.
    let left = rotate(view.heading, edge);
    let right = rotate(view.heading, vec2f(edge.x, -edge.y));
    let low = select(min(min(left, right), vec2f()), vec2f(-1.0), -view.heading >= vec2f(cosine));
    let high = select(max(max(left, right), vec2f()), vec2f(1.0), view.heading >= vec2f(cosine));
    if view.has_cone {
        walk.least = walk.at + (low * walk.radius - walk.slack) * grid.scale;
        walk.most = walk.at + (high * walk.radius + walk.slack) * grid.scale;
    }
    pile_depth = 0u;
    pile_spot = vec2f(FAR);
    descent.is_on = is_far(grid, radius);
    if descent.is_on {
        let root = root_of(grid);
        descent = Descent(true, root.level, root, NONE, view.heading, select(vec2f(-1.0, 0.0), edge, view.has_cone), view.beyond);
    }
    return walk;
}

// For each child: the bits of the least squared distance to it, ending in its index. `is_wanted` leaves out those that
// hold nothing that could be selected.
struct Children {
    keys: vec4u,
    is_wanted: vec4<bool>,
}

// Of the two halves of a span along one axis: their centres as seen from `at`, and then half their widths.
fn halves(low: f32, width: f32, at: f32, period: f32, wraps: bool) -> vec4f {
    var ends = low + vec3f(0.0, 0.5, 1.0) * width;
    ends = select(ends, clamp(ends, vec3f(), vec3f(period)), wraps);
    var centres = 0.5 * (ends.xy + ends.yz) - at;
    centres -= select(vec2f(), sign(centres) * period, vec2(wraps) & (abs(centres) > vec2f(0.5 * period)));
    return vec4f(centres, 0.5 * (ends.yz - ends.xy) + 1e-6 * max(abs(ends.x), abs(ends.z)));
}

fn look_at_children(walk: ptr<function, Walk>, grid: Grid) -> Children {
    let cells = vec2f(f32(COLUMNS_PER_LEAF), 1.0);
    let size = cells / grid.scale;
    let at = (*walk).at / cells;
    let period = vec2f(grid.dims) / cells;
    let low = vec2f(corner_of(descent.node));
    let width = f32(1u << descent.node.level);
    let x = size.x * halves(low.x, width, at.x, period.x, is_periodic(grid));
    let y = size.y * halves(low.y, width, at.y, period.y, is_periodic(grid));
    let outside = max(abs(vec4f(x.xy, y.xy)) - vec4f(x.zw, y.zw), vec4f());
    let gaps = outside.xyxy * outside.xyxy + outside.zzww * outside.zzww;

    let radii = 1.00001 * sqrt(x.zwzw * x.zwzw + y.zzww * y.zzww) + (*walk).slack;
    let along = x.xyxy * descent.heading.x + y.xxyy * descent.heading.y;
    let aside = abs(y.xxyy * descent.heading.x - x.xyxy * descent.heading.y);
    let is_too_near = 1.00001 * sqrt(along * along + aside * aside) + radii < vec4f(descent.beyond);
    let is_behind = (aside * descent.edge.x - along * descent.edge.y > radii) | (vec4(descent.edge.x > 0.0) & (along < -radii));
    // Neither test holds where a body's nearest image may be another, or where coordinates are held within bounds.
    let room = 0.5 * period * size - (*walk).slack;
    let has_one_image = (abs(x.xyxy) + x.zwzw < vec4f(room.x)) & (abs(y.xxyy) + y.zzww < vec4f(room.y));
    let is_within_bounds = all(max(abs(at), abs(low) + width) < vec2f(FARTHEST_CELL / cells.x / 2.0));
    let is_hidden = (is_too_near | is_behind) & select(vec4(is_within_bounds), has_one_image, is_periodic(grid));

    let is_filled = (vec4u(children_of(grid, descent.node)) & vec4u(1u, 2u, 4u, 8u)) != vec4u();
    let is_in_reach = 0.99999 * gaps <= vec4f((*walk).radius * (*walk).radius);
    return Children((bitcast<vec4u>(gaps) & vec4u(~3u)) | vec4u(0u, 1u, 2u, 3u), is_filled & is_in_reach & !is_hidden);
}

// The leaf's place, or NONE once the root is left.
fn next_leaf(walk: ptr<function, Walk>, grid: Grid) -> vec2u {
    var leaf = vec2u(NONE);
    while leaf.x == NONE && descent.node.level <= descent.top {
        let children = look_at_children(walk, grid);
        let done = select(vec4u(), children.keys + 1u, vec4u(descent.last) == vec4u(0u, 1u, 2u, 3u));
        let keys = select(vec4u(NONE), children.keys, children.is_wanted & (children.keys >= vec4u(done.x | done.y | done.z | done.w)));
        let key = min(min(keys.x, keys.y), min(keys.z, keys.w));
        let node = descent.node;
        let child = Node(node.level - 1u, 2u * node.place + vec2u(key & 1u, (key >> 1u) & 1u));
        if key == NONE {
            descent.last = (node.place.x & 1u) + 2u * (node.place.y & 1u);
            descent.node = Node(node.level + 1u, node.place >> vec2u(1u));
        } else if child.level == 0u {
            descent.last = key & 3u;
            leaf = child.place;
        } else {
            descent.last = NONE;
            descent.node = child;
        }
    }
    return leaf;
}

fn next_strip_for_nearest(walk: ptr<function, Walk>, tier: u32) {
    if ((tiers_with_trees() >> tier) & 1u) == 0u || !descent.is_on {
        next_strip(walk, tier);
        return;
    }
    let grid = grid_of(tier);
    let leaf = next_leaf(walk, grid);
    let cell = bitcast<vec2i>(leaf - LEAF_OFFSET) * vec2i(i32(COLUMNS_PER_LEAF), 1);
    let first = inside(grid, cell);
    let entry = entry_of(grid, first);
    let entries = inside(grid, cell + vec2i(i32(COLUMNS_PER_LEAF) - 1, 0)).x - first.x + 1;
    (*walk).first = starts[entry];
    (*walk).end = starts[entry + select(u32(entries), 0u, leaf.x == NONE)];
    (*walk).sifts = true;
    (*walk).cell = cell;
    (*walk).cells = i32(COLUMNS_PER_LEAF);
    (*walk).is_last_row = leaf.x == NONE;
    (*walk).columns = vec2i(1, 0);
}

// Ties go to the lower id, and a cell is in order of its ids. So past the first few, a pile can be skipped.
fn past_pile(tier: u32, slot: u32, position: vec2f) -> u32 {
    pile_depth = select(0u, pile_depth + 1u, all(position == pile_spot));
    pile_spot = position;
    if ((tiers_with_trees() >> tier) & 1u) == 0u || pile_depth < MOST_NEAREST {
        return slot;
    }
    let grid = grid_of(tier);
    let member = slot - starts[grid.base];
    let end = ~starts[pile_end_at(grid, member)];
    // An earlier end in this block hides this pile's.
    let last = select(select(end, member, end < member), member | (PILE_BLOCK - 1u), end == NONE);
    return slot + select(0u, last - member, has_tree(grid));
}

// How far a point is from the nearest cell, and how far a search must reach to read every entry.
fn extent_from(grid: Grid, point: vec2f) -> vec2f {
    let half = 0.5 * vec2f(grid.dims) / grid.scale;
    let away = select(abs(point - grid.origin - half), vec2f(), is_periodic(grid));
    let round_table = sqrt(f32(1u << grid.hash_bits) / grid.scale.x / grid.scale.y);
    return select(vec2f(length(max(away - half, vec2f())), length(away + half)), vec2f(0.0, round_table), grid.hash_bits != 0u);
}

// A radius that will nearly always hold the k nearest, from the density along the agent's own row.
// It can be generous, since the search narrows as soon as it has k.
fn first_radius(tier: u32, point: vec2f, k: u32, beyond: f32) -> f32 {
    let grid = grid_of(tier);
    let entry = entry_at(grid, point) - grid.base;
    let row_length = select(grid.dims.x, 1u << grid.hash_bits, grid.hash_bits != 0u);
    let column = entry % row_length;
    let sides = min(vec2u(4u, 5u), vec2u(column, row_length - column));
    let nearby = starts[grid.base + entry + sides.y] - starts[grid.base + entry - sides.x];
    let density = f32(nearby + 1u) * grid.scale.x * grid.scale.y / f32(sides.x + sides.y);
    let radius = extent_from(grid, point).x + sqrt(f32(4u * k + 6u) / (PI * density) + beyond * beyond);
    // In a hashed grid, that row may hold only agents from elsewhere.
    let is_alone = has_tree(grid) && grid.hash_bits != 0u && (children_of(grid, Node(2u, leaf_at(grid, point) >> vec2u(2u))) & 15u) == 0u;
    return select(radius, FAR, (grid.capacity == 1u) | is_far(grid, radius) | is_alone);
}

// The tree takes any radius. So does one last search for the outliers, once every cell is covered.
fn wider_radius(tier: u32, point: vec2f, radius: f32) -> f32 {
    let grid = grid_of(tier);
    let extent = extent_from(grid, point);
    let wider = max(2.0 * radius - extent.x, 1.001 * radius);
    return select(FAR, wider, (radius < extent.y) & (wider > radius) & !is_far(grid, wider));
}
