//! Period
//!
//! One thread. The finders get the stream in chunks of 256 KiB, and the two-pass finder's time
//! covers every pass it asks for. KMP holds the stream, and its time includes allocating its table
//! of 32-bit borders.

use std::{cell::LazyCell, hint::black_box};

use sl_algos::period::{OnePass, OnePassConfig, TwoPass, TwoPassConfig};
use sl_algos::{Pass, Seed};
use testkit::kmp;

use crate::{Round, Scale, Suite};

const CHUNK: usize = 256 << 10;

fn one_pass(stream: &[u8], period: u64, round: &mut Round) {
    let length = stream.len() as u64;
    let mut finder = OnePass::new(OnePassConfig::new(length), Seed::new(1)).unwrap();
    stream
        .chunks(CHUNK)
        .for_each(|chunk| finder.update(chunk).unwrap());
    round.state(finder.state_bytes());
    assert_eq!(
        finder.finish().unwrap().period(),
        (2 * period <= length).then_some(period)
    );
}

fn two_pass(stream: &[u8], period: u64, round: &mut Round) {
    let mut pass = Pass::Again(TwoPass::new(TwoPassConfig::new(), Seed::new(1)).unwrap());
    let mut state = 0;
    while let Pass::Again(mut finder) = pass {
        stream
            .chunks(CHUNK)
            .for_each(|chunk| finder.update(chunk).unwrap());
        state = finder.state_bytes().max(state);
        pass = finder.finish().unwrap();
    }
    round.state(state);
    assert!(matches!(pass, Pass::Done(answer) if answer.period() == Some(period)));
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let len = scale.pick(4 << 20, 256 << 20);
    let mut cases = |name: &str, floor: f64, generate: &dyn Fn() -> Vec<u8>| {
        let input = LazyCell::new(|| {
            let stream = generate();
            let period = kmp::period(&stream);
            (stream, period)
        });
        for (passes, find) in [
            ("one pass", one_pass as fn(&[u8], u64, &mut Round)),
            ("two passes", two_pass),
        ] {
            suite.case(format!("{name}, {passes}"), |case| {
                let (stream, period) = &*input;
                case.bytes(stream.len())
                    .floor(floor)
                    .max_state(32 << 10)
                    .rounds(3)
                    .compare(
                        "KMP",
                        |round| find(stream, *period as u64, round),
                        |_| assert_eq!(kmp::period(black_box(stream)), *period),
                    )
            });
        }
    };
    cases("random bytes", 3.0, &|| testkit::random_bytes(len, 1));
    cases("period 1,000,003", 3.0, &|| {
        testkit::periodic(1_000_003, len, 1)
    });
    cases("DNA", 3.0, &|| testkit::dna(len, 1));
    cases("worst: a candidate every 1,026 bytes", 0.5, &|| {
        testkit::repeated(
            &[&testkit::zeros_then_one(1025)[..], &[0]].concat(),
            len / 4,
        )
    });
}
