//! Hamming distance with few random bits
//!
//! The state is set by n, k and ε, and not by the strings. A bucket's syndromes are whole words
//! here, where the paper counts O(log k) bits.

use sl_algos::{
    Seed,
    hamming::low_randomness::{Config, DistanceTest},
};

use super::{Meter, Scale, Suite, powers_of_two};

fn measure(meter: &Meter, length: u64, k: usize, epsilon: f64) {
    let ones = testkit::distinct_positions(k / 2, length, 1);
    let random_bits = meter.measure(|| {
        let mut test =
            DistanceTest::new(Config::new(length, k).with_epsilon(epsilon), Seed::new(1)).unwrap();
        test.update(&ones).unwrap();
        meter.state(test.state_bytes());
        let random_bits = test.seed_bits();
        assert_eq!(test.finish().distance(), Some(ones.len()));
        random_bits
    });
    meter.column("Random bits", random_bits as f64);
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    suite.case("k = 16, ε = 0.5", |case| {
        case.sizes("Length n", powers_of_two(10, 60, 10))
            .paper("k^1.5 + log n bits", |n| 64.0 + n.log2())
            .lower("k bits", |_| 16.0)
            .max_exponent(0.01)
            .run(|n, meter| measure(meter, n, 16, 0.5))
    });
    for epsilon in [0.0, 0.5, 1.0] {
        suite.case(format!("n = 2^32, ε = {epsilon}"), |case| {
            case.sizes("Errors k", powers_of_two(4, scale.pick(10, 12), 2))
                .paper("k^(1+ε) + log n bits", move |k| {
                    k.powf(1.0 + epsilon) + 32.0
                })
                .lower("k bits", |k| k)
                // At ε = 0 a bucket's load grows as log k.
                .max_exponent(1.0 + f64::max(epsilon, 0.1))
                .run(|k, meter| measure(meter, 1 << 32, k as usize, epsilon))
        });
    }
}
