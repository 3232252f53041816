//! The inner loops in AVX2. Each has a portable twin with identical results.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{Pod, cast};

/// Proof that the CPU has AVX2, and that the back end allows it.
#[derive(Clone, Copy, Debug)]
pub(in crate::suffix) struct Avx2(());

impl Avx2 {
    pub fn ask() -> Option<Self> {
        sl_field::Backend::active()
            .allows_avx2()
            .then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce(Option<Self>) -> R) -> R {
        #[target_feature(enable = "avx2")]
        fn enabled<R>(work: impl FnOnce(Option<Avx2>) -> R) -> R {
            work(Some(Avx2(())))
        }
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { enabled(work) }
    }

    /// `sums` plus `terms`, those being negated where exactly one of the masks is all ones.
    #[inline(always)]
    pub fn add_signed<W: Pod>(self, sums: [W; 8], terms: [W; 8], masks: [[W; 8]; 2]) -> [W; 8] {
        let [first, second] = masks;
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            match size_of::<W>() {
                2 => {
                    let mask = _mm_xor_si128(cast(first), cast(second));
                    let signed = _mm_sub_epi16(_mm_xor_si128(cast(terms), mask), mask);
                    cast(_mm_add_epi16(cast(sums), signed))
                }
                4 => {
                    let mask = _mm256_xor_si256(cast(first), cast(second));
                    let signed = _mm256_sub_epi32(_mm256_xor_si256(cast(terms), mask), mask);
                    cast(_mm256_add_epi32(cast(sums), signed))
                }
                _ => {
                    let [mut sums, terms, first, second]: [[__m256i; 2]; 4] =
                        [cast(sums), cast(terms), cast(first), cast(second)];
                    for half in 0..2 {
                        let mask = _mm256_xor_si256(first[half], second[half]);
                        let signed = _mm256_sub_epi64(_mm256_xor_si256(terms[half], mask), mask);
                        sums[half] = _mm256_add_epi64(sums[half], signed);
                    }
                    cast(sums)
                }
            }
        }
    }

    /// `sums` plus the squares of the wrapping differences.
    #[inline(always)]
    pub fn add_squares<W: Pod>(self, sums: [f32; 8], x: [W; 8], y: [W; 8]) -> [f32; 8] {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let difference = match size_of::<W>() {
                2 => _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_sub_epi16(cast(x), cast(y)))),
                4 => _mm256_cvtepi32_ps(_mm256_sub_epi32(cast(x), cast(y))),
                _ => {
                    let [x, y]: [[__m256i; 2]; 2] = [cast(x), cast(y)];
                    long_to_floats(_mm256_sub_epi64(x[0], y[0]), _mm256_sub_epi64(x[1], y[1]))
                }
            };
            cast(_mm256_add_ps(
                cast(sums),
                _mm256_mul_ps(difference, difference),
            ))
        }
    }

    /// Σ|x − y|^P for P = 0, 1 or 2, over equally long slices of 32 to 2^16 bytes.
    #[inline]
    pub fn byte_moment<const P: u32>(self, x: &[u8], y: &[u8]) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { byte_moment::<P>(x, y) }
    }
}

/// Eight 64-bit integers as high · 2^32 + low, both halves being signed.
#[inline]
#[target_feature(enable = "avx2")]
fn long_to_floats(first: __m256i, second: __m256i) -> __m256 {
    let (first, second) = (_mm256_castsi256_ps(first), _mm256_castsi256_ps(second));
    let low = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(first, second));
    let high = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(first, second));
    let high = _mm256_cvtepi32_ps(_mm256_add_epi32(high, _mm256_srli_epi32::<31>(low)));
    let high = _mm256_mul_ps(high, _mm256_set1_ps(4_294_967_296.0));
    let floats = _mm256_castps_pd(_mm256_add_ps(high, _mm256_cvtepi32_ps(low)));
    _mm256_castpd_ps(_mm256_permute4x64_pd::<0b11_01_10_00>(floats))
}

#[inline]
#[target_feature(enable = "avx2")]
fn byte_costs<const P: u32>(x: __m256i, y: __m256i) -> __m256i {
    match P {
        0 => {
            let differs = _mm256_andnot_si256(_mm256_cmpeq_epi8(x, y), _mm256_set1_epi8(1));
            _mm256_sad_epu8(differs, _mm256_setzero_si256())
        }
        1 => _mm256_sad_epu8(x, y),
        _ => {
            let difference = _mm256_sub_epi8(_mm256_max_epu8(x, y), _mm256_min_epu8(x, y));
            let even = _mm256_and_si256(difference, _mm256_set1_epi16(0xFF));
            let odd = _mm256_srli_epi16::<8>(difference);
            _mm256_add_epi32(_mm256_madd_epi16(even, even), _mm256_madd_epi16(odd, odd))
        }
    }
}

#[target_feature(enable = "avx2")]
fn byte_moment<const P: u32>(x: &[u8], y: &[u8]) -> u32 {
    const KEEP_LAST: [[u8; 32]; 2] = [[0; 32], [0xFF; 32]];
    let load = |bytes: &[u8]| bytemuck::pod_read_unaligned::<__m256i>(&bytes[..32]);
    let mut sums = _mm256_setzero_si256();
    for (x, y) in x.as_chunks::<32>().0.iter().zip(y.as_chunks::<32>().0) {
        sums = _mm256_add_epi32(sums, byte_costs::<P>(cast(*x), cast(*y)));
    }
    // The last vector overlaps the one before, so the bytes already counted are cleared.
    let keep = load(&KEEP_LAST.as_flattened()[x.len() % 32..]);
    let last = |bytes: &[u8]| _mm256_and_si256(load(&bytes[bytes.len() - 32..]), keep);
    let sums: [u32; 8] = cast(_mm256_add_epi32(sums, byte_costs::<P>(last(x), last(y))));
    sums.iter().sum()
}
