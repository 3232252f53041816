//! Fingerprints modulo 2^61 − 1, where one step is one multiplication.
//!
//! Two different strings of length d collide with probability at most d/2^61.

use sl_field::{Field, Fp61};

use crate::{Seed, Symbol};

/// The point at which a string is evaluated as a polynomial. It is not zero.
pub(super) fn random_base(seed: Seed) -> Fp61 {
    let word = seed.stream("substring base").next_u64();
    Fp61::reduce(1 + word % (Fp61::MODULUS - 1))
}

#[inline(always)]
pub(super) fn element<S: Symbol>(symbol: S) -> Fp61 {
    Fp61::from(Into::<u32>::into(symbol))
}

/// The fingerprint of the last d symbols, for a caller that knows which symbol leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rolling {
    base: Fp61,
    leaving_weight: Fp61,
    value: Fp61,
}

impl Rolling {
    pub fn new(base: Fp61, length: u64) -> Self {
        Self {
            base,
            leaving_weight: base.pow(length),
            value: Fp61::ZERO,
        }
    }

    pub fn reset(&mut self) {
        self.value = Fp61::ZERO;
    }

    /// Until the window is full, `leaving` is 0.
    #[inline]
    pub fn roll<S: Symbol>(&mut self, entering: S, leaving: S) -> u64 {
        let change = element(entering) - element(leaving) * self.leaving_weight;
        self.value = self.value * self.base + change;
        self.value.value()
    }
}
