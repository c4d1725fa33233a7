// Where a search for the nearest looks: along the rows close by, or down the grid's tree, nearest child first.
// The twin of the descent is `src/engine/cpu/descent.rs`.

import package::host::{
    COLUMNS_PER_LEAF, FAR, FARTHEST_CELL, Grid, LEAF_OFFSET, MOST_NEAREST, NEAR_ROWS, NONE, PILE_BLOCK,
};
import package::large::arrays::{start_at, tree_word_at};
import package::large::grid::{
    entry_at, entry_of, grid_of, inside, is_periodic, row_scale, side_of_cells, tiers_with_trees,
};
import package::large::tree::{
    LAST_CHILD, Node, child_of, children_of, corner_of, has_tree, index_in_parent, leaf_at, pile_end_at, root_of,
};
import package::large::walk::{Walk, leave_out, next_strip, walk_within};
import package::lib::select::{View};
import package::lib::space::{PI};
import package::lib::vector::{Cell, IS_3D, Vector, Wholes, cell_from, vector_from, widened};

// It needs no stack: back at a node, it goes on to the nearest child that is farther than the one it came from.
struct Descent {
    is_on: bool,
    top: u32,
    node: Node,
    // The child that it came from, or NONE.
    last: u32,
    heading: Vector,
    // The cosine and the sine of half a cone that is a little wider than the true one.
    edge: vec2f,
    beyond: f32,
}

var<private> descent: Descent;
// Where the last candidate was, and at least how many before it were there too.
var<private> pile_spot: Vector;
var<private> pile_depth: u32;

fn is_far(grid: Grid, radius: f32) -> bool {
    return has_tree(grid) & (radius * row_scale(grid) > NEAR_ROWS);
}

