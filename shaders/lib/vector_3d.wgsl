// What has a number for each axis. Code that names z works on vectors that are widened to three, and in a plane
// compiles to nothing.

const DIMENSIONS = 3u;
const IS_3D = true;

alias Vector = vec3f;
alias Cell = vec3i;
alias Wholes = vec3u;

fn widened(v: Vector) -> vec3f {
    return v;
}

fn vector_from(v: vec3f) -> Vector {
    return v;
}

fn widened_cell(cell: Cell) -> vec3i {
    return cell;
}

fn cell_from(cell: vec3i) -> Cell {
    return cell;
}

fn largest_part(v: Vector) -> f32 {
    return max(max(v.x, v.y), v.z);
}

fn sum_of_parts(v: Vector) -> f32 {
    return v.x + v.y + v.z;
}

fn product_of_parts(v: Vector) -> f32 {
    return v.x * v.y * v.z;
}
