//! The inner loop of the XOR fingerprint, with its fraction kept in vector registers.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;
use sl_field::Backend;

/// Adds each value/(point + index) to the numerator and denominator, if the back end allows.
pub(super) fn add_fractions(
    fraction: [u128; 2],
    point: u128,
    updates: &[(u64, u64)],
) -> Option<[u128; 2]> {
    Backend::active().allows_avx2().then(|| {
        // SAFETY: `allows_avx2` vouches for both features.
        cast(unsafe { run(cast(fraction), cast(point), updates) })
    })
}

#[target_feature(enable = "avx2,pclmulqdq")]
fn run(fraction: [__m128i; 2], point: __m128i, updates: &[(u64, u64)]) -> [__m128i; 2] {
    let [mut numerator, mut denominator] = fraction;
    for &(index, value) in updates {
        let gap = _mm_xor_si128(point, _mm_cvtsi64_si128(index as i64));
        let value = _mm_cvtsi64_si128(value as i64);
        let [low, middle, high] = product(numerator, gap);
        let low = _mm_xor_si128(low, _mm_clmulepi64_si128::<0x00>(denominator, value));
        let middle = _mm_xor_si128(middle, _mm_clmulepi64_si128::<0x01>(denominator, value));
        numerator = reduce([low, middle, high]);
        denominator = reduce(product(denominator, gap));
    }
    [numerator, denominator]
}

/// The coefficients of 1, x^64 and x^128 in a product.
#[inline]
#[target_feature(enable = "pclmulqdq")]
fn product(a: __m128i, b: __m128i) -> [__m128i; 3] {
    let crossed = _mm_xor_si128(
        _mm_clmulepi64_si128::<0x01>(a, b),
        _mm_clmulepi64_si128::<0x10>(a, b),
    );
    [
        _mm_clmulepi64_si128::<0x00>(a, b),
        crossed,
        _mm_clmulepi64_si128::<0x11>(a, b),
    ]
}

/// Horner's rule in x^64, where x^128 = x^7 + x^2 + x + 1.
#[inline]
#[target_feature(enable = "pclmulqdq")]
fn reduce([low, middle, high]: [__m128i; 3]) -> __m128i {
    let step = |upper, lower| {
        let folded = _mm_clmulepi64_si128::<0x01>(upper, _mm_cvtsi64_si128(0x87));
        _mm_xor_si128(_mm_xor_si128(lower, _mm_slli_si128::<8>(upper)), folded)
    };
    step(step(high, middle), low)
}
