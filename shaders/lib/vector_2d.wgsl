// `vector_3d.wgsl` for a plane.

const DIMENSIONS = 2u;
const IS_3D = false;

alias Vector = vec2f;
alias Cell = vec2i;
alias Wholes = vec2u;

fn widened(v: Vector) -> vec3f {
    return vec3f(v, 0.0);
}

fn vector_from(v: vec3f) -> Vector {
    return v.xy;
}

fn widened_cell(cell: Cell) -> vec3i {
    return vec3i(cell, 0);
}

fn cell_from(cell: vec3i) -> Cell {
    return cell.xy;
}

fn largest_part(v: Vector) -> f32 {
    return max(v.x, v.y);
}

fn sum_of_parts(v: Vector) -> f32 {
    return v.x + v.y;
}

fn product_of_parts(v: Vector) -> f32 {
    return v.x * v.y;
}
