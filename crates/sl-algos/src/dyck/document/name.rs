//! Tag names as 64-bit types.
//!
//! A name of up to 7 bytes is its own type. A longer one is cut into limbs of 7 bytes, which are
//! the coefficients of a polynomial evaluated at a random key modulo 2^61 - 1. Names hold no zero
//! byte, so different names give different polynomials.

use sl_hash::Seed;

const LIMB: usize = 7;
const PRIME: u64 = (1 << 61) - 1;
/// Set in the type of every long name, and of no short one.
const HASHED: u64 = 1 << 63;

#[derive(Clone, Copy, Debug)]
pub(super) struct NameKey(u64);

impl NameKey {
    pub fn new(seed: Seed) -> Self {
        Self((seed.stream("tag names").next_u128() % u128::from(PRIME)) as u64)
    }

    /// One step of Horner's rule.
    #[inline(always)]
    fn absorb(self, hash: u64, limb: u64) -> u64 {
        let product = u128::from(hash) * u128::from(self.0) + u128::from(limb);
        let folded = (product as u64 & PRIME) + (product >> 61) as u64;
        folded.min(folded.wrapping_sub(PRIME))
    }

    /// The type of the name in `window[..length]`. The window has 8 bytes to spare after it.
    #[inline(always)]
    pub fn kind(self, window: &[u8], length: usize) -> u64 {
        let limb = |at: usize, size: usize| {
            let word = u64::from_le_bytes(window[at..at + 8].try_into().expect("8 bytes"));
            word & ((1 << (8 * size)) - 1)
        };
        if length <= LIMB {
            return limb(0, length);
        }
        let (mut hash, mut at) = (limb(0, LIMB), LIMB);
        while at < length {
            hash = self.absorb(hash, limb(at, LIMB.min(length - at)));
            at += LIMB;
        }
        hash | HASHED
    }
}

/// The probability that two given names of at most `length` bytes share a type.
pub(super) fn collision_bound(length: u64) -> f64 {
    length.div_ceil(LIMB as u64) as f64 / PRIME as f64
}

/// The name that a type stands for, if it is short and in UTF-8.
pub(super) fn short_name(kind: u64) -> Option<String> {
    let bytes = kind.to_le_bytes().into_iter().take_while(|&byte| byte != 0);
    String::from_utf8(bytes.collect())
        .ok()
        .filter(|_| kind >> (8 * LIMB) == 0)
}

/// A name that arrives in pieces.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PartialName {
    hash: u64,
    limb: u64,
    length: u64,
}

impl PartialName {
    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn extend(&mut self, key: NameKey, bytes: &[u8]) {
        let to_fill = self.length.next_multiple_of(LIMB as u64) - self.length;
        let (head, rest) = bytes.split_at(bytes.len().min(to_fill as usize));
        let (limbs, tail) = rest.as_chunks::<LIMB>();
        head.iter().for_each(|&byte| self.push(key, byte));
        for &[a, b, c, d, e, f, g] in limbs {
            self.hash = key.absorb(self.hash, self.limb);
            self.limb = u64::from_le_bytes([a, b, c, d, e, f, g, 0]);
            self.length += LIMB as u64;
        }
        tail.iter().for_each(|&byte| self.push(key, byte));
    }

    fn push(&mut self, key: NameKey, byte: u8) {
        let filled = self.length % LIMB as u64;
        if filled == 0 {
            self.hash = key.absorb(self.hash, self.limb);
            self.limb = 0;
        }
        self.limb |= u64::from(byte) << (8 * filled);
        self.length += 1;
    }

    /// Pushes a code unit as UTF-8, or, if it is no character, as bytes that UTF-8 never has.
    pub fn push_unit(&mut self, key: NameKey, unit: u32) {
        match char::from_u32(unit) {
            Some(character) => {
                character
                    .encode_utf8(&mut [0; 4])
                    .bytes()
                    .for_each(|byte| self.push(key, byte));
            }
            None => {
                self.push(key, 0xFF);
                (0..5).for_each(|group| self.push(key, 0x80 | (unit >> (7 * group)) as u8));
            }
        }
    }

    pub fn kind(&self, key: NameKey) -> u64 {
        if self.length <= LIMB as u64 {
            self.limb
        } else {
            key.absorb(self.hash, self.limb) | HASHED
        }
    }
}
