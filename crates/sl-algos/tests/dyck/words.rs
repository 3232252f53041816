//! Streams of tokens.

use proptest::prelude::*;
use sl_algos::{
    Error, Pass, Seed,
    dyck::{
        Checker, Config, Counter, FlipChecker, FlipConfig, Kind, PeakChecker, Report,
        Token::{self, Close, Open},
        Verdict,
    },
};
use sl_field::Backend;
use testkit::{RngExt, SHAPES, all_strings, chunks};

use crate::oracle::{Bracket, Lexed, Question, Truth};

const ALPHABET: [Token<u8>; 4] = [Open(0), Close(0), Open(1), Close(1)];
const SEED: Seed = Seed::new(7);

fn parse(word: &str) -> Vec<Token<u8>> {
    word.chars()
        .map(|bracket| ALPHABET["()[]".find(bracket).unwrap()])
        .collect()
}

fn truth<T: Kind>(word: &[Token<T>]) -> Truth {
    let bracket = |(token, offset): (&Token<T>, u64)| Bracket {
        closes: token.is_close(),
        name: token.kind().into().to_le_bytes().to_vec(),
        offset,
    };
    Truth::of(&Lexed {
        brackets: word.iter().zip(0..).map(bracket).collect(),
        unterminated: None,
    })
}

fn one_pass<T: Kind>(word: &[Token<T>], config: Config, seed: u64) -> Report {
    let mut checker = Checker::new(config, Seed::new(seed)).unwrap();
    checker.update(word);
    checker.finish().unwrap()
}

/// Checks the report of one pass, and that of as many as the checker wants, in random chunks.
#[track_caller]
fn check<T: Kind>(word: &[Token<T>], k: usize, one_turn: bool, capacity: Option<usize>, seed: u64) {
    let config = Config::new(k).with_one_turn(one_turn);
    let config = capacity.map_or(config, |capacity| config.with_capacity(capacity));
    let truth = truth(word);
    let mut checker = Checker::new(config, Seed::new(seed)).unwrap();
    for pass in 1..=3 {
        chunks(word, seed + pass).for_each(|chunk| checker.update(chunk));
        let assert_right = |report: Report, exact| {
            let question = Question { k, one_turn, exact };
            let start = &word[..word.len().min(20)];
            assert!(
                truth.agrees_with(&report, question),
                "{start:?} {config:?} {report:?} {truth:?}"
            );
        };
        assert_right(checker.clone().finish().unwrap(), false);
        match checker.finish_pass().unwrap() {
            Pass::Again(next) => checker = next,
            Pass::Done(report) => return assert_right(report, true),
        }
    }
    panic!("a fourth pass was asked for");
}

/// A balanced word of runs of up to `run` tokens, which is deep if `rise` is above 1/2.
fn mountains(openers: usize, run: usize, rise: f64, seed: u64) -> Vec<Token<u8>> {
    let mut rng = testkit::rng(seed);
    let (mut word, mut stack, mut left) = (Vec::new(), Vec::new(), openers);
    while left > 0 || !stack.is_empty() {
        let rising = left > 0 && rng.random_bool(rise);
        for _ in 0..rng.random_range(1..=run) {
            if !rising {
                word.extend(stack.pop().map(Close));
            } else if left > 0 {
                left -= 1;
                stack.push(rng.random_range(0..3));
                word.push(Open(stack[stack.len() - 1]));
            }
        }
    }
    word
}

/// Gives `count` closers another of the three types.
fn corrupt(word: &mut [Token<u8>], count: usize, seed: u64) {
    let closers: Vec<_> = (0..word.len()).filter(|&at| word[at].is_close()).collect();
    for index in testkit::distinct_positions(count.min(closers.len()), closers.len() as u64, seed) {
        let token = &mut word[closers[index as usize]];
        *token = Close((token.kind() + 1) % 3);
    }
}

