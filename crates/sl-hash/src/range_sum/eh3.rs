//! The extended Hamming scheme of Feigenbaum, Kannan, Strauss and Viswanathan.

use std::ops::Range;

use super::{Config, low_bits, parity, sum_between};
use crate::{Error, Seed, kwise::sign_of};

/// Range-summable signs that are 3-wise independent, and **not** 4-wise.
///
/// The sign is a random affine function of the key's bits, plus the parity of its non-zero base-4
/// digits. That fixed part keeps the sum over an aligned range of 4^j keys at exactly ±2^j.
///
/// ```
/// use sl_hash::Seed;
/// use sl_hash::range_sum::{Config, Eh3};
///
/// let signs = Eh3::new(Config::new(32), Seed::new(7))?;
/// assert_eq!(signs.seed_bits(), 33);
/// assert_eq!(signs.range_sum(0..1 << 20).map(i64::abs), Some(1 << 10));
/// # Ok::<(), sl_hash::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Eh3 {
    bits: u32,
    constant: u64,
    /// The linear part, split like a key.
    low: u64,
    high: u64,
    /// Bit j is set if an aligned range of 4^j keys has a sum opposite in sign to its first key.
    opposite: u64,
}

impl Eh3 {
    /// # Errors
    /// The key width is out of range.
    pub fn new(config: Config, seed: Seed) -> Result<Self, Error> {
        let bits = config.checked_bits()?;
        let coefficients = seed.stream("eh3").next_u64() & low_bits(bits + 1);
        Ok(Self::from_coefficients(bits, coefficients))
    }

    /// Bit 0 of `coefficients` is the constant, and the next `bits` are the linear part.
    pub(super) fn from_coefficients(bits: u32, coefficients: u64) -> Self {
        let (low, high) = split_digits(coefficients >> 1);
        // The four signs of one digit sum to −2 if both its coefficients are 0, and else to +2.
        let mut opposite = !(low | high) << 1;
        for shift in [1, 2, 4, 8, 16] {
            opposite ^= opposite << shift;
        }
        Self {
            bits,
            constant: coefficients & 1,
            low,
            high,
            opposite,
        }
    }

    /// +1 or −1, or `None` if the key is too wide.
    #[inline]
    pub fn sign(&self, key: u64) -> Option<i64> {
        let (low, high) = split_digits(key);
        let exponent = parity(self.digit_terms(low, high)) ^ self.constant;
        (key >> self.bits == 0).then_some(sign_of(exponent))
    }

    /// The sum of the signs of `0..end`, or `None` if `end` is above 2^b.
    #[inline]
    pub fn prefix_sum(&self, end: u64) -> Option<i64> {
        let (low, high) = split_digits(end);
        let mut above = self.digit_terms(low, high) >> 1;
        for shift in [1, 2, 4, 8, 16] {
            above ^= above >> shift;
        }
        // A digit d at place j stands for d aligned ranges, each worth ±2^j: so a mask of places,
        // read as a number, is the total of one range from each.
        let first = above ^ self.opposite ^ self.constant.wrapping_neg();
        let total = |places: u64, negative: u64| places as i64 - 2 * (places & negative) as i64;
        let sum = total(low | high, first)
            + total(high, first ^ !self.low)
            + total(low & high, first ^ !self.high);
        (end <= 1 << self.bits).then_some(sum)
    }

    /// The sum of the signs of `range`, or `None` if it ends above 2^b.
    #[inline]
    pub fn range_sum(&self, range: Range<u64>) -> Option<i64> {
        sum_between(range, |end| self.prefix_sum(end))
    }

    /// The key width b.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The random bits that choose one member of the family: b + 1.
    pub fn seed_bits(&self) -> u64 {
        u64::from(self.bits) + 1
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>()
    }

    /// Bit j is what digit j adds to the exponent of −1.
    #[inline]
    fn digit_terms(&self, low: u64, high: u64) -> u64 {
        (low & self.low) ^ (high & self.high) ^ (low | high)
    }
}

/// The low bits and the high bits of the base-4 digits, each packed into 32 bits.
#[inline]
fn split_digits(mut word: u64) -> (u64, u64) {
    for (shift, mask) in [
        (1, 0x2222_2222_2222_2222),
        (2, 0x0C0C_0C0C_0C0C_0C0C),
        (4, 0x00F0_00F0_00F0_00F0),
        (8, 0x0000_FF00_0000_FF00),
        (16, 0x0000_0000_FFFF_0000),
    ] {
        let swapped = (word ^ word >> shift) & mask;
        word ^= swapped ^ swapped << shift;
    }
    (word & low_bits(32), word >> 32)
}
