//! Files of format version 1 must always open, match today's sketches, and merge with them.

use sl_sketch::{
    Seed,
    count::{self, CountSketch},
    equality::Equality,
    euclidean::{self, EuclideanSketch},
    l0::{self, DistinctCount, L0Sketch},
    lp_norm::{self, LpSketch, Method},
    misra_gries::{self, MisraGries},
    sparse::{self, Counts, SparseRecovery, Xor},
};

use super::{accuracy, laws::Succeed};

const SEED: Seed = Seed::new(2);

/// The stream in every fixture.
const KEYS: [u64; 6] = [5, 1 << 60, 5, 0, 5, 5];

/// Checks the fixture against a new sketch, and gives the two merged.
macro_rules! merged {
    ($name:literal, $type:ty, $new:expr, $insert:ident) => {{
        let mut fresh: $type = $new;
        fresh.$insert(&KEYS).succeed();
        let path = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/fixtures/",
            $name,
            "-v1.bin"
        );
        let bytes = std::fs::read(path).unwrap();
        assert!(fresh.to_bytes() == bytes, "{} has changed", $name);
        let mut stored = <$type>::from_bytes(&bytes).unwrap();
        stored.merge(&fresh).unwrap();
        stored
    }};
}

#[test]
fn exact_families() {
    let mut equality = merged!("equality", Equality, Equality::new(SEED), insert);
    equality.update(&[(0, -2), (5, -8), (1 << 60, -2)]);
    assert!(equality.is_zero());

    let config = sparse::Config::new(3);
    let new = SparseRecovery::new(config, SEED).unwrap();
    let counts = merged!("sparse_counts", SparseRecovery<Counts>, new, insert);
    assert_eq!(counts.recover(), Some(vec![(0, 2), (5, 8), (1 << 60, 2)]));
    let new = SparseRecovery::new(config, SEED).unwrap();
    assert!(merged!("sparse_xor", SparseRecovery<Xor>, new, insert).is_zero());

    let new = MisraGries::new(misra_gries::Config::new(2)).unwrap();
    let summary = merged!("misra_gries", MisraGries, new, update);
    assert_eq!((summary.entries(), summary.max_error()), (vec![(5, 6)], 2));
}

#[test]
fn distinct_keys() {
    let config = l0::Config::new(accuracy(0.5, 0.1));
    let sketch = merged!("l0", L0Sketch, L0Sketch::new(config, SEED).unwrap(), insert);
    assert_eq!(sketch.estimate().value(), 3.0);
    let new = DistinctCount::new(config, SEED).unwrap();
    assert_eq!(
        merged!("distinct", DistinctCount, new, insert)
            .estimate()
            .value(),
        3.0
    );
}

#[test]
fn norms() {
    let accuracy = accuracy(0.5, 0.02);
    let new = CountSketch::new(count::Config::new(accuracy), SEED).unwrap();
    assert_eq!(merged!("count", CountSketch, new, insert).count(5), 8);
    let new = EuclideanSketch::new(euclidean::Config::new(accuracy), SEED).unwrap();
    assert_eq!(
        merged!("euclidean", EuclideanSketch, new, insert)
            .norm()
            .value(),
        72f64.sqrt()
    );

    let config = lp_norm::Config::new(1.5, accuracy);
    let stable = merged!(
        "lp_norm",
        LpSketch,
        LpSketch::new(config, SEED).unwrap(),
        insert
    );
    let new = LpSketch::new(config.with_method(Method::Levels), SEED).unwrap();
    let truth = 8f64.powf(1.5) + 2.0 * 2f64.powf(1.5);
    for sketch in [stable, merged!("lp_norm-levels", LpSketch, new, insert)] {
        assert!((sketch.moment().lower()..=sketch.moment().upper()).contains(&truth));
    }
}
