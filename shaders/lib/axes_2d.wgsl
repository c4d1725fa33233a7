// `axes_3d.wgsl` for a plane, where there is one pair of axes.

import package::lib::space::{Vector, angle_of, from_angle, perp};
import package::lib::turning::{Spin, in_frame};

fn along_axes(first: Vector, second: Vector, v: Vector) -> Vector {
    return in_frame(first, v);
}

fn skew_of(v: Vector) -> Spin {
    return v.x * v.y;
}

fn principal_axes(variance: Vector, covariance: Spin) -> array<Vector, 2> {
    let longest = from_angle(0.5 * angle_of(Vector(variance.x - variance.y, 2.0 * covariance)));
    return array(longest, perp(longest));
}
