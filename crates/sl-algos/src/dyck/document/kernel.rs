//! The lexers' vector operations in AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use sl_field::Backend;

use super::simd::{BLOCK, Job, NAME_WINDOW, PIECE, Simd, Table};

/// Proof that the CPU has AVX2, BMI1, BMI2, LZCNT, POPCNT and PCLMULQDQ.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        Backend::active().allows_avx2().then_some(Self(()))
    }

    pub fn run(self, job: impl Job) {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,pclmulqdq")]
        fn with_features(simd: Avx2, job: impl Job) {
            job.run(simd);
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { with_features(self, job) }
    }

    #[inline(always)]
    fn mask(self, low: __m256i, high: __m256i) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2.
        let (low, high) = unsafe { (_mm256_movemask_epi8(low), _mm256_movemask_epi8(high)) };
        u64::from(low as u32) | u64::from(high as u32) << 32
    }
}

impl Simd for Avx2 {
    type Block = [__m256i; 2];

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block {
        bytemuck::cast(*bytes)
    }

    #[inline(always)]
    fn prefetch_after(self, bytes: &[u8; BLOCK]) {
        // SAFETY: a prefetch never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(bytes.as_ptr().wrapping_add(PIECE).cast()) }
    }

    #[inline(always)]
    fn equal(self, [low, high]: Self::Block, byte: u8) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let wanted = _mm256_set1_epi8(byte as i8);
            self.mask(
                _mm256_cmpeq_epi8(low, wanted),
                _mm256_cmpeq_epi8(high, wanted),
            )
        }
    }

    #[inline(always)]
    fn json_brackets(self, [low, high]: Self::Block) -> u64 {
        // Indexed by the low nibble. Square brackets differ from curly ones only in bit 5.
        const CURLY: [[u8; 16]; 2] = [*b"\0\0\0\0\0\0\0\0\0\0\0{\0}\0\0"; 2];
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let (curly, fold) = (bytemuck::cast(CURLY), _mm256_set1_epi8(0x20));
            self.mask(
                _mm256_cmpeq_epi8(_mm256_shuffle_epi8(curly, low), _mm256_or_si256(low, fold)),
                _mm256_cmpeq_epi8(
                    _mm256_shuffle_epi8(curly, high),
                    _mm256_or_si256(high, fold),
                ),
            )
        }
    }

    #[inline(always)]
    fn prefix_xor(self, mask: u64) -> u64 {
        // SAFETY: `self` proves that the CPU has PCLMULQDQ.
        unsafe {
            let product =
                _mm_clmulepi64_si128::<0>(_mm_cvtsi64_si128(mask as i64), _mm_set1_epi8(-1));
            _mm_cvtsi128_si64(product) as u64
        }
    }

    #[inline(always)]
    fn name_length(self, bytes: &[u8; NAME_WINDOW]) -> usize {
        let bytes: __m256i = bytemuck::cast(*bytes);
        // SAFETY: `self` proves that the CPU has AVX2.
        let ends = unsafe {
            let blank =
                _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(b' ' as i8)), bytes);
            let slash = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'/' as i8));
            let end = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'>' as i8));
            _mm256_movemask_epi8(_mm256_or_si256(blank, _mm256_or_si256(slash, end)))
        };
        ends.trailing_zeros() as usize
    }

    #[inline(always)]
    fn translate(self, bytes: &[u8; BLOCK], table: &Table, codes: &mut [u8; BLOCK]) -> u64 {
        let block = self.load(bytes);
        let mut found: Self::Block = bytemuck::Zeroable::zeroed();
        let mut rows = table.rows;
        while rows != 0 {
            let row = rows.trailing_zeros() as usize;
            rows &= rows - 1;
            let entries: __m128i = bytemuck::cast(table.codes.as_chunks::<16>().0[row]);
            for (found, half) in found.iter_mut().zip(block) {
                // SAFETY: `self` proves that the CPU has AVX2.
                *found = unsafe {
                    // A byte of another row ends with its top bit set, and so looks up 0.
                    let column = _mm256_xor_si256(half, _mm256_set1_epi8(16 * row as i8));
                    let index = _mm256_adds_epu8(column, _mm256_set1_epi8(0x70));
                    let entry = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries), index);
                    _mm256_or_si256(*found, entry)
                };
            }
        }
        *codes = bytemuck::cast(found);
        !self.equal(found, 0)
    }
}
