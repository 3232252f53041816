//! Sparse bits that fool parity tests: Lemma 9 of Krebs, Limaye and Srinivasan, "Streaming
//! algorithms for recognizing nearly well-parenthesized expressions".
//!
//! A bit is 1 when its position is selected, which has probability 2^(1−t), and a small-bias string
//! has a 1 there. A parity is then a fair coin if any of its positions is selected, and else 0.
//! Selection is r-wise independent, so inclusion-exclusion bounds the chance that none is.

use smallvec::SmallVec;

use super::{Config, powering_bit};
use crate::{
    Error, Seed,
    kwise::{Multiplier, SmallField},
};

const MAX_COPIES: usize = 1 << 20;

/// The parameters of [`SparseBits`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SparseConfig {
    length: u64,
    sparsity: u32,
    error: f64,
    max_weight: u64,
    copies: usize,
    pairwise: bool,
}

impl SparseConfig {
    /// One string of `length` bits, each 1 with probability 2^-`sparsity`, for `sparsity` from 1
    /// to 64.
    pub fn new(length: u64, sparsity: u32) -> Self {
        Self {
            length,
            sparsity,
            error: 0.01,
            max_weight: u64::MAX,
            copies: 1,
            pairwise: false,
        }
    }

    /// How far the chance of an odd parity may be from [`odd_probability`](Self::odd_probability).
    /// The default is 0.01; the limits are 10^-12 and `length` / 2^69.
    pub fn with_error(self, error: f64) -> Self {
        Self { error, ..self }
    }

    /// Shortens the seed by fooling only the parities of up to `max_weight` positions. A heavier
    /// one is odd with probability at least `odd_probability(max_weight)` less the error.
    pub fn with_max_weight(self, max_weight: u64) -> Self {
        Self { max_weight, ..self }
    }

    /// Makes this many strings, from 1 to 2^20.
    pub fn with_copies(self, copies: usize) -> Self {
        Self { copies, ..self }
    }

    /// Makes the copies only pairwise independent, so that all of them take the seed of two.
    pub fn with_pairwise_copies(self, pairwise: bool) -> Self {
        Self { pairwise, ..self }
    }

    /// The chance that `weight` truly independent bits of this density have an odd parity.
    pub fn odd_probability(self, weight: u64) -> f64 {
        if weight == 0 {
            return 0.0;
        }
        -(weight as f64 * (-self.selection_rate()).ln_1p()).exp_m1() / 2.0
    }

    fn selection_rate(self) -> f64 {
        2.0 / (1u128 << self.sparsity.clamp(1, 64)) as f64
    }

    /// The least r that puts the chance of selecting nothing within 1.5 errors of the ideal. That
    /// moves a parity by 3/4 of the error, and the string's bias by the other quarter.
    fn independence(self) -> usize {
        if self.sparsity == 1 {
            return 0;
        }
        let weight = self.max_weight.min(self.length).max(1);
        let tolerance = 1.5 * self.error;
        let light = bonferroni_order(weight as f64 * self.selection_rate(), tolerance);
        // Once a subset is missed with probability below half the tolerance, so is every superset.
        let (mut load, mut missed) = (self.selection_rate(), 1.0);
        while missed > tolerance / 2.0 {
            load += 0.1;
            missed *= 0.9049; // Just above e^-0.1.
        }
        let any = bonferroni_order(load, tolerance / 2.0);
        weight.min(light.min(any)) as usize
    }

    fn validate(self) -> Result<(), Error> {
        if !(1..=64).contains(&self.sparsity) {
            return Err(Error::invalid("sparsity", self.sparsity, "from 1 to 64"));
        }
        let least_error = (self.length as f64 / (1u128 << 69) as f64).max(1e-12);
        if !(least_error..1.0).contains(&self.error) {
            let allowed = format!("at least {least_error:e} and below 1");
            return Err(Error::invalid("error", self.error, allowed));
        }
        if !(1..=MAX_COPIES).contains(&self.copies) {
            let allowed = format!("from 1 to {MAX_COPIES}");
            return Err(Error::invalid("copies", self.copies, allowed));
        }
        Ok(())
    }
}

