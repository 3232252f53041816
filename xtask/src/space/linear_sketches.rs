//! Sketches of keyed counts
//!
//! Distinct keys, at ε = 0.1 and δ = 0.05 unless the axis says otherwise. The peak includes answering.

use sl_algos::hamming::unordered::{Locator, LocatorConfig, Side};
use sl_sketch::{
    Accuracy, Seed,
    count::{self, CountSketch},
    equality::Equality,
    euclidean::{self, EuclideanSketch},
    l0::{self, DistinctCount, L0Sketch},
    lp_norm::{self, LpSketch, Method},
    misra_gries::{self, MisraGries},
    sparse::{self, Counts, SparseRecovery},
};

use super::{Meter, Scale, Suite, powers_of_two};

const SEED: Seed = Seed::new(1);

/// Passes the keys 0 to `count` in batches that are not on the heap.
fn stream(count: u64, mut insert: impl FnMut(&[u64])) {
    for start in (0..count).step_by(256) {
        let batch: [u64; 256] = std::array::from_fn(|offset| start + offset as u64);
        insert(&batch[..(count - start).min(256) as usize]);
    }
}

fn check(estimate: f64, truth: u64) {
    assert!((estimate / truth as f64 - 1.0).abs() < 0.3);
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let accuracy = Accuracy::default();
    let mut by_keys =
        |name: &str, last: u32, paper: (&str, fn(f64) -> f64), body: &dyn Fn(u64, &Meter)| {
            suite.case(name, |case| {
                case.sizes("Keys n", powers_of_two(10, scale.pick(14, last), 2))
                    .paper(paper.0, paper.1)
                    .max_exponent(0.2)
                    .run(|n, meter| meter.measure(|| body(n, meter)))
            });
        };
    let counters: (&str, fn(f64) -> f64) = ("log(n)/ε² bits", |n| 100.0 * n.log2());
    by_keys("equality", 24, ("log n bits", f64::log2), &|n, meter| {
        let mut sketch = Equality::new(SEED);
        stream(n, |keys| sketch.insert(keys));
        meter.state(sketch.state_bytes());
        assert!(!sketch.is_zero());
    });
    let l0_bound: fn(f64) -> f64 = |n| 100.0 * n.log2() * (10f64.log2() + n.log2().log2());
    by_keys(
        "L0",
        24,
        ("log(n)(log(1/ε) + log log n)/ε² bits", l0_bound),
        &|n, meter| {
            let mut sketch = L0Sketch::new(l0::Config::new(accuracy), SEED).unwrap();
            stream(n, |keys| sketch.insert(keys));
            meter.state(sketch.state_bytes());
            check(sketch.estimate().value(), n);
        },
    );
    by_keys("distinct count", 24, counters, &|n, meter| {
        let mut sketch = DistinctCount::new(l0::Config::new(accuracy), SEED).unwrap();
        meter.state(sketch.state_bytes());
        stream(n, |keys| sketch.insert(keys));
        check(sketch.estimate().value(), n);
    });
    by_keys("Euclidean", 24, counters, &|n, meter| {
        let mut sketch = EuclideanSketch::new(euclidean::Config::new(accuracy), SEED).unwrap();
        stream(n, |keys| sketch.insert(keys).unwrap());
        meter.state(sketch.state_bytes());
        check(sketch.norm().value().powi(2), n);
    });
    for (method, last) in [(Method::Stable, 16), (Method::Levels, 24)] {
        let bound: fn(f64) -> f64 = |n| 100.0 * (10.0 * n).log2().powi(2);
        let name = format!("L1 norm, {}", method.name());
        by_keys(
            &name,
            last,
            ("log²(n/ε)/ε² bits", bound),
            &|n, meter| {
                let config = lp_norm::Config::new(1.0, accuracy).with_method(method);
                let mut sketch = LpSketch::new(config, SEED).unwrap();
                stream(n, |keys| sketch.insert(keys).unwrap());
                meter.state(sketch.state_bytes());
                check(sketch.norm().value(), n);
            },
        );
    }
    by_epsilon(suite, scale);
    by_k(suite, scale);
}

fn by_epsilon(suite: &mut Suite, scale: Scale) {
    const KEYS: u64 = 1 << 16;
    suite.case("count sketch", |case| {
        case.sizes("1/ε", powers_of_two(3, scale.pick(5, 8), 1))
            .paper("log(n)/ε² bits", |inverse| 16.0 * inverse * inverse)
            .lower("1/ε² bits", |inverse| inverse * inverse)
            .max_exponent(2.05)
            .run(|inverse, meter| {
                let config = count::Config::new(Accuracy::new(1.0 / inverse as f64, 0.05).unwrap());
                meter.measure(|| {
                    let mut sketch = CountSketch::new(config, SEED).unwrap();
                    stream(KEYS, |keys| sketch.insert(keys).unwrap());
                    meter.state(sketch.state_bytes());
                    check(sketch.second_moment().value(), KEYS);
                });
            })
    });
}

fn by_k(suite: &mut Suite, scale: Scale) {
    let mut case = |name: &str, body: &dyn Fn(usize, &Meter)| {
        suite.case(name, |case| {
            case.sizes("k", powers_of_two(6, scale.pick(9, 11), 1))
                .paper("k log n bits, n = 2^61", |k| 61.0 * k)
                .lower("k log(n/k) bits", |k| k * (61.0 - k.log2()))
                .max_exponent(1.15)
                .run(|k, meter| meter.measure(|| body(k as usize, meter)))
        });
    };
    case("sparse recovery", &|k, meter| {
        let mut sketch = SparseRecovery::<Counts>::new(sparse::Config::new(k), SEED).unwrap();
        stream(k as u64, |keys| sketch.insert(keys).unwrap());
        meter.state(sketch.state_bytes());
        assert_eq!(sketch.recover().unwrap().len(), k);
    });
    case("differences of unordered strings", &|k, meter| {
        let mut locator = Locator::new(LocatorConfig::new(k), SEED).unwrap();
        for index in 0..k as u64 {
            locator
                .update(&[(Side::First, index, 1u8), (Side::Second, index, 2)])
                .unwrap();
        }
        meter.state(locator.state_bytes());
        assert_eq!(locator.finish().unwrap().differences().unwrap().len(), k);
    });
    case("Misra-Gries", &|k, meter| {
        let mut summary = MisraGries::new(misra_gries::Config::new(k)).unwrap();
        stream(1 << 16, |keys| summary.update(keys).unwrap());
        meter.state(summary.state_bytes());
        assert_eq!(summary.max_error(), (1 << 16) / (k as u64 + 1));
    });
}
