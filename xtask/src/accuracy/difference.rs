//! Fingerprint, difference sketch and in-order Hamming comparison
//!
//! Their bounds are far below what any number of trials can confirm; one failure would refute them.

use sl_algos::hamming::{self, Comparator};
use sl_hash::{Fingerprinter, Seed};
use sl_sketch::difference::{Comparison, Config, Sketcher, Verdict};

use super::{Scale, Suite};

const K: usize = 8;
const LENGTH: usize = 1 << 14;

fn compare(config: Config, seed: u64, files: [&[u8]; 2]) -> Comparison {
    let [first, second] = files.map(|bytes| {
        let mut sketcher = Sketcher::new(config, Seed::new(seed)).unwrap();
        sketcher.update(bytes).unwrap();
        sketcher.finish()
    });
    first.compare(&second).unwrap()
}

/// A file of one of the hostile shapes, and a copy with one bit changed in each of these units.
fn damaged(seed: u64, units: &[u64], unit_bytes: u64) -> [Vec<u8>; 2] {
    let original = testkit::SHAPES[seed as usize % testkit::SHAPES.len()].generate(LENGTH, seed);
    let mut copy = original.clone();
    units
        .iter()
        .for_each(|unit| copy[(unit * unit_bytes) as usize] ^= 1);
    [original, copy]
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let trials = scale.pick(50, 5000);
    suite.case(
        "fingerprints of a Thue-Morse word and its complement",
        |case| {
            let word = testkit::thue_morse(LENGTH);
            let complement: Vec<u8> = word
                .iter()
                .map(|&symbol| symbol ^ word[0] ^ word[1])
                .collect();
            case.run(trials, |seed, tally| {
                let key = Fingerprinter::new(Seed::new(seed));
                tally.verdict(
                    key.of(&word) != key.of(&complement),
                    Fingerprinter::error_bound(LENGTH as u64, 1),
                );
            })
        },
    );
    for (mode, config, unit) in [
        ("words", Config::new(K), 8),
        ("blocks", Config::new(K).with_block_size(16), 16),
    ] {
        for (name, count) in [("k", K), ("k + 1", K + 1), ("2k", 2 * K), ("100k", 100 * K)] {
            suite.case(format!("{name} differing {mode}, k = {K}"), |case| {
                case.run(trials, |seed, tally| {
                    let units = testkit::distinct_positions(count, LENGTH as u64 / unit, seed);
                    let [original, copy] = damaged(seed, &units, unit);
                    let found = compare(config, seed, [&original, &copy]);
                    let offsets = found
                        .bytes()
                        .map(|byte| byte.offset)
                        .chain(found.blocks().map(|block| block.start));
                    let right = if count <= K {
                        offsets.eq(units.iter().map(|at| at * unit))
                    } else {
                        found.verdict() == Verdict::TooMany
                    };
                    tally.verdict(right, found.error_bound());
                })
            });
        }
    }
    suite.case("4k equal changes whose syndromes are all zero", |case| {
        case.run(trials, |seed, tally| {
            let [original, copy] = damaged(seed, &Vec::from_iter(0..4 * K as u64), 8);
            let found = compare(Config::new(K), seed, [&original, &copy]);
            tally.verdict(found.verdict() == Verdict::TooMany, found.error_bound());
        })
    });
    suite.case(
        "k and k + 1 differing bits, the second string reversed",
        |case| {
            case.run(trials, |seed, tally| {
                let flips = testkit::distinct_positions(K + seed as usize % 2, LENGTH as u64, seed);
                let [first, mut second] = damaged(seed, &flips, 1)
                    .map(|bytes| Vec::from_iter(bytes.iter().map(|byte| byte & 1 == 1)));
                second.reverse();
                let mut comparator = Comparator::new(
                    hamming::Config::new(K).with_second_reversed(true),
                    Seed::new(seed),
                )
                .unwrap();
                comparator.update_first(&first).unwrap();
                comparator.update_second(&second).unwrap();
                let outcome = comparator.finish().unwrap();
                let found = outcome
                    .mismatches()
                    .map(|found| Vec::from_iter(found.iter().map(|mismatch| mismatch.position)));
                tally.verdict(
                    found == (flips.len() <= K).then_some(flips),
                    outcome.error_bound(),
                );
            })
        },
    );
}
