use std::collections::HashMap;

use sl_field::Backend;

use super::*;

/// Every list of `count` elements of `bits` bits.
pub(crate) fn every_seed(bits: u32, count: usize) -> impl Iterator<Item = Box<[u64]>> {
    (0..1u64 << (bits * count as u32)).map(move |seed| {
        let element = |place| seed >> (bits * place as u32) & ((1 << bits) - 1);
        (0..count).map(element).collect()
    })
}

/// The sets of exactly `size` keys below `keys`, as bit masks.
pub(crate) fn key_sets(keys: u32, size: usize) -> impl Iterator<Item = u64> {
    (1..1u64 << keys).filter(move |set| set.count_ones() as usize == size)
}

/// How often each tuple of outputs at the keys in `set` occurs, over the whole family.
fn tally(
    bits: u32,
    k: usize,
    set: u64,
    output: impl Fn(&ShortHash, u64) -> u64,
) -> HashMap<Vec<u64>, u64> {
    let mut counts = HashMap::new();
    for coefficients in every_seed(bits, k) {
        let field = SmallField::new(bits);
        let hash = ShortHash {
            field,
            coefficients,
        };
        let keys = (0..1 << bits).filter(|key| set >> key & 1 == 1);
        let outputs = keys.map(|key| output(&hash, key)).collect();
        *counts.entry(outputs).or_default() += 1;
    }
    counts
}

#[test]
fn every_k_keys_take_every_tuple_of_values_exactly_once() {
    for (bits, k) in [(1, 2), (2, 1), (2, 3), (2, 4), (3, 2), (3, 4), (4, 2)] {
        for set in key_sets(1 << bits, k) {
            let counts = tally(bits, k, set, |hash, key| hash.hash(key).unwrap());
            assert_eq!(counts.len(), 1 << (bits as usize * k), "{bits} bits");
        }
    }
}

#[test]
fn one_more_key_is_not_independent() {
    let counts = tally(3, 2, 0b1111, |hash, key| hash.sign(key).unwrap() as u64);
    assert_eq!(counts.len(), 8);
}

#[test]
fn buckets_and_signs_are_jointly_uniform() {
    for set in key_sets(8, 3) {
        let counts = tally(3, 3, set, |hash, key| {
            2 * hash.bucket(key, 2).unwrap() + u64::from(hash.sign(key) == Some(1))
        });
        assert_eq!(counts.len(), 64);
        assert!(counts.values().all(|&count| count == 8));
    }
}

#[test]
fn full_width_values_match_an_independent_field() {
    let mut stream = Seed::new(5).stream("keys");
    for (k, length) in [(1, 3), (2, 0), (4, 67), (9, 300)] {
        let hash = KWiseHash::new(Config::new(k), Seed::new(3)).unwrap();
        let short = ShortHash::new(Config::new(k), 64, Seed::new(3)).unwrap();
        let keys: Vec<u64> = (0..length).map(|_| stream.next_u64()).collect();
        let oracle = |&key: &u64| {
            let terms = short.coefficients.iter().rev();
            let value = terms.fold(gf256::gf2p64(0), |value, &term| {
                value * gf256::gf2p64(key) + gf256::gf2p64(term)
            });
            value.get()
        };
        let expected: Vec<u64> = keys.iter().map(oracle).collect();
        for backend in Backend::available() {
            backend.scope(|| {
                let (mut batch, mut short_batch) = (keys.clone(), keys.clone());
                hash.hash_many(&mut batch);
                short.hash_many(&mut short_batch).unwrap();
                assert_eq!((&batch, &short_batch), (&expected, &expected));
                assert!(keys.iter().map(|&key| hash.hash(key)).eq(batch));
            });
        }
    }
}

#[test]
fn bad_parameters_and_wide_keys_are_refused() {
    let seed = Seed::new(0);
    assert!(KWiseHash::new(Config::new(0), seed).is_err());
    assert!(KWiseHash::new(Config::new(usize::MAX), seed).is_err());
    assert!(ShortHash::new(Config::new(2), 0, seed).is_err());
    assert!(ShortHash::new(Config::new(2), 65, seed).is_err());
    let hash = ShortHash::new(Config::new(2), 4, seed).unwrap();
    let mut keys = [3, 16];
    assert!(hash.hash_many(&mut keys).is_err());
    assert_eq!(keys, [3, 16]);
}
