//! The loops of [`blocks`](super::blocks) that read the stream, for bytes, with AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, cast_slice_mut};
use sl_field::Backend;

use super::{
    blocks::{BLOCK, QUARTER, SignKeys},
    ring::{STEP, lay_round},
};
use crate::Symbol;

/// Returns whether the back end allowed it. `S` must be `u8`.
#[inline]
pub(super) fn try_add_signs<S: Symbol>(
    block: &[S],
    start: usize,
    keys: SignKeys<'_, S>,
    sums: &mut [i8],
    xors: &mut [S],
) -> bool {
    if !Backend::active().allows_avx2() {
        return false;
    }
    let keys = SignKeys {
        pads: cast_slice(keys.pads),
        masks: cast_slice(keys.masks),
        block_pad: cast(keys.block_pad),
        block_mask: cast(keys.block_mask),
    };
    // SAFETY: a back end allows AVX2 only on a CPU that has it.
    unsafe { add_signs(cast_slice(block), start, keys, sums, cast_slice_mut(xors)) };
    true
}

#[target_feature(enable = "avx2")]
fn add_signs(block: &[u8], start: usize, keys: SignKeys<'_, u8>, sums: &mut [i8], xors: &mut [u8]) {
    const SIGN_OF_NIBBLE: [i8; 16] = [1, -1, -1, 1, -1, 1, 1, -1, -1, 1, 1, -1, 1, -1, -1, 1];
    let sign_of_nibble = _mm256_broadcastsi128_si256(cast(SIGN_OF_NIBBLE));
    let block_pad = _mm256_set1_epi8(keys.block_pad as i8);
    let block_mask = _mm256_set1_epi8(keys.block_mask as i8);
    lay_round(block, start, sums.len(), |symbols, offset, bucket| {
        let vectors = symbols.as_chunks::<STEP>().0;
        let pads = keys.pads[offset..].as_chunks::<STEP>().0;
        let masks = keys.masks[offset..].as_chunks::<STEP>().0;
        let sums = sums[bucket..].as_chunks_mut::<STEP>().0;
        let xors = xors[bucket..].as_chunks_mut::<STEP>().0;
        let steps = vectors.iter().zip(pads).zip(masks).zip(sums).zip(xors);
        for ((((vector, &pad), &mask), sum), xor) in steps {
            // The CPU's own prefetcher stops at the end of a page. A bad address here is ignored.
            _mm_prefetch::<_MM_HINT_T1>(vector.as_ptr().wrapping_add(2 * BLOCK).cast());
            let symbols: __m256i = cast(*vector);
            let padded = _mm256_xor_si256(symbols, _mm256_xor_si256(cast(pad), block_pad));
            let bits = _mm256_and_si256(padded, _mm256_xor_si256(cast(mask), block_mask));
            let folded = _mm256_xor_si256(bits, _mm256_srli_epi16::<4>(bits));
            let nibbles = _mm256_and_si256(folded, _mm256_set1_epi8(15));
            let signs = _mm256_shuffle_epi8(sign_of_nibble, nibbles);
            *sum = cast(_mm256_add_epi8(cast(*sum), signs));
            *xor = cast(_mm256_xor_si256(cast(*xor), symbols));
        }
    });
}

/// Returns whether the back end allowed it. `S` must be `u8`.
#[inline]
pub(super) fn try_keep_one_in_four<S: Symbol>(
    block: &[S],
    choices: &[u8],
    block_choice: u8,
    kept: &mut [S],
) -> bool {
    if !Backend::active().allows_avx2() {
        return false;
    }
    // SAFETY: a back end allows AVX2 only on a CPU that has it.
    unsafe {
        keep_one_in_four(
            cast_slice(block),
            choices,
            block_choice,
            cast_slice_mut(kept),
        )
    };
    true
}

#[target_feature(enable = "avx2")]
fn keep_one_in_four(block: &[u8], choices: &[u8], block_choice: u8, kept: &mut [u8]) {
    const STEPS: usize = QUARTER / STEP;
    let vectors = block[..BLOCK].as_chunks::<STEP>().0;
    let choices = choices[..QUARTER].as_chunks::<STEP>().0;
    let kept = kept[..QUARTER].as_chunks_mut::<STEP>().0;
    let block_choice = _mm256_set1_epi8(block_choice as i8);
    for (step, (kept, &choices)) in kept.iter_mut().zip(choices).enumerate() {
        // Memory would stand idle meanwhile, so take half of the fetching off `add_signs`.
        let ahead = block
            .as_ptr()
            .wrapping_add(3 * BLOCK + step * (BLOCK / STEPS));
        _mm_prefetch::<_MM_HINT_T1>(ahead.cast());
        let choices = _mm256_xor_si256(cast(choices), block_choice);
        let (odd, late) = (
            _mm256_slli_epi16::<7>(choices),
            _mm256_slli_epi16::<6>(choices),
        );
        let pick = |first: usize| {
            let [a, b] = [
                vectors[first * STEPS + step],
                vectors[(first + 1) * STEPS + step],
            ];
            _mm256_blendv_epi8(cast(a), cast(b), odd)
        };
        *kept = cast(_mm256_blendv_epi8(pick(0), pick(2), late));
    }
}
