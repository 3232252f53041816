//! The vector loops of the search.
#![allow(unsafe_code)]

/// How many bytes of the pattern [`Kernel::find_probes`] tests at each start.
pub(super) const PROBES: usize = 4;

/// Bytes that a match has at fixed offsets from its start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probes {
    pub(super) offsets: [usize; PROBES],
    pub(super) bytes: [u8; PROBES],
}

impl Probes {
    /// The text as each probe sees it from start 0, cut to a common length.
    #[inline(always)]
    fn views<'a>(&self, text: &'a [u8]) -> [&'a [u8]; PROBES] {
        let reach = self.offsets.into_iter().fold(0, usize::max);
        let starts = text.len().saturating_sub(reach);
        self.offsets
            .map(|offset| text.get(offset..offset + starts).unwrap_or_default())
    }
}

/// The choice of instructions. Every choice leads the search to the same answers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Kernel {
    #[cfg(target_arch = "x86_64")]
    avx2: bool,
}

impl Kernel {
    pub(super) fn active() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx2: sl_field::Backend::active().allows_avx2() && is_x86_feature_detected!("avx2"),
        }
    }

    /// The number of leading bytes that `left` and `right` share.
    #[inline]
    pub(super) fn common_prefix(self, left: &[u8], right: &[u8]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only where the CPU has AVX2.
            return unsafe { avx2::common_prefix(left, right) };
        }
        common_prefix(left, right)
    }

    /// Rules out starts from 0 upwards, a vector at a time, and returns the first one left.
    ///
    /// That is a start where every probe holds, or one at or just past `limit`, or one so near
    /// the end that a vector of probes would run off the text.
    #[inline]
    pub(super) fn find_probes(self, text: &[u8], probes: &Probes, limit: usize) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only where the CPU has AVX2.
            return unsafe { avx2::find_probes(text, probes, limit) };
        }
        find_probes(text, probes, limit)
    }

    /// Sets bit `j` of `masks[i]` to whether `needle` occurs at `32 * i + j`, and returns how many
    /// masks it set: those whose starts all lie far enough inside the text, or none without vectors.
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub(super) fn sweep(self, text: &[u8], needle: &[u8], masks: &mut [u32]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            // SAFETY: `avx2` is set only where the CPU has AVX2.
            return unsafe { avx2::sweep(text, needle, masks) };
        }
        0
    }
}

#[inline]
fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let mut same = 0;
    for (a, b) in left.as_chunks::<8>().0.iter().zip(right.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return same + difference.trailing_zeros() as usize / 8;
        }
        same += 8;
    }
    let rest = left[same..].iter().zip(&right[same..]);
    same + rest.take_while(|(a, b)| a == b).count()
}

fn find_probes(text: &[u8], probes: &Probes, limit: usize) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let views = probes.views(text).map(|view| view.as_chunks::<8>().0);
    let wanted = probes.bytes.map(|byte| ONES * u64::from(byte));
    let words = views[0].len().min(limit.div_ceil(8));
    for word in 0..words {
        let differences = (views.iter().zip(wanted)).fold(0, |all, (view, wanted)| {
            all | (u64::from_le_bytes(view[word]) ^ wanted)
        });
        // The lowest bit set marks the first zero byte; borrows only disturb the bytes above it.
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zeros != 0 {
            return word * 8 + zeros.trailing_zeros() as usize / 8;
        }
    }
    words * 8
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256i, _mm256_and_si256, _mm256_cmpeq_epi8, _mm256_movemask_epi8, _mm256_set1_epi8,
    };

    use super::Probes;

    #[inline(always)]
    fn load(bytes: &[u8; 32]) -> __m256i {
        bytemuck::cast(*bytes)
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn common_prefix(left: &[u8], right: &[u8]) -> usize {
        let mut same = 0;
        for (a, b) in left.as_chunks().0.iter().zip(right.as_chunks().0) {
            let equal = _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(a), load(b)));
            if equal != -1 {
                return same + equal.trailing_ones() as usize;
            }
            same += 32;
        }
        same + super::common_prefix(&left[same..], &right[same..])
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn find_probes(text: &[u8], probes: &Probes, limit: usize) -> usize {
        let [a, b, c, d] = probes.views(text);
        let vectors = (a.len() / 32).min(limit.div_ceil(32));
        let [a, b, c, d] = [a, b, c, d].map(|view| &view.as_chunks::<32>().0[..vectors]);
        let holds = |bytes: &[u8; 32], probe: usize| {
            _mm256_cmpeq_epi8(load(bytes), _mm256_set1_epi8(probes.bytes[probe] as i8))
        };
        for vector in 0..vectors {
            let hits = _mm256_movemask_epi8(_mm256_and_si256(
                _mm256_and_si256(holds(&a[vector], 0), holds(&b[vector], 1)),
                _mm256_and_si256(holds(&c[vector], 2), holds(&d[vector], 3)),
            ));
            if hits != 0 {
                return vector * 32 + hits.trailing_zeros() as usize;
            }
        }
        vectors * 32
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn sweep(text: &[u8], needle: &[u8], masks: &mut [u32]) -> usize {
        let vectors = ((text.len() + 1).saturating_sub(needle.len()) / 32).min(masks.len());
        if vectors == 0 {
            return 0;
        }
        let masks = &mut masks[..vectors];
        masks.fill(u32::MAX);
        for (offset, &byte) in needle.iter().enumerate() {
            let wanted = _mm256_set1_epi8(byte as i8);
            for (mask, bytes) in masks.iter_mut().zip(text[offset..].as_chunks().0) {
                *mask &= _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(bytes), wanted)) as u32;
            }
        }
        vectors
    }
}
