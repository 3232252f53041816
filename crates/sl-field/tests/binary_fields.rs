//! GF(2^64) and GF(2^128) against independent arithmetic, on every back end.

use gf256::gf2p64;
use proptest::prelude::*;
use sl_field::{
    Backend, Field, Gf64, Gf128, Polynomial, additive_fft, berlekamp_massey, decode_power_sums,
};

fn on_every_backend(check: impl Fn()) {
    Backend::available().for_each(|backend| backend.scope(&check));
}

fn elements(count: usize, seed: u64) -> Vec<Gf64> {
    testkit::random_words(count, seed)
        .into_iter()
        .map(Gf64::new)
        .collect()
}

fn oracle(element: Gf64) -> gf2p64 {
    gf2p64(element.value())
}

fn shift_and_add(mut a: u128, b: u128) -> u128 {
    let mut product = 0;
    for bit in 0..128 {
        product ^= a * (b >> bit & 1);
        a = (a << 1) ^ ((a >> 127) * 0x87);
    }
    product
}

fn edgy_word() -> impl Strategy<Value = u64> {
    prop_oneof![
        any::<u64>(),
        (0..64u32).prop_map(|n| u64::MAX << n),
        (0..64u32).prop_map(|n| 1 << n),
        Just(0)
    ]
}

fn check_laws<F: Field>(a: F, b: F, c: F) {
    assert_eq!((a * b) * c, a * (b * c));
    assert_eq!(a * (b + c), b * a + c * a);
    assert_eq!(a - b + b, a * F::ONE);
    assert_eq!(
        a.inverse().map(|inverse| inverse * a),
        (a != F::ZERO).then_some(F::ONE)
    );
    assert_eq!(a.pow(5), a * a * a * a * a);
}

/// Round-trips these points, with weights of their own, through 2k power sums.
fn check_decodes<F: Field>(points: &[F], k: usize, weight: F) {
    let weights: Vec<F> = (0..points.len() as u64).map(|i| weight.pow(i)).collect();
    let mut sums = vec![F::ZERO; 2 * k];
    F::add_power_sums(&mut sums, points, &weights);
    let decoded = decode_power_sums(&sums).unwrap();
    assert_eq!(decoded.len(), points.len());
    assert!(
        points
            .iter()
            .zip(weights)
            .all(|(&x, w)| decoded.contains(&(x, w)))
    );
}

proptest! {
    #![proptest_config(testkit::proptest_config(128))]

    #[test]
    fn products_match_the_oracles(a in edgy_word(), b in edgy_word(), c in edgy_word(), d in edgy_word()) {
        let wide = |high: u64, low: u64| u128::from(high) << 64 | u128::from(low);
        on_every_backend(|| {
            assert_eq!(oracle(Gf64::new(a) * Gf64::new(b)), gf2p64(a) * gf2p64(b));
            check_laws(Gf64::new(a), Gf64::new(b), Gf64::new(c));
            let (x, y) = (wide(a, b), wide(c, d));
            assert_eq!((Gf128::new(x) * Gf128::new(y)).value(), shift_and_add(x, y));
            check_laws(Gf128::new(x), Gf128::new(y), Gf128::new(wide(d, a)));
        });
    }

    #[test]
    fn slice_operations_match_the_oracle(n in 0..60usize, m in 0..70usize, seed: u64) {
        let (a, b, factor) = (elements(n, seed), elements(m, !seed), Gf64::new(seed));
        let pairs = || a.iter().zip(&b).map(|(&a, &b)| (oracle(a), oracle(b)));
        let power_sums: Vec<gf2p64> = (0..m as u64).map(|j| pairs().map(|(x, w)| w * x.pow(j)).sum()).collect();
        on_every_backend(|| {
            assert_eq!(oracle(Gf64::dot(&a, &b)), pairs().map(|(a, b)| a * b).sum());
            let mut scaled = a.clone();
            Gf64::add_scaled(&mut scaled, &b, factor);
            assert!(pairs().zip(&scaled).all(|((a, b), &sum)| oracle(sum) == a + b * oracle(factor)));
            assert_eq!(scaled[n.min(m)..], a[n.min(m)..]);
            let mut sums = vec![Gf64::ZERO; m];
            Gf64::add_power_sums(&mut sums, &a, &b);
            assert_eq!(sums.into_iter().map(oracle).collect::<Vec<_>>(), power_sums);
            let polynomial = Polynomial::new(a.clone());
            assert_eq!(polynomial.evaluate_many(&b), b.iter().map(|&x| polynomial.evaluate(x)).collect::<Vec<_>>());
        });
    }

    #[test]
    fn products_and_quotients_agree_with_values(n in 0..1400usize, m in 1..900usize, seed: u64) {
        let (a, b) = (Polynomial::new(elements(n, seed)), Polynomial::new(elements(m, !seed)));
        let x = Gf64::new(seed ^ 0xABCD);
        assert_eq!((&a * &b).evaluate(x), a.evaluate(x) * b.evaluate(x));
        let (quotient, remainder) = a.div_rem(&b).unwrap();
        assert!(remainder.degree() < b.degree());
        assert_eq!(&(&quotient * &b) + &remainder, a);
    }

    #[test]
    fn power_sums_decode(count in 0..40usize, spare in 0..3usize, seed: u64) {
        let mut points = elements(count, seed);
        points.iter_mut().take(1).for_each(|point| *point = Gf64::ZERO);
        check_decodes(&points, count + spare, Gf64::new(seed | 1));
    }
}

