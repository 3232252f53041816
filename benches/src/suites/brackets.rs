//! Brackets
//!
//! One thread, the input in memory, k = 16. The documents are real ones, repeated. The peers do
//! more than check nesting: `serde_json` checks the rest of the syntax, and `quick-xml` makes events.
//! The `Vec` stack holds one byte for each opener, and so cannot say where an opener was.

use std::{cell::LazyCell, hint::black_box};

use quick_xml::{Reader, events::Event};
use serde::de::IgnoredAny;
use sl_algos::{
    Seed,
    dyck::{Checker, Config, DocumentChecker, Encoding, Pairs, Syntax, Token},
};
use sl_field::Backend;
use testkit::data;

use crate::{Round, Scale, Suite};

const K: usize = 16;
const JSON_STAND_IN: &str =
    r#"{"id": 505874924095815700, "text": "a \"quoted\" [word]", "at": [[-65.613, 43.42], {}]}"#;
const XML_STAND_IN: &str = "<command>\n  <param group=\"Coord\"><ptype>GLdouble</ptype> <name>x</name></param>\n  <alias name=\"glFogCoordd\"/>\n</command>\n";

/// About `length` bytes of a real document over and over, or of a stand-in, and a note saying which.
fn repeated(file: &str, length: usize) -> (Vec<u8>, &'static str) {
    let is_json = file.contains(".json");
    let stand_in = if is_json { JSON_STAND_IN } else { XML_STAND_IN };
    let (unit, note) = data::read(file).map_or((stand_in.into(), "generated input"), |unit| {
        (unit, "real input, repeated")
    });
    let copies = vec![unit.as_slice(); length.div_ceil(unit.len())];
    let text = if is_json {
        [b"[", &copies.join(&b',')[..], b"]"].concat()
    } else {
        copies.concat()
    };
    (text, note)
}

fn check<'a>(
    round: &mut Round,
    (syntax, encoding, config): (&Syntax, Encoding, Config),
    chunks: impl IntoIterator<Item = &'a [u8]>,
    errors: usize,
) {
    let mut checker = DocumentChecker::new(syntax, encoding, config, Seed::new(1)).unwrap();
    chunks
        .into_iter()
        .for_each(|chunk| checker.update(black_box(chunk)));
    round.state(checker.state_bytes());
    assert_eq!(checker.finish().unwrap().errors(), Some(errors as u64));
}

fn check_document(round: &mut Round, syntax: &Syntax, text: &[u8]) {
    check(
        round,
        (syntax, Encoding::default(), Config::new(K)),
        [text],
        0,
    );
}

fn read_xml(text: &[u8]) {
    let mut reader = Reader::from_reader(black_box(text));
    reader.config_mut().check_end_names = true;
    while !matches!(reader.read_event().unwrap(), Event::Eof) {}
}

/// One peak of random types. It is `K` copies of a slope, each with one mismatch.
struct Peak {
    up: Vec<u8>,
    down: Vec<u8>,
}

impl Peak {
    fn new(depth: usize) -> Self {
        let up = testkit::random_over(b"([{", depth / K, 1);
        let closer = |&opener: &u8| opener + if opener == b'(' { 1 } else { 2 };
        let mut down: Vec<_> = up.iter().rev().map(closer).collect();
        let wrong = &mut down[up.len() / 3];
        *wrong = if *wrong == b')' { b']' } else { b')' };
        Self { up, down }
    }

    fn chunks(&self) -> impl Iterator<Item = &[u8]> {
        [self.up.as_slice(); K]
            .into_iter()
            .chain([self.down.as_slice(); K])
    }
}