fn widen<T>(word: &[Token<u8>], wide: impl Fn(u8) -> T) -> Vec<Token<T>> {
    let widen = |token: &Token<u8>| {
        if token.is_close() {
            Close(wide(token.kind()))
        } else {
            Open(wide(token.kind()))
        }
    };
    word.iter().map(widen).collect()
}

#[test]
fn every_short_word_with_spills() {
    for (seed, word) in (0..).zip(all_strings(&ALPHABET, 6)) {
        check(&word, seed as usize % 3, false, Some(2), seed);
        check(&word, 1, true, Some(2), seed);
    }
}

#[test]
fn every_well_shaped_word_of_8_and_every_shape_up_to_14() {
    for (seed, word) in (0..).zip(all_strings(&ALPHABET, 8)) {
        if word.len() == 8 && truth(&word).verdict(8, false) != Verdict::Unbalanced {
            check(&word, 1 + seed as usize % 2, false, Some(2), seed);
        }
    }
    for (seed, shape) in (0..).zip(all_strings(&[Open(0u8), Close(0)], 14)) {
        if truth(&shape).verdict(0, false) == Verdict::Balanced {
            let mut word = shape;
            corrupt(&mut word, seed as usize % 4, seed);
            check(&word, 2, false, Some(2 + seed as usize % 3), seed);
        }
    }
}

#[test]
fn the_counter_and_the_peaks_on_every_short_word() {
    let fresh = PeakChecker::new(SEED);
    for word in all_strings(&ALPHABET, 8) {
        let verdict = truth(&word).verdict(0, false);
        let (mut counter, mut peaks) = (Counter::new(), fresh.clone());
        for chunk in word.chunks(3) {
            counter.update(chunk);
            peaks.update(chunk);
        }
        assert_eq!(counter.finish(), verdict != Verdict::Unbalanced, "{word:?}");
        assert_eq!(
            peaks.finish().is_balanced(),
            verdict == Verdict::Balanced,
            "{word:?}"
        );
    }
}

#[test]
fn the_words_that_the_printed_algorithms_get_wrong() {
    for (word, k, verdict) in [
        ("(())", 0, Verdict::Balanced),
        ("()[]", 0, Verdict::Balanced),
        ("(][)", 1, Verdict::TooMany),
        ("((]]", 1, Verdict::TooMany),
        ("(()]", 1, Verdict::Mismatched),
        ("(", 9, Verdict::Unbalanced),
        ("(()()]", 0, Verdict::TooMany),
    ] {
        for capacity in [2, 3, 100] {
            let config = Config::new(k).with_capacity(capacity);
            assert_eq!(
                one_pass(&parse(word), config, 1).verdict(),
                verdict,
                "{word}"
            );
        }
        let mut peaks = PeakChecker::new(SEED);
        peaks.update(&parse(word));
        assert_eq!(
            peaks.finish().is_balanced(),
            verdict == Verdict::Balanced,
            "{word}"
        );
    }
    let one_turn = Config::new(0).with_one_turn(true);
    assert_eq!(
        one_pass(&parse("()()"), one_turn, 1).verdict(),
        Verdict::ManyTurns
    );
    let reduced = parse("()")
        .into_iter()
        .flat_map(|token| token.to_two_types(2).unwrap());
    assert_eq!(reduced.collect::<Vec<_>>(), parse("[()]"));
}

#[test]
fn two_types_double_the_mismatches_and_keep_the_shape() {
    let alphabet = [Open(0u8), Open(1), Open(2), Close(0), Close(1), Close(2)];
    for word in all_strings(&alphabet, 4) {
        let reduced: Vec<_> = word
            .iter()
            .flat_map(|token| token.to_two_types(3).unwrap())
            .collect();
        assert_eq!(
            truth(&reduced).mismatches.len(),
            2 * truth(&word).mismatches.len()
        );
        assert_eq!(
            truth(&reduced).verdict(2, true),
            truth(&word).verdict(1, true)
        );
    }
    assert!(Open(3u8).to_two_types(3).is_err());
}

