//! One key for a stretch of DNA and its reverse complement.

use std::collections::VecDeque;

use sl_field::{Field, Fp61};

use super::rolling::{Rolling, random_base};
use crate::Seed;

const OTHER_LETTER: u8 = 4;
/// A, C, G and T are 0 to 3, so that a complement is 3 less the code.
const CODES: [u8; 256] = {
    let mut codes = [OTHER_LETTER; 256];
    let mut code = 0;
    while code < 4 {
        codes[b"ACGT"[code] as usize] = code as u8;
        codes[b"acgt"[code] as usize] = code as u8;
        code += 1;
    }
    codes
};

/// Up to 32 bases, whose codes are themselves the key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packed {
    length: u32,
    /// How many more bases the next key needs.
    missing: u32,
    forward: u64,
    reverse: u64,
}

impl Packed {
    pub const MAX_LENGTH: u64 = 32;

    pub fn new(length: u32) -> Self {
        Self {
            length,
            missing: length,
            forward: 0,
            reverse: 0,
        }
    }

    pub fn reset(&mut self) {
        self.missing = self.length;
    }

    /// Writes a key for each window that these letters complete, and returns how many.
    pub fn keys(&mut self, letters: &[u8], keys: &mut [u64]) -> usize {
        let mask = u64::MAX >> (64 - 2 * self.length);
        let complements = [3, 2, 1, 0].map(|code: u64| code << (2 * self.length - 2));
        let mut state = *self;
        let mut count = 0;
        for &letter in letters {
            let code = CODES[usize::from(letter)];
            if code >= OTHER_LETTER {
                state.reset();
                continue;
            }
            state.forward = state.forward << 2 | u64::from(code);
            state.reverse = state.reverse >> 2 | complements[usize::from(code)];
            if state.missing > 1 {
                state.missing -= 1;
            } else {
                keys[count] = state.reverse.min(state.forward & mask);
                count += 1;
            }
        }
        *self = state;
        count
    }
}

/// Any number of bases: the lesser of the two strands' fingerprints.
#[derive(Clone, Debug)]
pub(super) struct Hashed {
    length: usize,
    codes: VecDeque<u8>,
    forward: Rolling,
    /// The window's first base has weight 1 here, and its last the greatest.
    reverse: Fp61,
    inverse_base: Fp61,
    entering: [Fp61; 4],
}

impl Hashed {
    pub fn new(length: usize, seed: Seed) -> Self {
        let base = random_base(seed);
        let greatest = base.pow(length as u64 - 1);
        Self {
            length,
            codes: VecDeque::new(),
            forward: Rolling::new(base, length as u64),
            reverse: Fp61::ZERO,
            inverse_base: base.inverse().unwrap_or(Fp61::ONE),
            entering: [3, 2, 1, 0].map(|complement: u32| Fp61::from(complement) * greatest),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        self.codes.capacity()
    }

    pub fn reset(&mut self) {
        self.codes.clear();
        self.forward.reset();
        self.reverse = Fp61::ZERO;
    }

    /// As [`Packed::keys`].
    pub fn keys(&mut self, letters: &[u8], keys: &mut [u64]) -> usize {
        let mut count = 0;
        for &letter in letters {
            let code = CODES[usize::from(letter)];
            if code >= OTHER_LETTER {
                self.reset();
                continue;
            }
            let is_full = self.codes.len() == self.length;
            let leaving = self.codes.pop_front_if(|_| is_full);
            self.codes.push_back(code);
            let forward = self.forward.roll(code, leaving.unwrap_or(0));
            let complement = Fp61::from(leaving.map_or(0, |code| 3 - u32::from(code)));
            self.reverse =
                (self.reverse - complement) * self.inverse_base + self.entering[usize::from(code)];
            if self.codes.len() == self.length {
                keys[count] = forward.min(self.reverse.value());
                count += 1;
            }
        }
        count
    }
}
