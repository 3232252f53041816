//! Each estimator against the true value.

use sl_sketch::{
    Error, Estimate, Seed,
    count::{self, CountSketch},
    equality::Equality,
    euclidean::{self, EuclideanSketch},
    l0::{self, DistinctCount, L0Sketch},
    lp_norm::{self, LpSketch, Method, Target},
};

use super::{accuracy, laws::forgeries, moment, negated, net_counts, stream};

/// Streams of about `keys` keys that trouble weak hashes and careless arithmetic.
fn shapes(keys: u64) -> [Vec<(u64, i64)>; 6] {
    let with = |update: &dyn Fn(u64) -> (u64, i64)| (0..keys).map(update).collect::<Vec<_>>();
    let mut emptied = with(&|key| (key, 1 << 30));
    emptied.extend(negated(&emptied[keys.min(3) as usize..]));
    [
        with(&|key| (key, 1)),
        with(&|key| (key.reverse_bits(), -1 << 32)),
        with(&|key| (!key, (keys / (key + 1)) as i64)),
        with(&|key| (key * 4096, i32::MAX.into())),
        stream(2 * keys as usize, keys.max(1), keys),
        emptied,
    ]
}

#[track_caller]
fn check(estimate: Estimate, truth: f64, epsilon: f64) {
    let message = format!("{estimate:?} for {truth}");
    assert!(
        (estimate.value() - truth).abs() <= epsilon * truth,
        "{message}"
    );
    assert!(
        estimate.lower() <= truth && truth <= estimate.upper(),
        "{message}"
    );
}

#[test]
fn equality_tells_every_small_vector_from_every_other() {
    let mut seen = std::collections::HashSet::new();
    for code in 0..625i64 {
        let counts = [0, 1, (1 << 61) - 1, u64::MAX]
            .into_iter()
            .zip([1, 5, 25, 125]);
        let values = [0, 1, -1, (1 << 61) - 1, i64::MIN];
        let updates: Vec<_> = counts
            .map(|(key, place)| (key, values[(code / place % 5) as usize]))
            .collect();
        let mut sketch = Equality::new(Seed::new(3));
        sketch.update(&updates);
        assert_eq!(sketch.is_zero(), code == 0);
        assert!(seen.insert(sketch.to_bytes()));
    }
}

#[test]
fn equality_sees_a_count_that_wraps_a_word() {
    let mut sketch = Equality::new(Seed::new(3));
    sketch.update(&[(9, i64::MIN), (9, i64::MIN)]);
    assert!(!sketch.is_zero());
}

#[test]
fn l0_is_exact_when_small_and_close_when_not() {
    let config = l0::Config::new(accuracy(0.1, 1e-4));
    for keys in [0, 1, 2, 50, 128, 129, 300, 420, 1000, 20_000] {
        for (seed, updates) in shapes(keys).into_iter().enumerate() {
            let truth = net_counts(&updates).len();
            let mut sketch = L0Sketch::new(config, Seed::new(seed as u64)).unwrap();
            sketch.update(&updates);
            let estimate = sketch.estimate();
            assert!(estimate.is_exact() || truth > sketch.exact_up_to());
            check(estimate, truth as f64, 0.1);
        }
    }
}

#[test]
fn l0_counts_keys_at_the_ends_of_their_range() {
    let mut sketch = L0Sketch::new(l0::Config::new(accuracy(0.1, 0.05)), Seed::new(1)).unwrap();
    sketch.update(&[(0, i64::MIN), (0, i64::MIN), (u64::MAX, i64::MAX), (7, 0)]);
    assert_eq!(sketch.estimate(), Estimate::exact(2.0));
}

#[test]
fn distinct_counts_ignore_repeats_and_merge_to_the_union() {
    let new = |seed| DistinctCount::new(l0::Config::new(accuracy(0.1, 1e-4)), Seed::new(seed));
    for count in [0, 1, 128, 129, 200, 5000, 100_000] {
        let keys: Vec<u64> = (0..count).map(|key| key << 20).collect();
        let [mut whole, mut left, mut right] = [(); 3].map(|()| new(count).unwrap());
        whole.insert(&keys);
        whole.insert(&keys);
        assert_eq!(whole.estimate().is_exact(), count <= 128);
        check(whole.estimate(), count as f64, 0.1);

        left.insert(&keys[..keys.len() * 2 / 3]);
        right.insert(&keys[keys.len() / 2..]);
        left.merge(&right).unwrap();
        assert!(left.to_bytes() == whole.to_bytes());
        let reopened = DistinctCount::from_bytes(&whole.to_bytes()).unwrap();
        assert_eq!(reopened.estimate(), whole.estimate());
        for forged in
            forgeries(&whole.to_bytes()).flat_map(|bytes| DistinctCount::from_bytes(&bytes))
        {
            assert!(forged.estimate().value().is_finite());
        }
        assert!(left.merge(&new(count + 1).unwrap()).is_err());
    }
}

#[test]
fn counts_and_second_moments_are_close() {
    for (keys, updates) in [0, 1, 40, 3000]
        .into_iter()
        .flat_map(|k| shapes(k).map(|s| (k, s)))
    {
        let config = count::Config::new(accuracy(0.1, 1e-5));
        let mut sketch = CountSketch::new(config, Seed::new(keys)).unwrap();
        sketch.update(&updates).unwrap();
        let truth = moment(&updates, 2.0);
        check(sketch.second_moment(), truth, 0.1);
        assert!(sketch.count_error() >= 0.1 * truth.sqrt());
        for (key, count) in net_counts(&updates).into_iter().chain([(12_345_677, 0)]) {
            assert!((sketch.count(key) - count).abs() as f64 <= 0.1 * truth.sqrt());
        }
    }
}

