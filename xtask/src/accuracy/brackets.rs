//! Brackets
//!
//! Words of 512 brackets and three types, with k = 8. The stack is cut to 8 entries so that most
//! pairs go through the sketch. A report is right only if its verdict is, and each planted mismatch
//! lies in the range given for it.

use sl_algos::{
    Seed,
    dyck::{Config, DocumentChecker, Encoding, Pairs, PeakChecker, Report, Syntax, Token, Verdict},
};

use super::{Scale, Suite};
use crate::space::brackets::word;

const K: usize = 8;
const LENGTH: usize = 512;

/// A deep word, and the offsets of the closers that were changed in it.
fn damaged(one_turn: bool, errors: usize, seed: u64) -> (Vec<u8>, Vec<u64>) {
    let mut text = word(LENGTH, seed, |at| one_turn || at % 48 < 32);
    let closers: Vec<_> = (0..LENGTH)
        .filter(|&at| b")]}".contains(&text[at]))
        .collect();
    let chosen = testkit::distinct_positions(errors, closers.len() as u64, seed);
    let offsets = chosen.iter().map(|&index| closers[index as usize]);
    offsets
        .clone()
        .for_each(|at| text[at] = if text[at] == b')' { b']' } else { b')' });
    (text, offsets.map(|at| at as u64).collect())
}

fn check(syntax: &Syntax, config: Config, text: &[u8], seed: u64) -> Report {
    let mut checker =
        DocumentChecker::new(syntax, Encoding::default(), config, Seed::new(seed)).unwrap();
    checker.update(text);
    checker.finish().unwrap()
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let plain = Syntax::Plain(Pairs::default());
    for (shape, one_turn) in [("a sawtooth", false), ("one turn", true)] {
        let config = Config::new(K).with_one_turn(one_turn).with_capacity(8);
        for errors in [K, K + 1, 2 * K, 10 * K] {
            suite.case(format!("{shape}, {errors} mismatches"), |case| {
                case.run(scale.pick(20, 2000), |seed, tally| {
                    let (text, planted) = damaged(one_turn, errors, seed);
                    let report = check(&plain, config, &text, seed);
                    let is_found = |offset| {
                        report
                            .mismatches()
                            .iter()
                            .any(|pair| pair.close.range().contains(offset))
                    };
                    let is_right = match errors {
                        ..=K => {
                            report.errors() == Some(errors as u64) && planted.iter().all(is_found)
                        }
                        _ => report.verdict() == Verdict::TooMany,
                    };
                    tally.verdict(is_right, report.error_bound());
                })
            });
            suite.case(
                format!("{shape}, {errors} mismatches, few random bits"),
                |case| {
                    case.run(scale.pick(10, 400), |seed, tally| {
                        let (text, _) = damaged(one_turn, errors, seed);
                        let report = check(
                            &plain,
                            config.with_low_randomness(LENGTH as u64),
                            &text,
                            seed,
                        );
                        tally.verdict(
                            (report.verdict() == Verdict::WithinK) == (errors <= K),
                            report.error_bound(),
                        );
                    })
                },
            );
        }
    }
    suite.case("one fingerprint a peak, one mismatch", |case| {
        case.run(scale.pick(20, 2000), |seed, tally| {
            let mut checker = PeakChecker::new(Seed::new(seed));
            for byte in damaged(false, 1, seed).0 {
                let index = b"()[]{}"
                    .iter()
                    .position(|&bracket| bracket == byte)
                    .unwrap() as u8;
                checker.update(&[if index.is_multiple_of(2) {
                    Token::Open(index / 2)
                } else {
                    Token::Close(index / 2)
                }]);
            }
            let report = checker.finish();
            tally.verdict(!report.is_balanced(), report.error_bound());
        })
    });
    suite.case(
        "tag names of 14,336 bytes: a Thue-Morse word and its complement",
        |case| {
            let word = testkit::thue_morse(1 << 11);
            let name = |flip: u8| {
                word.iter()
                    .flat_map(|letter| [letter ^ flip; 7])
                    .collect::<Vec<_>>()
            };
            let text = [b"<", &name(0)[..], b"></", &name(b'a' ^ b'b'), b">"].concat();
            case.run(scale.pick(20, 2000), |seed, tally| {
                let report = check(&Syntax::Xml, Config::new(K), &text, seed);
                tally.verdict(
                    report.verdict() == Verdict::Mismatched,
                    report.error_bound(),
                );
            })
        },
    );
}
