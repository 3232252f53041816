//! The grammars in `examples/grammars`.

use sl_algos::grammar::{DlinTable, LlTable, Verdict};
use sl_field::Backend;

use crate::{grammar, ll, run_dlin, run_ll, with_length};

fn example(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/../../examples/grammars/{name}.grammar",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

#[test]
fn each_example_is_what_its_comment_says() {
    type Inputs = &'static [&'static str];
    // The lookahead, whether it needs the length if it is linear, members, and others.
    type Example = (&'static str, Option<usize>, Option<bool>, Inputs, Inputs);
    let cases: [Example; 5] = [
        (
            "json",
            Some(1),
            None,
            &["0", " {\"a\\u00e9\" : [1.5e-3, true, null, {}]}\n"],
            &["", "01", "[1,]", "{\"a\"}", "\"\n\""],
        ),
        (
            "arithmetic",
            Some(1),
            None,
            &["-2.5 * (x + 1) ^ 2\n", "1\r\n\r\n a_1/ -b"],
            &["1 +", "(1", "2x", "1.", "1 2"],
        ),
        (
            "csv",
            Some(1),
            Some(false),
            &["", "a,,b\r\n\"x\"\"\n,\",\n"],
            &["a\"b", "\"a", "\"a\"b", "a\rb"],
        ),
        (
            "palindromes",
            None,
            Some(true),
            &["", "abba", "aaaa"],
            &["a", "aba", "abab", "cc"],
        ),
        (
            "rna-hairpin",
            Some(1),
            Some(false),
            &["GGACuucgGUCC", "AaaaU"],
            &["GGACuucgGUCU", "GaaC", "aaa", "GaaaCC"],
        ),
    ];
    for (name, lookahead, needs_length, members, others) in cases {
        let grammar = grammar(&example(name));
        assert_eq!(grammar.warnings(), []);
        assert_eq!(
            LlTable::new(&grammar, 8)
                .ok()
                .map(|table| table.lookahead()),
            lookahead,
            "{name}"
        );
        let linear = DlinTable::new(&grammar).ok();
        assert_eq!(
            linear.as_ref().map(DlinTable::needs_length),
            needs_length,
            "{name}"
        );
        for input in members.iter().chain(others) {
            let by_ll = lookahead.map(|_| run_ll(&ll(&example(name)), [input.as_bytes()]));
            let by_dlin = linear
                .as_ref()
                .map(|table| run_dlin(&with_length(table, input.as_bytes()), [input.as_bytes()]));
            for verdict in by_ll.iter().chain(&by_dlin) {
                assert_eq!(
                    verdict.is_accepted(),
                    members.contains(input),
                    "{name} on {input:?}"
                );
            }
        }
    }
}

#[test]
fn the_json_grammar_passes_the_conformance_suite() {
    let Some(files) = testkit::data::tar_files("JSONTestSuite_y_n.tar.gz") else {
        return;
    };
    let config = ll(&example("json")).with_max_rank(1 << 20);
    for (prefix, count) in [("y_", 95), ("n_", 188)] {
        let chosen = files.iter().filter(|(name, _)| name.starts_with(prefix));
        assert_eq!(chosen.clone().count(), count);
        for (name, bytes) in chosen {
            let verdict = run_ll(&config, [&bytes[..]]);
            assert!(
                if prefix == "y_" {
                    verdict.is_accepted()
                } else {
                    verdict.rejection().is_some()
                },
                "{name}"
            );
            assert_eq!(run_ll(&config, bytes.chunks(1)), verdict, "{name}");
        }
    }
}

#[test]
fn real_documents_are_accepted_and_planted_faults_located() {
    for (grammar, file) in [
        ("json", "twitter.json"),
        ("json", "citm_catalog.json.gz"),
        ("json", "canada.json.gz"),
        ("csv", "flights-airport.csv"),
    ] {
        let Some(mut bytes) = testkit::data::read(file) else {
            return;
        };
        let config = ll(&example(grammar));
        for backend in Backend::available() {
            assert!(
                backend
                    .scope(|| run_ll(&config, testkit::chunks(&bytes, 3)))
                    .is_accepted(),
                "{file}"
            );
        }
        if grammar == "json" {
            let at = bytes.len() / 3;
            bytes[at] = 1;
            assert_eq!(
                run_ll(&config, [&bytes[..]]).rejection().unwrap().offset(),
                Some(at as u64)
            );
        }
    }
}

#[test]
fn json_takes_one_unit_of_rank_a_level() {
    let nested = format!("{}0{}", "[{\"a\":".repeat(500), "}]".repeat(500));
    let run = |rank| {
        run_ll(
            &ll(&example("json")).with_max_rank(rank),
            [nested.as_bytes()],
        )
    };
    assert!(run(1010).is_accepted());
    assert!(matches!(run(1000), Verdict::RankExceeded { .. }));
}
