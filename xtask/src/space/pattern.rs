//! Search
//!
//! The pattern is a random block of 65,537 bytes, repeated, and the text is one block longer, so
//! that every level holds candidates. The paper's bound is for a text about as long as the pattern.

use std::ops::ControlFlow;

use sl_algos::Seed;
use sl_algos::pattern::{Config, Matcher, SignatureBuilder, Window, WindowConfig};

use super::{Scale, Suite, powers_of_two};

pub const BLOCK: usize = 65_537;

/// The first `length` bytes of `block` repeated, without holding them.
pub fn repeats(block: &[u8], length: u64) -> impl Iterator<Item = &[u8]> {
    let starts = (0..length).step_by(block.len());
    starts.map(move |start| &block[..(length - start).min(block.len() as u64) as usize])
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let block = testkit::random_bytes(BLOCK, 1);
    suite.case("signature and matcher", |case| {
        case.sizes("Pattern length m", powers_of_two(14, scale.pick(22, 30), 4))
            .paper("128 log m bits", |m| 128.0 * m.log2())
            .lower("log² m bits", |m| m.log2().powi(2))
            .max_exponent(0.1)
            .max_state(16 << 10)
            .run(|m, meter| {
                let stored_bytes = meter.measure(|| {
                    let mut builder = SignatureBuilder::new(Config::new(), Seed::new(1)).unwrap();
                    for chunk in repeats(&block, m) {
                        builder.update(chunk);
                        meter.state(builder.state_bytes());
                    }
                    let signature = builder.finish().unwrap();
                    let stored_bytes = signature.to_bytes().len();
                    let mut matcher = Matcher::new(&signature).unwrap();
                    drop(signature);
                    for chunk in repeats(&block, m + BLOCK as u64) {
                        let flow = matcher.update(chunk, |_| ControlFlow::Continue(()));
                        assert!(flow.unwrap().is_continue());
                        meter.state(matcher.state_bytes());
                    }
                    assert_eq!(matcher.finish().unwrap().count(), 2);
                    stored_bytes
                });
                assert!(stored_bytes <= 8 << 10);
                meter.column("Signature bytes", stored_bytes as f64);
            })
    });
    suite.case("rolling window", |case| {
        case.sizes("Window length m", powers_of_two(14, scale.pick(18, 24), 2))
            .paper("8m bits", |m| 8.0 * m)
            .max_exponent(1.05)
            .run(|m, meter| {
                meter.measure(|| {
                    let config = WindowConfig::new(m as usize);
                    let mut window = Window::new(config, Seed::new(1)).unwrap();
                    let mut windows = 0;
                    for chunk in repeats(&block, 2 * m) {
                        windows += window.fingerprints(chunk).count() as u64;
                        meter.state(window.state_bytes());
                    }
                    assert_eq!(windows, m + 1);
                });
            })
    });
}
