//! The Hamming distance test with few random bits, against a count of the differences.

use sl_algos::{
    Error, Seed,
    hamming::low_randomness::{Config, DistanceTest},
};
use sl_field::Backend;
use testkit::{SHAPES, SliceRandom, all_strings, chunks, distinct_positions};

/// The distance found when the ones of both strings arrive shuffled together.
fn decide(x: &[bool], y: &[bool], config: Config, seed: u64) -> Option<usize> {
    let ones = |bits: &[bool]| {
        (0..bits.len() as u64)
            .filter(|&at| bits[at as usize])
            .collect::<Vec<_>>()
    };
    let mut positions = [ones(x), ones(y)].concat();
    positions.shuffle(&mut testkit::rng(seed));
    let mut test = DistanceTest::new(config, Seed::new(seed)).unwrap();
    chunks(&positions, seed).for_each(|chunk| test.update(chunk).unwrap());
    test.finish().distance()
}

#[test]
fn every_short_difference_is_decided_within_the_error_bound() {
    for x in all_strings(&[false, true], 5) {
        let distance = x.iter().filter(|&&bit| bit).count();
        for k in 0..3 {
            let config = Config::new(x.len() as u64, k);
            let expected = (distance <= k).then_some(distance);
            let wrong = (0..24).filter(|&seed| decide(&x, &[], config, seed) != expected);
            assert!(wrong.count() <= 24 / 8, "{x:?}, k = {k}");
        }
    }
}

#[test]
fn hostile_strings_at_the_distances_that_matter() {
    let k = 8;
    for epsilon in [0.0, 0.5, 1.0] {
        for distance in [0, k, k + 1, 2 * k, 10 * k] {
            let wrong = (0..).zip(SHAPES).filter(|&(seed, shape)| {
                let x: Vec<_> = shape
                    .generate(200, seed)
                    .iter()
                    .map(|byte| byte & 1 == 1)
                    .collect();
                let mut y = x.clone();
                distinct_positions(distance, 200, seed)
                    .iter()
                    .for_each(|&at| y[at as usize] ^= true);
                let config = Config::new(200, k).with_epsilon(epsilon);
                decide(&x, &y, config, seed) != (distance <= k).then_some(distance)
            });
            assert!(
                wrong.count() <= SHAPES.len().div_ceil(8),
                "ε = {epsilon}, distance {distance}"
            );
        }
    }
}

#[test]
fn every_back_end_takes_the_last_position_of_the_longest_string() {
    for backend in Backend::available() {
        let distance = backend.scope(|| {
            let mut test =
                DistanceTest::new(Config::new(Config::MAX_LENGTH, 4), Seed::new(1)).unwrap();
            test.update(&[0, 5, Config::MAX_LENGTH - 1, 5]).unwrap();
            assert!(test.update(&[1, Config::MAX_LENGTH]).is_err());
            test.finish().distance()
        });
        assert_eq!(distance, Some(2), "{backend}");
    }
}

#[test]
fn random_bits_grow_with_the_logarithm_of_the_length() {
    let bits = |length| {
        DistanceTest::new(Config::new(length, 16), Seed::new(1))
            .unwrap()
            .seed_bits()
    };
    assert!(bits(1 << 20) < bits(1 << 40) && bits(1 << 40) <= 2 * bits(1 << 20));
    assert!(bits(1 << 40) < 1000);
}

#[test]
fn absurd_parameters_are_refused() {
    let config = Config::new(100, 4);
    let epsilons = [-0.1, 1.1, f64::NAN].map(|epsilon| config.with_epsilon(epsilon));
    for config in epsilons
        .into_iter()
        .chain([Config::new(100, usize::MAX), Config::new(u64::MAX, 4)])
    {
        assert!(matches!(
            DistanceTest::new(config, Seed::new(1)),
            Err(Error::InvalidParameter { .. })
        ));
    }
}
