//! Brackets
//!
//! n counts bytes, and k is 16. The paper's bound for general words leaves out the offsets, which
//! cost a factor of √log n here. The lower bound for them is that of Magniez, Mathieu and Nayak, as
//! Krebs, Limaye and Srinivasan quote it.

use sl_algos::{
    Seed,
    dyck::{Config, DocumentChecker, Encoding, Pairs, PeakChecker, Syntax, Token, Verdict},
};
use testkit::Rng;

use super::{Meter, Scale, Suite, powers_of_two};

const K: usize = 16;

/// A balanced word of `length` brackets, which rises where `rises` says so and it can.
pub fn word(length: usize, seed: u64, mut rises: impl FnMut(usize) -> bool) -> Vec<u8> {
    let mut stack = Vec::new();
    let mut text = testkit::random_over(&[0, 1, 2], length, seed);
    for (at, byte) in text.iter_mut().enumerate() {
        let may_rise = stack.len() + 2 <= length - at;
        *byte = match stack.pop_if(|_| !(may_rise && rises(at))) {
            Some(closer) => closer,
            None => {
                stack.push(b")]}"[usize::from(*byte)]);
                b"([{"[usize::from(*byte)]
            }
        };
    }
    text
}

fn one_peak(length: usize) -> Vec<u8> {
    word(length, 1, |_| true)
}

/// Teeth of about 30√n that fall half as far as they rise, so that every one spills.
fn sawtooth(length: usize) -> Vec<u8> {
    let fall = (8 * length.isqrt()).next_power_of_two();
    word(length, 1, |at| at % (3 * fall) < 2 * fall)
}

fn random_walk(length: usize, seed: u64) -> Vec<u8> {
    let mut rng = testkit::rng(seed);
    word(length, seed, |_| rng.next_u64() & 1 == 1)
}

fn measure(meter: &Meter, syntax: &Syntax, config: Config, text: &[u8], copies: usize) {
    let mut checker =
        DocumentChecker::new(syntax, Encoding::default(), config, Seed::new(1)).unwrap();
    for chunk in (0..copies).flat_map(|_| text.chunks(1 << 16)) {
        checker.update(chunk);
        meter.state(checker.state_bytes());
    }
    assert!(matches!(
        checker.finish().unwrap().verdict(),
        Verdict::Balanced | Verdict::WithinK
    ));
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let plain = Syntax::Plain(Pairs::default());
    let lengths = || powers_of_two(16, scale.pick(20, 26), 2);
    let general = |n: f64| K as f64 * n.log2() + (n * n.log2()).sqrt();
    let shapes: [(_, fn(usize) -> _); 2] =
        [("one peak", one_peak), ("a rising sawtooth", sawtooth)];
    for (name, shape) in shapes {
        suite.case(name, |case| {
            case.sizes("Length n", lengths())
                .paper("k log n + √(n log n) bits", general)
                .lower("√n bits", f64::sqrt)
                .max_exponent(0.6)
                .run(|n, meter| {
                    let text = shape(n as usize);
                    meter.measure(|| measure(meter, &plain, Config::new(K), &text, 1));
                })
        });
    }
    suite.case("a random walk, the worst of 4", |case| {
        case.sizes("Length n", lengths())
            .paper("k log n + √(n log n) bits", general)
            .lower("√n bits", f64::sqrt)
            .max_exponent(0.6)
            .run(|n, meter| {
                let walks = [1, 2, 3, 4].map(|seed| random_walk(n as usize, seed));
                meter.measure(|| {
                    walks
                        .iter()
                        .for_each(|text| measure(meter, &plain, Config::new(K), text, 1))
                });
            })
    });
    suite.case("one turn", |case| {
        case.sizes("Length n", lengths())
            .paper("k log n bits", |n| K as f64 * n.log2())
            .lower("k log(n/k) bits", |n| K as f64 * (n / K as f64).log2())
            .max_exponent(0.01)
            .run(|n, meter| {
                let text = one_peak(n as usize);
                meter.measure(|| {
                    measure(meter, &plain, Config::new(K).with_one_turn(true), &text, 1)
                });
            })
    });
    for (name, one_turn, exponent) in [("one turn", true, 0.01), ("one peak", false, 0.6)] {
        suite.case(format!("{name}, with few random bits"), |case| {
            let stack = move |n: f64| {
                if one_turn {
                    n.log2()
                } else {
                    (n * n.log2()).sqrt()
                }
            };
            case.sizes("Length n", powers_of_two(14, scale.pick(16, 20), 2))
                .paper(
                    if one_turn {
                        "k^1.5 + log n bits"
                    } else {
                        "k^1.5 + √(n log n) bits"
                    },
                    move |n| (K as f64).powf(1.5) + stack(n),
                )
                .max_exponent(exponent)
                .run(|n, meter| {
                    let text = one_peak(n as usize);
                    let config = Config::new(K)
                        .with_one_turn(one_turn)
                        .with_low_randomness(n);
                    meter.measure(|| measure(meter, &plain, config, &text, 1));
                    let checker =
                        DocumentChecker::new(&plain, Encoding::default(), config, Seed::new(1));
                    meter.column("Random bits", checker.unwrap().seed_bits().unwrap() as f64);
                })
        });
    }
    for (file, syntax, stand_in) in [
        ("twitter.json", Syntax::Json, r#"{"a": [1, {"b": "]"}]} "#),
        ("gl.xml.gz", Syntax::Xml, "<a><b c='d'>e</b><f/></a>"),
    ] {
        suite.case(
            format!("{} repeated", file.trim_end_matches(".gz")),
            |case| {
                let real = testkit::data::read(file);
                let note = if real.is_some() {
                    "real input"
                } else {
                    "generated input"
                };
                let text = real.unwrap_or_else(|| stand_in.repeat(1 << 12).into_bytes());
                case.sizes("Length n", powers_of_two(22, scale.pick(24, 30), 2))
                    .note(note)
                    .max_exponent(0.01)
                    .max_state(2048)
                    .run(|n, meter| {
                        meter.measure(|| {
                            measure(
                                meter,
                                &syntax,
                                Config::new(K),
                                &text,
                                n as usize / text.len(),
                            )
                        });
                    })
            },
        );
    }
    suite.case("one fingerprint a peak, on a word of 2^16 tokens", |case| {
        case.sizes("Open peaks t", powers_of_two(4, 12, 2))
            .paper("t log n bits", |t| 16.0 * t)
            .max_exponent(1.02)
            .run(|peaks, meter| {
                // A tooth is a run of openers and one closer; the teeth make the first half.
                let tooth = (1 << 15) / peaks as usize;
                let tokens: Vec<_> = word(1 << 16, 1, |at| at < 1 << 15 && at % tooth != tooth - 1)
                    .iter()
                    .map(|byte| {
                        b"()[]{}"
                            .iter()
                            .position(|bracket| bracket == byte)
                            .unwrap() as u8
                    })
                    .map(|index| {
                        if index % 2 == 0 {
                            Token::Open(index / 2)
                        } else {
                            Token::Close(index / 2)
                        }
                    })
                    .collect();
                meter.measure(|| {
                    let mut checker = PeakChecker::new(Seed::new(1));
                    checker.update(&tokens);
                    meter.state(checker.state_bytes());
                    assert!(checker.finish().is_balanced());
                });
            })
    });
}
