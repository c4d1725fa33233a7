// The elementary functions of users' code, to a few units in the last place or to 1e-6. WGSL promises far less of its own.

import package::lib::arithmetic::{
    EXPONENT, direction_of, greatest, has_nan, infinity, is_finite, is_nan, is_negative, is_true, not_a_number, root,
    size_bits, with_sign_of,
};
import package::lib::random::{upper_product};
import package::lib::space::{PI, TAU, Vector, angle_of, from_angle, rotate};
import package::lib::turning::{crossed, in_world, lean_of, leaning, size_of_spin, turn_about};
import package::lib::vector::{vector_from, widened};

const LN_2 = 0.693147180559945;

// Its first 12 bits, so that a product of two such is exact.
fn leading(x: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(x) & 0xfffff000u);
}

// For a whole exponent within 250 of 0.
fn times_power_of_two(x: f32, exponent: f32) -> f32 {
    let half = floor(0.5 * exponent);
    let factors = bitcast<vec2f>(vec2u(vec2f(half, exponent - half) + 127.0) << vec2u(23u));
    // The mask keeps a compiler from multiplying the factors first.
    return bitcast<f32>(size_bits(x * factors.x)) * factors.y;
}

fn exponential(x: f32) -> f32 {
    let held = clamp(x, -110.0, 90.0);
    let doublings = round(held / LN_2);
    let rest = (held - doublings * 0.693359375) + doublings * 2.12194440e-4;
    return select(times_power_of_two(exp(rest), doublings), x, is_nan(x));
}

// A positive number as 2^exponent times a mantissa near 1, half of whose logarithm is `first + rest`.
struct Logarithm {
    exponent: f32,
    first: f32,
    rest: f32,
}

fn logarithm_parts(x: f32) -> Logarithm {
    let shifted = size_bits(x) + (0x3f800000u - 0x3f3504f3u);
    let mantissa = bitcast<f32>((shifted & 0x7fffffu) + 0x3f3504f3u);
    // The logarithm is twice the inverse hyperbolic tangent of this ratio.
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let first = leading(ratio);
    let divisor = leading(mantissa + 1.0);
    let missed = ((mantissa - 1.0) - first * divisor) - first * (mantissa - leading(divisor - 1.0));
    let z = ratio * ratio;
    let series = ratio * z * (1.0 / 3.0 + z * (0.2 + z * (1.0 / 7.0 + z * (1.0 / 9.0 + z / 11.0))));
    // Subtracted as a float, the 127 could be multiplied out by a compiler, and rounded.
    return Logarithm(f32(i32(shifted >> 23u) - 127), first, missed / (mantissa + 1.0) + series);
}

fn logarithm(x: f32) -> f32 {
    let parts = logarithm_parts(x);
    let usual = select(x, parts.exponent * LN_2 + 2.0 * (parts.first + parts.rest), is_finite(x));
    return select(select(usual, not_a_number(), is_negative(x)), -infinity(), (size_bits(x) & EXPONENT) == 0u);
}

// Of a positive, finite base. The exponent times the binary logarithm is summed from exact products.
fn positive_power(base: f32, exponent: f32) -> f32 {
    let parts = logarithm_parts(base);
    let large = 2.884765625 * parts.first;
    let small = 6.24456778e-4 * parts.first + 2.88539008 * parts.rest;
    let first = leading(large + small);
    let y = clamp(exponent, -1e30, 1e30);
    let exact = leading(y) * vec2f(parts.exponent, first);
    let rest = (y - leading(y)) * (parts.exponent + first) + y * ((large - first) + small);
    let fractions = exact - round(exact);
    let doublings = dot(round(exact), vec2f(1.0));
    let usual = times_power_of_two(exp2(fractions.x + fractions.y + rest), clamp(doublings, -200.0, 200.0));
    return select(usual, select(0.0, infinity(), doublings > 0.0), abs(doublings) > 200.0);
}

// By squaring, which is exact wherever the result is a whole number that f32 holds.
fn whole_power(base: f32, exponent: u32) -> f32 {
    let square = base * base;
    let fourth = square * square;
    let eighth = fourth * fourth;
    let factors = select(vec4f(1.0), vec4f(base, square, fourth, eighth), (vec4u(exponent) & vec4u(1u, 2u, 4u, 8u)) != vec4u());
    return factors.x * factors.y * factors.z * factors.w * select(1.0, eighth * eighth, exponent >= 16u);
}

fn power(base: f32, exponent: f32) -> f32 {
    let size = abs(base);
    let is_whole = exponent == floor(exponent);
    var result = select(positive_power(size, exponent), whole_power(size, u32(clamp(exponent, 0.0, 31.0))), is_whole & (size == floor(size)) & (exponent >= 0.0) & (exponent < 32.0));
    let is_extreme = !is_finite(base) | ((size_bits(base) & EXPONENT) == 0u);
    result = select(result, select(0.0, infinity(), (size > 1.0) == (exponent > 0.0)), is_extreme);
    result = select(result, -result, is_negative(base) & is_whole & (0.5 * exponent != floor(0.5 * exponent)));
    result = select(result, not_a_number(), is_nan(base) | is_nan(exponent) | (is_negative(base) & !is_whole & !is_extreme));
    return select(result, 1.0, !is_true(exponent) | (bitcast<u32>(base) == 0x3f800000u));
}

