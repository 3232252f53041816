//! The Misra-Gries summary.

use std::collections::BTreeMap;

use proptest::prelude::*;
use sl_sketch::misra_gries::{Config, MisraGries};

use super::laws::forgeries;

fn summary(counters: usize, items: &[(u64, u64)]) -> MisraGries {
    let mut summary = MisraGries::new(Config::new(counters)).unwrap();
    for &(item, weight) in items {
        summary.add(item, weight).unwrap();
    }
    summary
}

fn check_bounds(summary: &MisraGries, items: &[(u64, u64)]) {
    let mut truth = BTreeMap::new();
    for &(item, weight) in items {
        *truth.entry(item).or_insert(0) += weight;
    }
    assert_eq!(summary.total(), truth.values().sum());
    assert!(summary.max_error() <= summary.total() / (summary.counters() as u64 + 1));
    assert!(summary.max_error() == 0 || truth.len() > summary.counters());
    assert!(summary.entries().len() <= summary.counters());
    for (item, count) in truth {
        let lower = summary.count(item);
        assert!(lower <= count && count <= lower + summary.max_error());
    }
}

/// The algorithm as published, a unit at a time.
fn textbook(counters: usize, items: impl Iterator<Item = u64>) -> BTreeMap<u64, u64> {
    let mut kept = BTreeMap::new();
    for item in items {
        *kept.entry(item).or_insert(0) += 1;
        if kept.len() > counters {
            kept.values_mut().for_each(|count| *count -= 1);
            kept.retain(|_, count| *count > 0);
        }
    }
    kept
}

#[test]
fn every_short_stream_is_within_its_bounds() {
    for text in testkit::all_strings(b"abcd", 6) {
        let items: Vec<_> = text.iter().map(|&byte| (byte.into(), 1)).collect();
        (1..=3).for_each(|counters| check_bounds(&summary(counters, &items), &items));
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(100))]

    #[test]
    fn weights_chunks_and_merges_keep_the_bounds(
        counters in 1..70usize,
        items in prop::collection::vec((prop_oneof![0..5u64, 0..150u64], 0..6u64), 0..400),
        seed: u64,
    ) {
        let whole = summary(counters, &items);
        check_bounds(&whole, &items);
        let units: Vec<u64> = items.iter().flat_map(|&(item, n)| vec![item; n as usize]).collect();
        let expected = textbook(counters, units.iter().copied());
        prop_assert_eq!(BTreeMap::from_iter(whole.entries()), expected);

        let (mut chunked, mut merged) = (whole.clone(), summary(counters, &[]));
        chunked.clear();
        for chunk in testkit::chunks(&units, seed) {
            chunked.update(chunk).unwrap();
        }
        prop_assert_eq!(chunked.to_bytes(), whole.to_bytes());
        for shard in testkit::chunks(&items, seed) {
            merged.merge(&summary(counters, shard)).unwrap();
            merged = MisraGries::from_bytes(&merged.to_bytes()).unwrap();
        }
        check_bounds(&merged, &items);
    }
}

#[test]
fn limits_are_errors_and_memory_follows_the_items() {
    assert!(MisraGries::new(Config::new(0)).is_err());
    assert!(MisraGries::new(Config::new(1 << 60)).is_err());
    let mut full = summary(1 << 28, &[(1, u64::MAX)]);
    assert!(full.state_bytes() < 256);
    assert!(full.update(&[2]).is_err() && full.merge(&full.clone()).is_err());
    assert!(full.merge(&summary(3, &[])).is_err());
    assert_eq!(full.entries(), [(1, u64::MAX)]);
}

#[test]
fn a_forgery_that_opens_still_works() {
    let bytes = summary(3, &[(1, 5), (2, 3), (3, 4), (4, 1)]).to_bytes();
    let opened = forgeries(&bytes).filter_map(|forgery| MisraGries::from_bytes(&forgery).ok());
    for mut summary in opened {
        if summary.add(9, 2).is_ok() {
            assert!(summary.count(9) + summary.max_error() >= 2);
        }
    }
}
