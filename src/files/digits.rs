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

/// A comma and a number's digits, or none for NaN. Many columns repeat a number, which then costs nothing.
pub struct Field {
    value: f32,
    text: [u8; 24],
    length: usize,
}

impl Default for Field {
    fn default() -> Self {
        Self { value: f32::NAN, text: [b','; _], length: 1 }
    }
}

impl Field {
    #[inline]
    pub fn set(&mut self, value: f32) {
        if std::mem::replace(&mut self.value, value).to_bits() != value.to_bits() {
            let mut digits = Digits::default();
            let digits = if value.is_nan() { "" } else { digits.of(value) };
            self.length = 1 + digits.len();
            self.text[1..self.length].copy_from_slice(digits.as_bytes());
        }
    }

    /// A copy of a fixed size is no call.
    #[inline]
    pub fn put(&self, out: &mut Vec<u8>) {
        let end = out.len() + self.length;
        out.extend_from_slice(&self.text);
        out.truncate(end);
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
            let (mut field, mut row) = (Field::default(), Vec::new());
            for value in [value, value, f32::NAN, -value] {
                field.set(value);
                field.put(&mut row);
            }
            assert_eq!(
                String::from_utf8(row).unwrap(),
                format!(",{value:?},{value:?},,{:?}", -value).replace("NaN", "")
            );
        }
    }
}