#[test]
fn euclidean_norms_and_distances_are_close() {
    for (keys, updates) in [0, 1, 40, 3000]
        .into_iter()
        .flat_map(|k| shapes(k).map(|s| (k, s)))
    {
        let config = euclidean::Config::new(accuracy(0.1, 1e-4));
        let mut ours = EuclideanSketch::new(config, Seed::new(keys)).unwrap();
        ours.update(&updates).unwrap();
        check(ours.norm(), moment(&updates, 2.0).sqrt(), 0.1);

        let (mut theirs, change) = (ours.clone(), stream(500, 300, keys));
        assert_eq!(ours.distance(&theirs).unwrap().value(), 0.0);
        theirs.update(&change).unwrap();
        check(
            ours.distance(&theirs).unwrap(),
            moment(&change, 2.0).sqrt(),
            0.1,
        );
    }
}

#[test]
fn lp_moments_are_close_by_both_methods() {
    for (method, sizes) in [
        (Method::Stable, [0, 1, 150]),
        (Method::Levels, [0, 3, 9000]),
    ] {
        for (p, keys) in [0.05, 0.5, 1.0, 1.6, 2.0]
            .into_iter()
            .flat_map(|p| sizes.map(|k| (p, k)))
        {
            let config = lp_norm::Config::new(p, accuracy(0.25, 1e-3));
            let config = config.with_method(method).with_target(Target::Moment);
            for (seed, updates) in shapes(keys).into_iter().enumerate() {
                let mut sketch = LpSketch::new(config, Seed::new(seed as u64)).unwrap();
                sketch.update(&updates).unwrap();
                let truth = moment(&updates, p);
                check(sketch.moment(), truth, 0.25);
                check(
                    sketch.norm(),
                    truth.powf(1.0 / p),
                    1.25f64.powf(1.0 / p).max(1.0 / 0.75) - 1.0,
                );
            }
        }
    }
}

#[test]
fn levels_handle_many_different_counts_beside_large_equal_ones() {
    let count = |key: u64| {
        if key.is_multiple_of(4) {
            1 << 30
        } else {
            key as i64 % 3000
        }
    };
    let updates: Vec<_> = (0..40_000).map(|key| (key, count(key))).collect();
    for p in [0.01, 0.1, 1.0] {
        let config = lp_norm::Config::new(p, accuracy(0.1, 0.001)).with_method(Method::Levels);
        let mut sketch = LpSketch::new(config.with_target(Target::Moment), Seed::new(1)).unwrap();
        sketch.update(&updates).unwrap();
        check(sketch.moment(), moment(&updates, p), 0.1);
    }
}

#[test]
fn lp_norms_hold_the_largest_counts() {
    for (method, p) in [Method::Stable, Method::Levels]
        .into_iter()
        .flat_map(|m| [(m, 0.3), (m, 2.0)])
    {
        let config = lp_norm::Config::new(p, accuracy(0.2, 1e-3)).with_method(method);
        let mut sketch = LpSketch::new(config, Seed::new(1)).unwrap();
        let updates = [(1, i64::MAX), (2, -i64::MAX), (3, 1)];
        sketch.update(&updates).unwrap();
        check(sketch.norm(), moment(&updates, p).powf(1.0 / p), 0.2);
    }
}

#[test]
fn an_overflow_is_refused_and_changes_nothing() {
    let huge = [(1, 5), (2, i64::MAX - 9), (2, i64::MAX), (3, 5)];
    let refused = |result| matches!(result, Err(Error::LimitExceeded { .. }));

    let mut sketch =
        CountSketch::new(count::Config::new(accuracy(0.2, 1e-3)), Seed::new(1)).unwrap();
    sketch.update(&huge[..2]).unwrap();
    let before = sketch.clone();
    assert!(refused(sketch.update(&huge)) && refused(sketch.merge(&before)));
    assert!(sketch.to_bytes() == before.to_bytes());

    let config = lp_norm::Config::new(1.0, accuracy(0.2, 1e-3)).with_method(Method::Levels);
    let mut sketch = LpSketch::new(config, Seed::new(1)).unwrap();
    sketch.update(&huge[..2]).unwrap();
    let before = sketch.clone();
    assert!(refused(sketch.update(&huge)) && refused(sketch.merge(&before)));
    assert!(sketch.to_bytes() == before.to_bytes());
}

#[test]
fn impossible_requests_are_refused_at_once() {
    let (finest, seed) = (accuracy(0.001, 1e-12), Seed::new(0));
    assert!(L0Sketch::new(l0::Config::new(finest), seed).is_err());
    assert!(DistinctCount::new(l0::Config::new(finest), seed).is_err());
    assert!(CountSketch::new(count::Config::new(finest), seed).is_err());
    assert!(EuclideanSketch::new(euclidean::Config::new(finest), seed).is_err());
    for method in [Method::Stable, Method::Levels] {
        let new = |p, accuracy| {
            LpSketch::new(lp_norm::Config::new(p, accuracy).with_method(method), seed)
        };
        assert!(matches!(
            new(0.05, finest),
            Err(Error::LimitExceeded { .. })
        ));
        for p in [0.0, 1e-4, 2.1, f64::NAN] {
            assert!(matches!(
                new(p, accuracy(0.5, 0.5)),
                Err(Error::InvalidParameter { .. })
            ));
        }
    }
}
