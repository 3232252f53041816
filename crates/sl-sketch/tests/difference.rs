//! The difference sketch against comparing byte by byte.

use std::collections::BTreeSet;

use proptest::prelude::*;
use sl_field::Backend;
use sl_sketch::{
    Error, Seed,
    difference::{Config, DifferenceSketch, MAX_K, MAX_LENGTH, Sketcher, Verdict, XorAccumulator},
    stored::{self, Family, Writer},
};

const SEED: Seed = Seed::new(5);

fn sketch_in_chunks(config: Config, bytes: &[u8], chunking: u64) -> DifferenceSketch {
    let mut sketcher = Sketcher::new(config, SEED).unwrap();
    testkit::chunks(bytes, chunking).for_each(|chunk| sketcher.update(chunk).unwrap());
    sketcher.finish()
}

fn sketch(config: Config, bytes: &[u8]) -> DifferenceSketch {
    sketch_in_chunks(config, bytes, 0)
}

fn config(k: usize, block: Option<u64>) -> Config {
    block.map_or(Config::new(k), |size| Config::new(k).with_block_size(size))
}

fn check(a: &[u8], b: &[u8], k: usize, block: Option<u64>) {
    let comparison = sketch_in_chunks(config(k, block), a, 1)
        .compare(&sketch_in_chunks(config(k + 3, block), b, 2))
        .unwrap();
    let at = |bytes: &[u8], offset| bytes.get(offset).copied().unwrap_or(0);
    let xors: Vec<(u64, u8)> = (0..a.len().max(b.len()))
        .map(|i| (i as u64, at(a, i) ^ at(b, i)))
        .filter(|&(_, xor)| xor != 0)
        .collect();
    let units: BTreeSet<u64> = xors
        .iter()
        .map(|(offset, _)| offset / block.unwrap_or(8))
        .collect();
    let located = units.len() <= k;
    let verdict = match () {
        () if a == b => Verdict::Same,
        () if located || k == 0 => Verdict::Different,
        () => Verdict::TooMany,
    };
    assert_eq!(
        (comparison.verdict(), comparison.is_complete()),
        (verdict, located)
    );
    assert_eq!(comparison.lengths(), [a.len() as u64, b.len() as u64]);

    let common = a.len().min(b.len()) as u64;
    let (inside, tail): (Vec<_>, Vec<_>) = xors
        .into_iter()
        .filter(|_| located && block.is_none())
        .partition(|&(offset, _)| offset < common);
    assert_eq!(
        comparison
            .bytes()
            .map(|d| (d.offset, d.xor))
            .collect::<Vec<_>>(),
        inside
    );
    assert_eq!(
        comparison
            .tail()
            .map(|d| (d.offset, d.xor))
            .collect::<Vec<_>>(),
        tail
    );
    let blocks = block.filter(|_| located).into_iter().flat_map(|size| {
        units
            .iter()
            .map(move |unit| unit * size..common.min((unit + 1) * size))
    });
    assert_eq!(
        comparison.blocks().collect::<Vec<_>>(),
        blocks.filter(|block| !block.is_empty()).collect::<Vec<_>>()
    );
}

#[test]
fn every_small_set_of_words_and_every_small_length() {
    for words in testkit::all_strings(&[[0; 8], [0, 0, 1, 0, 0, 0, 0, 255]], 6) {
        for k in 0..4 {
            check(&[0; 27], words.as_flattened(), k, None);
        }
    }
    for (a, b) in (0..18).flat_map(|a| (0..18).map(move |b| (a, b))) {
        check(&vec![0; a], &vec![0; b], 0, None);
        check(&vec![1; a], &vec![1; b], 1, None);
        check(&vec![1; a], &vec![1; b], 1, Some(9));
    }
}

#[test]
fn beyond_k_is_too_many_on_every_shape() {
    for shape in testkit::SHAPES {
        let original = shape.generate(16_003, 1);
        for k in [1, 2, 16] {
            for count in [k, k + 1, k + 2, 2 * k, 2 * k + 1, 4 * k, 10 * k, 100 * k] {
                // Equal changes in consecutive words are what power sums cancel most readily.
                let (mut burst, mut scattered) = (original.clone(), original.clone());
                (0..count).for_each(|word| burst[8 * word] ^= 1);
                testkit::distinct_positions(count, 2000, 3)
                    .iter()
                    .for_each(|&word| scattered[8 * word as usize] ^= 1);
                check(&original, &burst, k, None);
                check(&original, &scattered, k, None);
                check(&original, &burst, k, Some(8));
            }
        }
    }
}

