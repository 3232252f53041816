//! Both period finders, against the definition and KMP.

use std::io::Write;

use proptest::prelude::*;
use sl_algos::period::{OnePass, OnePassConfig, Report, TwoPass, TwoPassConfig};
use sl_algos::{Error, Pass, Seed, Symbol, pattern::MAX_PREFIX_BYTES};
use sl_field::Backend;
use testkit::{SHAPES, all_strings, chunks, kmp, repeated};

fn one_pass<S: Symbol>(stream: &[S], prefix_bytes: usize, seed: u64) -> Report {
    let config = OnePassConfig::new(stream.len() as u64).with_prefix_bytes(prefix_bytes);
    let mut finder = OnePass::new(config, Seed::new(seed)).unwrap();
    chunks(stream, seed).for_each(|chunk| finder.update(chunk).unwrap());
    finder.finish().unwrap()
}

/// The answer and the number of passes.
fn two_pass<S: Symbol>(stream: &[S], prefix_bytes: usize, seed: u64) -> (Report, u64) {
    let config = TwoPassConfig::new().with_prefix_bytes(prefix_bytes);
    let mut finder = TwoPass::new(config, Seed::new(seed)).unwrap();
    for pass in 1..=2 {
        chunks(stream, seed ^ pass).for_each(|chunk| finder.update(chunk).unwrap());
        match finder.finish().unwrap() {
            Pass::Again(next) => finder = next,
            Pass::Done(answer) => return (answer, pass),
        }
    }
    panic!("a third pass was asked for")
}

#[track_caller]
fn check<S: Symbol>(stream: &[S], prefix_bytes: usize, seed: u64) {
    let (length, period) = (stream.len() as u64, kmp::period(stream) as u64);
    let is_periodic = length > 0 && 2 * period <= length;
    let facts = |answer: Report| (answer.period(), answer.is_periodic(), answer.length());
    assert_eq!(
        [
            one_pass(stream, prefix_bytes, seed),
            two_pass(stream, prefix_bytes, seed).0
        ]
        .map(facts),
        [is_periodic.then_some(period), Some(period)].map(|period| (period, is_periodic, length)),
        "prefix {prefix_bytes}, seed {seed}, {:?}",
        &stream[..stream.len().min(300)]
    );
}

#[test]
fn all_short_binary_and_ternary_strings() {
    // Renaming letters changes nothing, so the strings start with the first.
    let strings = all_strings(&[0_u8, 1], 12).chain(all_strings(&[0, 1, 2], 8));
    for (seed, stream) in
        (0..).zip(strings.filter(|stream| stream.first().is_none_or(|&first| first == 0)))
    {
        let by_definition = (1..=stream.len()).find(|&shift| stream.starts_with(&stream[shift..]));
        assert_eq!(kmp::period(&stream), by_definition.unwrap_or(0));
        for prefix in [1, 2 + seed as usize % 3, MAX_PREFIX_BYTES] {
            check(&stream, prefix, seed);
        }
    }
}

#[test]
fn inputs_that_the_printed_algorithm_or_short_tests_miss() {
    let late_break = repeated(b"0000000000100", 38);
    for (stream, period) in [
        (&b"abababab"[..], 2),
        (b"abcdabcd", 4),
        (b"00000010000000100000", 8),
        (&late_break, 13),
    ] {
        for prefix in 1..12 {
            assert_eq!(one_pass(stream, prefix, 0).period(), Some(period));
            check(stream, prefix, 0);
        }
    }
}

/// With the period near half the length, its mirror position goes by among many candidates, both
/// before and after the prefix stops repeating.
#[test]
fn runs_of_a_longer_unit_that_break_near_the_middle() {
    for (before, after) in (4..15).flat_map(|before| [0, 3, 9].map(|after| (before, after))) {
        let unit = [b"aab".repeat(before), b"c".to_vec(), b"aab".repeat(after)].concat();
        for length in (2 * unit.len() - 1..3 * unit.len() + 2).step_by(2) {
            check(&repeated(&unit, length), 1, length as u64);
        }
    }
}

#[test]
fn every_shape_on_every_back_end() {
    for backend in Backend::available() {
        for (seed, shape) in (0..).zip(SHAPES) {
            for unit_length in [1_500, 2_048, 2_049, 11_000] {
                let unit = shape.generate(unit_length, seed);
                for length in [
                    unit_length,
                    2 * unit_length - 1,
                    2 * unit_length,
                    2 * unit_length + 900,
                    40_000,
                ] {
                    backend.scope(|| check(&repeated(&unit, length), MAX_PREFIX_BYTES, seed));
                }
            }
        }
    }
}

