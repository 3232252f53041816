//! The in-order comparator against comparing symbol by symbol.

use std::fmt::Debug;

use proptest::prelude::*;
use sl_algos::{
    Error, Seed,
    hamming::{Comparator, Config, Unit},
};
use sl_field::Backend;

fn check<T: Unit + Into<u8> + Debug>(
    first: &[T],
    second: &[T],
    k: usize,
    reversed: bool,
    seed: u64,
) {
    let mut comparator = Comparator::new(
        Config::new(k).with_second_reversed(reversed),
        Seed::new(seed),
    )
    .unwrap();
    let mut arriving = second.to_vec();
    if reversed {
        arriving.reverse();
    }
    let mut second_chunks = testkit::chunks(&arriving, !seed);
    for chunk in testkit::chunks(first, seed) {
        comparator.update_first(chunk).unwrap();
        if !reversed {
            comparator
                .update_second(second_chunks.next().unwrap_or_default())
                .unwrap();
        }
    }
    second_chunks.for_each(|chunk| comparator.update_second(chunk).unwrap());
    let outcome = comparator.finish().unwrap();

    let xors = first.iter().zip(second).map(|(&a, &b)| a.into() ^ b.into());
    let truth: Vec<(u64, u8)> = (0..).zip(xors).filter(|&(_, xor)| xor != 0).collect();
    let found = outcome
        .mismatches()
        .map(|found| found.iter().map(|m| (m.position, m.xor)).collect());
    assert_eq!(
        found,
        (truth.len() <= k).then_some(truth),
        "k = {k}, reversed = {reversed}"
    );
}

#[test]
fn every_pair_of_short_bit_strings() {
    for first in testkit::all_strings(&[false, true], 4) {
        for second in
            testkit::all_strings(&[false, true], 4).filter(|second| second.len() == first.len())
        {
            for k in 0..3 {
                check(&first, &second, k, false, 1);
                check(&first, &second, k, true, 1);
            }
        }
    }
}

#[test]
fn hostile_shapes_on_every_back_end() {
    for (shape, backend) in testkit::SHAPES
        .iter()
        .flat_map(|shape| Backend::available().map(move |backend| (shape, backend)))
    {
        let first = shape.generate(9000, 1);
        for burst in [8, 9] {
            let mut second = first.clone();
            second[4092..][..burst]
                .iter_mut()
                .for_each(|byte| *byte ^= 0xFF);
            backend.scope(|| check(&first, &second, 8, burst == 8, 2));
        }
    }
}

#[test]
fn unequal_lengths_and_calls_out_of_order_are_errors() {
    let start = |reversed| {
        let mut comparator =
            Comparator::new(Config::new(1).with_second_reversed(reversed), Seed::new(1)).unwrap();
        comparator.update_first(b"ab").unwrap();
        comparator.update_second(b"a").unwrap();
        comparator
    };
    assert!(matches!(
        start(false).finish(),
        Err(Error::TooShort {
            announced: 2,
            actual: 1,
            ..
        })
    ));
    assert!(matches!(
        start(true).update_second(b"bc"),
        Err(Error::TooLong { .. })
    ));
    assert!(matches!(
        start(true).update_first(b"c"),
        Err(Error::Unsupported { .. })
    ));
    let mut longer = start(false);
    longer.update_second(b"b\0").unwrap();
    assert!(matches!(longer.finish(), Err(Error::TooLong { .. })));
    assert!(Comparator::<bool>::new(Config::new(usize::MAX), Seed::new(1)).is_err());
}

proptest! {
    #![proptest_config(testkit::proptest_config(100))]

    #[test]
    fn bytes_and_bits_in_any_chunking(length in 30..80_000usize, k in 0..12usize, flips in 0..16usize, reversed: bool, seed: u64) {
        let first = testkit::random_bytes(length, seed);
        let mut second = first.clone();
        testkit::flip_bytes(&mut second, flips, seed);
        check(&first, &second, k, reversed, seed);
        let bits = |bytes: &[u8]| bytes.iter().map(|byte| byte & 1 == 1).collect::<Vec<_>>();
        check(&bits(&first), &bits(&second), k, reversed, seed);
    }
}
