//! Sparse recovery.

use std::collections::BTreeMap;

use proptest::prelude::*;
use sl_field::Backend;
use sl_sketch::{
    Error, Seed,
    sparse::{Config, Counts, MAX_K, SparseRecovery, Values, Xor},
};

use super::{laws::forgeries, negated, net_counts, stream};

fn sketch<V: Values>(k: usize, seed: u64, updates: &[(u64, V::Value)]) -> SparseRecovery<V> {
    let mut sketch = SparseRecovery::new(Config::new(k), Seed::new(seed)).unwrap();
    for chunk in testkit::chunks(updates, seed) {
        sketch.update(chunk).unwrap();
    }
    sketch
}

fn check<V: Values>(k: usize, seed: u64, updates: &[(u64, V::Value)], net: Vec<(u64, V::Value)>) {
    let sketch = sketch::<V>(k, seed, updates);
    assert_eq!(sketch.is_zero(), net.is_empty());
    assert_eq!(sketch.recover(), (net.len() <= k).then_some(net));
}

fn net_words(updates: &[(u64, u64)]) -> Vec<(u64, u64)> {
    let mut words = BTreeMap::new();
    for &(index, word) in updates {
        *words.entry(index).or_insert(0) ^= word;
    }
    words.into_iter().filter(|entry| entry.1 != 0).collect()
}

#[test]
fn every_tiny_vector_is_recovered_or_refused() {
    for (code, k) in (0..243).flat_map(|code| (0..4).map(move |k| (code, k))) {
        let digits = [1, 3, 9, 27, 81].map(|place| code / place % 3);
        let indices = [0, 1, 2, 3, Counts::MAX_INDEX].into_iter();
        let counts: Vec<_> = indices.zip(digits.map(|digit| digit as i64 - 1)).collect();
        check::<Counts>(k, code, &counts, net_counts(&counts));
        let words: Vec<_> = [0, 1, 2, 3, u64::MAX].into_iter().zip(digits).collect();
        check::<Xor>(k, code, &words, net_words(&words));
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(40))]

    #[test]
    fn what_survives_the_deletions_is_recovered(k in 0..40usize, keys in 1..50u64, seed: u64) {
        let noise = stream(500, u64::MAX, !seed);
        let counts = [noise.clone(), stream(100, keys, seed), negated(&noise)].concat();
        check::<Counts>(k, seed, &counts, net_counts(&counts));

        let word = |&(index, count): &(u64, i64)| (!index, count.unsigned_abs().reverse_bits());
        let words: Vec<_> = counts.iter().map(word).collect();
        for backend in Backend::available() {
            backend.scope(|| check::<Xor>(k, seed, &words, net_words(&words)));
        }
    }
}

#[test]
fn k_entries_decode_and_one_more_does_not() {
    for (k, count) in [(200, 200), (200, 201), (16, 17), (16, 5000), (1, 2)] {
        let counts: Vec<_> = (0..count).map(|index| (index, 1)).collect();
        check::<Counts>(k, 1, &counts, counts.clone());
        let words: Vec<_> = (0..count).map(|index| (index, 1)).collect();
        check::<Xor>(k, 1, &words, words.clone());
    }
}

/// A fourth difference, or a subspace of dimension 3, adds nothing to the first four power sums.
#[test]
fn vectors_that_fool_the_power_sums_are_refused() {
    let counts = [(10, 1), (11, -4), (12, 6), (13, -4), (14, 1), (99, 7)];
    let words: Vec<_> = (0..8).map(|index| (index, 5)).chain([(99, 7)]).collect();
    for length in [5, 6] {
        check::<Counts>(2, 1, &counts[..length], counts[..length].into());
        check::<Xor>(2, 1, &words[..length + 3], words[..length + 3].into());
    }
}

#[test]
fn a_count_beyond_the_field_is_never_reported_wrongly() {
    let largest = (1 << 60) - 1;
    let extremes = [(1, largest), (2, -largest)];
    check::<Counts>(2, 1, &extremes, extremes.into());
    check::<Counts>(2, 1, &[(1, i64::MIN), (1, i64::MAX)], vec![(1, -1)]);
    for count in [largest + 1, (1 << 61) - 1, i64::MIN] {
        let sketch = sketch::<Counts>(2, 1, &[(1, count)]);
        assert_eq!((sketch.recover(), sketch.is_zero()), (None, false));
    }
}

#[test]
fn an_index_beyond_the_field_is_refused_and_changes_nothing() {
    let mut sketch = sketch::<Counts>(2, 1, &[]);
    assert!(
        sketch
            .update(&[(1, 1), (Counts::MAX_INDEX + 1, 1)])
            .is_err()
    );
    assert!(sketch.insert(&[1, u64::MAX]).is_err());
    assert!(sketch.is_zero());
    for k in [MAX_K + 1, 1 << 60] {
        assert!(SparseRecovery::<Xor>::new(Config::new(k), Seed::new(1)).is_err());
    }
}

#[test]
fn a_difference_of_sketches_is_the_sketch_of_the_difference() {
    let (shared, extra) = (stream(400, 300, 1), stream(5, 1000, 2));
    let mut ours = sketch::<Counts>(5, 1, &shared);
    ours.subtract(&sketch(5, 1, &[shared, extra.clone()].concat()))
        .unwrap();
    assert_eq!(ours.recover(), Some(net_counts(&negated(&extra))));
}

#[test]
fn xor_sketches_merge_store_and_refuse_strangers() {
    let words: Vec<_> = testkit::random_words(300, 1).into_iter().zip(1..).collect();
    let whole = sketch::<Xor>(4, 1, &words).to_bytes();
    let mut merged =
        SparseRecovery::<Xor>::from_bytes(&sketch::<Xor>(4, 1, &words[100..]).to_bytes()).unwrap();
    merged.merge(&sketch(4, 1, &words[..100])).unwrap();
    assert!(merged.merge(&sketch(5, 1, &[])).is_err() && merged.merge(&sketch(4, 2, &[])).is_err());
    assert_eq!(merged.to_bytes(), whole);

    let as_counts = SparseRecovery::<Counts>::from_bytes(&whole);
    assert!(matches!(as_counts, Err(Error::WrongFamily { .. })));
    for forged in
        forgeries(&whole).filter_map(|bytes| SparseRecovery::<Xor>::from_bytes(&bytes).ok())
    {
        assert_eq!(forged.recover(), None);
    }
}