/// The least r with load^r / r! ≤ `tolerance`, the gap between two truncations of
/// inclusion-exclusion; or `u64::MAX` if it is beyond any useful size.
fn bonferroni_order(load: f64, tolerance: f64) -> u64 {
    let mut gap = 1.0;
    let order = (1..256).find(|&order| {
        gap *= load / order as f64;
        gap <= tolerance
    });
    order.unwrap_or(u64::MAX)
}

/// Strings whose bits are 1 with probability 2^-t, as far as any parity test can tell.
///
/// A string's seed and state are O(log(length)·log(1/error)) bits when 2^t is at most the length.
/// A column of all the copies takes O(log(1/error)) products a copy, or one XOR if they are pairwise.
///
/// ```
/// use sl_hash::Seed;
/// use sl_hash::small_bias::{SparseBits, SparseConfig};
///
/// // The parities of 16 positions, in 2,048 strings of density 1/64.
/// let config = SparseConfig::new(1 << 30, 6).with_copies(2048).with_pairwise_copies(true);
/// let strings = SparseBits::new(config.with_max_weight(32), Seed::new(7))?;
/// let mut parities = [0; 2048 / 64];
/// for position in 0..16 {
///     strings.xor_column(position * 1_000_003, &mut parities)?;
/// }
/// let odd: u32 = parities.iter().map(|word| word.count_ones()).sum();
/// assert!((f64::from(odd) / 2048.0 - config.odd_probability(16)).abs() < 0.05);
/// assert!(strings.seed_bits() < 500);
/// # Ok::<(), sl_hash::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseBits {
    config: SparseConfig,
    pub(super) selector_field: SmallField,
    pub(super) string_field: SmallField,
    pub(super) independence: usize,
    /// A row is a selector's coefficients, then a string's base and start. There is one for each
    /// copy, or else two, and copy c is the first plus c times the second.
    pub(super) rows: Box<[u64]>,
}

impl SparseBits {
    /// # Errors
    /// The sparsity, the error or the number of copies is out of range.
    pub fn new(mut config: SparseConfig, seed: Seed) -> Result<Self, Error> {
        config.validate()?;
        config.pairwise &= config.copies > 1;
        let (row_count, last_copy) = if config.pairwise {
            (2, config.copies as u64 - 1)
        } else {
            (config.copies, 0)
        };
        let last_index = config.length.saturating_sub(1);
        let selector_field = SmallField::holding(last_index | last_copy | selector_mask(config));
        let string_field = Config::new(config.length, config.error / 2.0).field()?;
        let string_field = SmallField::holding(string_field.largest() | last_copy);
        let independence = config.independence();

        let mut stream = seed.stream("sparse-bits");
        let rows = (0..row_count * (independence + 2)).map(|place| {
            if place % (independence + 2) < independence {
                selector_field.draw(&mut stream)
            } else {
                string_field.draw(&mut stream)
            }
        });
        Ok(Self {
            config,
            selector_field,
            string_field,
            independence,
            rows: rows.collect(),
        })
    }

    /// Bit `index` of one copy, or `None` if either is past the end.
    pub fn bit(&self, copy: usize, index: u64) -> Option<bool> {
        (copy < self.config.copies && index < self.config.length).then(|| {
            let mut bit = false;
            self.for_each_one(copy..copy + 1, index, |_| bit = true);
            bit
        })
    }

    /// XORs bit `index` of copy c into bit c mod 64 of word c/64, for every copy.
    ///
    /// # Errors
    /// The index is past the end, or `parities` has fewer bits than there are copies.
    pub fn xor_column(&self, index: u64, parities: &mut [u64]) -> Result<(), Error> {
        let SparseConfig { length, copies, .. } = self.config;
        if index >= length {
            return Err(Error::invalid("index", index, format!("below {length}")));
        }
        if parities.len() < copies.div_ceil(64) {
            let allowed = format!("at least {}", copies.div_ceil(64));
            return Err(Error::invalid("parity words", parities.len(), allowed));
        }
        self.for_each_one(0..copies, index, |copy| {
            parities[copy / 64] ^= 1 << (copy % 64);
        });
        Ok(())
    }

