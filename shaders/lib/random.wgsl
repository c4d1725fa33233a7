// Threefry-2x32-20, as in `src/engine/random.rs`, which also names the streams.

import package::lib::run::{seed, step_now};

fn threefry_round(words: vec2u, rotation: u32) -> vec2u {
    let sum = words.x + words.y;
    return vec2u(sum, ((words.y << rotation) | (words.y >> (32u - rotation))) ^ sum);
}

fn threefry_rounds(words: vec2u, rotations: vec4u) -> vec2u {
    let half = threefry_round(threefry_round(words, rotations.x), rotations.y);
    return threefry_round(threefry_round(half, rotations.z), rotations.w);
}

fn words_from(own_seed: vec2u, id: u32, stream: u32) -> vec2u {
    let key = own_seed + vec2u(0u, stream * 0x9e3779b9u);
    let parity = key.x ^ key.y ^ 0x1bd11bdau;
    let even = vec4u(13u, 15u, 26u, 6u);
    let odd = vec4u(17u, 29u, 16u, 24u);
    var words = vec2u(id, step_now) + key;
    words = threefry_rounds(words, even) + vec2u(key.y, parity + 1u);
    words = threefry_rounds(words, odd) + vec2u(parity, key.x + 2u);
    words = threefry_rounds(words, even) + vec2u(key.x, key.y + 3u);
    words = threefry_rounds(words, odd) + vec2u(key.y, parity + 4u);
    return threefry_rounds(words, even) + vec2u(parity, key.x + 5u);
}

fn random_words(id: u32, stream: u32) -> vec2u {
    return words_from(seed, id, stream);
}

// Two numbers in [0, 1).
fn random_pair(id: u32, stream: u32) -> vec2f {
    return vec2f(random_words(id, stream) >> vec2u(8u)) * (1.0 / 16777216.0);
}

// The upper half of the 64-bit product: a random word as one of `count` choices.
fn upper_product(word: u32, count: u32) -> u32 {
    let a = vec2u(word & 0xffffu, word >> 16u);
    let b = vec2u(count & 0xffffu, count >> 16u);
    let middle = a.y * b.x + ((a.x * b.x) >> 16u);
    return a.y * b.y + (middle >> 16u) + ((a.x * b.y + (middle & 0xffffu)) >> 16u);
}

// The same for two words, the low one first.
fn upper_word(words: vec2u, count: u32) -> u32 {
    return upper_product(words.y, count) + u32(words.y * count + upper_product(words.x, count) < words.y * count);
}
