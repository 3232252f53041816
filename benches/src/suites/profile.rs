//! The exact profile
//!
//! One thread, the input in memory. Our side prepares the pattern, computes every distance and
//! finds the least.

use std::{hint::black_box, ops::ControlFlow, path::PathBuf};

use sl_algos::profile::{Alignment, Config, Engine, ProfileBuilder};
use sl_algos::{Seed, Symbol};
use triple_accel::{SearchType, hamming::hamming_search_simd_with_opts};

use crate::{Python, Round, Scale, Suite};

/// Where the pattern is cut from the text.
const PLANTED: usize = 12_345;

/// An ECG record, repeated to this length, and a note on where it came from.
fn ecg(length: usize) -> (Vec<u16>, &'static str) {
    match testkit::data::integers("mitbih100_mlii.txt.gz") {
        Some(record) => {
            let samples: Vec<u16> = record.iter().map(|&sample| sample as u16).collect();
            (
                testkit::repeated(&samples, length),
                "MIT-BIH record 100, repeated",
            )
        }
        None => {
            let noise = testkit::random_bytes(length, 1).into_iter().enumerate();
            let beat = |(at, noise): (usize, u8)| {
                900 + (at % 293).saturating_sub(280) as u16 * 25 + u16::from(noise % 32)
            };
            (noise.map(beat).collect(), "generated input")
        }
    }
}

fn nearest<S: Symbol>(round: &mut Round, p: f64, pattern: &[S], text: &[S]) {
    let config = Config::new(p, pattern.len() as u64)
        .with_engine(Engine::Exact)
        .with_threads(1);
    let mut builder = ProfileBuilder::new(config, Seed::new(0)).unwrap();
    builder.update(pattern).unwrap();
    let mut profile = builder.finish().unwrap();
    let mut best = (f64::INFINITY, 0);
    let mut keep = |alignment: Alignment| {
        if black_box(alignment.distance()) < best.0 {
            best = (alignment.distance(), alignment.offset());
        }
        ControlFlow::Continue(())
    };
    let _ = profile.update(text, &mut keep).unwrap();
    round.state(profile.state_bytes());
    let _ = profile.finish(&mut keep);
    assert_eq!(best, (0.0, PLANTED as u64));
}

fn save(folder: &tempfile::TempDir, name: &str, samples: &[u16]) -> PathBuf {
    let bytes: Vec<u8> = samples
        .iter()
        .flat_map(|sample| sample.to_le_bytes())
        .collect();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let length = scale.pick(1 << 17, 1 << 22);
    suite.case("p = 2, pattern 2^16, ECG", |case| {
        let (text, origin) = ecg(length);
        let pattern = &text[PLANTED..][..1 << 16];
        let folder = tempfile::tempdir().unwrap();
        let files = [
            save(&folder, "pattern", pattern),
            save(&folder, "text", &text),
        ];
        let case = case
            .work(length - pattern.len() + 1, "alignments")
            .floor(1.5)
            .note(origin);
        let (peer, ours) = ("scipy.signal.oaconvolve", |round: &mut Round| {
            nearest(round, 2.0, pattern, &text)
        });
        match Python::start("oaconvolve_profile.py", files) {
            // The record repeats, and rounding decides which copy the peer finds nearest.
            Ok(mut python) => case.compare(peer, ours, |round| {
                assert!(text[python.run(round).parse().unwrap()..].starts_with(pattern));
            }),
            Err(why) => case.without_peer(peer, &why, ours),
        }
    });

    // At p = 0.5 stumpy needs most of a minute for the whole text, at a rate that does not vary.
    for (p, peer_length) in [(1.0, length), (0.5, length / 8)] {
        suite.case(format!("p = {p}, pattern 2^10, ECG"), |case| {
            let (text, origin) = ecg(length);
            let pattern = &text[PLANTED..][..1 << 10];
            let folder = tempfile::tempdir().unwrap();
            let files = [
                save(&folder, "pattern", pattern),
                save(&folder, "text", &text[..peer_length]),
            ];
            let mut case = case
                .work(length - pattern.len() + 1, "alignments")
                .floor(10.0)
                .note(origin);
            if peer_length < length {
                case = case.note("the peer is timed on an eighth of the text");
            }
            let (peer, ours) = ("stumpy.core.mass_absolute", |round: &mut Round| {
                nearest(round, p, pattern, &text)
            });
            match Python::start(
                "stumpy_profile.py",
                files.into_iter().chain([p.to_string().into()]),
            ) {
                Ok(mut python) => case.compare(peer, ours, |round| {
                    round.work(peer_length - pattern.len() + 1, "alignments");
                    assert_eq!(python.run(round), PLANTED.to_string());
                }),
                Err(why) => case.without_peer(peer, &why, ours),
            }
        });
    }

    suite.case("Hamming, pattern 2^10, DNA", |case| {
        let (text, origin) = match testkit::data::fasta_letters("ecoli536_NC_008253.fna.gz") {
            Some(genome) => (genome[..length].to_vec(), "E. coli 536"),
            None => (testkit::dna(length, 1), "generated input"),
        };
        let pattern = &text[PLANTED..][..1 << 10];
        case.work(length - pattern.len() + 1, "alignments")
            .floor(2.0)
            .note(origin)
            .compare(
                "triple_accel",
                |round| nearest(round, 0.0, pattern, &text),
                |_| {
                    let all =
                        hamming_search_simd_with_opts(pattern, &text, 1 << 10, SearchType::All);
                    assert_eq!(all.min_by_key(|found| found.k).unwrap().start, PLANTED);
                },
            )
    });
}
