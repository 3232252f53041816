//! Seeds, and their expansion into random words. Stored formats depend on every detail here.

use std::{fmt, num::ParseIntError, str::FromStr};

use rand_xoshiro::{
    Xoshiro256PlusPlus,
    rand_core::{Rng, SeedableRng},
};

/// The 64 bits from which a randomized structure draws all of its randomness.
///
/// Error bounds are over the choice of seed, for input chosen without knowing it. Nothing here is
/// cryptographic: someone who knows the seed can craft a collision.
///
/// ```
/// use sl_hash::Seed;
///
/// let seed = Seed::new(7);
/// assert_eq!(seed.stream("rows").next_u64(), seed.stream("rows").next_u64());
/// assert_ne!(seed.stream("rows").next_u64(), seed.stream("signs").next_u64());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Seed(u64);

impl Seed {
    /// The seed with this value.
    pub const fn new(value: u64) -> Self {
        Self(value)
    }

    /// A fresh seed, from a generator that the operating system seeded.
    pub fn random() -> Self {
        Self(rand::random())
    }

    /// The value, to store or to print.
    pub const fn value(self) -> u64 {
        self.0
    }

    /// The random words for one purpose. Streams with different labels are treated as independent.
    pub fn stream(self, label: &str) -> SeedStream {
        let mut state = label
            .bytes()
            .fold(mix(self.0), |state, byte| mix(state ^ u64::from(byte)));
        let mut bytes = [0; 32];
        for word in bytes.chunks_exact_mut(8) {
            state = mix(state);
            word.copy_from_slice(&state.to_le_bytes());
        }
        SeedStream(Xoshiro256PlusPlus::from_seed(bytes))
    }

    /// A seed for one part of a larger structure: the first word of [`Seed::stream`].
    pub fn derive(self, label: &str) -> Self {
        Self(self.stream(label).next_u64())
    }
}

/// The first output of SplitMix64 from this state.
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

impl From<u64> for Seed {
    fn from(value: u64) -> Self {
        Self(value)
    }
}

impl fmt::Display for Seed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Seed {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

/// The raw xoshiro256++ output for one seed and label. It is the same in every release.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeedStream(Xoshiro256PlusPlus);

impl SeedStream {
    /// The next word.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// The next two words, the first as the low half.
    #[inline]
    pub fn next_u128(&mut self) -> u128 {
        let low = self.next_u64();
        u128::from(low) | u128::from(self.next_u64()) << 64
    }
}

/// Limits a computed failure probability to what a 64-bit seed can support: from 2^-64 to 1.
pub fn clamp_error_bound(probability: f64) -> f64 {
    const ONE_SEED: f64 = 1.0 / (1u128 << 64) as f64;
    probability.clamp(ONE_SEED, 1.0)
}
