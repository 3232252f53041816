//! Search and period

use std::io::Write;

use sl_algos::pattern::{Matcher, Signature, Window, WindowConfig};
use sl_algos::period::{OnePass, OnePassConfig, TwoPass, TwoPassConfig};
use sl_algos::{Pass, Seed};
use testkit::kmp;

use super::{Scale, Suite};

const SEED: Seed = Seed::new(1);
const LEN: usize = 1 << 20;

pub fn suite(suite: &mut Suite, _: Scale) {
    let mut search = |name: &str, length: usize, text: &dyn Fn() -> Vec<u8>| {
        suite.case(name, |case| {
            let text = text();
            let pattern = &text[text.len() - length..];
            let expected = kmp::offsets(pattern, &text).len() as u64;
            let mut matcher = Matcher::new(&Signature::of(pattern, SEED).unwrap()).unwrap();
            case.count(|| {
                matcher.write_all(&text).unwrap();
                assert_eq!(matcher.finish().unwrap().count(), expected);
            })
        });
    };
    search("a long pattern in DNA", 1 << 14, &|| testkit::dna(LEN, 1));
    search("a short pattern in DNA", 20, &|| testkit::dna(LEN, 1));
    search("zeros then a one", 1 << 16, &|| {
        testkit::zeros_then_one(LEN)
    });
    search("a long Fibonacci word", 1 << 16, &|| {
        testkit::fibonacci(LEN)
    });
    search("dense short matches", 2, &|| {
        testkit::repeated(b"abc", LEN / 8)
    });

    suite.case("rolling window", |case| {
        let text = testkit::random_bytes(LEN / 8, 1);
        let mut window = Window::new(WindowConfig::new(100), SEED).unwrap();
        case.count(|| {
            assert_ne!(
                window.fingerprints(&text).fold(0, |sum, next| sum ^ next),
                0
            )
        })
    });
    suite.case("period in one pass", |case| {
        let stream = testkit::periodic(5_003, LEN, 1);
        let mut finder = OnePass::new(OnePassConfig::new(LEN as u64), SEED).unwrap();
        case.count(|| {
            finder.update(&stream).unwrap();
            assert_eq!(finder.finish().unwrap().period(), Some(5_003));
        })
    });
    suite.case("period in two passes", |case| {
        let stream = testkit::periodic(5_003, LEN, 1);
        let mut pass = Pass::Again(TwoPass::new(TwoPassConfig::new(), SEED).unwrap());
        case.count(|| {
            while let Pass::Again(mut finder) = pass {
                finder.update(&stream).unwrap();
                pass = finder.finish().unwrap();
            }
            assert!(matches!(pass, Pass::Done(answer) if answer.period() == Some(5_003)));
        })
    });
}
