//! Arithmetic modulo a random prime, so that no fixed count is always mistaken for zero.

use sl_hash::SeedStream;

/// A prime between 2^30 and 2^31.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modulus {
    prime: u32,
    /// ⌊2^64 / prime⌋, for Barrett's reduction.
    reciprocal: u64,
}

impl Modulus {
    /// The first prime among the candidates that `stream` gives.
    pub(super) fn draw(stream: &mut SeedStream) -> Self {
        loop {
            let candidate = Self::new((stream.next_u64() >> 34) as u32 | 1 << 30 | 1);
            if candidate.is_prime() {
                return candidate;
            }
        }
    }

    fn new(prime: u32) -> Self {
        let reciprocal = u64::MAX / u64::from(prime);
        Self { prime, reciprocal }
    }

    /// Miller-Rabin, with bases that no composite below 2^32 passes.
    fn is_prime(self) -> bool {
        let minus_one = self.prime - 1;
        let twos = minus_one.trailing_zeros();
        [2, 7, 61].into_iter().all(|base| {
            let first = self.power(base, minus_one >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.multiply(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == minus_one)
        })
    }

    pub(super) fn holds(self, value: u32) -> bool {
        value < self.prime
    }

    /// Brings a value from −prime to below prime into range, by steps that vectorise everywhere.
    #[inline(always)]
    fn lift(self, value: u32) -> u32 {
        value.wrapping_add((value as i32 >> 31) as u32 & self.prime)
    }

    #[inline(always)]
    pub(super) fn add(self, a: u32, b: u32) -> u32 {
        self.lift(a.wrapping_add(b.wrapping_sub(self.prime)))
    }

    #[inline(always)]
    pub(super) fn with_sign(self, value: u32, negative: bool) -> u32 {
        let mask = u32::from(negative).wrapping_neg();
        self.lift((value ^ mask).wrapping_sub(mask))
    }

    #[inline(always)]
    fn reduce(self, wide: u64) -> u32 {
        let quotient = ((u128::from(wide) * u128::from(self.reciprocal)) >> 64) as u64;
        let rest = (wide - quotient * u64::from(self.prime)) as u32;
        self.lift(rest.wrapping_sub(self.prime))
    }

    #[inline(always)]
    pub(super) fn residue(self, value: i64) -> u32 {
        self.with_sign(self.reduce(value.unsigned_abs()), value < 0)
    }

    #[inline(always)]
    pub(super) fn multiply(self, a: u32, b: u32) -> u32 {
        self.reduce(u64::from(a) * u64::from(b))
    }

    pub(super) fn inverse(self, value: u32) -> u32 {
        self.power(value, self.prime - 2)
    }

    fn power(self, base: u32, exponent: u32) -> u32 {
        (0..31).rev().fold(1, |power, bit| {
            let factor = if exponent >> bit & 1 == 1 { base } else { 1 };
            self.multiply(self.multiply(power, power), factor)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;

    #[test]
    fn primality_matches_trial_division() {
        // The last is 24061 × 48121, a strong pseudoprime to bases 2 and 3.
        for odd in (0..200)
            .map(|i| (1 << 31) - 1 - 2 * i)
            .chain([1_157_839_381])
        {
            let expected = (3..46_341).step_by(2).all(|divisor| odd % divisor != 0);
            assert_eq!(Modulus::new(odd).is_prime(), expected, "{odd}");
        }
    }

    #[test]
    fn arithmetic_matches_remainders() {
        let mut stream = Seed::new(1).stream("test");
        for modulus in [Modulus::draw(&mut stream), Modulus::new((1 << 31) - 1)] {
            let prime = i64::from(modulus.prime);
            let edges = [0, 1, -1, prime, -prime, prime - 1, i64::MIN, i64::MAX];
            let random = (0..50).map(|_| stream.next_u64() as i64);
            let values: Vec<i64> = random.chain(edges).collect();
            let expected = |wide: i128| wide.rem_euclid(prime.into()) as u32;
            for (&a, &b) in values
                .iter()
                .flat_map(|a| values.iter().map(move |b| (a, b)))
            {
                let (x, y) = (modulus.residue(a), modulus.residue(b));
                let (a, b) = (i128::from(a), i128::from(b));
                assert_eq!(modulus.add(x, y), expected(a + b));
                assert_eq!(modulus.multiply(x, y), expected(a * b));
            }
        }
    }
}
