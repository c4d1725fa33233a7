// The torus and the walls.

import package::lib::run::{world};
import package::lib::space::{Vector};
import package::lib::vector::{DIMENSIONS, vector_from};
import package::scenario::columns::{Agent};
import package::scenario::structure::{HAS_WALLS, IS_TORUS};

// Left, right, bottom, top, floor, ceiling.
const WALLS = 2u * DIMENSIONS;

// The axis that a wall lies across.
fn wall_axis(wall: u32) -> Vector {
    return vector_from(select(vec3f(), vec3f(1.0), vec3u(wall / 2u) == vec3u(0u, 1u, 2u)));
}

// On a torus, the offset to the nearest image.
fn fold(offset: Vector) -> Vector {
    if !IS_TORUS {
        return offset;
    }
    let half = 0.5 * world.size;
    return select(select(offset, offset - world.size, offset > half), offset + world.size, offset < -half);
}

// Into [0, size). Rounding can land on the seam itself.
fn modulo(v: Vector, size: Vector) -> Vector {
    var wrapped = v - size * floor(v / size);
    wrapped = select(wrapped, wrapped + size, wrapped < Vector());
    return select(Vector(), wrapped, (wrapped >= Vector()) & (wrapped < size));
}

fn wrap(position: Vector) -> Vector {
    if !IS_TORUS {
        return position;
    }
    return modulo(position, world.size);
}

// Wraps an agent round a torus, or mirrors it at the walls.
fn confine(agent: ptr<function, Agent>) {
    let position = wrap((*agent).position);
    (*agent).position = position;
    if HAS_WALLS {
        // Mirroring at every wall is folding a line of twice the size. The fold at 0 comes first, as it is exact.
        let unfolded = modulo(abs(position), 2.0 * world.size);
        (*agent).heading = select((*agent).heading, -(*agent).heading, (position < Vector()) != (unfolded > world.size));
        (*agent).position = min(unfolded, 2.0 * world.size - unfolded);
    }
}