#[test]
fn flips_against_the_nearest_one_turn_word() {
    for (seed, word) in (0..).zip(all_strings(&ALPHABET, 6)) {
        let changes = |half: Vec<u8>| {
            let target = half
                .iter()
                .map(|&kind| Open(kind))
                .chain(half.iter().rev().map(|&kind| Close(kind)));
            target
                .zip(&word)
                .filter(|(wanted, token)| wanted != *token)
                .count() as u64
        };
        let halves =
            all_strings(&[0, 1], word.len() / 2).filter(|half| 2 * half.len() == word.len());
        let k = seed % 4;
        let fewest = halves.map(changes).min().filter(|&fewest| fewest <= k);
        let config = FlipConfig::new(word.len() as u64, k as usize).with_capacity(2);
        let mut checker = FlipChecker::new(config, Seed::new(seed)).unwrap();
        chunks(&word, seed).for_each(|chunk| checker.update(chunk).unwrap());
        let report = checker.finish().unwrap();
        assert_eq!(report.errors(), fewest, "{word:?}");
        assert_eq!(report.verdict() == Verdict::Unbalanced, word.len() % 2 == 1);
        let mut mended = word.clone();
        for pair in report.mismatches() {
            let [open, close] =
                [pair.open, pair.close].map(|place| place.offset().unwrap() as usize);
            mended[close] = Close(word[open].kind());
        }
        for &at in report.flipped() {
            let (at, kind) = (at as usize, mended[word.len() - 1 - at as usize].kind());
            mended[at] = if word[at].is_close() {
                Open(kind)
            } else {
                Close(kind)
            };
        }
        assert_eq!(
            truth(&mended).verdict(0, true) == Verdict::Balanced,
            fewest.is_some(),
            "{word:?}"
        );
    }
}

#[test]
fn flips_need_the_announced_length() {
    let mut checker = FlipChecker::new(FlipConfig::new(4, 1), SEED).unwrap();
    checker.update(&parse("(()")).unwrap();
    assert!(matches!(
        checker.update(&parse("))")),
        Err(Error::TooLong { announced: 4, .. })
    ));
    assert!(matches!(
        checker.finish(),
        Err(Error::TooShort { actual: 3, .. })
    ));
}

#[test]
fn hostile_types_at_the_default_capacity_on_every_back_end() {
    for (backend, shape) in Backend::available()
        .collect::<Vec<_>>()
        .into_iter()
        .cycle()
        .zip(SHAPES)
    {
        let kinds: Vec<_> = shape
            .generate(9000, 1)
            .iter()
            .map(|byte| byte % 3)
            .collect();
        let closers = kinds.iter().rev().map(|&kind| Close(kind));
        let clean: Vec<_> = kinds
            .iter()
            .map(|&kind| Open(kind))
            .chain(closers)
            .collect();
        for (errors, one_turn) in [(0, false), (8, true), (8, false), (9, true), (300, false)] {
            let mut word = clean.clone();
            corrupt(&mut word, errors, 2);
            backend.scope(|| check(&word, 8, one_turn, None, 3));
        }
    }
}

#[test]
fn one_turn_takes_the_same_space_at_any_length() {
    let state = |depth: usize| {
        let mut checker = Checker::new(Config::new(16).with_one_turn(true), SEED).unwrap();
        checker.update(&vec![Open(1u8); depth]);
        checker.update(&vec![Close(1); depth]);
        checker.state_bytes()
    };
    assert_eq!(state(1 << 14), state(1 << 20));
}

#[test]
fn few_random_bits_decide_within_their_error() {
    for (types, one_turn) in [(2, true), (3, true), (2, false), (3, false)] {
        for errors in [0, 3, 4, 6, 30] {
            let wrong = (0..16).filter(|&seed| {
                let word = mountains(40, 8, if one_turn { 1.0 } else { 0.7 }, seed);
                let mut word = widen(&word, |kind| if types == 2 { 0 } else { kind });
                corrupt(&mut word, errors, seed);
                let config = Config::new(3).with_one_turn(one_turn).with_capacity(8);
                let report = one_pass(
                    &word,
                    config.with_low_randomness(80).with_types(types),
                    seed,
                );
                assert_eq!(
                    (report.error_bound(), report.mismatches()),
                    (0.125, &[][..])
                );
                report.verdict()
                    != if errors <= 3 {
                        Verdict::WithinK
                    } else {
                        Verdict::BeyondK
                    }
            });
            assert!(wrong.count() <= 2, "{types} types, {errors} errors");
        }
    }
}

