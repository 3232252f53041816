//! Signs from a random word of the second-order Reed-Muller code.
//!
//! The exponent of −1 is a random quadratic Q in the key's bits. A change of coordinates that adds
//! only higher bits to lower ones maps aligned ranges to aligned ranges, and one such change brings
//! Q to a sum of disjoint products and single bits. There the sum over an aligned range is a product
//! of independent factors, which a few masks evaluate.

use std::ops::Range;

use super::{Config, low_bits, parity, sum_between};
use crate::{
    Error, Seed,
    kwise::{Multiplier, sign_of},
};

/// Range-summable signs that are 7-wise independent, in 3(b + 1) words for b-bit keys.
///
/// This is the family of Calderbank, Gilbert, Levchenko, Muthukrishnan and Strauss. Making one takes
/// O(b²) word operations, and then a sign or a range sum takes O(b).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReedMuller {
    constant: u64,
    /// The image of key 0.
    origin: Point,
    /// One for each bit of a key, and one more for the range of all keys.
    levels: Box<[Level]>,
}

/// A key in the new coordinates, where Q is the constant plus the parity of `factors & cofactors`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Point {
    factors: u64,
    /// For the lower bit of a product, the higher bit; for a single bit, its coefficient.
    cofactors: u64,
}

impl Point {
    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            factors: self.factors ^ other.factors,
            cofactors: self.cofactors ^ other.cofactors,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Level {
    /// What flipping this bit of a key does to its image.
    flip: Point,
    /// The lower coordinates that are not in a product with another lower one.
    open: u64,
}

/// A quadratic polynomial over GF(2). Bit j ≤ i of row i is the coefficient of x_i·x_j.
#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    pub(super) constant: u64,
    pub(super) rows: Vec<u64>,
}

impl Quadratic {
    pub(super) fn draw(bits: u32, seed: Seed) -> Self {
        let mut stream = seed.stream("reed-muller");
        Self {
            constant: stream.next_u64() & 1,
            rows: (1..=bits)
                .map(|width| stream.next_u64() & low_bits(width))
                .collect(),
        }
    }

    pub(super) fn at(&self, key: u64) -> u64 {
        let selected = set_bits(key).fold(0, |sum, bit| sum ^ self.rows[bit]);
        self.constant ^ parity(selected & key)
    }

    /// Row `bit` of the alternating form Q(x + y) + Q(x) + Q(y) + Q(0).
    fn form_row(&self, bit: usize) -> u64 {
        let rows = self.rows.iter().enumerate();
        rows.fold(self.rows[bit], |sum, (i, row)| sum ^ (row >> bit & 1) << i)
    }

    /// A triangular basis in which the form joins each vector to at most one other, and the pairs
    /// (lower, higher) that it joins.
    fn paired_basis(&self) -> (Vec<u64>, Vec<(usize, usize)>) {
        let bits = self.rows.len();
        let mut basis: Vec<u64> = (0..bits).map(|bit| 1 << bit).collect();
        let mut images: Vec<u64> = (0..bits).map(|bit| self.form_row(bit)).collect();
        let mut pairs = Vec::new();
        let mut unpaired = low_bits(bits as u32);
        for high in 0..bits {
            let mut candidates = set_bits(unpaired & low_bits(high as u32));
            let Some(low) = candidates.find(|&low| parity(basis[low] & images[high]) == 1) else {
                continue;
            };
            pairs.push((low, high));
            unpaired ^= 1 << low | 1 << high;
            // No vector below `high` is joined to `low`, and none below `low` to `high`, so only
            // lower vectors are ever added, and the basis stays triangular.
            for other in set_bits(unpaired) {
                for (joined, added) in [(high, low), (low, high)] {
                    if parity(basis[other] & images[joined]) == 1 {
                        basis[other] ^= basis[added];
                        images[other] ^= images[added];
                    }
                }
            }
        }
        (basis, pairs)
    }
}

impl ReedMuller {
    /// # Errors
    /// The key width is out of range.
    pub fn new(config: Config, seed: Seed) -> Result<Self, Error> {
        let quadratic = Quadratic::draw(config.checked_bits()?, seed);
        Ok(Self::from_quadratic(&quadratic))
    }

