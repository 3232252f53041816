//! Inputs on which the algorithms as printed by Babu, Limaye, Radhakrishnan and Varma go wrong, and
//! the edges of the interface.

use std::{io::Write, ops::ControlFlow};

use sl_algos::{
    Error, Pass, Seed,
    grammar::{
        DlinConfig, DlinRecognizer, LlRecognizer, LlTable, MultiPassConfig, MultiPassRecognizer,
        Reason, Reduction, Verdict,
    },
};

use crate::{
    BRACKETS, dlin, grammar, is_one_turn, ll, reduce, run_dlin, run_ll, run_passes, with_length,
};

const MIRROR: &str = r#"S -> "a" S "a" | """#;

#[test]
fn every_method_is_right_where_the_printed_ones_are_not() {
    for (text, input, is_member) in [
        (MIRROR, "aa", true),
        ("S -> \"a\" A\nA -> \"a\"", "a", false),
        (r#"S -> "a""#, "aa", false),
        (r#"S -> "a""#, "a", true),
        ("S -> \"a\" A\nA -> \"\"", "a", true),
        (BRACKETS, "((", false),
        (BRACKETS, "()", true),
        (BRACKETS, "()()", false),
    ] {
        let (table, input) = (dlin(text), input.as_bytes());
        assert_eq!(
            run_dlin(&with_length(&table, input), [input]).is_accepted(),
            is_member,
            "{text}"
        );
        assert_eq!(is_one_turn(&reduce(&table, input)), is_member, "{text}");
        assert_eq!(
            run_passes(&table, input, 2).0.is_accepted(),
            is_member,
            "{text}"
        );
        if text != MIRROR {
            let verdict = run_ll(&ll(text).with_max_rank(1), [input]);
            assert_eq!(
                (verdict.is_accepted(), verdict.rejection().is_some()),
                (is_member, !is_member),
                "{text}"
            );
        }
    }
}

#[test]
fn an_empty_rule_is_selected_by_what_follows() {
    assert_eq!(
        LlTable::new(&grammar(r#"S -> "a" | """#), 1)
            .unwrap()
            .lookahead(),
        1
    );
}

#[test]
fn a_grammar_need_not_be_strong() {
    let text = "S -> \"a\" A \"aa\" | \"b\" A \"ba\"\nA -> \"b\" | \"\"";
    let config = sl_algos::grammar::LlConfig::new(LlTable::new(&grammar(text), 2).unwrap());
    let members: Vec<_> = testkit::all_strings(b"ab", 6)
        .filter(|word| run_ll(&config, [&word[..]]).is_accepted())
        .collect();
    assert_eq!(members, [&b"aaa"[..], b"bba", b"abaa", b"bbba"]);
}

#[test]
fn a_waiting_class_counts_toward_the_rank_and_a_leading_one_does_not() {
    let waiting = ll(r#"s -> "(" s [)\]] | """#);
    assert!(run_ll(&waiting.clone().with_max_rank(4), [&b"((()])"[..]]).is_accepted());
    assert!(matches!(
        run_ll(&waiting.with_max_rank(3), [&b"((()])"[..]]),
        Verdict::RankExceeded { offset: 2, .. }
    ));
    assert!(
        run_ll(
            &ll(r#"s -> [(\[] [0-9] s ")" | """#).with_max_rank(1),
            [&b"(1[2))"[..]]
        )
        .is_accepted()
    );
}

#[test]
fn a_wrong_length_is_an_error_and_never_a_rejection() {
    let table = dlin(MIRROR);
    let start = |length| {
        DlinRecognizer::new(
            DlinConfig::new(table.clone()).with_length(length),
            Seed::new(0),
        )
        .unwrap()
    };
    let mut short = start(3);
    short.update(b"aaa").unwrap();
    assert_eq!(
        short
            .clone()
            .finish()
            .unwrap()
            .rejection()
            .unwrap()
            .reason(),
        Reason::Length
    );
    assert!(short.write_all(b"a").is_err());
    assert!(matches!(
        short.finish(),
        Err(Error::TooLong { announced: 3, .. })
    ));
    let mut long = start(u64::MAX);
    long.write_all(b"aaaa").unwrap();
    assert!(matches!(
        long.finish(),
        Err(Error::TooShort { actual: 4, .. })
    ));
    assert!(matches!(
        DlinRecognizer::new(DlinConfig::new(table), Seed::new(0)),
        Err(Error::Unsupported { .. })
    ));
}

#[test]
fn a_changed_input_is_noticed() {
    let mut first = MultiPassRecognizer::new(MultiPassConfig::new(dlin(BRACKETS), 6, 3)).unwrap();
    first.write_all(b"((()))").unwrap();
    let Ok(Pass::Again(mut second)) = first.finish() else {
        panic!("one pass is too few")
    };
    second.write_all(b"(((())").unwrap();
    assert!(matches!(second.finish(), Err(Error::InputChanged)));
}

#[test]
fn the_reduction_stops_when_asked() {
    let mut reduction = Reduction::new(DlinConfig::new(dlin(BRACKETS))).unwrap();
    let mut calls = 0;
    let mut stop = |_| {
        calls += 1;
        ControlFlow::Break(())
    };
    assert!(reduction.update(b"(((", &mut stop).unwrap().is_break());
    assert!(reduction.update(b"x", &mut stop).unwrap().is_break());
    reduction.finish(&mut stop).unwrap();
    assert_eq!(calls, 1);
}

#[test]
fn absurd_settings_are_refused_with_their_limits() {
    let message = |config| {
        LlRecognizer::new(config, Seed::new(0))
            .unwrap_err()
            .to_string()
    };
    for value in [0, 1 << 60] {
        assert!(message(ll(BRACKETS).with_max_rank(value as u64)).contains("from 1 to 2^32"));
        assert!(message(ll(BRACKETS).with_explicit_bytes(value)).contains("from 1 to 2^30"));
        assert!(
            LlTable::new(&grammar(BRACKETS), value)
                .unwrap_err()
                .message()
                .contains("from 1 to 8")
        );
        let passes = MultiPassRecognizer::new(MultiPassConfig::new(dlin(BRACKETS), 10, value));
        assert!(passes.unwrap_err().to_string().contains("from 1 to 65536"));
    }
    let huge = MultiPassRecognizer::new(MultiPassConfig::new(dlin(BRACKETS), 1 << 60, 1)).unwrap();
    assert!(huge.state_bytes() < 1024);
}
