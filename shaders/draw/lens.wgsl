// From a 3D world to the picture. Offsets are from the camera's centre, and pixels from the middle, with y up.

import package::draw::camera::{look, to_clip};
import package::painter::{Stage};

@group(0) @binding(5) var<uniform> stage: Stage;

fn folded(offset: vec3f) -> vec3f {
    return offset - stage.period.xyz * round(offset / max(stage.period.xyz, vec3f(1e-18)));
}

// To the right, up, and toward the eye.
fn along_axes(offset: vec3f) -> vec3f {
    return vec3f(dot(offset, stage.right.xyz), dot(offset, stage.up.xyz), dot(offset, stage.back.xyz));
}

// To the right, up, and the depth.
fn seen(offset: vec3f) -> vec3f {
    let along = along_axes(offset);
    return vec3f(along.xy, stage.distance - along.z);
}

fn at_depth(pixels: vec2f, depth: f32) -> vec4f {
    return vec4f(to_clip(pixels).xy, stage.nearest / depth, 1.0);
}

fn eye() -> vec3f {
    return stage.back.xyz * stage.distance;
}

// From the eye through a fragment, to a depth of 1.
fn ray_through(fragment: vec2f) -> vec3f {
    let slope = (fragment - look.middle) / stage.focal;
    return slope.x * stage.right.xyz - slope.y * stage.up.xyz - stage.back.xyz;
}

// The share of a thing that the haze lets through.
fn clarity(depth: f32) -> f32 {
    let thickness = 1.0 + max(depth - stage.haze_start, 0.0) / stage.haze_length;
    return 1.0 / (thickness * thickness);
}

// One of a triangle round the unit circle.
fn triangle_corner(vertex: u32) -> vec2f {
    return select(vec2f(select(1.7321, -1.7321, vertex % 3u == 2u), -1.0), vec2f(0.0, 2.0), vertex % 3u == 0u);
}

// One of the six of the unit square.
fn square_corner(vertex: u32) -> vec2f {
    return vec2f((vec2u(0x32u, 0x2cu) >> vec2u(vertex % 6u)) & vec2u(1u));
}

// In [0, 1), as if at random.
fn scattered(number: u32) -> f32 {
    let mixed = (number ^ (number >> 15u)) * 0x9e3779b1u;
    return f32(((mixed ^ (mixed >> 13u)) * 0x85ebca6bu) >> 8u) / 16777216.0;
}
