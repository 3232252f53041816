//! Recognising a grammar's language
//!
//! Each seed judges a member, and the same word with its outermost closers damaged in ways that
//! weak fingerprints miss: one change, a swap, and a Thue-Morse pattern of changes. The explicit
//! top is shrunk to 64 bytes, so that a fingerprint decides every case.

use sl_algos::{
    Seed,
    grammar::{DlinConfig, DlinRecognizer, LlRecognizer, Verdict},
};
use testkit::RngExt;

use super::{Scale, Suite, Tally};
use crate::space::grammar::{BRACKETS, PAIRS, brackets, dlin, ll, pairs};

const RUN: usize = 2048;

pub fn suite(suite: &mut Suite, scale: Scale) {
    let seeds = scale.pick(100, 10_000);
    suite.case("DLIN, brackets 4,096 deep", |case| {
        let config = DlinConfig::new(dlin(BRACKETS)).with_explicit_bytes(64);
        case.run(seeds, |seed, tally| {
            judge(&brackets(2 * RUN, seed), seed, tally, |input| {
                let mut recognizer = DlinRecognizer::new(config.clone(), Seed::new(seed)).unwrap();
                recognizer.update(input).unwrap();
                recognizer.finish().unwrap()
            });
        })
    });
    suite.case("LL(1), rank 4 with 2,048 brackets between frames", |case| {
        let config = ll(PAIRS).with_explicit_bytes(64);
        case.run(seeds, |seed, tally| {
            judge(&pairs(3, RUN, seed), seed, tally, |input| {
                let mut recognizer = LlRecognizer::new(config.clone(), Seed::new(seed)).unwrap();
                recognizer.update(input);
                recognizer.finish()
            });
        })
    });
}

/// `member` ends in at least [`RUN`] closers.
fn judge(member: &[u8], seed: u64, tally: &mut Tally, recognise: impl Fn(&[u8]) -> Verdict) {
    let accepted = recognise(member);
    let bound = accepted.error_bound();
    assert!(accepted.is_accepted(), "a member is never rejected");

    let closers = &member[member.len() - RUN..];
    let one = testkit::rng(!seed).random_range(0..RUN);
    let unlike = closers
        .iter()
        .position(|&closer| closer != closers[one])
        .unwrap();
    let thue_morse = (0..RUN).filter(|at| at.count_ones() % 2 == 1).collect();
    for places in [vec![one], vec![one, unlike], thue_morse] {
        let mut damaged = member.to_vec();
        places
            .iter()
            .for_each(|at| damaged[member.len() - RUN + at] ^= b')' ^ b']');
        tally.verdict(recognise(&damaged).rejection().is_some(), bound);
    }
}
