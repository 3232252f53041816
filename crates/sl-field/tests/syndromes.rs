//! Syndromes against their definition, on every back end.

use gf256::gf2p64;
use proptest::prelude::*;
use sl_field::{Backend, SyndromeAccumulator, additive_fft::point, decode_syndromes};

/// Sums of word · X_m(locator), with s_j computed as the j-fold composition of x² + x.
fn by_definition(k: usize, words: impl Iterator<Item = (u64, u64)>) -> Vec<u64> {
    let mut sums = vec![0; 2 * k];
    for (position, word) in words {
        let (mut terms, mut s) = (vec![gf2p64(word)], gf2p64(point(position).value()));
        while terms.len() < sums.len() {
            terms.extend(terms.clone().into_iter().map(|term| term * s));
            s = s * s + s;
        }
        sums.iter_mut()
            .zip(terms)
            .for_each(|(sum, term)| *sum ^= term.0);
    }
    sums
}

fn values(sums: &mut SyndromeAccumulator) -> Vec<u64> {
    sums.syndromes().into_iter().map(u64::from).collect()
}

proptest! {
    #![proptest_config(testkit::proptest_config(40))]

    #[test]
    fn any_chunking_at_any_offset_gives_the_defined_syndromes(
        k in 0..70usize,
        length in 0..3000usize,
        offset in prop_oneof![0..600u64, Just((1 << 35) - 999), Just(u64::MAX - 3000)],
        seed: u64,
    ) {
        let bytes = testkit::random_bytes(length, seed);
        let mut words = std::collections::BTreeMap::new();
        for (at, &byte) in (offset..).zip(&bytes) {
            *words.entry(at / 8).or_insert(0) ^= u64::from(byte) << (at % 8 * 8);
        }
        let expected = by_definition(k, words.into_iter());
        for backend in Backend::available() {
            let mut sums = backend.scope(|| SyndromeAccumulator::new(k)).unwrap();
            let mut at = offset;
            for chunk in testkit::chunks(&bytes, seed) {
                sums.add_bytes(at, chunk);
                at += chunk.len() as u64;
            }
            prop_assert_eq!(values(&mut sums), &expected[..]);
        }
    }
}

#[test]
fn every_block_size_gives_the_defined_syndromes_and_decodes() {
    for k in (0..=13).map(|log| 1 << log).chain([3, 1025]) {
        let positions = testkit::distinct_positions(k.min(6), 6 * k as u64, 1);
        let start = (1 << 32) - 2 * k as u64;
        let planted: Vec<_> = positions.iter().map(|at| (start + at, !at)).collect();
        let mut words = vec![0; 6 * k];
        positions.iter().for_each(|&at| words[at as usize] = !at);
        let expected = by_definition(k, planted.iter().copied());
        for backend in Backend::available() {
            let mut sums = backend.scope(|| SyndromeAccumulator::new(k)).unwrap();
            sums.add_words(start, &words);
            assert!(values(&mut sums) == expected, "k = {k} on {backend}");
            assert_eq!(decode_syndromes(&sums.syndromes()).as_ref(), Some(&planted));
        }
    }
}

#[test]
fn positions_wrap_at_the_top() {
    let mut sums = SyndromeAccumulator::new(2).unwrap();
    sums.add_words(u64::MAX, &[5, 6]);
    assert_eq!(
        decode_syndromes(&sums.syndromes()),
        Some(vec![(0, 6), (u64::MAX, 5)])
    );
}

#[test]
fn an_absurd_k_is_refused_with_the_limit() {
    let error = SyndromeAccumulator::new(usize::MAX).unwrap_err();
    assert!(error.to_string().contains("at most 262144"), "{error}");
}

#[test]
fn accumulators_merge_across_back_ends() {
    let words = testkit::random_words(500, 1);
    let expected = by_definition(20, (0..).zip(words.iter().copied()));
    for (first, second) in
        Backend::available().zip(Backend::available().skip(1).chain(Backend::available()))
    {
        let [mut left, mut right] =
            [first, second].map(|backend| backend.scope(|| SyndromeAccumulator::new(20)).unwrap());
        left.add_words(0, &words[..201]);
        right.add_words(201, &words[201..]);
        left.merge(&right).unwrap();
        assert_eq!(values(&mut left), expected);
        assert!(left.merge(&SyndromeAccumulator::new(21).unwrap()).is_err());
    }
}
