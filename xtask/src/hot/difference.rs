//! Fingerprint and difference sketch

use sl_algos::hamming::{self, Comparator};
use sl_hash::{Fingerprinter, Seed};
use sl_sketch::difference::{Config, Sketcher, XorAccumulator};

use super::{Scale, Suite};

const SEED: Seed = Seed::new(1);

pub fn suite(suite: &mut Suite, _: Scale) {
    let bytes = testkit::random_bytes(1 << 20, 1);
    suite.case("fingerprint", |case| {
        let key = Fingerprinter::new(SEED);
        let expected = key.append(key.of(&bytes[..99]), &bytes[99..]);
        case.count(|| assert_eq!(key.of(&bytes), expected))
    });
    for (name, config) in [
        ("words, k = 64", Config::new(64)),
        ("words, k = 1,024", Config::new(1024)),
        ("blocks", Config::new(64).with_block_size(4096)),
    ] {
        suite.case(name, |case| {
            let mut sketcher = Sketcher::new(config, SEED).unwrap();
            case.count(|| {
                sketcher.update(&bytes).unwrap();
                assert_eq!(sketcher.finish().length(), 1 << 20);
            })
        });
    }
    suite.case("decode 512 words", |case| {
        let mut sum = XorAccumulator::new(512, SEED).unwrap();
        testkit::distinct_positions(512, 1 << 16, 1)
            .iter()
            .for_each(|word| sum.add(8 * word, b"x").unwrap());
        case.count(|| assert_eq!(sum.finish().map(|words| words.len()), Some(512)))
    });
    suite.case("bits, reversed", |case| {
        let mut comparator =
            Comparator::new(hamming::Config::new(16).with_second_reversed(true), SEED).unwrap();
        let bits = vec![true; 1 << 20];
        case.count(|| {
            comparator.update_first(&bits).unwrap();
            comparator.update_second(&bits).unwrap();
            assert_eq!(comparator.finish().unwrap().mismatches(), Some(&[][..]));
        })
    });
}