// The cosine and the sine of any angle of at least a half. Its mantissa is multiplied by just those 96 bits of 1/2π
// that decide the fraction of a turn.
fn from_large_angle(angle: f32) -> vec2f {
    let place = max(size_bits(angle) >> 23u, 126u) - 118u;
    var words = vec4u(0u, 0x28be60dbu, 0x9391054au, 0x7f09d5f4u);
    words = select(words, vec4u(words.yzw, 0x7d4d3770u), place >= 32u);
    words = select(words, vec4u(words.yzw, 0x36d8a566u), place >= 64u);
    words = select(words, vec4u(words.yzw, 0x4f10e410u), place >= 96u);
    words = select(words, vec4u(words.yzw, 0x7f9458eau), place >= 128u);
    let bits = (words.xyz << vec3u(place & 31u)) | ((words.yzw >> vec3u(1u)) >> vec3u(31u - (place & 31u)));
    let mantissa = (size_bits(angle) & 0x7fffffu) | 0x800000u;
    let low = mantissa * bits.y + upper_product(mantissa, bits.z);
    let high = mantissa * bits.x + upper_product(mantissa, bits.y) + u32(low < mantissa * bits.y);
    let quadrant = (high + (1u << 29u)) >> 30u;
    let rest = (f32(bitcast<i32>(high - (quadrant << 30u))) + f32(low) / 4294967296.0) * (TAU / 4294967296.0);
    let turned = select(from_angle(rest), vec2f(-1.0, 1.0) * from_angle(rest).yx, (quadrant & 1u) == 1u);
    return select(turned, -turned, quadrant >= 2u) * vec2f(1.0, with_sign_of(1.0, angle));
}

// The cosine and the sine, by the short way up to an angle of this size.
fn cosine_and_sine(angle: f32, small: f32) -> vec2f {
    if size_bits(angle) <= bitcast<u32>(small) {
        return from_angle(angle);
    }
    return select(vec2f(not_a_number()), from_large_angle(angle), is_finite(angle));
}

fn on_circle(angle: f32) -> vec2f {
    return cosine_and_sine(angle, 1000.0);
}

// Near its poles, it needs every digit of a small cosine.
fn tangent(angle: f32) -> f32 {
    let both = cosine_and_sine(angle, 0.78);
    return both.y / both.x;
}

fn hyperbolic_tangent(x: f32) -> f32 {
    let series = x * (1.0 + x * x * (x * x * (2.0 / 15.0) - 1.0 / 3.0));
    let usual = with_sign_of(1.0 - 2.0 / (exponential(2.0 * min(abs(x), 20.0)) + 1.0), x);
    return select(select(usual, series, abs(x) < 0.08), x, is_nan(x));
}

fn arc_tangent(y: f32, x: f32) -> f32 {
    let is_endless = vec2(!is_finite(x), !is_finite(y));
    let sizes = select(abs(vec2f(x, y)), vec2f(is_endless), any(is_endless));
    let angle = angle_of(sizes * select(1.0, 0.25, max(sizes.x, sizes.y) > 1e30));
    return select(with_sign_of(select(angle, PI - angle, is_negative(x)), y), not_a_number(), is_nan(x) | is_nan(y));
}

fn other_side(x: f32) -> f32 {
    return root((1.0 - x) * (1.0 + x));
}

// About z.
fn rotated(v: Vector, angle: f32) -> Vector {
    return vector_from(vec3f(rotate(v.xy, on_circle(angle)), widened(v).z));
}

// Only in a plane has it a sign.
fn angle_between(first: Vector, second: Vector) -> f32 {
    let seen = vec2f(dot(first, second), size_of_spin(crossed(first, second)));
    return select(angle_of(seen), not_a_number(), has_nan(first) | has_nan(second) | is_nan(seen.x) | is_nan(seen.y));
}

fn turned_toward(first: Vector, second: Vector, most: f32) -> Vector {
    let angle = angle_between(first, second);
    let limit = greatest(most, 0.0);
    let heading = direction_of(first);
    let by = on_circle(select(with_sign_of(limit, angle), angle, (abs(angle) <= limit) | is_nan(angle)));
    return in_world(heading, leaning(lean_of(turn_about(heading, crossed(first, second))).way, by));
}

fn normal_from(draws: vec2f) -> f32 {
    return sqrt(max(-2.0 * logarithm(1.0 - draws.x), 0.0)) * from_angle(TAU * draws.y).x;
}
