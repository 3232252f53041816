//! Recognising a grammar's language
//!
//! The grammar's tables are compiled beforehand and not counted: they do not depend on the input.

use std::ops::ControlFlow;

use sl_algos::{
    Pass, Seed,
    grammar::{
        DlinConfig, DlinRecognizer, DlinTable, LlConfig, LlRecognizer, LlTable, MultiPassConfig,
        MultiPassRecognizer, Reduction,
    },
};

use super::{Meter, Scale, Suite, powers_of_two};

pub const BRACKETS: &str = r#"s -> "(" s ")" | "[" s "]" | """#;
pub const JSON: &str = include_str!("../../../examples/grammars/json.grammar");
/// Each `<` adds one to the rank.
pub const PAIRS: &str = r#"s -> "(" s ")" | "[" s "]" | "<" s "," s ">" | """#;
const PALINDROMES: &str = include_str!("../../../examples/grammars/palindromes.grammar");

const CHUNK: usize = 64 << 10;

pub fn suite(suite: &mut Suite, scale: Scale) {
    let lengths = || powers_of_two(16, scale.pick(20, 26), 2);
    suite.case("DLIN, even palindromes", |case| {
        case.sizes("Length n", lengths())
            .paper("6 log n bits", |n| 6.0 * n.log2())
            .lower("log n bits", f64::log2)
            .max_exponent(0.02)
            .max_state(16 << 10)
            .run(measure_palindrome)
    });
    suite.case("The reduction to one-turn brackets", |case| {
        case.sizes("Length n", lengths())
            .paper("2 log n bits", |n| 2.0 * n.log2())
            .max_exponent(0.02)
            .max_state(256)
            .run(measure_reduction)
    });
    suite.case("DLIN in 8 deterministic passes", |case| {
        case.sizes("Length n", lengths())
            .paper("n/p symbols of 8 bits", |n| n)
            .lower("n/2p bits", |n| n / 16.0)
            .max_exponent(1.02)
            .run(measure_passes)
    });
    suite.case("LL(1) at rank 17, brackets between the frames", |case| {
        case.sizes("Length n", lengths())
            .paper("3 · rank · log n bits", |n| 51.0 * n.log2())
            .lower("log n bits", f64::log2)
            .max_exponent(0.02)
            .max_state(16 << 10)
            .run(|n, meter| measure_ll(&ll(PAIRS), &pairs(16, n as usize / 32, 1), meter))
    });
    suite.case("LL(1) by rank, 64 terminals between frames", |case| {
        case.sizes("Rank", powers_of_two(10, scale.pick(14, 16), 2))
            .paper("3 · rank · log n bits", |rank| {
                3.0 * rank * (131.0 * rank).log2()
            })
            .max_exponent(1.02)
            .run(|rank, meter| measure_ll(&ll(PAIRS), &pairs(rank as usize - 1, 64, 1), meter))
    });
    suite.case("LL(1), a shallow JSON document", |case| {
        case.sizes("Length n", lengths())
            .max_exponent(0.02)
            .max_state(16 << 10)
            .run(|n, meter| measure_ll(&ll(JSON), &json(n as usize), meter))
    });
}

fn measure_palindrome(n: u64, meter: &Meter) {
    let input = peak(*b"ab", *b"ab", n as usize / 2, 1);
    let config = DlinConfig::new(dlin(PALINDROMES)).with_length(n);
    meter.measure(|| {
        let mut recognizer = DlinRecognizer::new(config.clone(), Seed::new(1)).unwrap();
        for chunk in input.chunks(CHUNK) {
            recognizer.update(chunk).unwrap();
            meter.state(recognizer.state_bytes());
        }
        assert!(recognizer.finish().unwrap().is_accepted());
    });
}

fn measure_reduction(n: u64, meter: &Meter) {
    let (input, config) = (brackets(n as usize / 2, 1), DlinConfig::new(dlin(BRACKETS)));
    meter.measure(|| {
        let mut reduction = Reduction::new(config.clone()).unwrap();
        let mut tokens = 0;
        for chunk in input.chunks(CHUNK) {
            let count = |_| {
                tokens += 1;
                ControlFlow::Continue(())
            };
            assert!(reduction.update(chunk, count).unwrap().is_continue());
            meter.state(reduction.state_bytes());
        }
        assert_eq!(tokens, n);
    });
}

fn measure_passes(n: u64, meter: &Meter) {
    let (input, config) = (
        brackets(n as usize / 2, 1),
        MultiPassConfig::new(dlin(BRACKETS), n, 8),
    );
    meter.measure(|| {
        let mut pass = Pass::Again(MultiPassRecognizer::new(config.clone()).unwrap());
        while let Pass::Again(mut recognizer) = pass {
            for chunk in input.chunks(CHUNK) {
                recognizer.update(chunk).unwrap();
                meter.state(recognizer.state_bytes());
            }
            pass = recognizer.finish().unwrap();
        }
        assert!(matches!(pass, Pass::Done(verdict) if verdict.is_accepted()));
    });
}

fn measure_ll(config: &LlConfig, input: &[u8], meter: &Meter) {
    meter.measure(|| {
        let mut recognizer = LlRecognizer::new(config.clone(), Seed::new(1)).unwrap();
        for chunk in input.chunks(CHUNK) {
            recognizer.update(chunk);
            meter.state(recognizer.state_bytes());
        }
        assert!(recognizer.finish().is_accepted());
    });
}

pub fn ll(grammar: &str) -> LlConfig {
    LlConfig::new(LlTable::new(&grammar.parse().unwrap(), 4).unwrap())
}

pub fn dlin(grammar: &str) -> DlinTable {
    DlinTable::new(&grammar.parse().unwrap()).unwrap()
}

/// A random word of `depth` openers, and then their closers.
fn peak(openers: [u8; 2], closers: [u8; 2], depth: usize, seed: u64) -> Vec<u8> {
    let kinds = testkit::random_bytes(depth, seed);
    let rising = kinds.iter().map(|kind| openers[usize::from(kind & 1)]);
    rising
        .chain(
            kinds
                .iter()
                .rev()
                .map(|kind| closers[usize::from(kind & 1)]),
        )
        .collect()
}

pub fn brackets(depth: usize, seed: u64) -> Vec<u8> {
    peak(*b"([", *b")]", depth, seed)
}

/// A word of [`PAIRS`] of rank `levels + 1`, with `run` brackets between its frames.
pub fn pairs(levels: usize, run: usize, seed: u64) -> Vec<u8> {
    let level = brackets(run, seed);
    [
        [&level[..run], b"<"].concat().repeat(levels),
        [b",>", &level[run..]].concat().repeat(levels),
    ]
    .concat()
}

/// An array of about `length` bytes.
pub fn json(length: usize) -> Vec<u8> {
    let record = r#"{
    "id": 505874924095815700,
    "text": "a line of text,\n and another",
    "place": {"at": [-0.5, 1e3], "name": null}
  },
  "#;
    format!("[{}true]", record.repeat(length / record.len())).into_bytes()
}
