//! What to check, and in how much space.

use crate::Error;

/// The settings of a [`Checker`](super::Checker) or a [`DocumentChecker`](super::DocumentChecker).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub(super) k: usize,
    pub(super) one_turn: bool,
    /// The announced length, which selects the checker with few random bits.
    pub(super) low_randomness: Option<u64>,
    pub(super) types: u64,
    pub(super) epsilon: f64,
    pub(super) capacity: Option<usize>,
}

impl Config {
    /// The largest k.
    pub const MAX_K: usize = sl_sketch::difference::MAX_K;

    /// Reports up to `k` mismatched pairs in a word of any shape and length.
    pub fn new(k: usize) -> Self {
        Self {
            k,
            one_turn: false,
            low_randomness: None,
            types: 2,
            epsilon: 0.5,
            capacity: None,
        }
    }

    /// Requires every opener to come before every closer. The state is then O(k) words at any
    /// length.
    #[must_use]
    pub fn with_one_turn(self, one_turn: bool) -> Self {
        Self { one_turn, ..self }
    }

    /// Uses O(log n) random bits, on a word of at most `length` brackets. The verdict is then only
    /// [`WithinK`](super::Verdict::WithinK) or [`BeyondK`](super::Verdict::BeyondK), unless the
    /// shape is wrong, and it errs with probability at most 1/8.
    #[must_use]
    pub fn with_low_randomness(self, length: u64) -> Self {
        Self {
            low_randomness: Some(length),
            ..self
        }
    }

    /// With few random bits: the brackets' types are below `types`, from 1 to 65,536 (default 2).
    /// A `DocumentChecker` counts its pairs instead.
    #[must_use]
    pub fn with_types(self, types: u64) -> Self {
        Self { types, ..self }
    }

    /// With few random bits: the sketch takes O(k^(1+ε)) space, for ε from 0 to 1 (default 0.5).
    #[must_use]
    pub fn with_epsilon(self, epsilon: f64) -> Self {
        Self { epsilon, ..self }
    }

    /// Fixes how many openers are held explicitly, at least 2. By default that grows as √n. A
    /// small capacity makes short words spill, which is of use in tests and audits; it costs
    /// O(n / capacity) words for the spills' records.
    #[must_use]
    pub fn with_capacity(self, capacity: usize) -> Self {
        Self {
            capacity: Some(capacity),
            ..self
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.k > Self::MAX_K {
            return Err(Error::invalid(
                "k",
                self.k,
                format!("at most {}", Self::MAX_K),
            ));
        }
        if !(1..=1 << 16).contains(&self.types) {
            return Err(Error::invalid("types", self.types, "from 1 to 65536"));
        }
        match self.capacity {
            Some(capacity @ ..2) => Err(Error::invalid("capacity", capacity, "at least 2")),
            _ => Ok(()),
        }
    }
}
