//! The vector loops over blocks of rows, and the randomness that each block gets.

use std::ops::Range;

use multiversion::multiversion;
use sl_hash::SeedStream;

use crate::Symbol;

/// The rows of a column go to the randomized methods in blocks of this many.
pub(super) const BLOCK: usize = 4096;
pub(super) const QUARTER: usize = BLOCK / 4;
/// A block reads a table of random keys from one of this many offsets.
pub(super) const OFFSETS: usize = 1024;

/// A bijection whose outputs look independent for different inputs (the SplitMix64 finaliser).
#[inline]
pub(crate) fn mix(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

/// An index below `limit`, from the high half of a hash.
#[inline]
pub(super) fn index_below(limit: usize, hash: u64) -> usize {
    (((hash >> 32) * limit as u64) >> 32) as usize
}

#[inline(always)]
pub(super) fn widen<S: Symbol>(symbol: S) -> u32 {
    symbol.into()
}

/// The low bits that fit in a symbol.
#[inline(always)]
pub(super) fn narrow<S: Symbol>(bits: u32) -> S {
    S::try_from(bits & (u32::MAX >> (32 - 8 * S::BYTES))).unwrap_or_default()
}

pub(super) fn random_symbols<S: Symbol>(count: usize, stream: &mut SeedStream) -> Vec<S> {
    (0..count)
        .map(|_| narrow(stream.next_u64() as u32))
        .collect()
}

/// Lays `rows` rows round a ring of buckets from `start`: two ranges of rows, each with its buckets.
/// With a random start for each block, two rows share a bucket with probability at most 1/buckets.
pub(super) fn round_the_ring(
    rows: usize,
    start: usize,
    buckets: usize,
) -> [(Range<usize>, Range<usize>); 2] {
    let fit = rows.min(buckets - start);
    [(0..fit, start..start + fit), (fit..rows, 0..rows - fit)]
}

/// Keys that give each (row, symbol) a sign. The signs of two symbols in a row are independent.
#[derive(Clone, Copy)]
pub(super) struct SignKeys<'a, S> {
    pub pads: &'a [S],
    pub masks: &'a [S],
    pub block_pad: S,
    pub block_mask: S,
}

/// Adds each symbol's sign to `sums` and the symbol itself to `xors`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn add_signs<S: Symbol>(
    symbols: &[S],
    keys: SignKeys<'_, S>,
    sums: &mut [i16],
    xors: &mut [S],
) {
    let (pads, masks) = (&keys.pads[..symbols.len()], &keys.masks[..symbols.len()]);
    let (sums, xors) = (&mut sums[..symbols.len()], &mut xors[..symbols.len()]);
    for row in 0..symbols.len() {
        let symbol = widen(symbols[row]);
        let padded = symbol ^ widen(pads[row]) ^ widen(keys.block_pad);
        let mask = widen(masks[row]) ^ widen(keys.block_mask);
        let sign = 1 - 2 * ((padded & mask).count_ones() & 1) as i8;
        sums[row] = sums[row].wrapping_add(sign.into());
        xors[row] = narrow(widen(xors[row]) ^ symbol);
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn add_symbols<S: Symbol>(symbols: &[S], xors: &mut [S]) {
    for (xor, &symbol) in xors.iter_mut().zip(symbols) {
        *xor = narrow(widen(*xor) ^ widen(symbol));
    }
}

/// Keeps one of rows i, i + `QUARTER` and so on, as two bits of `choices[i] ^ block_choice` say.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn keep_one_in_four<S: Symbol>(
    block: &[S],
    choices: &[u8],
    block_choice: u8,
    kept: &mut [S],
) {
    use std::hint::select_unpredictable as select;
    let (block, choices, kept) = (&block[..BLOCK], &choices[..QUARTER], &mut kept[..QUARTER]);
    for row in 0..QUARTER {
        let choice = choices[row] ^ block_choice;
        let early = select(choice & 1 == 0, block[row], block[row + QUARTER]);
        let late = select(
            choice & 1 == 0,
            block[row + 2 * QUARTER],
            block[row + 3 * QUARTER],
        );
        kept[row] = select(choice & 2 == 0, early, late);
    }
}
