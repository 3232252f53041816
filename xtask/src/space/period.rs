//! Period
//!
//! The stream is a random block of 65,537 bytes, repeated, so that every level holds candidates and
//! the second pass is needed.

use sl_algos::period::{OnePass, OnePassConfig, TwoPass, TwoPassConfig};
use sl_algos::{Pass, Seed};

use super::pattern::{BLOCK, repeats};
use super::{Meter, Scale, Suite, powers_of_two};

fn one_pass(block: &[u8], n: u64, meter: &Meter) -> Option<u64> {
    let mut finder = OnePass::new(OnePassConfig::new(n), Seed::new(1)).unwrap();
    for chunk in repeats(block, n) {
        finder.update(chunk).unwrap();
        meter.state(finder.state_bytes());
    }
    finder.finish().unwrap().period()
}

fn two_pass(block: &[u8], n: u64, meter: &Meter) -> Option<u64> {
    let mut finder = TwoPass::new(TwoPassConfig::new(), Seed::new(1)).unwrap();
    loop {
        for chunk in repeats(block, n) {
            finder.update(chunk).unwrap();
            meter.state(finder.state_bytes());
        }
        match finder.finish().unwrap() {
            Pass::Again(next) => finder = next,
            Pass::Done(answer) => return answer.period(),
        }
    }
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let block = testkit::random_bytes(BLOCK, 1);
    for (name, find) in [
        ("one pass", one_pass as fn(&[u8], u64, &Meter) -> _),
        ("two passes", two_pass),
    ] {
        suite.case(name, |case| {
            case.sizes("Length n", powers_of_two(18, scale.pick(24, 30), 2))
                .paper("128 log n bits", |n| 128.0 * n.log2())
                .max_exponent(0.1)
                .max_state(32 << 10)
                .run(|n, meter| {
                    assert_eq!(meter.measure(|| find(&block, n, meter)), Some(BLOCK as u64))
                })
        });
    }
}
