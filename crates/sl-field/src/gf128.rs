//! GF(2^128).

use std::ops::Mul;

use crate::{
    Field, Polynomial, binary_roots,
    field::{binary_field_operators, sealed::Sealed},
    kernel::{self, scalar},
};

/// An element of GF(2^128): bit i is the coefficient of x^i, modulo x^128 + x^7 + x^2 + x + 1.
///
/// ```
/// use sl_field::{Field, Gf128};
///
/// assert_eq!(Gf128::new(2).pow(128), Gf128::new(0x87));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Gf128(u128);

impl Gf128 {
    /// The element with these bits.
    #[inline]
    pub const fn new(bits: u128) -> Self {
        Self(bits)
    }

    /// The element's bits.
    #[inline]
    pub const fn value(self) -> u128 {
        self.0
    }
}

binary_field_operators!(Gf128, u128);

impl Mul for Gf128 {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self(kernel::run_scalar(scalar::WideProduct(self.0, other.0)))
    }
}

impl Field for Gf128 {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    fn inverse(self) -> Option<Self> {
        // The exponent 2^128 - 2 is 127 ones and a zero.
        let ones = (1..127).fold(self, |power, _| power * power * self);
        (self != Self::ZERO).then(|| ones * ones)
    }
}

impl Sealed for Gf128 {
    fn times(self, count: u64) -> Self {
        if count % 2 == 1 { self } else { Self::ZERO }
    }

    fn roots(monic: &Polynomial<Self>) -> Option<Vec<Self>> {
        binary_roots::by_traces(monic)
    }
}
