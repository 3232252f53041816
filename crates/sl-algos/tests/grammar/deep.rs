//! Nesting far deeper than the explicit top.

use proptest::prelude::*;
use sl_algos::{
    Seed, dyck,
    grammar::{DlinConfig, DlinRecognizer, LlRecognizer, Verdict},
};
use sl_field::Backend;

use crate::{BRACKETS, dlin, ll, reduce, run_dlin, run_ll, run_passes, with_length};

/// One peak whose types follow the parities of `shape`.
fn peak(shape: &[u8]) -> Vec<u8> {
    let kind = |byte: &u8| (byte.count_ones() & 1) as usize;
    shape
        .iter()
        .map(|byte| b"(["[kind(byte)])
        .chain(shape.iter().rev().map(|byte| b")]"[kind(byte)]))
        .collect()
}

fn swap_closer(byte: &mut u8) {
    *byte ^= b')' ^ b']';
}

#[test]
fn hostile_shapes_are_judged_alike_on_every_back_end() {
    const DEPTH: usize = 40_000;
    let (by_ll, table) = (ll(BRACKETS).with_max_rank(1), dlin(BRACKETS));
    for (index, shape) in (0..).zip(testkit::SHAPES) {
        let good = peak(&shape.generate(DEPTH, index));
        for wrong in [
            None,
            Some(DEPTH),
            Some(DEPTH + 4095),
            Some(DEPTH + 8192),
            Some(2 * DEPTH - 1),
        ] {
            let mut input = good.clone();
            wrong.into_iter().for_each(|at| swap_closer(&mut input[at]));
            let verdict = run_ll(&by_ll, [&input[..]]);
            match wrong {
                None => assert!(
                    verdict.is_accepted() && (1e-20..1e-19).contains(&verdict.error_bound())
                ),
                Some(at) => {
                    let rejection = verdict.rejection().unwrap();
                    assert!(rejection.range().contains(&(at as u64)));
                    assert_eq!(rejection.offset().is_some(), at < DEPTH + 4096);
                }
            }
            for backend in Backend::available() {
                backend.scope(|| {
                    assert_eq!(run_ll(&by_ll, testkit::chunks(&input, index)), verdict);
                    assert_eq!(
                        run_dlin(
                            &DlinConfig::new(table.clone()),
                            testkit::chunks(&input, index)
                        ),
                        verdict
                    );
                });
            }
            let (exact, passes) = run_passes(&table, &input, 5);
            assert_eq!(
                (exact.rejection().and_then(|it| it.offset()), passes),
                (wrong.map(|at| at as u64), 3)
            );
        }
    }
}

#[test]
fn the_state_stays_small_and_shallow_input_makes_no_key() {
    let mut by_ll = LlRecognizer::new(ll(BRACKETS), Seed::new(0)).unwrap();
    let mut by_dlin = DlinRecognizer::new(DlinConfig::new(dlin(BRACKETS)), Seed::new(0)).unwrap();
    let shallow = peak(&testkit::random_bytes(8192, 1));
    assert_eq!(run_ll(&ll(BRACKETS), [&shallow[..]]).error_bound(), 0.0);
    for chunk in peak(&testkit::random_bytes(1 << 20, 1)).chunks(1 << 16) {
        by_ll.update(chunk);
        by_dlin.update(chunk).unwrap();
        assert!(by_ll.state_bytes().max(by_dlin.state_bytes()) < 12 << 10);
    }
    assert!(by_ll.finish().is_accepted() && by_dlin.finish().unwrap().is_accepted());
}

#[test]
fn short_runs_between_frames_stay_exact_at_any_depth() {
    let config = ll(r#"s -> "(" s ")" s | "[" s "]" s | """#);
    let mut input = peak(&testkit::random_bytes(60_000, 2));
    assert_eq!(run_ll(&config, [&input[..]]).error_bound(), 0.0);
    swap_closer(&mut input[119_990]);
    assert_eq!(
        run_ll(&config, [&input[..]]).rejection().unwrap().offset(),
        Some(119_990)
    );
    let too_deep = peak(&[0; 70_000]);
    assert!(matches!(
        run_ll(&config, [&too_deep[..]]),
        Verdict::RankExceeded { offset: 65_535, .. }
    ));
}

#[test]
fn the_reduction_feeds_the_bracket_checker() {
    let table = dlin(r#"s -> "<" s "/>" | [a-z] s | "." "#);
    let member = ["<ab".repeat(20_000), ".".into(), "/>".repeat(20_000)].concat();
    for input in [
        &member,
        &member[..99_999],
        &member.replace("./>", ".>/"),
        &member.replace('.', "?"),
    ] {
        let config = dyck::Config::new(0).with_one_turn(true);
        let mut checker = dyck::Checker::<u8>::new(config, Seed::new(1)).unwrap();
        checker.update(&reduce(&table, input.as_bytes()));
        assert_eq!(
            checker.finish().unwrap().verdict() == dyck::Verdict::Balanced,
            input == member
        );
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(200))]

    #[test]
    fn palindromes_agree_with_reversal(half in prop::collection::vec(b'a'..=b'b', 0..400), flip: Option<prop::sample::Index>, extra: bool, explicit in 1..80_usize, seed: u64) {
        let mut input: Vec<u8> = half.iter().chain(half.iter().rev()).copied().collect();
        input.extend(extra.then_some(b'a'));
        if let Some(flip) = flip.filter(|_| !input.is_empty()) {
            *flip.get_mut(&mut input) ^= 3;
        }
        let is_member = input.len().is_multiple_of(2) && input.iter().eq(input.iter().rev());
        let table = dlin(r#"s -> "a" s "a" | "b" s "b" | """#);
        let config = with_length(&table, &input).with_explicit_bytes(explicit);
        let verdict = run_dlin(&config, testkit::chunks(&input, seed));
        prop_assert_eq!(verdict.is_accepted(), is_member);
        prop_assert_eq!(run_dlin(&config, [&input[..]]), verdict);
        prop_assert_eq!(run_passes(&table, &input, explicit % 7 + 1).0, run_dlin(&with_length(&table, &input), [&input[..]]));
    }

    #[test]
    fn several_deep_peaks_agree_with_a_plain_stack(depths in prop::collection::vec(0..150_usize, 1..6), flip: Option<prop::sample::Index>, explicit in 1..100_usize, seed: u64) {
        // Each peak holds the one before it, then a comma and a peak of its own.
        let config = ll(r#"s -> "(" s ")" | "[" s "]" | "<" s "," s ">" | """#).with_explicit_bytes(explicit);
        let mut input = depths.iter().fold(Vec::new(), |inner, &depth| {
            let around = peak(&testkit::random_bytes(depth, seed ^ depth as u64));
            [&around[..depth], b"<", &inner, b",", &around, b">", &around[depth..]].concat()
        });
        let closers: Vec<usize> = (0..input.len()).filter(|&at| b")]".contains(&input[at])).collect();
        let wrong = flip.filter(|_| !closers.is_empty()).map(|flip| *flip.get(&closers));
        wrong.into_iter().for_each(|at| swap_closer(&mut input[at]));
        let verdict = run_ll(&config, testkit::chunks(&input, seed));
        match wrong {
            Some(at) => prop_assert!(verdict.rejection().unwrap().range().contains(&(at as u64))),
            None => prop_assert!(verdict.is_accepted()),
        }
        prop_assert_eq!(run_ll(&config, [&input[..]]), verdict);
    }
}
