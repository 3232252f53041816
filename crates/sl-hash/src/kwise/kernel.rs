//! Carry-less multiplication of two words, by the CPU where it can.
#![allow(unsafe_code)]

/// Multiplies polynomials over GF(2).
// Invariant: `hardware` is true only on a CPU with PCLMULQDQ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Multiplier {
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    hardware: bool,
}

impl Multiplier {
    /// Runs `work` with the active back end's multiplier. Mark the closure `#[inline(always)]`, so
    /// that it is compiled once for each.
    #[inline]
    pub(crate) fn with<T>(work: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if sl_field::Backend::active().allows_avx2() {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,pclmulqdq")]
            fn accelerated<T>(work: impl FnOnce(Multiplier) -> T) -> T {
                work(Multiplier { hardware: true })
            }
            // SAFETY: `allows_avx2` vouches for all these features.
            return unsafe { accelerated(work) };
        }
        work(Self { hardware: false })
    }

    #[inline(always)]
    pub(crate) fn product(self, a: u64, b: u64) -> u128 {
        #[cfg(target_arch = "x86_64")]
        if self.hardware {
            use std::arch::x86_64::{_mm_clmulepi64_si128, _mm_cvtsi64_si128};
            // SAFETY: by the invariant, the CPU has PCLMULQDQ.
            return bytemuck::cast(unsafe {
                _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(a as i64), _mm_cvtsi64_si128(b as i64))
            });
        }
        portable_product(a, b)
    }
}

/// Takes time in proportion to the number of bits set in `b`.
#[inline]
fn portable_product(a: u64, mut b: u64) -> u128 {
    let mut product = 0;
    while b != 0 {
        product ^= u128::from(a) << b.trailing_zeros();
        b &= b - 1;
    }
    product
}
