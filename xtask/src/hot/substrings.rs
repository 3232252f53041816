//! Moments of substrings

use sl_algos::Seed;
use sl_algos::substrings::{Config, Method, Substrings};

use super::{Scale, Suite};

pub fn suite(suite: &mut Suite, _: Scale) {
    let sample = Config::new(40_000).with_method(Method::Sample);
    for (name, config) in [
        ("canonical 31-mers", Config::new(31).with_canonical(true)),
        ("window", Config::new(100)),
        ("sample", sample),
    ] {
        suite.case(name, |case| {
            let text = testkit::dna(1 << 17, 1);
            case.count(|| {
                let config = config.with_exact_up_to(1000);
                let mut counter = Substrings::new(config, Seed::new(1)).unwrap();
                counter.update(&text).unwrap();
                let report = counter.finish().unwrap();
                assert!(report.estimate().value() >= 0.9 * report.substrings() as f64);
            })
        });
    }
}
