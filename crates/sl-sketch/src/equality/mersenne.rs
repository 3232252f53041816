//! Arithmetic modulo 2^127 − 1, on values from 0 to the prime itself.

pub(super) const PRIME: u128 = u128::MAX >> 1;

#[inline(always)]
pub(super) fn add(a: u128, b: u128) -> u128 {
    let sum = a + b;
    (sum & PRIME) + (sum >> 127)
}

#[inline(always)]
pub(super) fn multiply(a: u128, b: u128) -> u128 {
    let halves = |value: u128| (u128::from(value as u64), value >> 64);
    let ((a_low, a_high), (b_low, b_high)) = (halves(a), halves(b));
    let (low, carry) = halves(a_low * b_low);
    let (middle, carry) = halves(a_low * b_high + a_high * b_low + carry);
    let high = a_high * b_high + carry;
    add((middle << 64 | low) & PRIME, high << 1 | middle >> 63)
}

#[inline(always)]
pub(super) fn scale(value: u128, factor: i64) -> u128 {
    // Complementing all 127 bits negates.
    let signed = value ^ (i128::from(factor >> 63) as u128 & PRIME);
    multiply(signed, factor.unsigned_abs().into())
}

pub(super) fn inverse(value: u128) -> u128 {
    (0..127).rev().fold(1, |power, bit| {
        let factor = if bit == 1 { 1 } else { value };
        multiply(multiply(power, power), factor)
    })
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;

    use super::*;
    use crate::Seed;

    #[test]
    fn arithmetic_matches_big_integers() {
        let mut stream = Seed::new(1).stream("test");
        let edges = [0, 1, u64::MAX.into(), 1 << 64, 1 << 126, PRIME - 1, PRIME];
        let values: Vec<u128> = (0..30)
            .map(|_| stream.next_u128() >> 1)
            .chain(edges)
            .collect();
        let same = |found: u128, expected: BigInt| {
            assert!(found <= PRIME);
            assert_eq!((expected - found) % PRIME, BigInt::ZERO);
        };
        for &a in &values {
            for &b in &values {
                same(add(a, b), BigInt::from(a) + b);
                same(multiply(a, b), BigInt::from(a) * b);
                for factor in [b as i64, i64::MIN] {
                    same(scale(a, factor), BigInt::from(a) * factor);
                }
            }
            same(multiply(a, inverse(a)), u8::from(a % PRIME != 0).into());
        }
    }
}
