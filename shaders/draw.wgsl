// Draws a world straight from the simulation's buffers.
//
// Birds are first added up in a floating-point texture, as colour times weight and weight. Close up, one bird
// saturates it; far out, each is a faint soft mark, and the sum reads as density. Colours are in sRGB throughout.

const TAU = 6.28318530718;
// Each instance is this many triangles: a draw of one tiny instance for each bird wastes most of a wave.
const BATCH = 256u;
// An instance index is a species above a batch.
const SPECIES_SHIFT = 20u;
const TORUS = 0u;
const OPEN = 2u;

const BY_SPECIES = 0u;
const BY_HEADING = 1u;
const BY_SPEED = 2u;

struct Look {
    // The camera: the world point in the middle of `frame`, and pixels per unit.
    centre: vec2f,
    scale: f32,
    boundary: u32,
    // The middle of the picture and the size of the target, in pixels.
    middle: vec2f,
    target_size: vec2f,
    world_size: vec2f,
    speeds: vec2f,
    // From a pixel now to the same place in the last trail texture.
    trail_offset: vec2f,
    trail_zoom: f32,
    trail_fade: f32,
    colouring: u32,
    own_words: u32,
    // The least length in pixels of a bird in the crowd, and of one that is drawn on top.
    least_length: f32,
    least_marked_length: f32,
    // The weight of one bird, and the radius of the blur that smooths a dense crowd.
    gain: f32,
    blur: f32,
    followed_id: u32,
    selection_count: u32,
    // The followed bird's position and heading.
    followed: vec4f,
    sky: vec4f,
    outside: vec4f,
    highlight: vec4f,
    // Colour and body radius.
    species: array<vec4f, 16>,
    palette: array<vec4f, 9>,
    // Who its rules select: inner and outer distance, the cone's cosine, and a bit for each species.
    selections: array<vec4f, 16>,
}

struct Disc {
    place: vec4f,
    colour: vec4f,
}

@group(0) @binding(0) var<uniform> look: Look;
@group(0) @binding(1) var<storage> bodies: array<vec4f>;
@group(0) @binding(2) var<storage> owns: array<u32>;
// Each species' first slot, and then the number alive.
@group(0) @binding(3) var<uniform> census: array<vec4u, 5>;
@group(0) @binding(4) var<storage> discs: array<Disc>;
@group(0) @binding(5) var crowd: texture_2d<f32>;
@group(0) @binding(6) var trail: texture_2d<f32>;
@group(0) @binding(7) var smooth_sampler: sampler;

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

struct Bird {
    @builtin(position) position: vec4f,
    // The distance from each of the three sides, in pixels.
    @location(0) sides: vec3f,
    // The colour, and the distance from a side at which the bird is solid.
    @location(1) @interpolate(flat) colour: vec4f,
}

fn from_palette(share: f32) -> vec3f {
    let place = saturate(share) * 8.0;
    let stop = min(u32(place), 7u);
    return mix(look.palette[stop].rgb, look.palette[stop + 1u].rgb, place - f32(stop));
}

fn is_neighbour(species: u32, position: vec2f) -> bool {
    let offset = nearest_image(position - look.followed.xy);
    let r = length(offset);
    var found = false;
    for (var index = 0u; index < look.selection_count; index++) {
        let rule = look.selections[index];
        found |= ((u32(rule.w) >> species) & 1u) != 0u && r > rule.x && r <= rule.y && dot(offset, look.followed.zw) >= rule.z * r;
    }
    return found;
}

fn bird(vertex: u32, instance: u32, least_length: f32) -> Bird {
    let species = instance >> SPECIES_SHIFT;
    let slot = census[species / 4u][species % 4u] + (instance & ((1u << SPECIES_SHIFT) - 1u)) * BATCH + vertex / 3u;
    if slot >= census[(species + 1u) / 4u][(species + 1u) % 4u] {
        return Bird(vec4f(2.0, 2.0, 0.0, 1.0), vec3f(), vec4f());
    }
    let body = bodies[slot];
    let own = slot * look.own_words;
    let heading = bitcast<vec2f>(vec2u(owns[own], owns[own + 1u]));

    var colour = look.species[species].rgb;
    if look.colouring == BY_HEADING {
        colour = from_palette(fract(atan2(heading.y, heading.x) / TAU));
    } else if look.colouring == BY_SPEED {
        colour = from_palette((length(body.zw) - look.speeds.x) / (look.speeds.y - look.speeds.x));
    } else if look.colouring != BY_SPECIES {
        colour = from_palette(bitcast<f32>(owns[own + 3u]));
    }
    if look.selection_count > 0u && is_neighbour(species, body.xy) && owns[own + look.own_words - 1u] != look.followed_id {
        colour = look.highlight.rgb;
    }

    // A dart whose heights above its three sides are 1, 0.6 and 0.6 of its length.
    let true_length = 2.6 * look.species[species].w * look.scale;
    let size = max(true_length, least_length);
    let corner = vertex % 3u;
    let shape = select(vec2f(-0.4, select(0.315, -0.315, corner == 2u)), vec2f(0.6, 0.0), corner == 0u) * size;
    let pixels = nearest_image(body.xy - look.centre) * look.scale + shape.x * heading + shape.y * vec2f(-heading.y, heading.x);
    let sides = vec3f(vec3u(corner) == vec3u(0u, 1u, 2u)) * vec3f(1.0, 0.6, 0.6) * size;
    return Bird(to_clip(pixels), sides, vec4f(colour, min(1.0, 0.2 * size)));
}

