//! Vertices as indices of a sketch.
//!
//! Numbers below 2^60 and names of up to 7 bytes are spelled out in their index, so they never
//! collide and need no second look. Any other vertex is hashed into a range of its own.

use sl_hash::Fingerprinter;

use super::item::{OwnedVertex, Vertex};
use crate::Seed;

const SHORT_NAMES: u64 = 1 << 60;
const SHORT_NAME_BYTES: usize = 7;
const HASHED: u64 = SHORT_NAMES + (1 << 59);
const HASH_BITS: u32 = 58;

/// The index of a vertex that needs no hashing.
#[inline]
pub(super) fn spell(vertex: Vertex) -> Option<u64> {
    match vertex {
        Vertex::Number(number) => (number < SHORT_NAMES).then_some(number),
        // A leading 1 marks where the name starts.
        Vertex::Name(name) => (name.len() <= SHORT_NAME_BYTES)
            .then(|| SHORT_NAMES + name.bytes().fold(1, |key, byte| key << 8 | u64::from(byte))),
    }
}

/// The inverse of [`spell`].
pub(super) fn read(key: u64) -> Option<OwnedVertex> {
    let Some(marked) = key.checked_sub(SHORT_NAMES) else {
        return Some(OwnedVertex::Number(key));
    };
    let length = marked.checked_ilog2().filter(|_| key < HASHED)? as usize / 8;
    let bytes = marked.to_be_bytes();
    let name = str::from_utf8(&bytes[8 - length..]).ok()?;
    Some(OwnedVertex::Name(name.into()))
}

/// A fingerprint of the name, compressed by multiply-shift hashing, which is pairwise independent
/// (Dietzfelbinger, *Universal hashing and k-wise independent random variables via integer
/// arithmetic without primes*).
#[derive(Clone, Debug)]
pub(super) struct Hasher {
    fingerprinter: Fingerprinter,
    multipliers: [u128; 3],
    addend: u128,
}

impl Hasher {
    pub fn new(seed: Seed) -> Self {
        let mut stream = seed.stream("degrees/compression");
        Self {
            fingerprinter: Fingerprinter::new(seed.derive("degrees/names")),
            multipliers: [(); 3].map(|()| stream.next_u128()),
            addend: stream.next_u128(),
        }
    }

    pub fn key(&self, vertex: Vertex) -> u64 {
        // A hashed name has a length, so it differs from every number.
        let words = match vertex {
            Vertex::Number(number) => [number, 0, 0],
            Vertex::Name(name) => {
                let residue = self.fingerprinter.of(name.as_bytes()).residue().value();
                [residue as u64, (residue >> 64) as u64, name.len() as u64]
            }
        };
        let products = words.iter().zip(self.multipliers);
        let products = products.map(|(&word, multiplier)| multiplier.wrapping_mul(word.into()));
        HASHED + (products.fold(self.addend, u128::wrapping_add) >> (128 - HASH_BITS)) as u64
    }

    /// A bound on the chance that any of so many pairs of different vertices shares a key.
    pub fn error_bound(pairs: u64, longest_name: usize) -> f64 {
        let in_compression = pairs as f64 / (1u64 << HASH_BITS) as f64;
        in_compression + Fingerprinter::error_bound(longest_name as u64, pairs)
    }

    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() - size_of::<Fingerprinter>() + self.fingerprinter.state_bytes()
    }
}
