//! Search
//!
//! Each trial searches every generated shape for a slice of itself and for that slice with one bit
//! changed. An answer is right if its offsets are exactly those of KMP.

use std::ops::ControlFlow;

use sl_algos::Seed;
use sl_algos::pattern::{Config, MAX_PREFIX_BYTES, Matcher, SignatureBuilder};
use testkit::{RngExt, SHAPES, kmp};

use super::{Scale, Suite};

/// The default, and one so short that nearly everything rests on fingerprints.
pub const PREFIXES: [(usize, usize); 2] = [(MAX_PREFIX_BYTES, 30_000), (2, 2_000)];

fn search(pattern: &[u8], text: &[u8], prefix: usize, seed: u64) -> (Vec<u64>, f64) {
    let config = Config::new().with_prefix_bytes(prefix);
    let mut builder = SignatureBuilder::new(config, Seed::new(seed)).unwrap();
    builder.update(pattern);
    let mut matcher = Matcher::new(&builder.finish().unwrap()).unwrap();
    let mut offsets = Vec::new();
    for chunk in testkit::chunks(text, seed) {
        let flow = matcher.update(chunk, |offset| {
            offsets.push(offset);
            ControlFlow::Continue(())
        });
        assert!(flow.unwrap().is_continue());
    }
    (offsets, matcher.finish().unwrap().error_bound())
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    for (prefix, len) in PREFIXES {
        suite.case(format!("explicit prefix of {prefix} bytes"), |case| {
            case.run(scale.pick(20, 1000), |seed, tally| {
                let mut rng = testkit::rng(seed);
                for shape in SHAPES {
                    let text = shape.generate(len, seed);
                    let length = rng.random_range(1..=len / 2);
                    let mut pattern = text[rng.random_range(0..=len - length)..][..length].to_vec();
                    for _ in 0..2 {
                        let (offsets, bound) = search(&pattern, &text, prefix, seed);
                        tally.verdict(offsets == kmp::offsets(&pattern, &text), bound);
                        pattern[rng.random_range(0..length)] ^= 1;
                    }
                }
            })
        });
    }
}
