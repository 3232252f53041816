//! The fingerprint and the seed's expansion against their written definitions.

use proptest::prelude::*;
use sl_field::Backend;
use sl_hash::{Fingerprint, Fingerprinter, Residue, Seed};

/// Arithmetic modulo x^128 + low, a bit at a time.
struct Bitwise {
    low: u128,
}

impl Bitwise {
    fn for_seed(seed: Seed) -> Self {
        let mut stream = seed.stream("fingerprint");
        std::iter::repeat_with(|| Self {
            low: stream.next_u128() | 1,
        })
        .find(Self::is_irreducible)
        .unwrap()
    }

    /// Rabin's test: x^(2^128) = x, and x^(2^64) − x is a unit, so its order divides 2^128 − 1.
    fn is_irreducible(&self) -> bool {
        let frobenius = |start| (0..64).fold(start, |power, _| self.multiply(power, power));
        let half = frobenius(2);
        frobenius(half) == 2
            && (0..128).fold(1, |power, _| {
                self.multiply(self.multiply(power, power), half ^ 2)
            }) == 1
    }

    fn multiply(&self, a: u128, b: u128) -> u128 {
        (0..128).rev().fold(0, |sum, bit| {
            (sum << 1) ^ ((sum >> 127) * self.low) ^ (a * (b >> bit & 1))
        })
    }

    fn push(&self, residue: u128, byte: u8) -> u128 {
        (0..8).fold(residue ^ u128::from(byte), |r, _| {
            if r & 1 == 0 {
                r >> 1
            } else {
                (r ^ self.low) >> 1 | 1 << 127
            }
        })
    }
}

#[test]
fn every_length_matches_the_definition_on_every_back_end() {
    for (seed, shape) in testkit::SHAPES.iter().enumerate() {
        let bytes = shape.generate(2300, 1);
        let seed = Seed::new(seed as u64);
        let oracle = Bitwise::for_seed(seed);
        for backend in Backend::available() {
            backend.scope(|| {
                let key = Fingerprinter::new(seed);
                let mut expected = 0;
                for (length, &byte) in bytes.iter().enumerate() {
                    assert_eq!(
                        key.of(&bytes[..length]),
                        Fingerprint::new(Residue::new(expected), length as u64),
                        "{backend}"
                    );
                    expected = oracle.push(expected, byte);
                }
            });
        }
    }
}

#[test]
fn no_two_short_strings_collide() {
    let key = Fingerprinter::new(Seed::new(1));
    let all: std::collections::HashSet<_> = testkit::all_strings(&[0, 1, 255], 8)
        .map(|string| key.of(&string))
        .collect();
    assert_eq!(all.len(), (3usize.pow(9) - 1) / 2);
}

#[test]
fn impossible_lengths_are_errors() {
    let key = Fingerprinter::new(Seed::new(1));
    let (short, huge) = (key.of(b"a"), Fingerprint::new(Residue::ZERO, u64::MAX));
    assert!(key.concatenate(huge, short).is_err());
    assert!(key.remove_prefix(short, huge).is_err());
    assert!(key.remove_suffix(short, huge).is_err());
}

#[test]
fn seeds_expand_as_the_format_says() {
    let mix = |state: u64| {
        let mut z = state.wrapping_add(0x9E3779B97F4A7C15);
        for (shift, factor) in [(30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)] {
            z = (z ^ (z >> shift)).wrapping_mul(factor);
        }
        z
    };
    let mut state = mix(mix(mix(7) ^ u64::from(b'a')) ^ u64::from(b'b'));
    let mut s = [0; 4].map(|_| {
        state = mix(state);
        state
    });
    let mut stream = Seed::new(7).stream("ab");
    for _ in 0..20 {
        assert_eq!(
            stream.next_u64(),
            s[0].wrapping_add(s[3]).rotate_left(23).wrapping_add(s[0])
        );
        s = [
            s[0] ^ s[3] ^ s[1],
            s[1] ^ s[2] ^ s[0],
            s[2] ^ s[0] ^ (s[1] << 17),
            (s[3] ^ s[1]).rotate_left(45),
        ];
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(100))]

    #[test]
    fn fingerprints_compose(length in 0..9000usize, cut: prop::sample::Index, seed: u64) {
        let key = Fingerprinter::new(Seed::new(seed));
        let bytes = testkit::random_bytes(length, seed);
        let (left, right) = bytes.split_at(cut.index(length + 1));
        let (whole, left, right) = (key.of(&bytes), key.of(left), key.of(right));
        prop_assert_eq!(testkit::chunks(&bytes, seed).fold(Fingerprint::EMPTY, |sum, chunk| key.append(sum, chunk)), whole);
        prop_assert_eq!(key.concatenate(left, right), Ok(whole));
        prop_assert_eq!(key.remove_prefix(whole, left), Ok(right));
        prop_assert_eq!(key.remove_suffix(whole, right), Ok(left));
    }

    #[test]
    fn shifts_add_up_at_any_distance(a in 0..u64::MAX / 2, b in 0..u64::MAX / 2) {
        let key = Fingerprinter::new(Seed::new(a));
        prop_assert_eq!(key.compose(key.shift(a), key.shift(b)), key.shift(a + b));
        prop_assert_eq!(key.compose(key.shift(a + b), key.unshift(b)), key.shift(a));
    }
}
