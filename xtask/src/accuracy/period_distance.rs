//! The distance to periodicity
//!
//! ε = 0.1 and δ = 0.05, against the exact method, which the tests hold to brute force. A `pairs`
//! answer is wrong if its bounds miss; a `sketch` answer, if it is not within 1 ± ε. The first nine
//! kinds of damage are ordinary. The rest aim at the sketch: counts of damaged rows on either side
//! of a change of sampling level, rows in step with its blocks, equal errors that cancel in a
//! bucket, and a commonest symbol that the counters lose.

use std::cell::LazyCell;

use sl_algos::period::distance::{Config, Distance, Method};
use sl_algos::{Estimate, Seed};
use testkit::moments::{DAMAGE, Damage};

use super::{Scale, Suite};

fn measure(method: Method, period: usize, stream: &[u8], seed: u64) -> Estimate {
    let config = Config::new(period as u64).with_method(method);
    let config = config.with_length(stream.len() as u64);
    let mut distance = Distance::new(config, Seed::new(seed)).unwrap();
    distance.update(stream).unwrap();
    distance.finish().unwrap().distance()
}

fn audit(suite: &mut Suite, damage: Damage, shape: &str, period: usize, length: usize, seeds: u64) {
    let input = LazyCell::new(|| {
        let stream = damage.generate(period, length, 1);
        let truth = measure(Method::Exact, period, &stream, 0).value();
        (stream, truth)
    });
    for method in [Method::Pairs, Method::Sketch] {
        suite.case(format!("{method}, {}, {shape}", damage.name), |case| {
            let (stream, truth) = &*input;
            let seeds = if method == Method::Pairs {
                2 * seeds
            } else {
                seeds
            };
            case.run(seeds, |seed, tally| {
                let found = measure(method, period, stream, seed);
                match method {
                    Method::Sketch => tally.estimate(found.value(), *truth, 0.1, 0.05),
                    _ => tally.interval(found.value(), found.lower()..=found.upper(), *truth, 0.05),
                }
            })
        });
    }
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let (period, columns) = scale.pick((40_000, 16), (100_000, 40));
    let seeds = scale.pick(4, 80);
    for &damage in DAMAGE {
        let shape = format!("{columns} periods of {period}");
        audit(suite, damage, &shape, period, period * columns, seeds);
    }
    let long = scale.pick(1 << 17, 1 << 20);
    for (damage, shape, period, length) in [
        ("30% noise", "two columns", long, 2 * long),
        ("one error", "two columns", long, 2 * long),
        ("random bits", "p above n/2", long, long + long / 3),
        ("30% noise", "p just below n", long, long + 40),
        (
            "random bits",
            "two columns and a half",
            long,
            2 * long + long / 2,
        ),
        (
            "phase slip",
            "six columns and a third",
            long,
            6 * long + long / 3,
        ),
        (
            "a stretch of slips",
            "four long columns",
            4 * long,
            16 * long,
        ),
        ("30 random rows", "p = 1,000", 1000, long),
        ("phase slip", "p = 1", 1, long / 16),
    ] {
        audit(suite, Damage::named(damage), shape, period, length, seeds);
    }
    if scale.pick(false, true) {
        for damage in ["random bytes", "a mode among distinct symbols"] {
            audit(
                suite,
                Damage::named(damage),
                "200 periods of 40000",
                40_000,
                8_000_000,
                seeds,
            );
        }
    }
}
