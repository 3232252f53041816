//! Period
//!
//! Each trial repeats a block of every generated shape between 1.5 and 4 times, with one bit changed
//! in a third of them. An answer is right if it is that of KMP.

use sl_algos::period::{OnePass, OnePassConfig, Report, TwoPass, TwoPassConfig};
use sl_algos::{Pass, Seed};
use testkit::{RngExt, SHAPES, kmp};

use super::pattern::PREFIXES;
use super::{Scale, Suite};

fn both_answers(stream: &[u8], prefix: usize, seed: Seed) -> [Report; 2] {
    let config = OnePassConfig::new(stream.len() as u64).with_prefix_bytes(prefix);
    let mut one = OnePass::new(config, seed).unwrap();
    one.update(stream).unwrap();
    let mut two = TwoPass::new(TwoPassConfig::new().with_prefix_bytes(prefix), seed).unwrap();
    loop {
        two.update(stream).unwrap();
        match two.finish().unwrap() {
            Pass::Again(next) => two = next,
            Pass::Done(answer) => return [one.finish().unwrap(), answer],
        }
    }
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    for (prefix, len) in PREFIXES {
        suite.case(
            format!("one pass and two, explicit prefix of {prefix} bytes"),
            |case| {
                case.run(scale.pick(20, 1000), |seed, tally| {
                    let mut rng = testkit::rng(seed);
                    for shape in SHAPES {
                        let block = shape.generate(rng.random_range(1..=len / 2), seed);
                        let length = rng.random_range(block.len() * 3 / 2..=block.len() * 4);
                        let mut stream = testkit::repeated(&block, length);
                        stream[rng.random_range(0..length)] ^= u8::from(rng.random_ratio(1, 3));
                        let period = kmp::period(&stream) as u64;
                        let short = (2 * period <= length as u64).then_some(period);
                        let [one, two] = both_answers(&stream, prefix, Seed::new(seed));
                        tally.verdict(one.period() == short, one.error_bound());
                        tally.verdict(two.period() == Some(period), two.error_bound());
                    }
                })
            },
        );
    }
}
