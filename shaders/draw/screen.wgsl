// From the summed birds to the picture, and their trails.

import package::draw::camera::{inside_world, look};

@group(0) @binding(6) var crowd: texture_2d<f32>;
@group(0) @binding(7) var trail: texture_2d<f32>;
@group(0) @binding(8) var smooth_sampler: sampler;

@vertex
fn screen_vertex(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4f {
    return vec4f(f32(vertex & 1u) * 4.0 - 1.0, f32(vertex >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// From summed weights to a premultiplied colour. The densest parts whiten, which keeps their structure visible.
fn developed(sum: vec4f) -> vec4f {
    let held = min(sum, vec4f(6e4));
    let glow = look.glow * 0.8 * (1.0 - exp(-0.12 * held.a));
    return vec4f(mix(held.rgb / max(held.a, 1e-6), vec3f(1.0), glow), 1.0) * (1.0 - exp(-held.a));
}

@fragment
fn trail_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let before = ((pixel.xy - look.middle) * look.trail_zoom + look.middle + look.trail_offset) / look.target_size;
    let old = textureSampleLevel(trail, smooth_sampler, before, 0.0) * look.trail_fade * f32(all(before == saturate(before)));
    let new_mark = developed(textureLoad(crowd, vec2i(pixel.xy), 0));
    return select(old, new_mark, new_mark.a >= old.a);
}

// In 3D these two are blended into the picture in their turn.
@fragment
fn old_trail_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return select(0.0, 0.55, look.trail_fade > 0.0) * textureLoad(trail, vec2i(pixel.xy), 0);
}

@fragment
fn veil_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return developed(textureLoad(crowd, vec2i(pixel.xy), 0));
}

@fragment
fn compose_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    var sum = textureLoad(crowd, vec2i(pixel.xy), 0);
    if look.blur > 0.0 {
        let at = pixel.xy / look.target_size;
        let a = look.blur * vec2f(1.0, 0.5) / look.target_size;
        let b = look.blur * vec2f(-0.5, 1.0) / look.target_size;
        sum += textureSampleLevel(crowd, smooth_sampler, at + a, 0.0) + textureSampleLevel(crowd, smooth_sampler, at - a, 0.0);
        sum += textureSampleLevel(crowd, smooth_sampler, at + b, 0.0) + textureSampleLevel(crowd, smooth_sampler, at - b, 0.0);
        sum /= 5.0;
    }
    let inside = inside_world(pixel.xy);
    var colour = mix(look.outside.rgb, look.sky.rgb, saturate(inside + 0.5)) + look.border * saturate(1.0 - abs(inside));
    if look.trail_fade > 0.0 {
        let old = 0.55 * textureLoad(trail, vec2i(pixel.xy), 0);
        colour = colour * (1.0 - old.a) + old.rgb;
    }
    let birds = developed(sum);
    return vec4f(colour * (1.0 - birds.a) + birds.rgb, 1.0);
}
