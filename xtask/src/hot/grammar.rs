//! Recognising a grammar's language

use sl_algos::{
    Seed,
    grammar::{DlinConfig, DlinRecognizer, LlRecognizer},
};

use super::{Scale, Suite};
use crate::space::grammar::{BRACKETS, JSON, brackets, dlin, json, ll};

pub fn suite(suite: &mut Suite, _: Scale) {
    type Input = fn() -> Vec<u8>;
    let cases: [(&str, &str, Input); 3] = [
        ("LL(1), JSON", JSON, || json(1 << 18)),
        ("LL(1), deep brackets", BRACKETS, || brackets(1 << 18, 1)),
        ("LL(2)", r#"s -> "ab" s | "ac" s | """#, || {
            b"abacac".repeat(1 << 13)
        }),
    ];
    for (name, grammar, input) in cases {
        suite.case(name, |case| {
            let (input, mut recognizer) = (
                input(),
                LlRecognizer::new(ll(grammar), Seed::new(1)).unwrap(),
            );
            case.count(|| {
                recognizer.update(&input);
                assert!(recognizer.finish().is_accepted());
            })
        });
    }
    suite.case("DLIN, deep brackets", |case| {
        let input = brackets(1 << 18, 1);
        let mut recognizer =
            DlinRecognizer::new(DlinConfig::new(dlin(BRACKETS)), Seed::new(1)).unwrap();
        case.count(|| {
            recognizer.update(&input).unwrap();
            assert!(recognizer.finish().unwrap().is_accepted());
        })
    });
}
