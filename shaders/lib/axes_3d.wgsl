// The axes along which a flock's spreads are independent.

import package::lib::space::{Vector, angle_of, from_angle, rotate};
import package::lib::turning::{Spin};

// Each pair of axes has four turns, which is more than f32 can tell from all.
const JACOBI_TURNS = 12u;

fn along_axes(first: Vector, second: Vector, v: Vector) -> Vector {
    return Vector(dot(first, v), dot(second, v), dot(cross(first, second), v));
}

// The products of x and y, y and z, and z and x.
fn skew_of(v: Vector) -> Spin {
    return v * v.yzx;
}

// Two of them, by Jacobi's method. Each round turns the first two axes until they are independent, and then all three
// move on one place.
fn principal_axes(variance: Vector, covariance: Spin) -> array<Vector, 2> {
    var spreads = variance;
    var skews = covariance;
    var first = Vector(1.0, 0.0, 0.0);
    var second = Vector(0.0, 1.0, 0.0);
    var third = Vector(0.0, 0.0, 1.0);
    for (var turn = 0u; turn < JACOBI_TURNS; turn++) {
        let gap = spreads.x - spreads.y;
        let by = from_angle(0.5 * angle_of(vec2f(abs(gap), select(2.0, -2.0, gap < 0.0) * skews.x)));
        let shift = by.y / by.x * skews.x;
        spreads = Vector(spreads.y - shift, spreads.z, spreads.x + shift);
        skews = Spin(rotate(skews.yz, by), 0.0);
        let turned = by.x * first + by.y * second;
        first = by.x * second - by.y * first;
        second = third;
        third = turned;
    }
    return array(first, second);
}
