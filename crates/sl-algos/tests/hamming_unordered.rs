//! Strings given in any order, against a comparison of the strings themselves.

use proptest::prelude::*;
use sl_algos::{
    Error, Symbol,
    hamming::unordered::{
        DistanceConfig, DistanceEstimator, EqualityTest, Locator, LocatorConfig, Side,
    },
};
use sl_hash::Seed;
use sl_sketch::Accuracy;
use testkit::SliceRandom;

/// Runs all three algorithms, each on two shards, with position i at index i·`stride`.
fn check<T: Symbol>(first: &[T], second: &[T], stride: u64, k: usize, seed: u64) {
    let mut items = Vec::new();
    for (side, string) in [(Side::First, first), (Side::Second, second)] {
        items.extend(
            (0..)
                .zip(string)
                .map(|(place, &symbol)| (side, place * stride, symbol)),
        );
    }
    items.shuffle(&mut testkit::rng(seed));
    let expected: Vec<_> = (0..first.len().max(second.len()))
        .map(|i| {
            (
                i as u64 * stride,
                first.get(i).copied(),
                second.get(i).copied(),
            )
        })
        .filter(|(_, first, second)| first != second)
        .collect();

    let config = DistanceConfig::new(Accuracy::new(0.1, 1e-4).unwrap());
    let mut shards = [Seed::new(seed); 2].map(|seed| {
        let locator = Locator::new(LocatorConfig::new(k), seed).unwrap();
        (
            EqualityTest::new(seed),
            locator,
            DistanceEstimator::new(config, seed).unwrap(),
        )
    });
    for (turn, chunk) in testkit::chunks(&items, seed).enumerate() {
        let (test, locator, estimator) = &mut shards[turn % 2];
        test.update(chunk);
        locator.update(chunk).unwrap();
        estimator.update(chunk);
    }
    let [(mut test, mut locator, mut estimator), other] = shards;
    test.merge(&other.0).unwrap();
    locator.merge(&other.1).unwrap();
    estimator.merge(&other.2).unwrap();

    assert_eq!(test.finish().is_equal(), expected.is_empty());
    let (estimate, truth) = (estimator.finish(), expected.len() as f64);
    assert!((estimate.value() - truth).abs() <= if truth <= 128.0 { 0.0 } else { 0.1 * truth });
    let located = locator.finish().unwrap();
    let found = located.differences().map(|differences| {
        Vec::from_iter(differences.iter().map(|at| (at.index, at.first, at.second)))
    });
    assert_eq!(found, (expected.len() <= k).then_some(expected));
}

#[test]
fn every_pair_of_short_strings() {
    let strings: Vec<Vec<u8>> = testkit::all_strings(&[0, 255], 4).collect();
    for (seed, first) in strings.iter().enumerate() {
        strings
            .iter()
            .for_each(|second| check(first, second, 1, 2, seed as u64));
    }
}

#[test]
fn every_pair_of_extreme_symbols() {
    let symbols = [
        0,
        1,
        1 << 20,
        (1 << 31) - 1,
        1 << 31,
        u32::MAX - 1,
        u32::MAX,
    ];
    for (a, b) in symbols.into_iter().flat_map(|a| symbols.map(|b| (a, b))) {
        check(&[a, b], &[b], (1 << 61) - 2, 2, 1);
        check(&[a as u16], &[b as u16, a as u16], 1, 2, 1);
    }
}

#[test]
fn long_strings_of_every_shape_at_k_and_beyond() {
    let texts = [
        testkit::repeated(b"\0", 4000),
        testkit::repeated(b"abc", 4000),
        testkit::fibonacci(4000),
    ];
    for (text, distance) in texts
        .iter()
        .flat_map(|text| [0, 16, 17, 160, 4000].map(|d| (text, d)))
    {
        let mut changed = text.clone();
        changed[..distance].iter_mut().for_each(|byte| *byte ^= 1);
        check(text, &changed, 1 << 32, 16, distance as u64);
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(60))]

    #[test]
    fn random_changes_to_wide_symbols(
        first in prop::collection::vec(any::<u32>(), 1..300),
        changes in prop::collection::vec(any::<(usize, u32)>(), 0..12),
        cut in 0..3usize,
        k in 0..14usize,
        seed: u64,
    ) {
        let mut second = first.clone();
        for (place, symbol) in changes {
            second[place % first.len()] = symbol;
        }
        check(&first, &second[..first.len().saturating_sub(cut)], 977, k, seed);
    }
}

#[test]
fn bad_indices_and_repeated_positions_are_errors() {
    let new = |k| Locator::<u8>::new(LocatorConfig::new(k), Seed::new(1));
    assert!(new(1 << 60).is_err());

    let mut locator = new(4).unwrap();
    let mut items = vec![(Side::First, 0, 1); 500];
    items.push((Side::First, u64::MAX, 1));
    assert!(locator.update(&items).is_err());
    assert_eq!(
        locator.clone().finish().unwrap().differences(),
        Some(&[][..])
    );

    locator
        .update(&[(Side::First, 5, 10), (Side::First, 5, 20)])
        .unwrap();
    assert!(matches!(locator.finish(), Err(Error::Unsupported { .. })));
}
