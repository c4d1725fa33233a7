// From the world to the picture.

import package::painter::{Look, OPEN, TORUS};

@group(0) @binding(0) var<uniform> look: Look;

// On a torus each thing is drawn once, at its image nearest the camera.
fn nearest_image(offset: vec2f) -> vec2f {
    return select(offset, offset - look.world_size * round(offset / max(look.world_size, vec2f(1e-30))), look.boundary == TORUS);
}

// `pixels` is from the middle of the picture, with y up.
fn to_clip(pixels: vec2f) -> vec4f {
    let on_target = look.middle + vec2f(pixels.x, -pixels.y);
    return vec4f((2.0 * on_target / look.target_size - 1.0) * vec2f(1.0, -1.0), 0.0, 1.0);
}

// How far a pixel lies inside the world's rectangle, in pixels.
fn inside_world(pixel: vec2f) -> f32 {
    let from_camera = (pixel - look.middle) * vec2f(1.0, -1.0);
    let camera = select(look.centre - 0.5 * look.world_size, vec2f(), look.boundary == TORUS);
    let margin = 0.5 * look.world_size * look.scale - abs(from_camera + camera * look.scale);
    return select(min(margin.x, margin.y), 1e9, look.boundary == OPEN);
}
