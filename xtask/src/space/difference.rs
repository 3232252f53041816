//! Fingerprint, difference sketch and in-order Hamming comparison
//!
//! The bounds are Theorems 2 and 1 of Krebs, Limaye and Srinivasan, for n bits of input. The peak
//! includes decoding k differences.

use sl_algos::hamming::{self, Comparator};
use sl_hash::{Fingerprint, Fingerprinter, Seed};
use sl_sketch::difference::{Config, Sketcher};

use super::{Meter, Scale, Suite, powers_of_two};

const PIECE: u64 = 1 << 16;
const SEED: Seed = Seed::new(1);

/// Sketches `length` bytes, changes `changes` of them, and locates those.
fn sketch_and_locate(config: Config, length: u64, changes: u64, meter: &Meter) {
    let piece = testkit::random_bytes(PIECE as usize, 1);
    let mut damaged = piece.clone();
    let spacing = (length / changes) as usize;
    meter.measure(|| {
        let mut sketcher = Sketcher::new(config, SEED).unwrap();
        for _ in 0..length / PIECE {
            sketcher.update(&piece).unwrap();
            meter.state(sketcher.state_bytes());
        }
        let original = sketcher.finish();
        let mut sketcher = Sketcher::new(config, SEED).unwrap();
        for start in (0..length as usize).step_by(piece.len()) {
            damaged.copy_from_slice(&piece);
            damaged
                .iter_mut()
                .skip(start.next_multiple_of(spacing) - start)
                .step_by(spacing)
                .for_each(|byte| *byte ^= 1);
            sketcher.update(&damaged).unwrap();
        }
        let comparison = original.compare(&sketcher.finish()).unwrap();
        assert_eq!(
            comparison.bytes().count() + comparison.blocks().count(),
            changes as usize
        );
    });
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let lengths = || powers_of_two(20, scale.pick(22, 30), 2);
    suite.case("fingerprint", |case| {
        case.sizes("Length in bytes", lengths())
            .paper("log n bits", |n| (8.0 * n).log2())
            .lower("log n bits", |n| (8.0 * n).log2())
            .max_exponent(0.01)
            .run(|length, meter| {
                let piece = testkit::random_bytes(PIECE as usize, 1);
                meter.measure(|| {
                    let key = Fingerprinter::new(SEED);
                    let whole = (0..length / PIECE)
                        .fold(Fingerprint::EMPTY, |sum, _| key.append(sum, &piece));
                    meter.state(key.state_bytes() + size_of_val(&whole));
                    assert_eq!(whole.length(), length);
                });
            })
    });
    for (name, config) in [
        ("words, k = 64", Config::new(64)),
        (
            "4 KiB blocks, k = 64",
            Config::new(64).with_block_size(4096),
        ),
    ] {
        suite.case(name, |case| {
            case.sizes("Length in bytes", lengths())
                .paper("k log n bits", |n| 64.0 * (8.0 * n).log2())
                .lower("k log(n/k) bits", |n| 64.0 * (8.0 * n / 64.0).log2())
                .max_exponent(0.1)
                .run(|length, meter| sketch_and_locate(config, length, 64, meter))
        });
    }
    suite.case("words, 4 MiB", |case| {
        case.sizes("k", powers_of_two(6, scale.pick(10, 14), 2))
            .paper("k log n bits", |k| k * 25.0)
            .lower("k log(n/k) bits", |k| k * (25.0 - k.log2()))
            .max_exponent(1.15)
            .run(|k, meter| sketch_and_locate(Config::new(k as usize), 4 << 20, k, meter))
    });
    suite.case("bit strings, the second reversed, k = 64", |case| {
        case.sizes("Length n", lengths())
            .paper("k log n bits", |n| 64.0 * n.log2())
            .lower("k log(n/k) bits", |n| 64.0 * (n / 64.0).log2())
            .max_exponent(0.1)
            .run(|length, meter| {
                let piece: Vec<bool> = testkit::random_bytes(PIECE as usize, 1)
                    .iter()
                    .map(|byte| byte & 1 == 1)
                    .collect();
                let mut reversed: Vec<bool> = piece.iter().rev().copied().collect();
                meter.measure(|| {
                    let mut comparator =
                        Comparator::new(hamming::Config::new(64).with_second_reversed(true), SEED)
                            .unwrap();
                    (0..length / PIECE).for_each(|_| comparator.update_first(&piece).unwrap());
                    (1..length / PIECE).for_each(|_| comparator.update_second(&reversed).unwrap());
                    reversed[..64].iter_mut().for_each(|bit| *bit ^= true);
                    comparator.update_second(&reversed).unwrap();
                    meter.state(comparator.state_bytes());
                    assert_eq!(
                        comparator.finish().unwrap().mismatches().map(<[_]>::len),
                        Some(64)
                    );
                });
            })
    });
}