#[test]
fn periods_cross_the_blocks_of_one_long_update() {
    let stream = testkit::periodic(1_000_003, 2_500_000, 1);
    let mut finder = OnePass::new(OnePassConfig::new(2_500_000), Seed::new(1)).unwrap();
    finder.write_all(&stream).unwrap();
    assert_eq!(finder.finish().unwrap().period(), Some(1_000_003));
    check(&testkit::fibonacci(2_500_000), MAX_PREFIX_BYTES, 1);
}

proptest! {
    #![proptest_config(testkit::proptest_config(1500))]

    #[test]
    fn nearly_periodic_streams_of_every_width(
        word in prop::collection::vec(0..2_u8, 1..6),
        middle in prop::collection::vec(0..2_u8, 0..7),
        (before, after) in (1..30_usize, 0..30_usize),
        sixteenths in prop_oneof![30..50_usize, 16..100_usize],
        jitter in 0..4_usize,
        flip in prop::option::weighted(0.3, any::<prop::sample::Index>()),
        prefix in 1..10_usize,
        seed: u64,
    ) {
        let unit = [word.repeat(before), middle, word.repeat(after)].concat();
        let mut stream = repeated(&unit, unit.len() * sixteenths / 16 + jitter);
        if let Some(flip) = flip {
            *flip.get_mut(&mut stream) ^= 1;
        }
        check(&stream, prefix, seed);
        // Twice as long, so that a period off the symbols' boundary has a multiple on it.
        let bytes = repeated(&stream[..kmp::period(&stream)], 2 * stream.len());
        if seed.is_multiple_of(2) {
            check(&bytes.as_chunks().0.iter().map(|&b| u16::from_le_bytes(b)).collect::<Vec<_>>(), prefix, seed);
        } else {
            check(&bytes.as_chunks().0.iter().map(|&b| u32::from_le_bytes(b)).collect::<Vec<_>>(), prefix, seed);
        }
    }
}

#[test]
fn a_second_pass_is_asked_for_only_when_a_long_border_is_possible() {
    let passes = |stream: Vec<u8>| two_pass(&stream, MAX_PREFIX_BYTES, 0).1;
    assert_eq!(passes(testkit::random_bytes(50_000, 0)), 1);
    assert_eq!(passes(testkit::periodic(100, 50_000, 0)), 1);
    assert_eq!(passes(testkit::periodic(30_000, 50_000, 0)), 2);
}

#[test]
fn a_stream_of_another_length_than_announced_is_an_error() {
    let seed = Seed::new(0);
    let mut one = OnePass::new(OnePassConfig::new(4), seed).unwrap();
    let mut two = TwoPass::new(TwoPassConfig::new().with_length(4), seed).unwrap();
    assert_eq!((one.update(b"aba"), two.update(b"aba")), (Ok(()), Ok(())));
    for error in [one.clone().finish().err(), two.clone().finish().err()] {
        assert!(matches!(
            error,
            Some(Error::TooShort {
                announced: 4,
                actual: 3,
                ..
            })
        ));
    }
    let errors = [
        one.update(b"ba"),
        one.update(b"b"),
        two.update(b"ba"),
        two.update(b"b"),
    ]
    .map(Result::err);
    for error in errors
        .into_iter()
        .chain([one.finish().err(), two.finish().err()])
    {
        assert!(matches!(error, Some(Error::TooLong { announced: 4, .. })));
    }
    let too_long = OnePass::<u32>::new(OnePassConfig::new(u64::MAX), seed);
    assert!(matches!(too_long, Err(Error::InvalidParameter { .. })));
    assert!(TwoPass::<u8>::new(TwoPassConfig::new().with_prefix_bytes(0), seed).is_err());
}

#[test]
fn a_stream_that_changes_between_passes_is_an_error() {
    let stream = testkit::periodic(30, 50, 0);
    let mut first = TwoPass::new(TwoPassConfig::new().with_prefix_bytes(4), Seed::new(0)).unwrap();
    first.write_all(&stream).unwrap();
    let Ok(Pass::Again(second)) = first.finish() else {
        panic!("a second pass is needed")
    };
    let flipped = (0..stream.len()).map(|at| {
        let mut other = stream.clone();
        other[at] ^= 1;
        other
    });
    let resized = (0..60)
        .filter(|&length| length != 50)
        .map(|length| repeated(&stream, length));
    for other in flipped.chain(resized) {
        let mut second = second.clone();
        let _ = chunks(&other, 1).try_for_each(|chunk| second.update(chunk));
        assert_eq!(second.finish().err(), Some(Error::InputChanged));
    }
}
