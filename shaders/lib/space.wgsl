// Vectors and angles. GPUs promise little for their own trigonometry, so the polynomials are here (from Moshier's
// Cephes library), and agree with `src/space/lanes.rs`.

@publish import package::lib::vector::{Vector};
import package::lib::vector::{largest_part, vector_from};

const PI = 3.14159265358979;
const TAU = 6.28318530717959;
const TINY = 1.2e-38;

fn perp(v: vec2f) -> vec2f {
    return vec2f(-v.y, v.x);
}

fn rotate(v: vec2f, by: vec2f) -> vec2f {
    return by.x * v + by.y * perp(v);
}

fn level_vector(v: vec2f) -> Vector {
    return vector_from(vec3f(v, 0.0));
}

struct Polar {
    direction: Vector,
    size: f32,
}

// Without overflow. The direction of nothing is nothing.
fn polar(v: Vector) -> Polar {
    let most = largest_part(abs(v));
    // Not TINY for no vector: fast math may merge it with the divisor below, which would give 0 / 0.
    let largest = select(1.0, most, most >= TINY);
    let scaled = v / largest;
    let size = length(scaled);
    return Polar(scaled / max(size, 1e-10), size * largest);
}

fn unit(v: Vector) -> Vector {
    return polar(v).direction;
}

fn unit_or(v: Vector, otherwise: Vector) -> Vector {
    let parts = polar(v);
    return select(otherwise, parts.direction, parts.size > 0.0);
}

// In (-PI, PI], so that exactly opposite is to the left; 0 for no vector.
fn angle_of(v: vec2f) -> f32 {
    let size = abs(v);
    let small = min(size.x, size.y);
    let large = max(max(size.x, size.y), TINY);
    let is_wide = small > 0.41421357 * large;
    let t = select(small, small - large, is_wide) / select(large, small + large, is_wide);
    let z = t * t;
    var angle = (((8.0537445e-2 * z - 1.3877686e-1) * z + 1.9977711e-1) * z - 3.333295e-1) * z * t + t;
    angle = select(angle, angle + PI / 4.0, is_wide);
    angle = select(angle, PI / 2.0 - angle, size.y > size.x);
    angle = select(angle, PI - angle, v.x < 0.0);
    return select(angle, -angle, v.y < 0.0);
}

// The cosine and the sine.
fn from_angle(angle: f32) -> vec2f {
    let quarters = round(angle * (2.0 / PI));
    let r = (angle - quarters * 1.5703125) - quarters * 4.838268e-4;
    let z = r * r;
    let sine = ((-1.9515296e-4 * z + 8.332161e-3) * z - 1.6666655e-1) * z * r + r;
    let cosine = ((2.4433157e-5 * z - 1.3887316e-3) * z + 4.1666646e-2) * z * z - 0.5 * z + 1.0;
    let quadrant = quarters - 4.0 * floor(0.25 * quarters);
    let upper = select(vec2f(cosine, sine), vec2f(-sine, cosine), quadrant == 1.0 || quadrant == 3.0);
    return select(upper, -upper, quadrant >= 2.0);
}
