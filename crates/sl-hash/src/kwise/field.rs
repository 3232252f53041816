//! GF(2^m) for every m up to 64, so that a seed is no longer than its keys require.

use super::kernel::Multiplier;
use crate::SeedStream;

/// Entry m − 1 is the least t for which x^m + t is irreducible with a constant term.
const TAILS: [u8; 64] = [
    1, 3, 3, 3, 5, 3, 3, 27, 3, 9, 5, 9, 27, 33, 3, 43, 9, 9, 39, 9, 5, 3, 33, 27, 9, 27, 39, 3, 5,
    3, 9, 141, 75, 27, 5, 53, 63, 99, 17, 57, 9, 39, 89, 33, 27, 3, 33, 45, 113, 29, 75, 9, 71,
    125, 71, 149, 17, 99, 123, 3, 39, 105, 3, 27,
];

/// A field whose elements are the integers below 2^m, read as polynomials over GF(2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SmallField {
    bits: u32,
    tail: u8,
}

impl SmallField {
    /// The field of 2^`bits` elements, for `bits` from 1 to 64.
    pub(crate) const fn new(bits: u32) -> Self {
        Self {
            bits,
            tail: TAILS[bits as usize - 1],
        }
    }

    /// The smallest field that has `largest` as an element.
    pub(crate) fn holding(largest: u64) -> Self {
        Self::new(largest.max(1).ilog2() + 1)
    }

    pub(crate) fn bits(self) -> u32 {
        self.bits
    }

    /// The largest element, which is also the mask of an element's bits.
    #[inline(always)]
    pub(crate) fn largest(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    pub(crate) fn draw(self, stream: &mut SeedStream) -> u64 {
        stream.next_u64() & self.largest()
    }

    /// Reduces a sum of products. Two folds suffice, as no tail has a degree above (m + 1)/2.
    #[inline(always)]
    pub(crate) fn reduce(self, multiplier: Multiplier, wide: u128) -> u64 {
        let tail = u64::from(self.tail);
        let once = multiplier.product((wide >> self.bits) as u64, tail);
        let twice = multiplier.product((once >> self.bits) as u64, tail);
        (wide ^ once ^ twice) as u64 & self.largest()
    }

    #[inline(always)]
    pub(crate) fn multiply(self, multiplier: Multiplier, a: u64, b: u64) -> u64 {
        self.reduce(multiplier, multiplier.product(a, b))
    }

    #[inline(always)]
    pub(crate) fn power(self, multiplier: Multiplier, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = 1;
        while exponent != 0 {
            if exponent & 1 == 1 {
                power = self.multiply(multiplier, power, base);
            }
            base = self.multiply(multiplier, base, base);
            exponent >>= 1;
        }
        power
    }

    /// The polynomial with these coefficients, the constant first, at `point`.
    #[inline(always)]
    pub(crate) fn evaluate(
        self,
        multiplier: Multiplier,
        coefficients: &[impl Copy + Into<u64>],
        point: u64,
    ) -> u64 {
        let Some((&leading, rest)) = coefficients.split_last() else {
            return 0;
        };
        let mut value = leading.into();
        for &coefficient in rest.iter().rev() {
            value = self.multiply(multiplier, value, point) ^ coefficient.into();
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use sl_field::Backend;

    use super::*;
    use crate::Seed;

    fn remainder(mut a: u128, modulus: u128) -> u128 {
        while a != 0 && a.ilog2() >= modulus.ilog2() {
            a ^= modulus << (a.ilog2() - modulus.ilog2());
        }
        a
    }

    fn schoolbook(a: u64, b: u64, modulus: u128) -> u64 {
        let rows = (0..64).filter(|bit| b >> bit & 1 == 1);
        let product = rows.fold(0, |sum, bit| sum ^ u128::from(a) << bit);
        remainder(product, modulus) as u64
    }

    fn modulus(bits: u32) -> u128 {
        1 << bits | u128::from(TAILS[bits as usize - 1])
    }

    /// Ben-Or's test: no factor is shared with x^(2^i) − x for any i up to half the degree.
    #[test]
    fn every_modulus_is_irreducible() {
        for bits in 2..=64 {
            let mut frobenius = 2;
            for _ in 0..bits / 2 {
                frobenius = schoolbook(frobenius, frobenius, modulus(bits));
                let (mut a, mut b) = (modulus(bits), u128::from(frobenius ^ 2));
                while b != 0 {
                    (a, b) = (b, remainder(a, b));
                }
                assert_eq!(a, 1, "degree {bits}");
            }
        }
    }

    #[test]
    fn products_match_long_division_on_every_back_end() {
        let mut stream = Seed::new(1).stream("products");
        for backend in Backend::available() {
            for field in (1..=64).map(SmallField::new) {
                let random = (0..50).map(|_| (field.draw(&mut stream), field.draw(&mut stream)));
                for (a, b) in random.chain([(field.largest(), field.largest())]) {
                    let product = backend.scope(|| Multiplier::with(|m| field.multiply(m, a, b)));
                    assert_eq!(product, schoolbook(a, b, modulus(field.bits)));
                }
            }
        }
    }
}