#[test]
fn few_random_bits_still_check_the_shape_the_length_and_the_types() {
    let finish = |word: &[Token<u8>], config: Config| {
        let mut checker = Checker::new(config.with_capacity(2).with_low_randomness(6), SEED)?;
        checker.update(word);
        checker.finish().map(|report| report.verdict())
    };
    assert_eq!(
        finish(&parse("((([)"), Config::new(1)),
        Ok(Verdict::Unbalanced)
    );
    assert_eq!(
        finish(&parse("()()"), Config::new(1).with_one_turn(true)),
        Ok(Verdict::ManyTurns)
    );
    assert!(matches!(
        finish(&[Open(1); 40], Config::new(1)),
        Err(Error::TooLong { .. })
    ));
    assert!(matches!(
        finish(&[Open(2), Close(2)], Config::new(1)),
        Err(Error::InvalidParameter { .. })
    ));
}

#[test]
fn absurd_settings_are_refused() {
    let few_bits = Config::new(1).with_low_randomness(100);
    for config in [
        Config::new(usize::MAX),
        Config::new(Config::MAX_K + 1),
        Config::new(1).with_capacity(1),
        Config::new(10_000).with_low_randomness(100),
        Config::new(1).with_low_randomness(u64::MAX).with_types(3),
        few_bits.with_types(0),
        few_bits.with_epsilon(f64::NAN),
        few_bits.with_epsilon(1.5),
    ] {
        assert!(
            matches!(
                Checker::<u8>::new(config, SEED),
                Err(Error::InvalidParameter { .. })
            ),
            "{config:?}"
        );
    }
}

#[test]
fn a_second_pass_notices_another_input() {
    let mut checker = Checker::new(Config::new(1).with_capacity(6), SEED).unwrap();
    checker.update(&parse("(()[()(((((())))))))"));
    let Ok(Pass::Again(again)) = checker.finish_pass() else {
        panic!("the opener's place is vague")
    };
    for other in ["()", "(()[()(((((())))))])"] {
        let mut again = again.clone();
        again.update(&parse(other));
        assert_eq!(again.finish(), Err(Error::InputChanged));
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(400))]

    #[test]
    fn random_mountains(
        (openers, run) in (0..1500usize, prop_oneof![1..4usize, 1..700usize]),
        rise in prop_oneof![Just(1.0), 0.4..0.9],
        (k, errors) in (0..10usize, 0..12usize),
        capacity in prop_oneof![2..10usize, 10..400usize],
        (one_turn, removals, width) in (prop::bool::weighted(0.25), -4..3i32, 0..4),
        seed in 0..u64::from(u32::MAX),
    ) {
        let mut word = mountains(openers, run, rise, seed);
        corrupt(&mut word, errors, seed);
        let mut rng = testkit::rng(seed);
        for _ in 0..removals.min(word.len() as i32) {
            word.remove(rng.random_range(0..word.len()));
        }
        let capacity = Some(capacity);
        match width {
            0 => check(&word, k, one_turn, capacity, seed),
            1 => check(&widen(&word, |kind| u16::from(kind) << 8), k, one_turn, capacity, seed),
            2 => check(&widen(&word, |kind| u32::MAX - u32::from(kind)), k, one_turn, capacity, seed),
            _ => check(&widen(&word, |kind| u64::from(kind) << 62), k, one_turn, capacity, seed),
        }
        let mut peaks = PeakChecker::new(Seed::new(seed));
        chunks(&word, seed).for_each(|chunk| peaks.update(chunk));
        prop_assert_eq!(peaks.finish().is_balanced(), truth(&word).verdict(0, false) == Verdict::Balanced);
    }
}