fn count_with_a_vec<'a>(chunks: impl Iterator<Item = &'a [u8]>) -> usize {
    // An opener maps to itself, and a closer to its opener.
    let mut openers = [0; 256];
    for [open, close] in [*b"()", *b"[]", *b"{}"] {
        (openers[usize::from(open)], openers[usize::from(close)]) = (open, open);
    }
    let (mut stack, mut errors) = (Vec::new(), 0);
    for chunk in chunks {
        for &byte in black_box(chunk) {
            match openers[usize::from(byte)] {
                0 => {}
                opener if opener == byte => stack.push(opener),
                opener => errors += usize::from(stack.pop() != Some(opener)),
            }
        }
    }
    errors + stack.len()
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let length = scale.pick(4_000_000, 100_000_000);
    for file in ["twitter.json", "citm_catalog.json.gz", "canada.json.gz"] {
        suite.case(format!("JSON: {}", file.trim_end_matches(".gz")), |case| {
            let (text, note) = repeated(file, length);
            case.bytes(text.len())
                .note(note)
                .floor(2.0)
                .goal(4.0)
                .compare(
                    "serde_json into IgnoredAny",
                    |round| check_document(round, &Syntax::Json, &text),
                    |_| assert!(serde_json::from_slice::<IgnoredAny>(black_box(&text)).is_ok()),
                )
        });
    }
    suite.case("XML: gl.xml", |case| {
        let (text, note) = repeated("gl.xml.gz", length);
        case.bytes(text.len())
            .note(note)
            .floor(2.0)
            .goal(4.0)
            .compare(
                "quick-xml checking end names",
                |round| check_document(round, &Syntax::Xml, &text),
                |_| read_xml(&text),
            )
    });

    let log_depth = scale.pick(22, 29);
    let peak = LazyCell::new(|| Peak::new(1 << log_depth));
    let plain = Syntax::Plain(Pairs::default());
    for (name, one_turn) in [("", false), (", one turn", true)] {
        suite.case(
            format!("random types 2^{log_depth} deep, 16 errors{name}"),
            |case| {
                let peak = &*peak;
                let settings = (
                    &plain,
                    Encoding::default(),
                    Config::new(K).with_one_turn(one_turn),
                );
                case.bytes(2 << log_depth)
                    .floor(0.25)
                    .goal(1.0)
                    .max_state(4 << 20)
                    .compare(
                        "a Vec stack",
                        |round| check(round, settings, peak.chunks(), K),
                        |_| assert_eq!(count_with_a_vec(peak.chunks()), K),
                    )
            },
        );
    }

    suite.case(
        format!("random types 2^{log_depth} deep, 16 errors, as tokens"),
        |case| {
            let up: Vec<_> = peak.up.iter().map(|&opener| Token::Open(opener)).collect();
            let opener = |closer: u8| closer - if closer == b')' { 1 } else { 2 };
            let down: Vec<_> = peak
                .down
                .iter()
                .map(|&closer| Token::Close(opener(closer)))
                .collect();
            let chunks = || {
                [up.as_slice(); K]
                    .into_iter()
                    .chain([down.as_slice(); K])
                    .map(black_box)
            };
            case.work(2 << log_depth, "tokens")
                .floor(0.25)
                .goal(1.0)
                .max_state(4 << 20)
                .compare(
                    "a Vec stack",
                    |round| {
                        let mut checker = Checker::new(Config::new(K), Seed::new(1)).unwrap();
                        chunks().for_each(|chunk| checker.update(chunk));
                        round.state(checker.state_bytes());
                        assert_eq!(checker.finish().unwrap().errors(), Some(K as u64));
                    },
                    |_| {
                        let (mut stack, mut errors) = (Vec::new(), 0);
                        chunks().flatten().for_each(|&token| match token {
                            Token::Open(kind) => stack.push(kind),
                            Token::Close(kind) => errors += usize::from(stack.pop() != Some(kind)),
                        });
                        assert_eq!(errors, K);
                    },
                )
        },
    );

    for (name, syntax, [open, close]) in [
        ("JSON", Syntax::Json, [r#"{"a":[1,"#, "]}"]),
        ("XML", Syntax::Xml, ["<node><a>", "</a></node>"]),
    ] {
        suite.case(format!("{name} 2^{} deep", log_depth - 5), |case| {
            let text = [open, close]
                .map(|unit| unit.repeat(1 << (log_depth - 6)))
                .concat();
            case.bytes(text.len())
                .alone(|round| check_document(round, &syntax, text.as_bytes()))
        });
    }

    for (file, syntax) in [("twitter.json", Syntax::Json), ("gl.xml.gz", Syntax::Xml)] {
        let name = file.trim_end_matches(".gz");
        let document = LazyCell::new(|| repeated(file, length / 8));
        suite.case(format!("{name} on the portable back end"), |case| {
            let (text, note) = &*document;
            let portable: Backend = "portable".parse().unwrap();
            portable.scope(|| {
                case.bytes(text.len())
                    .note(*note)
                    .alone(|round| check_document(round, &syntax, text))
            })
        });
        suite.case(format!("{name} in UTF-16"), |case| {
            let (text, note) = &*document;
            let wide: Vec<_> = String::from_utf8_lossy(text)
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect();
            let settings = (&syntax, Encoding::Utf16Le, Config::new(K));
            case.bytes(wide.len())
                .note(*note)
                .alone(|round| check(round, settings, [wide.as_slice()], 0))
        });
    }
}
