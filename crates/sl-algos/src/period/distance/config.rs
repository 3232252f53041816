//! What to measure, and how.

use std::fmt;

use crate::Accuracy;

/// A way to find the distance F. Below, p is the period and n the length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `Exact` while that fits in [`Config::with_memory`]. Beyond it, `Counters` if that fits or
    /// the length is unknown, and otherwise `Sketch`.
    #[default]
    Auto,
    /// F itself. Holds the first p symbols and a count of each way that later ones differ.
    Exact,
    /// Certain bounds, at most εF apart, in O(p/ε) words. It uses no randomness.
    Counters,
    /// A value from F/(2 + ε) to (1 + ε)F, in O(log(1/δ)/ε²) words. Needs the length.
    Pairs,
    /// A value within (1 ± ε)F, in O(log(p)·log(1/δ)/ε⁴) words. Needs the length.
    Sketch,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Counters => "counters",
            Self::Pairs => "pairs",
            Self::Sketch => "sketch",
        })
    }
}

/// The settings of a [`Distance`](super::Distance).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub(super) period: u64,
    pub(super) length: Option<u64>,
    pub(super) method: Method,
    pub(super) accuracy: Accuracy,
    pub(super) memory: usize,
}

impl Config {
    /// The distance from having this period, by [`Method::Auto`] at the default accuracy.
    pub fn new(period: u64) -> Self {
        Self {
            period,
            length: None,
            method: Method::Auto,
            accuracy: Accuracy::default(),
            memory: 16 << 20,
        }
    }

    /// Announces the number of symbols. A stream of any other length is an error.
    #[must_use]
    pub fn with_length(mut self, length: u64) -> Self {
        self.length = Some(length);
        self
    }

    /// Chooses the method.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Sets ε and δ.
    #[must_use]
    pub fn with_accuracy(mut self, accuracy: Accuracy) -> Self {
        self.accuracy = accuracy;
        self
    }

    /// The bytes that [`Method::Auto`] may spend on staying exact. The default is 16 MiB.
    #[must_use]
    pub fn with_memory(mut self, bytes: u64) -> Self {
        self.memory = usize::try_from(bytes).unwrap_or(usize::MAX);
        self
    }
}