#[test]
fn the_basis_is_cantors() {
    assert_eq!(additive_fft::point(1), Gf64::ONE);
    for bit in 1..64 {
        let b = additive_fft::point(1 << bit);
        assert_eq!(
            oracle(b) * oracle(b) + oracle(b),
            oracle(additive_fft::point(1 << (bit - 1)))
        );
        assert_eq!(b.value() & 1, 0);
    }
    for position in testkit::random_words(100, 1) {
        assert_eq!(
            additive_fft::position(additive_fft::point(position)),
            position
        );
    }
}

#[test]
fn the_fft_matches_naive_evaluation() {
    for log in 0..=9 {
        let coefficients = elements(1 << log, log);
        let polynomial = Polynomial::new(coefficients.clone());
        let naive: Vec<_> = (0..1 << log)
            .map(|i| polynomial.evaluate(additive_fft::point(i)))
            .collect();
        on_every_backend(|| {
            let mut data = coefficients.clone();
            additive_fft::evaluate(&mut data).unwrap();
            assert_eq!(data, naive);
            additive_fft::interpolate(&mut data).unwrap();
            assert_eq!(data, coefficients);
        });
    }
    assert!(additive_fft::evaluate(&mut []).is_err());
    assert!(additive_fft::interpolate(&mut [Gf64::ONE; 3]).is_err());
}

#[test]
fn roots_are_found_however_they_cluster() {
    let shapes: [Vec<u64>; 4] = [
        testkit::random_words(900, 1),
        (0..500).map(|i| u64::MAX - i).collect(),
        (0..64).map(|bit| 1 << bit).chain([0]).collect(),
        (0..200).map(|i| ((i / 2) << 50) | (i % 2)).collect(),
    ];
    for mut positions in shapes {
        let points: Vec<_> = positions.iter().map(|&i| additive_fft::point(i)).collect();
        let scaled = &Polynomial::from_roots(&points) * &Polynomial::new(vec![Gf64::new(99)]);
        let mut found: Vec<_> = scaled
            .roots()
            .unwrap()
            .into_iter()
            .map(additive_fft::position)
            .collect();
        found.sort_unstable();
        positions.sort_unstable();
        assert_eq!(found, positions);
    }
}

#[test]
fn repeated_and_missing_roots_are_refused() {
    fn check<F: Field>(a: F, b: F, trace_one: F) {
        assert_eq!(Polynomial::from_roots(&[a, b, a]).roots(), None);
        let irreducible = Polynomial::new(vec![trace_one, F::ONE, F::ONE]);
        assert_eq!(irreducible.roots(), None);
        assert_eq!(
            (&irreducible * &Polynomial::from_roots(&[a, b])).roots(),
            None
        );
        assert_eq!(Polynomial::<F>::default().roots(), None);
        assert_eq!(Polynomial::new(vec![a]).roots(), Some(vec![]));
        assert_eq!(
            Polynomial::from_roots(&[a, b]).gcd(&Polynomial::from_roots(&[b, trace_one])),
            Polynomial::from_roots(&[b])
        );
    }
    check(Gf64::new(5), Gf64::new(9), additive_fft::point(1 << 63));
    check(Gf128::new(5), Gf128::new(9), Gf128::new(1 << 121));
}

#[test]
fn the_wide_field_decodes_too() {
    let points = [0, 1, 2, u128::MAX, 1 << 127, 12345 << 70].map(Gf128::new);
    check_decodes(&points, 6, Gf128::new(77));
}

#[test]
fn berlekamp_massey_finds_the_shortest_recurrence_of_every_short_bit_sequence() {
    for bits in testkit::all_strings(&[0u64, 1], 9) {
        let holds = |taps: &[u64]| {
            bits.windows(taps.len())
                .all(|window| window.iter().zip(taps).fold(0, |sum, (a, b)| sum ^ (a & b)) == 0)
        };
        let shortest = testkit::all_strings(&[0u64, 1], bits.len())
            .filter(|lower| holds(&[lower.as_slice(), &[1]].concat()))
            .map(|lower| lower.len())
            .min();
        let found = berlekamp_massey(&bits.iter().copied().map(Gf64::new).collect::<Vec<_>>());
        assert_eq!(found.degree(), shortest, "{bits:?}");
        assert!(holds(
            &found
                .coefficients()
                .iter()
                .map(|c| c.value())
                .collect::<Vec<_>>()
        ));
    }
}

#[test]
fn a_long_polynomial_has_the_same_values_by_remainders() {
    let (polynomial, points) = (Polynomial::new(elements(9500, 1)), elements(9301, 2));
    let values = polynomial.evaluate_many(&points);
    assert_eq!(values.len(), points.len());
    for at in (0..points.len()).step_by(93) {
        assert_eq!(values[at], polynomial.evaluate(points[at]));
    }
}
