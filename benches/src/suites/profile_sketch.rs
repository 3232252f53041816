//! The sketched profile
//!
//! Alignments a second once the first window is full, on one thread, at ε = 0.25 and δ = 0.1. The
//! symbols are random bytes. The exact engine works in batches of about one pattern length, each
//! taking the same time, and is timed on the first.

use std::ops::ControlFlow;

use sl_algos::profile::{Alignment, Config, Engine, ProfileBuilder};
use sl_algos::{Accuracy, Seed};

use crate::{Round, Scale, Suite};

/// Where the pattern is cut from the text.
const PLANTED: usize = 12_345;

fn scan(round: &mut Round, config: Config, pattern: &[u8], text: &[u8]) {
    let mut builder = ProfileBuilder::new(config.with_threads(1), Seed::new(1)).unwrap();
    builder.update(pattern).unwrap();
    let mut profile = builder.finish().unwrap();
    let mut matches = Vec::new();
    let mut keep = |alignment: Alignment| {
        if alignment.distance() == 0.0 {
            matches.push(alignment.offset());
        }
        ControlFlow::Continue(())
    };
    let (filling, rest) = text.split_at(pattern.len() - 1);
    let _ = profile.update(filling, &mut keep).unwrap();
    let _ = profile.flush(&mut keep);
    round.time(|| {
        let _ = profile.update(rest, &mut keep).unwrap();
        let _ = profile.flush(&mut keep);
    });
    round.work(rest.len(), "alignments");
    round.state(profile.state_bytes());
    assert_eq!(matches, [PLANTED as u64]);
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let bits = scale.pick(14, 22);
    for p in [1.0, 0.5] {
        suite.case(
            format!("p = {p}, pattern 2^{bits}, text 2^{}", bits + 2),
            |case| {
                let text = testkit::random_bytes(4 << bits, 1);
                let pattern = &text[PLANTED..][..1 << bits];
                let config =
                    Config::new(p, 1 << bits).with_accuracy(Accuracy::new(0.25, 0.1).unwrap());
                let case = if scale == Scale::Full {
                    case.floor(10.0)
                } else {
                    case
                };
                case.rounds(1).compare(
                    "the exact engine",
                    |round| scan(round, config.with_engine(Engine::Sketch), pattern, &text),
                    |round| {
                        scan(
                            round,
                            config.with_engine(Engine::Exact),
                            pattern,
                            &text[..2 << bits],
                        )
                    },
                )
            },
        );
    }
}
