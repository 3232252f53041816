//! Brackets

use sl_algos::{
    Seed,
    dyck::{Config, DocumentChecker, Encoding, Pairs, Syntax, Verdict},
};

use super::{Scale, Suite};
use crate::space::brackets::word;

const JSON: &str =
    r#"{"id": 505874924095815700, "text": "a \"quoted\" [word]", "at": [[-65.613, 43.42], {}]}"#;
const XML: &str = "<command>\n  <param group=\"Coord\"><ptype>GLdouble</ptype> <name>x</name></param>\n  <alias name=\"glFogCoordd\"/>\n</command>\n";

fn check(syntax: &Syntax, config: Config, text: &[u8]) -> Verdict {
    let mut checker =
        DocumentChecker::new(syntax, Encoding::default(), config, Seed::new(1)).unwrap();
    checker.update(text);
    checker.finish().unwrap().verdict()
}

pub fn suite(suite: &mut Suite, _: Scale) {
    let config = Config::new(16);
    for (name, syntax, unit) in [("JSON", Syntax::Json, JSON), ("XML", Syntax::Xml, XML)] {
        suite.case(name, |case| {
            let text = unit.repeat(1 << 13);
            case.count(|| assert_eq!(check(&syntax, config, text.as_bytes()), Verdict::Balanced))
        });
    }
    let plain = Syntax::Plain(Pairs::default());
    suite.case("one peak", |case| {
        let text = word(1 << 19, 1, |_| true);
        case.count(|| assert_eq!(check(&plain, config, &text), Verdict::Balanced))
    });
    suite.case("one peak, with few random bits", |case| {
        let text = word(1 << 9, 1, |_| true);
        let config = config.with_low_randomness(1 << 30).with_capacity(16);
        case.count(|| assert_eq!(check(&plain, config, &text), Verdict::WithinK))
    });
}
