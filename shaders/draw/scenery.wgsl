// The sky and the ground, along a unit ray from the eye. The twin of `src/render/perspective/software/scenery.rs`.

import package::draw::lens::{clarity, eye, scattered, stage};

// It has just set.
const SUN = vec3f(-0.707, 0.707, -0.02);

fn sky(ray: vec3f) -> vec3f {
    let height = abs(ray.z);
    if stage.has_sunset == 0u {
        return mix(stage.low_sky.rgb, stage.high_sky.rgb, smoothstep(0.0, 0.7, height));
    }
    let from_sun = 1.0 - dot(vec3f(ray.xy, height), SUN);
    let low = mix(vec3f(0.8, 0.6, 0.6), vec3f(1.0, 0.62, 0.33), exp(-2.0 * from_sun));
    let middle = mix(vec3f(0.74, 0.67, 0.74), vec3f(0.96, 0.78, 0.64), exp(-2.0 * from_sun));
    let colour = mix(mix(low, middle, smoothstep(0.0, 0.16, height)), vec3f(0.45, 0.53, 0.72), smoothstep(0.05, 0.6, height));
    return saturate(colour + vec3f(0.12, 0.2, 0.16) * exp(-60.0 * from_sun));
}

// How far along a ray the ground is; 0 if it is not there.
fn range_of_ground(ray: vec3f) -> f32 {
    return max((stage.ground.z - eye().z) * ray.z / max(ray.z * ray.z, 1e-12), 0.0);
}

// How much of the night's floor there is at a point of it.
fn ground_strength(offset: vec3f) -> f32 {
    let out = distance(offset.xy, stage.ground.xy) / stage.ground.w;
    return exp(-out * out) * f32(all(offset.xy >= stage.low.xy) && all(offset.xy <= stage.high.xy));
}

// `blur` is how far one pixel reaches along each axis. Lines fade before they crowd.
fn grid_lines(at: vec2f, blur: vec2f) -> f32 {
    let lines = saturate(1.0 - abs(at - round(at)) / blur) * saturate(1.0 - 4.0 * blur);
    return max(lines.x, lines.y);
}

fn night(ray: vec3f) -> vec3f {
    let far = range_of_ground(ray);
    if far == 0.0 {
        return sky(ray);
    }
    let point = eye() + far * ray;
    let at = (point.xy + stage.pattern_offset) / stage.pattern_size;
    let blur = far / (stage.focal * stage.pattern_size) * sqrt(1.0 + ray.xy * ray.xy / max(ray.z * ray.z, 1e-12));
    let lines = max(stage.fine_lines * grid_lines(at, blur), grid_lines(at / 4.0, blur / 4.0));
    return mix(sky(ray), mix(stage.floor_colour.rgb, stage.grid_colour.rgb, lines), ground_strength(point) * sqrt(clarity(far)));
}

fn lattice(cell: vec2f) -> f32 {
    let wrapped = bitcast<vec2u>(vec2i(cell)) & vec2u(255u);
    return scattered(wrapped.x + 256u * wrapped.y + 1u);
}

// Smooth, within [0, 1), with bumps about 1 apart.
fn noise(at: vec2f) -> f32 {
    let cell = floor(at);
    let share = smoothstep(vec2f(), vec2f(1.0), at - cell);
    let below = mix(lattice(cell), lattice(cell + vec2f(1.0, 0.0)), share.x);
    return mix(below, mix(lattice(cell + vec2f(0.0, 1.0)), lattice(cell + 1.0), share.x), share.y);
}

fn rough_noise(at: vec2f) -> f32 {
    return 0.6 * noise(at) + 0.27 * noise(3.0 * at) + 0.13 * noise(9.0 * at);
}

// A marsh: still water that mirrors the sky, beds of reed, and trees on the horizon.
fn dusk(ray: vec3f) -> vec3f {
    let height = abs(ray.z);
    let cloud = smoothstep(0.5, 0.9, rough_noise(1.2 * ray.xy / (height + 0.06)));
    let clouded = mix(sky(ray), vec3f(0.66, 0.5, 0.56), 0.3 * cloud);
    let trees = 0.002 + 0.016 * rough_noise(45.0 * ray.xy) * noise(7.0 * ray.xy);
    let above = mix(clouded, vec3f(0.23, 0.17, 0.22), saturate((trees - height) * stage.focal + 0.5));
    let far = range_of_ground(ray);
    if far == 0.0 {
        return above;
    }
    let at = (eye().xy + far * ray.xy + stage.pattern_offset) / stage.pattern_size;
    let blur = far / (stage.focal * stage.pattern_size * max(height, 1e-6));
    let growth = 0.85 * rough_noise(at) + 0.15 * rough_noise(16.0 * at);
    let reeds = mix(saturate(0.5 + (growth - 0.48) / (0.006 + 0.5 * blur)), 0.7, saturate(0.3 * blur));
    let marsh = mix(0.72 * above, mix(vec3f(0.23, 0.17, 0.22), vec3f(0.1, 0.085, 0.11), exp(-0.04 * far / stage.pattern_size)), reeds);
    // From above, a mist keeps the birds in sight.
    return mix(marsh, vec3f(0.72, 0.68, 0.76), 0.75 * smoothstep(0.08, 0.4, height));
}
