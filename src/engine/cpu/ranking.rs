//! Keeps the lowest keys of each lane in order, with no branch that depends on them.

use fearless_simd::prelude::*;

use crate::simd::Words;

/// The key of no one.
pub const NONE: u32 = u32::MAX;
/// Keys are sorted this many at a time, which takes under two thirds of the operations that inserting each would.
pub const GROUP: usize = 8;

pub type Group<S> = [Words<S>; GROUP];

/// Puts each pair of places in order.
macro_rules! exchange {
    ($keys:ident: $($low:literal $high:literal),*) => {
        $(($keys[$low], $keys[$high]) = ($keys[$low].min($keys[$high]), $keys[$low].max($keys[$high]));)*
    };
}

#[inline(always)]
fn sorted<S: Simd>(mut keys: Group<S>) -> Group<S> {
    exchange!(keys: 0 2, 1 3, 4 6, 5 7, 0 4, 1 5, 2 6, 3 7, 0 1, 2 3, 4 5, 6 7, 2 4, 3 5, 1 4, 3 6, 1 2, 3 4, 5 6);
    keys
}

/// Of keys that rise and then fall, or the reverse.
#[inline(always)]
fn sorted_bitonic<S: Simd>(mut keys: Group<S>) -> Group<S> {
    exchange!(keys: 0 4, 1 5, 2 6, 3 7, 0 2, 1 3, 4 6, 5 7, 0 1, 2 3, 4 5, 6 7);
    keys
}

/// Leaves in `lowest`, rising, the lowest of its own keys and the new ones. Only the first `wanted` need be right.
#[inline(always)]
pub fn merge<S: Simd>(lowest: &mut [Group<S>], new: &[Group<S>], wanted: usize) {
    if wanted == 2 {
        let [mut first, mut second, ..] = lowest[0];
        for &key in new.as_flattened() {
            (first, second) = (first.min(key), second.min(first.max(key)));
        }
        return (lowest[0][0], lowest[0][1]) = (first, second);
    }
    let last = lowest.len() - 1;
    for &group in new {
        let mut carried = sorted::<S>(group);
        for (index, held) in lowest.iter_mut().enumerate() {
            let (mut lower, mut upper) = (*held, *held);
            for place in 0..GROUP {
                let other = carried[GROUP - 1 - place];
                (lower[place], upper[place]) = (held[place].min(other), held[place].max(other));
            }
            *held = sorted_bitonic::<S>(lower);
            if index < last {
                carried = sorted_bitonic::<S>(upper);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::dispatch;

    /// A network that sorts every series of zeros and ones sorts anything.
    #[test]
    fn merging_keeps_the_lowest_of_every_pattern() {
        fn check<S: Simd>(simd: S) {
            for (pattern, wanted) in (0..1u32 << (2 * GROUP)).zip([2usize, 8, 9].into_iter().cycle()) {
                let key = |place: usize| Words::<S>::splat(simd, pattern >> place & 1);
                let new = [0, GROUP].map(|first| std::array::from_fn(|place| key(first + place)));
                let mut lowest = vec![[Words::<S>::splat(simd, 2); GROUP]; wanted.div_ceil(GROUP)];
                merge::<S>(&mut lowest, &new, wanted);
                let zeros = 2 * GROUP - pattern.count_ones() as usize;
                assert!((0..wanted).all(|place| lowest.as_flattened()[place][0] == u32::from(place >= zeros)));
            }
        }
        dispatch!(fearless_simd::Level::new(), simd => check(simd));
    }
}