#[test]
fn the_fingerprint_rejects_a_false_decode() {
    // One value over an aligned run of 4k words has 2k zero syndromes.
    let mut sums = sl_field::SyndromeAccumulator::new(4).unwrap();
    sums.add_bytes(0, &[9; 128]);
    assert_eq!(sl_field::decode_syndromes(&sums.syndromes()), Some(vec![]));
    check(&[9; 128], &[0; 128], 4, None);
}

#[test]
fn thousands_of_differences_decode() {
    let original = testkit::random_bytes(1 << 20, 1);
    let mut copy = original.clone();
    testkit::flip_bytes(&mut copy, 3000, 2);
    check(&original, &copy, 3000, None);
}

#[test]
fn offsets_past_32_bits_decode() {
    for offset in [(1 << 32) - 3, (1 << 35) - 3, MAX_LENGTH - 6] {
        let mut sum = XorAccumulator::new(2, SEED).unwrap();
        sum.add(offset, b"abcdef").unwrap();
        sum.add(offset, b"abcdeg").unwrap();
        assert_eq!(
            sum.finish(),
            Some(vec![((offset + 5) / 8, 1 << ((offset + 5) % 8 * 8))])
        );
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(100))]

    #[test]
    fn random_damage_is_located(length in 40..40_000usize, k in 0..30usize, flips in 0..35usize, cut in 0..3usize, block in prop::option::of(8..10_000u64), seed: u64) {
        let original = testkit::random_bytes(length, seed);
        let mut copy = original.clone();
        testkit::flip_bytes(&mut copy, flips, seed);
        copy.truncate(length - 13 * cut);
        check(&original, &copy, k, block);
    }

    #[test]
    fn shards_merge_to_the_same_bytes_on_every_back_end(length in 0..40_000usize, k in 0..200usize, block in prop::option::of(8..14_000u64), seed: u64) {
        let bytes = testkit::random_bytes(length, seed);
        let whole = sketch(config(k, block), &bytes).to_bytes();
        prop_assert!(whole.len() <= 16 * k + 88);
        let mut cuts = testkit::random_words(4, seed).iter().map(|&word| word as usize % (length + 1)).chain([0, length]).collect::<Vec<_>>();
        cuts.sort_unstable();
        let backends: Vec<_> = Backend::available().collect();
        let mut merged = sketch(config(k, block), &[]);
        for (shard, backend) in [3, 0, 4, 1, 2].into_iter().zip(backends.iter().cycle()) {
            let part = backend.scope(|| sketch(config(k, block).with_offset(cuts[shard] as u64), &bytes[cuts[shard]..cuts[shard + 1]]));
            merged.merge(&part).unwrap();
            merged = DifferenceSketch::from_bytes(&merged.to_bytes()).unwrap();
        }
        prop_assert_eq!(merged.to_bytes(), whole);
    }

    #[test]
    fn overwriting_equals_sketching_again(offset in 0..9000usize, length in 0..9000usize, block in prop::option::of(8..10_000u64), seed: u64) {
        let mut bytes = testkit::random_bytes(18_000, seed);
        let mut updated = sketch(config(9, block), &bytes);
        let new = testkit::random_bytes(length, !seed);
        updated.overwrite(offset as u64, &bytes[offset..][..length], &new).unwrap();
        bytes[offset..][..length].copy_from_slice(&new);
        prop_assert_eq!(updated, sketch(config(9, block), &bytes));
    }
}

#[test]
fn wrong_partners_are_refused_and_change_nothing() {
    let shard = |offset, length| sketch(Config::new(2).with_offset(offset), &vec![1; length]);
    let mut first = shard(0, 10);
    let other_seed = Sketcher::new(Config::new(2), Seed::new(6))
        .unwrap()
        .finish();
    assert!(matches!(
        first.merge(&other_seed),
        Err(Error::Mismatch {
            parameter: "seed",
            ..
        })
    ));
    assert!(matches!(
        first.compare(&other_seed),
        Err(Error::Mismatch {
            parameter: "seed",
            ..
        })
    ));
    assert!(matches!(
        first.compare(&sketch(config(2, Some(64)), &[])),
        Err(Error::Mismatch {
            parameter: "block size",
            ..
        })
    ));
    assert!(matches!(
        first.merge(&sketch(Config::new(3), &[])),
        Err(Error::Mismatch { parameter: "k", .. })
    ));
    assert!(matches!(
        first.merge(&shard(9, 5)),
        Err(Error::Overlap {
            start: 9,
            end: 10,
            ..
        })
    ));
    assert!(matches!(
        first.overwrite(9, b"ab", b"cd"),
        Err(Error::Gap {
            start: 10,
            end: 11,
            ..
        })
    ));
    assert!(first.overwrite(0, b"ab", b"c").is_err());
    assert_eq!(first, shard(0, 10));

    assert!(matches!(
        first.compare(&shard(4, 1)),
        Err(Error::Gap {
            start: 0,
            end: 4,
            ..
        })
    ));
    first.merge(&shard(20, 5)).unwrap();
    assert_eq!(
        (first.length(), first.to_bytes().len()),
        (15, 16 * 2 + 88 + 16)
    );
    assert!(matches!(
        first.compare(&shard(0, 25)),
        Err(Error::Gap {
            start: 10,
            end: 20,
            ..
        })
    ));
}

