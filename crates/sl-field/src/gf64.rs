//! GF(2^64).

use std::ops::Mul;

use crate::{
    Field, Polynomial, additive_fft, binary_roots,
    field::{binary_field_operators, sealed::Sealed},
    kernel::{self, scalar, slices},
    polynomial::schoolbook_product,
};

/// An element of GF(2^64): bit i is the coefficient of x^i, modulo x^64 + x^4 + x^3 + x + 1.
///
/// Each `*` picks its back end anew, so prefer the slice operations of [`Field`] in hot loops.
///
/// ```
/// use sl_field::{Field, Gf64};
///
/// let x = Gf64::new(2);
/// assert_eq!(x.pow(64), Gf64::new(0b11011));
/// assert_eq!(x * x.inverse().unwrap(), Gf64::ONE);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Gf64(pub(crate) u64);

impl Gf64 {
    /// The element with these bits.
    #[inline]
    pub const fn new(bits: u64) -> Self {
        Self(bits)
    }

    /// The element's bits.
    #[inline]
    pub const fn value(self) -> u64 {
        self.0
    }

    /// [`Field::dot`] with the first vector given as little-endian words, at any alignment.
    pub fn dot_le_words(words: &[[u8; 8]], weights: &[Self]) -> Self {
        kernel::run(slices::Dot(words, weights))
    }
}

binary_field_operators!(Gf64, u64);

impl Mul for Gf64 {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        kernel::run_scalar(scalar::Product(self, other))
    }
}

impl Field for Gf64 {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);

    fn inverse(self) -> Option<Self> {
        (self != Self::ZERO).then(|| kernel::run_scalar(scalar::Inverse(self)))
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        kernel::run(slices::Dot(a, b))
    }

    fn add_scaled(target: &mut [Self], source: &[Self], factor: Self) {
        kernel::run(slices::AddScaled {
            target,
            source,
            factor,
        });
    }

    fn add_power_sums(sums: &mut [Self], points: &[Self], weights: &[Self]) {
        kernel::run(kernel::power_sums::PowerSums {
            sums,
            points,
            weights,
        });
    }
}

/// Below this many coefficients in either factor, three transforms cost more than they save.
const FFT_PRODUCT_LENGTH: usize = 160;

impl Sealed for Gf64 {
    const FAST_DIVISION_DEGREE: usize = 384;

    fn times(self, count: u64) -> Self {
        Self(self.0 * (count & 1))
    }

    fn roots(monic: &Polynomial<Self>) -> Option<Vec<Self>> {
        binary_roots::by_subspaces(monic)
    }

    fn multiply_polynomials(a: &[Self], b: &[Self]) -> Vec<Self> {
        if a.len().min(b.len()) < FFT_PRODUCT_LENGTH {
            schoolbook_product(a, b)
        } else {
            additive_fft::product(a, b)
        }
    }

    fn evaluate_many(coefficients: &[Self], points: &[Self]) -> Vec<Self> {
        let mut values = points.to_vec();
        kernel::run(slices::EvaluateInPlace {
            coefficients,
            points: &mut values,
        });
        values
    }
}