// The margin is how far a body's surface can be from its centre.
fn walk_for_nearest(tier: u32, centre: Vector, radius: f32, margin: f32, view: View) -> Walk {
    let grid = grid_of(tier);
    let cosine = max(sign(view.cone) * sqrt(abs(view.cone)) - 1e-3, -1.0);
    let edge = vec2f(cosine, sqrt(max(1.0 - cosine * cosine, 0.0)));
    // The cone's box spares a bird that looks out of the flock from reading the flock behind it.
    let squares = widened(view.heading * view.heading);
    let spread = edge.y * sqrt(vector_from(squares.yzx + squares.zxy));
    let low = select(min(cosine * view.heading - spread, Vector()), Vector(-1.0), -view.heading >= Vector(cosine));
    let high = select(max(cosine * view.heading + spread, Vector()), Vector(1.0), view.heading >= Vector(cosine));
    let all_round = Vector(1.0);
    var walk = walk_within(tier, centre, radius + margin, select(all_round, -low, view.has_cone), select(all_round, high, view.has_cone));
    walk.is_outward = true;
    leave_out(&walk, grid, view.beyond);
    pile_depth = 0u;
    pile_spot = Vector(FAR);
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

// Of the four in the lower half, or else the upper. `filled` has a bit for each of the node's children.
fn look_at_children(walk: ptr<function, Walk>, grid: Grid, filled: u32, is_upper: bool) -> Children {
    let cells = vec3f(f32(COLUMNS_PER_LEAF), 1.0, 1.0);
    let size = widened(vector_from(cells) / grid.scale);
    let at = widened((*walk).at) / cells;
    let period = widened(Vector(grid.dims)) / cells;
    let low = widened(Vector(corner_of(descent.node)));
    let width = f32(1u << descent.node.level);
    let x = size.x * halves(low.x, width, at.x, period.x, is_periodic(grid));
    let y = size.y * halves(low.y, width, at.y, period.y, is_periodic(grid));
    let both = select(vec4f(), size.z * halves(low.z, width, at.z, period.z, is_periodic(grid)), IS_3D);
    let z = select(both.xz, both.yw, is_upper);
    let outside = max(abs(vec4f(x.xy, y.xy)) - vec4f(x.zw, y.zw), vec4f());
    let depth = max(abs(z.x) - z.y, 0.0);
    let gaps = outside.xyxy * outside.xyxy + outside.zzww * outside.zzww + depth * depth;

    let heading = widened(descent.heading);
    let radii = 1.00001 * sqrt(x.zwzw * x.zwzw + y.zzww * y.zzww + z.y * z.y) + (*walk).slack;
    let along = x.xyxy * heading.x + y.xxyy * heading.y + z.x * heading.z;
    // The parts of the cross product.
    let about_x = z.x * heading.y - y.xxyy * heading.z;
    let about_y = x.xyxy * heading.z - z.x * heading.x;
    let about_z = y.xxyy * heading.x - x.xyxy * heading.y;
    let aside = select(abs(about_z), sqrt(about_x * about_x + about_y * about_y + about_z * about_z), IS_3D);
    let is_too_near = 1.00001 * sqrt(along * along + aside * aside) + radii < vec4f(descent.beyond);
    let is_behind = (aside * descent.edge.x - along * descent.edge.y > radii) | (vec4(descent.edge.x > 0.0) & (along < -radii));
    // Neither test holds where a body's nearest image may be another, or where coordinates are held within bounds.
    let room = 0.5 * period * size - (*walk).slack;
    let has_one_image = (abs(x.xyxy) + x.zwzw < vec4f(room.x)) & (abs(y.xxyy) + y.zzww < vec4f(room.y))
        & vec4(!IS_3D | (abs(z.x) + z.y < room.z));
    let is_within_bounds = all(vector_from(max(abs(at), abs(low) + width)) < Vector(FARTHEST_CELL / cells.x / 2.0));
    let is_hidden = (is_too_near | is_behind) & select(vec4(is_within_bounds), has_one_image, is_periodic(grid));

    let indices = vec4u(0u, 1u, 2u, 3u) + select(0u, 4u, is_upper);
    let is_filled = (vec4u(filled) & (vec4u(1u) << indices)) != vec4u();
    let is_in_reach = 0.99999 * gaps <= vec4f((*walk).radius * (*walk).radius);
    return Children((bitcast<vec4u>(gaps) & vec4u(~LAST_CHILD)) | indices, is_filled & is_in_reach & !is_hidden);
}

// One more than the key of the child that the descent came from, or 0 if it is none of these.
fn past_last(children: Children) -> u32 {
    let past = select(vec4u(), children.keys + 1u, (children.keys & vec4u(LAST_CHILD)) == vec4u(descent.last));
    return past.x | past.y | past.z | past.w;
}

fn lowest_key(children: Children, least: u32) -> u32 {
    let keys = select(vec4u(NONE), children.keys, children.is_wanted & (children.keys >= vec4u(least)));
    return min(min(keys.x, keys.y), min(keys.z, keys.w));
}

fn next_child(walk: ptr<function, Walk>, grid: Grid) -> u32 {
    let filled = children_of(grid, descent.node);
    let lower = look_at_children(walk, grid, filled, false);
    if !IS_3D {
        return lowest_key(lower, past_last(lower));
    }
    let upper = look_at_children(walk, grid, filled, true);
    let least = past_last(lower) | past_last(upper);
    return min(lowest_key(lower, least), lowest_key(upper, least));
}

// The leaf's place, or NONE once the root is left.
fn next_leaf(walk: ptr<function, Walk>, grid: Grid) -> Wholes {
    var leaf = Wholes(NONE);
    while leaf.x == NONE && descent.node.level <= descent.top {
        let key = next_child(walk, grid);
        let node = descent.node;
        let child = child_of(node, key);
        if key == NONE {
            descent.last = index_in_parent(node.place);
            descent.node = Node(node.level + 1u, node.place >> Wholes(1u));
        } else if child.level == 0u {
            descent.last = key & LAST_CHILD;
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
    let cell = bitcast<Cell>(leaf - LEAF_OFFSET) * cell_from(vec3i(i32(COLUMNS_PER_LEAF), 1, 1));
    let first = inside(grid, cell);
    let entry = entry_of(grid, first);
    let entries = inside(grid, cell + cell_from(vec3i(i32(COLUMNS_PER_LEAF) - 1, 0, 0))).x - first.x + 1;
    (*walk).first = start_at(entry);
    (*walk).end = start_at(entry + select(u32(entries), 0u, leaf.x == NONE));
    (*walk).sifts = true;
    (*walk).cell = cell;
    (*walk).cells = i32(COLUMNS_PER_LEAF);
    (*walk).is_last_row = leaf.x == NONE;
    (*walk).columns = vec2i(1, 0);
}

// Ties go to the lower id, and a cell is in order of its ids. So past the first few, a pile can be skipped.
// The position is that in the slot, and `before` is the same or that of the one just before it.
fn past_pile(tier: u32, slot: u32, before: Vector, position: Vector) -> u32 {
    pile_depth = select(0u, pile_depth + 1u, all(before == pile_spot) & all(position == pile_spot));
    pile_spot = position;
    if ((tiers_with_trees() >> tier) & 1u) == 0u || pile_depth < MOST_NEAREST {
        return slot;
    }
    let grid = grid_of(tier);
    let member = slot - start_at(grid.base);
    let end = ~tree_word_at(pile_end_at(grid, member));
    // An earlier end in this block hides this pile's.
    let last = select(select(end, member, end < member), member | (PILE_BLOCK - 1u), end == NONE);
    return slot + select(0u, last - member, has_tree(grid));
}

// How far a point is from the nearest cell, and how far a search must reach to read every entry.
fn extent_from(grid: Grid, point: Vector) -> vec2f {
    let half = 0.5 * Vector(grid.dims) / grid.scale;
    let away = select(abs(point - grid.origin - half), Vector(), is_periodic(grid));
    let round_table = side_of_cells(grid, f32(1u << grid.hash_bits));
    return select(vec2f(length(max(away - half, Vector())), length(away + half)), vec2f(0.0, round_table), grid.hash_bits != 0u);
}

// A radius that will nearly always hold the k nearest, from the density along the agent's own row.
// It can be generous, since the search narrows as soon as it has k.
fn first_radius(tier: u32, point: Vector, k: u32, beyond: f32) -> f32 {
    let grid = grid_of(tier);
    let entry = entry_at(grid, point) - grid.base;
    let row_length = select(grid.dims.x, 1u << grid.hash_bits, grid.hash_bits != 0u);
    let column = entry % row_length;
    let sides = min(vec2u(4u, 5u), vec2u(column, row_length - column));
    let nearby = start_at(grid.base + entry + sides.y) - start_at(grid.base + entry - sides.x);
    let cells = f32(4u * k + 6u) * f32(sides.x + sides.y) / f32(nearby + 1u);
    let reach = side_of_cells(grid, cells / select(PI, 4.0 / 3.0 * PI, IS_3D));
    let radius = extent_from(grid, point).x + sqrt(reach * reach + beyond * beyond);
    // In a hashed grid, that row may hold only agents from elsewhere.
    let is_alone = has_tree(grid) && grid.hash_bits != 0u && children_of(grid, Node(2u, leaf_at(grid, point) >> Wholes(2u))) == 0u;
    return select(radius, FAR, (grid.capacity == 1u) | is_far(grid, radius) | is_alone);
}

// The tree takes any radius. So does one last search for the outliers, once every cell is covered.
fn wider_radius(tier: u32, point: Vector, radius: f32) -> f32 {
    let grid = grid_of(tier);
    let extent = extent_from(grid, point);
    let wider = max(2.0 * radius - extent.x, 1.001 * radius);
    return select(FAR, wider, (radius < extent.y) & (wider > radius) & !is_far(grid, wider));
}