#[test]
fn parameters_past_their_limits_are_refused() {
    for config in [
        Config::new(MAX_K + 1),
        config(1, Some(7)),
        config(1, Some(1 << 31)),
        Config::new(1).with_offset(u64::MAX),
    ] {
        assert!(Sketcher::new(config, SEED).is_err(), "{config:?}");
    }
    let mut sketcher = Sketcher::new(Config::new(1).with_offset(MAX_LENGTH - 1), SEED).unwrap();
    assert!(matches!(
        sketcher.update(b"ab"),
        Err(Error::LimitExceeded { .. })
    ));
}

#[test]
fn every_truncation_and_flipped_bit_is_refused() {
    let bytes = sketch(Config::new(2), b"some bytes").to_bytes();
    for length in 0..bytes.len() {
        assert!(matches!(
            DifferenceSketch::from_bytes(&bytes[..length]),
            Err(Error::Truncated { .. })
        ));
    }
    for bit in 0..8 * bytes.len() {
        let mut flipped = bytes.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        assert!(matches!(
            DifferenceSketch::from_bytes(&flipped),
            Err(Error::NotStored | Error::Truncated { .. } | Error::Damaged { .. })
        ));
    }
}

#[test]
fn intact_files_with_impossible_contents_are_refused() {
    let payloads: [&[u64]; 6] = [
        &[1 << 60, 0, 0, 0, 0],
        &[0, 3, 0, 0, 0],
        &[0, 0, 0, 0, u64::MAX],
        &[0, 0, 0, 0, 1, 5, 5],
        &[0, 0, 0, 0, 1, 0, u64::MAX],
        &[1, 0, 0, 0, 0, 7],
    ];
    for payload in payloads {
        let mut writer = Writer::new(Family::Difference, SEED);
        writer.words(payload.iter().copied());
        assert!(
            matches!(
                DifferenceSketch::from_bytes(&writer.finish()),
                Err(Error::Damaged { .. })
            ),
            "{payload:?}"
        );
    }
    assert!(matches!(
        DifferenceSketch::from_bytes(&Writer::new(Family::L0, SEED).finish()),
        Err(Error::WrongFamily { .. })
    ));
    let mut newer = sketch(Config::new(0), b"").to_bytes();
    newer[10] = 2;
    let body = newer.len() - 4;
    let checksum = crc32fast::hash(&newer[..body]);
    newer[body..].copy_from_slice(&checksum.to_le_bytes());
    assert!(matches!(
        stored::inspect(&newer),
        Err(Error::NewerFormat { version: 2, .. })
    ));
}

/// The fixtures sketch the 10,001 bytes i·i mod 251.
#[test]
fn version_1_files_still_decode_and_merge() {
    let original: Vec<u8> = (0..10_001u32).map(|i| (i * i % 251) as u8).collect();
    let mut copy = original.clone();
    copy[7777] ^= 0x42;
    let open = |name| {
        let path = format!(
            "{}/tests/fixtures/{name}-v1.bin",
            env!("CARGO_MANIFEST_DIR")
        );
        DifferenceSketch::from_bytes(&std::fs::read(path).unwrap()).unwrap()
    };
    let comparison = open("difference")
        .compare(&sketch(Config::new(5), &copy))
        .unwrap();
    assert_eq!(
        comparison
            .bytes()
            .map(|d| (d.offset, d.xor))
            .collect::<Vec<_>>(),
        [(7777, 0x42)]
    );

    let mut blocks = open("difference-blocks-with-gap");
    blocks
        .merge(&sketch(
            blocks.config().with_offset(1001),
            &original[1001..3003],
        ))
        .unwrap();
    let comparison = blocks.compare(&sketch(blocks.config(), &copy)).unwrap();
    assert_eq!(
        comparison
            .blocks()
            .map(|block| (block.start, block.end))
            .collect::<Vec<_>>(),
        [(5000, 10_000)]
    );
}
