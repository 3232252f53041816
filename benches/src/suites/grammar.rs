//! Recognising a grammar's language
//!
//! One thread, the input in memory and fed in chunks of 128 KiB. Time and state include the
//! grammar's tables. `serde_json` and the JSON grammar check the same syntax; neither checks UTF-8.
//! The `Vec` stack pushes a byte for each opener, and has no branch on its type.

use std::{cell::LazyCell, hint::black_box};

use serde::de::IgnoredAny;
use sl_algos::{
    Seed,
    grammar::{DlinConfig, DlinRecognizer, DlinTable, LlConfig, LlRecognizer, LlTable},
};

use crate::{Scale, Suite};

const CHUNK: usize = 128 << 10;
const JSON: &str = include_str!("../../../examples/grammars/json.grammar");
const BRACKETS: &str = r#"s -> "(" s ")" | "[" s "]" | """#;

pub fn suite(suite: &mut Suite, scale: Scale) {
    for file in ["twitter.json", "citm_catalog.json.gz", "canada.json.gz"] {
        suite.case(
            format!("JSON grammar, {} repeated", file.trim_end_matches(".gz")),
            |case| {
                let (document, case) = match testkit::data::read(file) {
                    Some(document) => (document, case),
                    None if file == "twitter.json" => {
                        (generated_json(), case.note("generated input"))
                    }
                    None => return case.skip("SUBLIN_TEST_DATA is not set"),
                };
                let copies = vec![&document[..]; scale.pick(8 << 20, 100 << 20) / document.len()];
                let input = [b"[", &copies.join(&b',')[..], b"]"].concat();
                let case = if file == "twitter.json" {
                    case.floor(0.2).goal(1.0)
                } else {
                    case
                };
                case.bytes(input.len()).compare(
                    "serde_json into IgnoredAny",
                    |round| round.state(accept_by_ll(JSON, &input)),
                    |_| assert!(serde_json::from_slice::<IgnoredAny>(black_box(&input)).is_ok()),
                )
            },
        );
    }

    let log_depth = scale.pick(22, 28);
    let peak = LazyCell::new(|| {
        let mut input = testkit::random_bytes(1 << log_depth, 1);
        input
            .iter_mut()
            .for_each(|byte| *byte = b"(["[usize::from(*byte & 1)]);
        input.extend_from_within(..);
        let closers = &mut input[1 << log_depth..];
        closers.reverse();
        closers.iter_mut().for_each(|byte| *byte = closer(*byte));
        input
    });
    for (method, accept) in [
        ("LL", accept_by_ll as fn(&str, &[u8]) -> usize),
        ("DLIN", accept_by_dlin),
    ] {
        suite.case(
            format!("random brackets 2^{log_depth} deep, {method}"),
            |case| {
                case.bytes(peak.len())
                    .floor(0.25)
                    .goal(1.0)
                    .max_state(16 << 10)
                    .compare(
                        "a Vec stack",
                        |round| round.state(accept(BRACKETS, &peak)),
                        |_| assert!(accepted_by_vec(black_box(&peak))),
                    )
            },
        );
    }
}

fn accept_by_ll(grammar: &str, input: &[u8]) -> usize {
    let table = LlTable::new(&grammar.parse().unwrap(), 1).unwrap();
    let mut recognizer = LlRecognizer::new(LlConfig::new(table.clone()), Seed::new(1)).unwrap();
    input
        .chunks(CHUNK)
        .for_each(|chunk| recognizer.update(chunk));
    let state = recognizer.state_bytes() + table.table_bytes();
    assert!(recognizer.finish().is_accepted());
    state
}

fn accept_by_dlin(grammar: &str, input: &[u8]) -> usize {
    let table = DlinTable::new(&grammar.parse().unwrap()).unwrap();
    let mut recognizer = DlinRecognizer::new(DlinConfig::new(table.clone()), Seed::new(1)).unwrap();
    input
        .chunks(CHUNK)
        .for_each(|chunk| recognizer.update(chunk).unwrap());
    let state = recognizer.state_bytes() + table.table_bytes();
    assert!(recognizer.finish().unwrap().is_accepted());
    state
}

/// Zero for a byte that is not an opener.
fn closer(byte: u8) -> u8 {
    static CLOSERS: [u8; 256] = {
        let mut closers = [0; 256];
        closers[b'(' as usize] = b')';
        closers[b'[' as usize] = b']';
        closers
    };
    CLOSERS[usize::from(byte)]
}

fn accepted_by_vec(input: &[u8]) -> bool {
    let mut stack: Vec<u8> = input
        .iter()
        .map(|&byte| closer(byte))
        .take_while(|&closer| closer != 0)
        .collect();
    input[stack.len()..]
        .iter()
        .all(|&byte| stack.pop() == Some(byte))
        && stack.is_empty()
}

fn generated_json() -> Vec<u8> {
    let record = |id: u64| {
        let text = String::from_utf8(testkit::random_over(
            b"etaoin shrdlu",
            (id % 140) as usize,
            id,
        ))
        .unwrap();
        serde_json::json!({"id": id, "text": text, "user": {"name": format!("u{id:x}"), "verified": false, "links": []}, "place": null})
    };
    serde_json::to_vec_pretty(
        &testkit::random_words(2000, 1)
            .into_iter()
            .map(record)
            .collect::<Vec<_>>(),
    )
    .unwrap()
}
