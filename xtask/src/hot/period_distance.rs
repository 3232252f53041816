//! The distance to periodicity

use sl_algos::Seed;
use sl_algos::period::distance::{Config, Distance, Method};
use testkit::moments::Damage;

use super::{Scale, Suite};

pub fn suite(suite: &mut Suite, _: Scale) {
    for (method, period, length) in [
        (Method::Exact, 1 << 14, 1 << 20),
        (Method::Counters, 1 << 14, 1 << 19),
        (Method::Pairs, 1 << 19, 1 << 21),
        (Method::Sketch, 1 << 19, 1 << 21),
    ] {
        suite.case(method.to_string(), |case| {
            let mut stream = Damage::named("periodic").generate(period, length, 1);
            let errors = testkit::flip_bytes(&mut stream, 2000, 1).len() as f64;
            let config = Config::new(period as u64).with_method(method);
            case.count(|| {
                let config = config.with_length(length as u64);
                let mut distance = Distance::new(config, Seed::new(1)).unwrap();
                distance.update(&stream).unwrap();
                let found = distance.finish().unwrap().distance().value();
                assert!((found - errors).abs() <= 0.1 * errors, "{found}");
            })
        });
    }
}
