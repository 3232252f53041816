//! The matrix product behind power sums, in AVX2 doubles.
//!
//! A step is a word below about 2^63, congruent to its element, and so three limbs of about 21 bits.
//! Following Toom and Cook, the product of two is fixed by five products of small sums of limbs.
//! Those are below 2^48, so sixteen of them add up exactly in a double.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast, cast_slice};

use super::{Fp61, PRIME};
use crate::Backend;

const LANES: usize = 4;
const VECTORS: usize = 16;
const BLOCK: usize = LANES * VECTORS;
/// The points between interpolations, which keeps a plane below 2^60.
const ROUND: usize = 64 * BLOCK;
const BABIES: usize = 8;
const PLANES: usize = 5;

/// The limbs' polynomial at 0, ∞, 1, −1 and (times 4) at 1/2, for each point of a block.
type Row = [[__m256d; VECTORS]; PLANES];

/// For each plane, the inner products of two giant steps with all the baby steps.
type Planes = [[__m256i; 2 * BABIES / LANES]; PLANES];

/// Sums start from here, where a double's low bits are an integer. Plane 3 can be negative.
const ORIGINS: [f64; PLANES] = {
    let unit_step = (1u64 << 52) as f64;
    [unit_step, unit_step, unit_step, 1.5 * unit_step, unit_step]
};

/// The weights that interpolate the five planes and evaluate the result at 2^21.
const INTERPOLATION: [i64; PLANES] = [
    -4_398_050_705_399,
    -4_398_037_073_922,
    2_199_022_206_980,
    -768_612_137_381_658_625,
    768_614_336_404_914_175,
];

/// Adds the power sums, if the back end allows; else returns `false`.
pub(super) fn add(sums: &mut [Fp61], points: &[Fp61], weights: &[Fp61]) -> bool {
    let allowed = Backend::active().allows_avx2();
    if allowed {
        for (points, weights) in points.chunks(ROUND).zip(weights.chunks(ROUND)) {
            let mut totals = vec![Planes::zeroed(); sums.len().div_ceil(2 * BABIES)];
            // SAFETY: `allows_avx2` vouches for both features.
            unsafe { add_blocks(&mut totals, points, weights) };
            for (group, planes) in sums.chunks_mut(2 * BABIES).zip(&totals) {
                for (place, sum) in group.iter_mut().enumerate() {
                    *sum += interpolate(planes, place);
                }
            }
        }
    }
    allowed
}

#[target_feature(enable = "avx2,fma")]
fn add_blocks(totals: &mut [Planes], points: &[Fp61], weights: &[Fp61]) {
    let (mut babies, mut giants) = (<[Row; BABIES]>::zeroed(), <[Row; 2]>::zeroed());
    let mut factors = [[_mm256_setzero_si256(); 4]; VECTORS];
    (0..VECTORS).for_each(|place| split(_mm256_set1_epi64x(1), &mut babies[0], place));

    for (points, weights) in points.chunks(BLOCK).zip(weights.chunks(BLOCK)) {
        let vectors = points.len().div_ceil(LANES).min(VECTORS);
        let mut steps = load(points);
        prepare(&steps[..vectors], &mut factors);
        for row in &mut babies[1..] {
            advance(&mut steps[..vectors], &factors, row);
        }
        prepare(&steps[..vectors], &mut factors);
        steps = load(weights);
        for planes in &mut *totals {
            for row in &mut giants {
                advance(&mut steps[..vectors], &factors, row);
            }
            for (plane, totals) in planes.iter_mut().enumerate() {
                for (half, babies) in babies.as_chunks().0.iter().enumerate() {
                    let [first, second] = dots(&giants, babies, plane, vectors);
                    totals[half] = _mm256_add_epi64(totals[half], first);
                    totals[2 + half] = _mm256_add_epi64(totals[2 + half], second);
                }
            }
        }
    }
}

/// A block padded with zeros.
#[inline]
fn load(elements: &[Fp61]) -> [__m256i; VECTORS] {
    let mut words = [0; BLOCK];
    for (word, element) in words.iter_mut().zip(elements) {
        *word = element.0;
    }
    cast(words)
}