fn coverage(bird: Bird) -> f32 {
    return saturate(min(bird.sides.x, min(bird.sides.y, bird.sides.z)) / bird.colour.a);
}

@vertex
fn crowd_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_length);
}

@fragment
fn crowd_fragment(bird: Bird) -> @location(0) vec4f {
    return vec4f(bird.colour.rgb, 1.0) * look.gain * coverage(bird);
}

// Hunters and small flocks are drawn again on top, large enough to find.
@vertex
fn marked_vertex(@builtin(vertex_index) vertex: u32, @builtin(instance_index) instance: u32) -> Bird {
    return bird(vertex, instance, look.least_marked_length);
}

@fragment
fn marked_fragment(bird: Bird) -> @location(0) vec4f {
    return vec4f(bird.colour.rgb, 1.0) * coverage(bird);
}

struct DiscPoint {
    @builtin(position) position: vec4f,
    // The offset from the centre, and the radius, in pixels.
    @location(0) local: vec3f,
    @location(1) @interpolate(flat) colour: vec4f,
}

// Four squares for each disc: one may show on both sides of each seam.
@vertex
fn disc_vertex(@builtin(vertex_index) vertex: u32) -> DiscPoint {
    let disc = discs[vertex / 24u];
    let image = (vec2u(vertex / 6u) >> vec2u(0u, 1u)) & vec2u(1u);
    let corner = vec2f((vec2u(0x32u, 0x2cu) >> vec2u(vertex % 6u)) & vec2u(1u)) * 2.0 - 1.0;
    var offset = nearest_image(disc.place.xy - look.centre);
    offset -= vec2f(image) * select(-look.world_size, look.world_size, offset > vec2f());
    let radius = max(disc.place.z * look.scale, 2.5);
    let local = corner * select(radius + 1.0, 0.0, look.boundary != TORUS && any(image != vec2u()));
    return DiscPoint(to_clip(offset * look.scale + local), vec3f(local, radius), disc.colour);
}

@fragment
fn disc_fragment(point: DiscPoint) -> @location(0) vec4f {
    let depth = point.local.z - length(point.local.xy);
    let rim = 1.0 - saturate(depth - 1.0);
    let alpha = saturate(depth + 0.5) * mix(point.colour.a, 1.0, rim) * saturate(inside_world(point.position.xy));
    return vec4f(point.colour.rgb * (1.0 + 0.5 * rim), 1.0) * alpha;
}

@vertex
fn screen_vertex(@builtin(vertex_index) vertex: u32) -> @builtin(position) vec4f {
    return vec4f(f32(vertex & 1u) * 4.0 - 1.0, f32(vertex >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// From summed weights to a premultiplied colour. The densest parts whiten, which keeps their structure visible.
fn developed(sum: vec4f) -> vec4f {
    let held = min(sum, vec4f(6e4));
    let glow = saturate(look.blur) * 0.8 * (1.0 - exp(-0.12 * held.a));
    return vec4f(mix(held.rgb / max(held.a, 1e-6), vec3f(1.0), glow), 1.0) * (1.0 - exp(-held.a));
}

@fragment
fn trail_fragment(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    let before = ((pixel.xy - look.middle) * look.trail_zoom + look.middle + look.trail_offset) / look.target_size;
    let old = textureSampleLevel(trail, smooth_sampler, before, 0.0) * look.trail_fade * f32(all(before == saturate(before)));
    let new_mark = developed(textureLoad(crowd, vec2i(pixel.xy), 0));
    return select(old, new_mark, new_mark.a >= old.a);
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
    var colour = mix(look.outside.rgb, look.sky.rgb, saturate(inside + 0.5)) + 0.12 * saturate(1.0 - abs(inside));
    if look.trail_fade > 0.0 {
        let old = 0.55 * textureLoad(trail, vec2i(pixel.xy), 0);
        colour = colour * (1.0 - old.a) + old.rgb;
    }
    let birds = developed(sum);
    return vec4f(colour * (1.0 - birds.a) + birds.rgb, 1.0);
}
