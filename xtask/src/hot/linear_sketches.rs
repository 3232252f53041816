//! Sketches of keyed counts

use sl_sketch::{
    Accuracy, Seed,
    count::{self, CountSketch},
    l0::{self, DistinctCount, L0Sketch},
    lp_norm::{self, LpSketch, Method},
    misra_gries::{self, MisraGries},
    sparse::{self, Counts, SparseRecovery, Values, Xor},
};

use super::{Scale, Suite};

const SEED: Seed = Seed::new(1);

pub fn suite(suite: &mut Suite, _: Scale) {
    let accuracy = Accuracy::default();
    let mut path = |name: &str, count: u64, body: &dyn Fn(&[u64])| {
        suite.case(name, |case| {
            let keys = Vec::from_iter(0..count);
            case.count(|| body(&keys))
        });
    };
    path("sparse recovery update, signed counts", 1 << 13, &|keys| {
        assert!(!sparse::<Counts>(keys).is_zero())
    });
    path("sparse recovery update, XOR", 1 << 13, &|keys| {
        assert!(!sparse::<Xor>(keys).is_zero())
    });
    path("sparse recovery decode, signed counts", 32, &|keys| {
        assert_eq!(sparse::<Counts>(keys).recover().unwrap().len(), keys.len());
    });
    path("L0", 1 << 16, &|keys| {
        let mut sketch = L0Sketch::new(l0::Config::new(accuracy), SEED).unwrap();
        sketch.insert(keys);
        check(sketch.estimate().value(), keys);
    });
    path("distinct count", 1 << 17, &|keys| {
        let mut sketch = DistinctCount::new(l0::Config::new(accuracy), SEED).unwrap();
        sketch.insert(keys);
        check(sketch.estimate().value(), keys);
    });
    path("count sketch", 1 << 16, &|keys| {
        let mut sketch = CountSketch::new(count::Config::new(accuracy), SEED).unwrap();
        sketch.insert(keys).unwrap();
        check(sketch.second_moment().value(), keys);
    });
    for (method, count) in [(Method::Stable, 64), (Method::Levels, 1 << 16)] {
        path(&format!("L1 norm, {}", method.name()), count, &|keys| {
            let config = lp_norm::Config::new(1.0, accuracy).with_method(method);
            let mut sketch = LpSketch::new(config, SEED).unwrap();
            sketch.insert(keys).unwrap();
            check(sketch.norm().value(), keys);
        });
    }
    path("Misra-Gries", 1 << 16, &|keys| {
        let mut summary = MisraGries::new(misra_gries::Config::new(255)).unwrap();
        summary.update(keys).unwrap();
        assert_eq!(summary.max_error(), 256);
    });
}

fn sparse<V: Values>(keys: &[u64]) -> SparseRecovery<V> {
    let mut sketch = SparseRecovery::new(sparse::Config::new(64), SEED).unwrap();
    sketch.insert(keys).unwrap();
    sketch
}

fn check(estimate: f64, keys: &[u64]) {
    assert!((estimate / keys.len() as f64 - 1.0).abs() < 0.2);
}
