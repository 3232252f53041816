//! CPU dispatch, and the one loop that the compiler does not keep in registers by itself.
#![allow(unsafe_code)]

use bytemuck::Pod;

/// Calls `work` from a function that may use AVX2, if the back end allows. Mark the closure
/// `#[inline(always)]`, so that it is compiled there.
#[inline(always)]
pub(super) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        if sl_field::Backend::active().allows_avx2() {
            // SAFETY: `allows_avx2` is true only on a CPU that has it.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// The lanes summed together: eight vectors.
pub(super) const BLOCK_BYTES: usize = 256;
/// The term that is 1 where x = y.
pub(super) const MATCHES: bool = false;
/// The term max(y − x, 0).
pub(super) const EXCESS: bool = true;

pub(super) trait Lane: Pod + Into<u32> {
    const MAX: u32 = u32::MAX >> (32 - 8 * size_of::<Self>());

    #[inline(always)]
    fn narrow(symbol: u32) -> Self {
        let low = if cfg!(target_endian = "little") {
            0
        } else {
            4 - size_of::<Self>()
        };
        bytemuck::pod_read_unaligned(&symbol.to_ne_bytes()[low..][..size_of::<Self>()])
    }
}

impl Lane for u8 {}
impl Lane for u16 {}
impl Lane for u32 {}

type Block = [u32; BLOCK_BYTES / 4];

/// Lane i of the result is the wrapping sum over k of the term of x = text[i + k] and y = run[k].
#[inline]
pub(super) fn sum_terms<L: Lane, const TERM: bool>(text: &[L], run: &[L]) -> Block {
    #[cfg(target_arch = "x86_64")]
    if sl_field::Backend::active().allows_avx2() {
        // SAFETY: `allows_avx2` is true only on a CPU that has it.
        return unsafe { avx2::sum_terms::<L, TERM>(text, run) };
    }
    let mut block = [0; _];
    let sums = bytemuck::cast_slice_mut::<u32, L>(&mut block);
    for (&y, window) in run.iter().zip(text.windows(sums.len())) {
        for (sum, &x) in sums.iter_mut().zip(window) {
            let (x, y): (u32, u32) = (x.into(), y.into());
            let term = if TERM == EXCESS {
                y.saturating_sub(x)
            } else {
                u32::from(x == y)
            };
            *sum = L::narrow(term.wrapping_add((*sum).into()));
        }
    }
    block
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{Block, EXCESS, Lane, MATCHES};

    #[inline]
    #[target_feature(enable = "avx2")]
    fn splat<L: Lane>(y: L) -> __m256i {
        match size_of::<L>() {
            1 => _mm256_set1_epi8(y.into() as i8),
            2 => _mm256_set1_epi16(y.into() as i16),
            _ => _mm256_set1_epi32(y.into() as i32),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn add_term<L, const TERM: bool>(sums: __m256i, x: __m256i, y: __m256i) -> __m256i {
        match (TERM, size_of::<L>()) {
            (MATCHES, 1) => _mm256_sub_epi8(sums, _mm256_cmpeq_epi8(x, y)),
            (MATCHES, 2) => _mm256_sub_epi16(sums, _mm256_cmpeq_epi16(x, y)),
            (MATCHES, _) => _mm256_sub_epi32(sums, _mm256_cmpeq_epi32(x, y)),
            (EXCESS, 1) => _mm256_add_epi8(sums, _mm256_subs_epu8(y, x)),
            (EXCESS, 2) => _mm256_add_epi16(sums, _mm256_subs_epu16(y, x)),
            (EXCESS, _) => _mm256_add_epi32(sums, _mm256_sub_epi32(y, _mm256_min_epu32(x, y))),
        }
    }

    #[target_feature(enable = "avx2")]
    pub fn sum_terms<L: Lane, const TERM: bool>(text: &[L], run: &[L]) -> Block {
        let lanes = 32 / size_of::<L>();
        let load = |window: &[L], vector: usize| -> __m256i {
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&window[vector * lanes..][..lanes]))
        };
        let mut sums = [_mm256_setzero_si256(); 8];
        // Unaligned loads are the limit, so each serves two symbols that are one vector apart.
        let groups = run.chunks_exact(2 * lanes);
        let rest = groups.remainder();
        for (number, group) in groups.enumerate() {
            let text = &text[number * 2 * lanes..][..10 * lanes - 1];
            for k in 0..lanes {
                let (window, near, far) = (
                    &text[k..k + 9 * lanes],
                    splat(group[k]),
                    splat(group[k + lanes]),
                );
                let mut x = load(window, 0);
                for (vector, sum) in sums.iter_mut().enumerate() {
                    let partial = add_term::<L, TERM>(*sum, x, near);
                    x = load(window, vector + 1);
                    *sum = add_term::<L, TERM>(partial, x, far);
                }
            }
        }
        for (&y, window) in rest
            .iter()
            .zip(text[run.len() - rest.len()..].windows(8 * lanes))
        {
            for (vector, sum) in sums.iter_mut().enumerate() {
                *sum = add_term::<L, TERM>(*sum, load(window, vector), splat(y));
            }
        }
        bytemuck::cast(sums)
    }
}
