//! Skips a run of bytes from any set, 32 at a time where the CPU allows.
#![allow(unsafe_code)]

use super::ByteSet;

/// A byte set laid out for table look-ups.
#[derive(Clone, Debug, Default)]
pub(super) struct RunSet {
    /// Bit `h` of `rows[t][l]` says whether the byte `128t + 16h + l` is a member.
    rows: [[u8; 16]; 2],
}

impl RunSet {
    pub fn new(members: ByteSet) -> Self {
        let mut rows = [[0; 16]; 2];
        for byte in members.iter() {
            rows[usize::from(byte >> 7)][usize::from(byte & 15)] |= 1 << (byte >> 4 & 7);
        }
        Self { rows }
    }

    #[inline]
    fn contains(&self, byte: u8) -> bool {
        self.rows[usize::from(byte >> 7)][usize::from(byte & 15)] >> (byte >> 4 & 7) & 1 == 1
    }
}

pub(super) trait Skipper: Copy {
    /// The first position from `at` that does not hold a member, or the length of `input`.
    fn skip(self, set: &RunSet, input: &[u8], at: usize) -> usize;
}

/// A loop that is compiled once for each [`Skipper`]. Mark `run` `#[inline(always)]`.
pub(super) trait Job {
    type Output;

    fn run(self, skipper: impl Skipper) -> Self::Output;
}

pub(super) fn dispatch<J: Job>(job: J) -> J::Output {
    #[cfg(target_arch = "x86_64")]
    if sl_field::Backend::active().allows_avx2() {
        // SAFETY: `allows_avx2` has checked for the features that `avx2::run` enables.
        return unsafe { avx2::run(job) };
    }
    job.run(Portable)
}

#[derive(Clone, Copy)]
struct Portable;

impl Skipper for Portable {
    #[inline(always)]
    fn skip(self, set: &RunSet, input: &[u8], at: usize) -> usize {
        input[at..]
            .iter()
            .position(|&byte| !set.contains(byte))
            .map_or(input.len(), |length| at + length)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{Job, Portable, RunSet, Skipper};

    /// Only `run` makes one, so it proves that the CPU has AVX2.
    #[derive(Clone, Copy)]
    struct Avx2;

    #[target_feature(enable = "avx2,bmi1,bmi2")]
    pub fn run<J: Job>(job: J) -> J::Output {
        job.run(Avx2)
    }

    impl Skipper for Avx2 {
        #[inline(always)]
        fn skip(self, set: &RunSet, input: &[u8], mut at: usize) -> usize {
            while let Some(block) = input.get(at..at + 32) {
                // SAFETY: `self` proves AVX2. The loads read the 32 bytes of `block` and the 16 of
                // each row, and need no alignment.
                let outside = unsafe {
                    let bytes = _mm256_loadu_si256(block.as_ptr().cast());
                    let low =
                        _mm256_broadcastsi128_si256(_mm_loadu_si128(set.rows[0].as_ptr().cast()));
                    let high =
                        _mm256_broadcastsi128_si256(_mm_loadu_si128(set.rows[1].as_ptr().cast()));
                    // A shuffle gives zero where the index has its top bit set, which picks the row.
                    let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(i8::MIN));
                    let row = _mm256_or_si256(
                        _mm256_shuffle_epi8(low, bytes),
                        _mm256_shuffle_epi8(high, flipped),
                    );
                    let nibble =
                        _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
                    let bit = _mm256_shuffle_epi8(
                        _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64),
                        nibble,
                    );
                    _mm256_movemask_epi8(_mm256_cmpeq_epi8(
                        _mm256_and_si256(row, bit),
                        _mm256_setzero_si256(),
                    ))
                };
                if outside != 0 {
                    return at + outside.trailing_zeros() as usize;
                }
                at += 32;
            }
            Portable.skip(set, input, at)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Skip<'a>(&'a RunSet, &'a [u8]);

    impl Job for Skip<'_> {
        type Output = usize;

        fn run(self, skipper: impl Skipper) -> usize {
            skipper.skip(self.0, self.1, 1)
        }
    }

    #[test]
    fn every_byte_stops_a_run_at_every_place_on_every_back_end() {
        for backend in sl_field::Backend::available() {
            for stop in 0..=255 {
                let set = RunSet::new(!ByteSet::of(stop));
                for place in [1, 2, 16, 17, 32, 33, 34, 64, 65, 270, 299, 300] {
                    let mut input: Vec<u8> = (0..=255)
                        .filter(|&byte| byte != stop)
                        .cycle()
                        .take(300)
                        .collect();
                    input
                        .iter_mut()
                        .skip(place)
                        .take(1)
                        .for_each(|byte| *byte = stop);
                    assert_eq!(
                        backend.scope(|| dispatch(Skip(&set, &input))),
                        place,
                        "{backend} {stop}"
                    );
                }
            }
        }
    }
}