    /// The number of bits in each string.
    pub fn length(&self) -> u64 {
        self.config.length
    }

    /// The number of strings.
    pub fn copies(&self) -> usize {
        self.config.copies
    }

    /// The random bits that choose all the copies.
    pub fn seed_bits(&self) -> u64 {
        let row = self.independence as u64 * u64::from(self.selector_field.bits())
            + 2 * u64::from(self.string_field.bits());
        row * (self.rows.len() / (self.independence + 2)) as u64
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.rows)
    }

    fn for_each_one(&self, copies: std::ops::Range<usize>, index: u64, found: impl FnMut(usize)) {
        Multiplier::with(
            #[inline(always)]
            |multiplier| {
                if self.config.pairwise {
                    self.scan_pairwise(multiplier, copies, index, found);
                } else {
                    self.scan_independent(multiplier, copies, index, found);
                }
            },
        );
    }

    #[inline(always)]
    fn scan_independent(
        &self,
        multiplier: Multiplier,
        copies: std::ops::Range<usize>,
        index: u64,
        mut found: impl FnMut(usize),
    ) {
        // The copies share the powers of the index, so each needs only one reduction.
        let (field, mask) = (self.selector_field, selector_mask(self.config));
        let mut powers = SmallVec::<[u64; 32]>::from_elem(1, self.independence);
        for degree in 1..powers.len() {
            powers[degree] = field.multiply(multiplier, powers[degree - 1], index);
        }
        let powers = powers.as_slice();
        for copy in copies {
            let (coefficients, string) = self.row(copy);
            let mut sum = 0;
            for (&coefficient, &power) in coefficients.iter().zip(powers) {
                sum ^= multiplier.product(coefficient, power);
            }
            if field.reduce(multiplier, sum) & mask == 0
                && powering_bit(self.string_field, multiplier, string, index)
            {
                found(copy);
            }
        }
    }

    #[inline(always)]
    fn scan_pairwise(
        &self,
        multiplier: Multiplier,
        copies: std::ops::Range<usize>,
        index: u64,
        mut found: impl FnMut(usize),
    ) {
        let (field, mask) = (self.selector_field, selector_mask(self.config));
        let ((first, first_string), (step, string_step)) = (self.row(0), self.row(1));
        let first = field.evaluate(multiplier, first, index);
        let step = field.evaluate(multiplier, step, index);
        // Counting up flips a run of low bits, so the selector changes by one of a few multiples.
        let mut carries = [0; MAX_COPIES.ilog2() as usize + 1];
        let longest = (copies.end - 1).checked_ilog2().map_or(0, |bit| bit + 1);
        for (run, carry) in carries[..longest as usize].iter_mut().enumerate() {
            *carry = field.multiply(multiplier, step, (2 << run) - 1);
        }
        let mut selector = first ^ field.multiply(multiplier, step, copies.start as u64);
        for copy in copies {
            if selector & mask == 0 {
                let mut string = first_string;
                for (element, step) in string.iter_mut().zip(string_step) {
                    *element ^= self.string_field.multiply(multiplier, step, copy as u64);
                }
                if powering_bit(self.string_field, multiplier, string, index) {
                    found(copy);
                }
            }
            selector ^= carries[copy.trailing_ones() as usize];
        }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> (&[u64], [u64; 2]) {
        let (coefficients, rest) =
            self.rows[row * (self.independence + 2)..].split_at(self.independence);
        (coefficients, [rest[0], rest[1]])
    }
}

/// A position is selected when these bits of its hash are all 0.
fn selector_mask(config: SparseConfig) -> u64 {
    (1 << (config.sparsity - 1)) - 1
}
