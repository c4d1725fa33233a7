// Obstacles and food in 3D, cut off by the world's box.

import package::draw::agents::{OFF_SCREEN};
import package::draw::camera::{look, to_clip};
import package::draw::discs::{discs};
import package::draw::lens::{along_axes, clarity, eye, folded, ray_through, seen, square_corner, stage};
import package::draw::scenery::{sky};

struct Sphere {
    @builtin(position) position: vec4f,
    // Its offset and its radius.
    @location(0) @interpolate(flat) shape: vec4f,
    @location(1) @interpolate(flat) colour: vec4f,
}

struct Surface {
    @location(0) colour: vec4f,
    @builtin(frag_depth) depth: f32,
}

// Eight squares for each: one may show on both sides of each seam.
fn sphere(vertex: u32, is_solid: bool) -> Sphere {
    let disc = discs[vertex / 48u];
    let image = vec3f((vec3u(vertex / 6u) >> vec3u(0u, 1u, 2u)) & vec3u(1u));
    var offset = folded(vec3f(disc.centre, disc.height) - stage.centre.xyz);
    offset -= image * select(-stage.period.xyz, stage.period.xyz, offset > vec3f());
    let place = seen(offset);
    let radius = max(disc.radius, 2.5 * place.z / stage.focal);
    let is_in_box = distance(offset, clamp(offset, stage.low.xyz, stage.high.xyz)) < radius;
    if !is_in_box || any(image > stage.period.xyz * 1e18) || (disc.opacity == 1.0) != is_solid || place.z + radius < stage.nearest {
        return Sphere(OFF_SCREEN, vec4f(), vec4f());
    }
    // The square holds the picture of the cube round it.
    let outward = 2.0 * square_corner(vertex) - 1.0;
    let reach = (outward * place.xy + radius) * stage.focal;
    let pixels = min(max(reach / max(place.z - radius, stage.nearest), reach / (place.z + radius)) + 1.0, look.target_size);
    return Sphere(to_clip(outward * max(pixels, -look.target_size)), vec4f(offset, radius), vec4f(disc.colour[0], disc.colour[1], disc.colour[2], disc.opacity));
}

@vertex
fn solid_vertex(@builtin(vertex_index) vertex: u32) -> Sphere {
    return sphere(vertex, true);
}

@vertex
fn bubble_vertex(@builtin(vertex_index) vertex: u32) -> Sphere {
    return sphere(vertex, false);
}

@fragment
fn sphere_fragment(drawn: Sphere) -> Surface {
    let ray = ray_through(drawn.position.xy);
    let to_centre = drawn.shape.xyz - eye();
    let radius = drawn.shape.w;
    let middle = dot(to_centre, ray) / dot(ray, ray);
    let miss = distance(middle * ray, to_centre);
    let half = sqrt(max(radius * radius - miss * miss, 0.0)) / length(ray);
    let steady = select(ray, vec3f(1e-9), abs(ray) < vec3f(1e-9));
    let to_low = (stage.low.xyz - eye()) / steady;
    let to_high = (stage.high.xyz - eye()) / steady;
    let entries = min(to_low, to_high);
    let exits = max(to_low, to_high);
    let depth = max(max(middle - half, entries.x), max(entries.y, entries.z));
    let cover = saturate((radius - miss) * stage.focal / max(middle, stage.nearest) + 0.5);
    if cover == 0.0 || depth < stage.nearest || depth > min(min(middle + half, exits.x), min(exits.y, exits.z)) {
        discard;
    }
    let on_sphere = depth * ray - to_centre;
    let normal = normalize(select(on_sphere, -sign(steady) * step(vec3f(depth), entries), depth > middle - half));
    // What is not solid shows most at its rim.
    let rim = 1.0 - abs(dot(normal, normalize(ray)));
    let light = 0.85 + 0.6 * dot(along_axes(normal), stage.light.xyz) + rim * (1.0 - drawn.colour.a);
    let colour = mix(sky(normalize(ray)), saturate(drawn.colour.rgb * light), clarity(depth));
    return Surface(vec4f(colour, 1.0) * cover * mix(drawn.colour.a, 1.0, rim * rim), stage.nearest / depth);
}