/// For each x: the low 30 and high 31 bits of x and of x·2^32, both reduced.
#[inline]
#[target_feature(enable = "avx2")]
fn prepare(steps: &[__m256i], factors: &mut [[__m256i; 4]; VECTORS]) {
    let (prime, low) = (splat(PRIME), splat((1 << 30) - 1));
    let fold = |x| _mm256_add_epi64(_mm256_and_si256(x, prime), _mm256_srli_epi64::<61>(x));
    for (&step, factor) in steps.iter().zip(factors) {
        let x = fold(fold(step));
        let rotated = _mm256_or_si256(_mm256_slli_epi64::<32>(x), _mm256_srli_epi64::<29>(x));
        let rotated = _mm256_and_si256(rotated, prime);
        *factor = [
            _mm256_and_si256(x, low),
            _mm256_and_si256(rotated, low),
            _mm256_srli_epi64::<30>(x),
            _mm256_srli_epi64::<30>(rotated),
        ];
    }
}

/// Writes the steps to `row`, and multiplies them by their factors. A step s becomes less than
/// s/4 + 3·2^61 + 2^33, so it stays below 2^63 + 2^34 with no further reduction.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn advance(steps: &mut [__m256i], factors: &[[__m256i; 4]; VECTORS], row: &mut Row) {
    for (place, (step, factor)) in steps.iter_mut().zip(factors).enumerate() {
        split(*step, row, place);
        let (bottom, top) = (*step, _mm256_srli_epi64::<32>(*step));
        let half = |x, y| _mm256_add_epi64(_mm256_mul_epu32(bottom, x), _mm256_mul_epu32(top, y));
        let (low, high) = (half(factor[0], factor[1]), half(factor[2], factor[3]));
        let kept = _mm256_and_si256(_mm256_slli_epi64::<30>(high), splat(PRIME));
        *step = _mm256_add_epi64(_mm256_add_epi64(low, kept), _mm256_srli_epi64::<31>(high));
    }
}

#[inline]
#[target_feature(enable = "avx2,fma")]
fn split(step: __m256i, row: &mut Row, place: usize) {
    const LIMB: u64 = (1 << 21) - 1;
    // Bits placed under this power of two's exponent are worth it/2^52 each.
    let to_double = |bits, power: u32| {
        let origin = _mm256_set1_pd((1u64 << power) as f64);
        _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(bits), origin), origin)
    };
    let low = to_double(_mm256_and_si256(step, splat(LIMB)), 52);
    let middle = to_double(_mm256_and_si256(step, splat(LIMB << 21)), 31);
    let high = to_double(_mm256_srli_epi64::<42>(step), 52);
    let (even, two) = (_mm256_add_pd(low, high), _mm256_set1_pd(2.0));
    row[0][place] = low;
    row[1][place] = high;
    row[2][place] = _mm256_add_pd(even, middle);
    row[3][place] = _mm256_sub_pd(even, middle);
    row[4][place] = _mm256_fmadd_pd(_mm256_fmadd_pd(low, two, middle), two, high);
}

/// One plane of the inner products of two giant steps with four baby steps.
#[inline]
#[target_feature(enable = "avx2,fma")]
fn dots(giants: &[Row; 2], babies: &[Row; 4], plane: usize, vectors: usize) -> [__m256i; 2] {
    let mut tile = [[_mm256_set1_pd(ORIGINS[plane]); 4]; 2];
    for place in 0..vectors {
        for (sums, giant) in tile.iter_mut().zip(giants) {
            for (sum, baby) in sums.iter_mut().zip(babies) {
                *sum = _mm256_fmadd_pd(giant[plane][place], baby[plane][place], *sum);
            }
        }
    }
    let origins = splat(ORIGINS[plane].to_bits().wrapping_mul(LANES as u64));
    let across_lanes = |sums: [__m256d; 4]| {
        let [a, b, c, d]: [__m256i; 4] = cast(sums);
        let pairs =
            |x, y| _mm256_add_epi64(_mm256_unpacklo_epi64(x, y), _mm256_unpackhi_epi64(x, y));
        let (ab, cd) = (pairs(a, b), pairs(c, d));
        let crossed = _mm256_permute2x128_si256::<0x21>(ab, cd);
        let totals = _mm256_add_epi64(_mm256_blend_epi32::<0xF0>(ab, cd), crossed);
        _mm256_sub_epi64(totals, origins)
    };
    [across_lanes(tile[0]), across_lanes(tile[1])]
}

/// One of the inner products that these planes hold.
#[inline(always)]
fn interpolate(planes: &Planes, place: usize) -> Fp61 {
    // A multiple of the modulus above any negative total.
    let mut total = i128::from(PRIME) << 63;
    for (plane, weight) in planes.iter().zip(INTERPOLATION) {
        total += i128::from(cast_slice::<_, i64>(plane)[place]) * i128::from(weight);
    }
    Fp61::from_wide(total as u128)
}

#[inline]
#[target_feature(enable = "avx2")]
fn splat(word: u64) -> __m256i {
    _mm256_set1_epi64x(word as i64)
}
