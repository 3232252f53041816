use super::{reed_muller::Quadratic, *};
use crate::{
    Seed,
    kwise::{sign_of, tests::key_sets},
};

fn every_quadratic(bits: u32) -> impl Iterator<Item = Quadratic> {
    (0..2u64 << (bits * (bits + 1) / 2)).map(move |seed| Quadratic {
        constant: seed & 1,
        rows: (0..bits)
            .map(|row| seed >> (1 + row * (row + 1) / 2) & low_bits(row + 1))
            .collect(),
    })
}

/// Checks every prefix sum, and returns the negative keys as a mask.
fn check_sums(
    bits: u32,
    sign: impl Fn(u64) -> Option<i64>,
    prefix_sum: impl Fn(u64) -> Option<i64>,
) -> u64 {
    let (mut sum, mut negative) = (0, 0u64);
    for key in 0..1 << bits {
        assert_eq!(prefix_sum(key), Some(sum), "{bits} bits, below {key}");
        sum += sign(key).unwrap();
        negative |= u64::from(sign(key) == Some(-1)) << (key % 64);
    }
    assert_eq!(prefix_sum(1 << bits), Some(sum));
    assert_eq!((sign(1 << bits), prefix_sum((1 << bits) + 1)), (None, None));
    negative
}

/// Signs are k-wise independent exactly when every product of 1 to k of them is balanced.
fn independence(keys: u32, members: &[u64]) -> usize {
    let balanced = |set: u64| {
        let odd: u64 = members.iter().map(|member| parity(member & set)).sum();
        2 * odd == members.len() as u64
    };
    let sizes = 1..=keys as usize;
    sizes
        .take_while(|&size| key_sets(keys, size).all(balanced))
        .count()
}

#[test]
fn reed_muller_is_exactly_7_wise_independent() {
    let members: Vec<u64> = every_quadratic(4)
        .map(|quadratic| {
            let signs = ReedMuller::from_quadratic(&quadratic);
            assert!((0..16).all(|key| signs.sign(key) == Some(sign_of(quadratic.at(key)))));
            check_sums(4, |key| signs.sign(key), |end| signs.prefix_sum(end))
        })
        .collect();
    let family = ReedMuller::new(Config::new(4), Seed::new(0)).unwrap();
    assert_eq!(members.len(), 1 << family.seed_bits());
    assert_eq!(independence(16, &members), 7);
}

#[test]
fn eh3_is_exactly_3_wise_independent() {
    let members: Vec<u64> = (0..32)
        .map(|coefficients| {
            let signs = Eh3::from_coefficients(4, coefficients);
            check_sums(4, |key| signs.sign(key), |end| signs.prefix_sum(end))
        })
        .collect();
    assert_eq!(independence(16, &members), 3);
}

#[test]
fn every_prefix_sum_is_right_at_small_widths() {
    for (bits, seed) in (1..=11).flat_map(|bits| (0..30).map(move |seed| (bits, Seed::new(seed)))) {
        let signs = ReedMuller::new(Config::new(bits), seed).unwrap();
        check_sums(bits, |key| signs.sign(key), |end| signs.prefix_sum(end));
        let signs = Eh3::new(Config::new(bits), seed).unwrap();
        check_sums(bits, |key| signs.sign(key), |end| signs.prefix_sum(end));
    }
}

#[test]
fn wide_ranges_agree_with_the_definitions_across_every_carry() {
    for seed in (0..8).map(Seed::new) {
        let quadratic = Quadratic::draw(MAX_BITS, seed);
        let reed_muller = ReedMuller::from_quadratic(&quadratic);
        let eh3 = Eh3::new(Config::new(MAX_BITS), seed).unwrap();
        let coefficients = seed.stream("eh3").next_u64();
        let eh3_sign = |key: u64| {
            let digits = (key | key >> 1) & 0x5555_5555_5555_5555;
            sign_of(coefficients ^ parity(coefficients >> 1 & key) ^ parity(digits))
        };
        let mut stream = seed.stream("ranges");
        for bit in 6..=MAX_BITS {
            let carry = (stream.next_u64() >> 2 >> bit << bit | 1 << bit).min(1 << MAX_BITS);
            let range = carry - 37..(carry + 21).min(1 << MAX_BITS);
            let expected = range.clone().map(|key| sign_of(quadratic.at(key))).sum();
            assert_eq!(reed_muller.range_sum(range.clone()), Some(expected));
            let expected = range.clone().map(eh3_sign).sum();
            assert_eq!(eh3.range_sum(range), Some(expected));
        }
    }
}

#[test]
fn a_constant_quadratic_sums_to_the_whole_range() {
    let signs = ReedMuller::from_quadratic(&Quadratic {
        constant: 1,
        rows: vec![0; MAX_BITS as usize],
    });
    assert_eq!(signs.prefix_sum(1 << MAX_BITS), Some(-1 << MAX_BITS));
    assert_eq!(signs.range_sum(Range { start: 9, end: 3 }), Some(0));
}

#[test]
fn bad_widths_are_refused() {
    for bits in [0, MAX_BITS + 1, u32::MAX] {
        assert!(ReedMuller::new(Config::new(bits), Seed::new(0)).is_err());
        assert!(Eh3::new(Config::new(bits), Seed::new(0)).is_err());
    }
}
