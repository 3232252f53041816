//! Hamming distance with few random bits
//!
//! Strings of 2^32 bits, tested against k. The bound is 1/8 at every distance. The test is linear,
//! so only the positions of the differences matter.

use sl_algos::{
    Seed,
    hamming::low_randomness::{Config, DistanceTest},
};

use super::{Scale, Suite};

const LENGTH: u64 = 1 << 32;

pub fn suite(suite: &mut Suite, scale: Scale) {
    // Runs and strides fill subspaces, on which linear hashes are at their worst.
    let layouts = [
        ("scattered", None),
        ("consecutive", Some(1)),
        ("at a stride of 2^16", Some(1 << 16)),
    ];
    let settings = [(1, 0.5), (16, 0.0), (16, 0.5), (100, 1.0)];
    for (k, epsilon) in settings {
        let layouts = if (k, epsilon) == (16, 0.5) {
            &layouts[..]
        } else {
            &layouts[..1]
        };
        let mut distances = vec![k, k + 1, 2 * k, 10 * k];
        distances.dedup();
        for (&(layout, stride), &distance) in layouts
            .iter()
            .flat_map(|layout| distances.iter().map(move |distance| (layout, distance)))
        {
            suite.case(
                format!("k = {k}, ε = {epsilon}: distance {distance}, {layout}"),
                |case| {
                    let config = Config::new(LENGTH, k).with_epsilon(epsilon);
                    let sample = DistanceTest::new(config, Seed::new(0)).unwrap();
                    let note = format!(
                        "{} random bits, {} bytes",
                        sample.seed_bits(),
                        sample.state_bytes()
                    );
                    case.note(note).run(scale.pick(40, 1000), |seed, tally| {
                        let ones = match stride {
                            Some(stride) => {
                                (0..distance as u64).map(|index| index * stride).collect()
                            }
                            None => testkit::distinct_positions(distance, LENGTH, seed),
                        };
                        let mut test = DistanceTest::new(config, Seed::new(seed)).unwrap();
                        test.update(&ones).unwrap();
                        let decision = test.finish();
                        tally.verdict(
                            decision.distance() == (distance <= k).then_some(distance),
                            decision.error_bound(),
                        );
                    })
                },
            );
        }
    }
}
