//! An f32 as `{:?}` writes it, in a fraction of the time. The digits are most of what a large table costs.

#[derive(Default)]
pub struct Digits {
    quick: zmij::Buffer,
    slow: String,
}

impl Digits {
    #[inline]
    pub fn of(&mut self, value: f32) -> &str {
        // The two differ in when they turn to an exponent, and in which way they round a half. The same state must
        // give the same file in every release.
        let (text, bits) = (self.quick.format(value), value.to_bits());
        let exact_decimals = 150usize.wrapping_sub(((bits >> 23 & 0xff) + (bits | 1 << 23).trailing_zeros()) as usize);
        let lacks_one_decimal = text.as_bytes().get(text.len().wrapping_sub(exact_decimals)) == Some(&b'.');
        if (1e-4..1e6).contains(&value.abs()) && !lacks_one_decimal || value == 0.0 {
            return text;
        }
        self.slow = format!("{value:?}");
        &self.slow
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_number_has_the_digits_of_rust() {
        let halves = (0..1 << 17).map(|steps| steps as f32 / 128.0);
        for value in (0..=u32::MAX).step_by(9973).map(f32::from_bits).chain(halves).chain([-0.0, 1e-4, 1e6]) {
            assert_eq!(Digits::default().of(value), format!("{value:?}"));
        }
    }
}
