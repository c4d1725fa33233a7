// From the summed birds and trails to the picture.

import package::draw::camera::{inside_world, look};

@group(0) @binding(7) var crowd: texture_2d<f32>;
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

// In 3D it is blended over the solids.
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
    let colour = mix(look.outside.rgb, look.sky.rgb, saturate(inside + 0.5)) + look.border * saturate(1.0 - abs(inside));
    let birds = developed(sum);
    return vec4f(colour * (1.0 - birds.a) + birds.rgb, 1.0);
}