    pub(super) fn from_quadratic(quadratic: &Quadratic) -> Self {
        let (basis, pairs) = quadratic.paired_basis();
        let mut linear = basis.iter().enumerate().fold(0, |sum, (bit, &vector)| {
            sum | (quadratic.at(vector) ^ quadratic.constant) << bit
        });
        // Completing the products: ab + sa + tb = (a + t)(b + s) + st.
        let (mut constant, mut offset) = (quadratic.constant, 0);
        for &(low, high) in &pairs {
            let (s, t) = (linear >> low & 1, linear >> high & 1);
            constant ^= s & t;
            offset |= t << low | s << high;
            linear &= !(1 << low | 1 << high);
        }
        let point = |factors: u64, singles: u64| Point {
            factors,
            cofactors: pairs.iter().fold(singles, |sum, &(low, high)| {
                sum | (factors >> high & 1) << low
            }),
        };
        let level = |bit: usize| Level {
            flip: point(coordinates(&basis, 1 << bit), 0),
            open: (pairs.iter().filter(|&&(_, high)| high < bit))
                .fold(low_bits(bit as u32), |open, &(low, high)| {
                    open ^ 1 << low ^ 1 << high
                }),
        };
        Self {
            constant,
            origin: point(offset, linear),
            levels: (0..=basis.len()).map(level).collect(),
        }
    }

    /// +1 or −1, or `None` if the key is too wide.
    #[inline]
    pub fn sign(&self, key: u64) -> Option<i64> {
        (key >> self.bits() == 0).then(|| self.sign_from(self.image(key), 0))
    }

    /// The sum of the signs of `0..end`, or `None` if `end` is above 2^b.
    #[inline]
    pub fn prefix_sum(&self, end: u64) -> Option<i64> {
        if end > 1 << self.bits() {
            return None;
        }
        // The dispatch is for its bit-counting instructions.
        Some(Multiplier::with(
            #[inline(always)]
            |_| self.sum_below(end),
        ))
    }

    #[inline(always)]
    fn sum_below(&self, end: u64) -> i64 {
        // Each set bit of `end` stands for the aligned range just below it.
        let mut point = self.image(end);
        let mut sum = 0;
        for bit in set_bits(end) {
            let level = self.levels[bit];
            point = point.plus(level.flip);
            // An open coordinate sums to 2 or cancels, and the two of a product sum to 2.
            let survives = i64::from(point.cofactors & level.open == 0);
            let size = survives << ((bit as u32 + level.open.count_ones()) / 2);
            sum += size * self.sign_from(point, bit);
        }
        sum
    }

    /// The sum of the signs of `range`, or `None` if it ends above 2^b.
    #[inline]
    pub fn range_sum(&self, range: Range<u64>) -> Option<i64> {
        sum_between(range, |end| self.prefix_sum(end))
    }

    /// The key width b.
    #[inline]
    pub fn bits(&self) -> u32 {
        self.levels.len() as u32 - 1
    }

    /// The random bits that choose one member of the family: 1 + b(b + 1)/2.
    pub fn seed_bits(&self) -> u64 {
        u64::from(1 + self.bits() * (self.bits() + 1) / 2)
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.levels)
    }

    #[inline]
    fn image(&self, key: u64) -> Point {
        set_bits(key).fold(self.origin, |sum, bit| sum.plus(self.levels[bit].flip))
    }

    /// The sign given by the terms whose lower coordinate is at least `bit`.
    #[inline]
    fn sign_from(&self, point: Point, bit: usize) -> i64 {
        sign_of(self.constant ^ parity((point.factors & point.cofactors) >> bit))
    }
}

/// The coordinates of `vector` in a triangular basis, ignoring any bits beyond it.
fn coordinates(basis: &[u64], mut vector: u64) -> u64 {
    let mut coordinates = 0;
    for (bit, &element) in basis.iter().enumerate().rev() {
        if vector >> bit & 1 == 1 {
            coordinates |= 1 << bit;
            vector ^= element;
        }
    }
    coordinates
}

#[inline]
fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
