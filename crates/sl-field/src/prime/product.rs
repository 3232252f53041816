//! Products of polynomials, by Karatsuba's method above a few dozen terms.

use super::Fp61;
use crate::Field;

const KARATSUBA_LENGTH: usize = 48;

/// The product of two non-empty polynomials.
pub(super) fn product(a: &[Fp61], b: &[Fp61]) -> Vec<Fp61> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    if short.len() < KARATSUBA_LENGTH {
        return by_inner_products(long, short);
    }
    let mut result = vec![Fp61::ZERO; a.len() + b.len() - 1];
    let half = long.len().div_ceil(2);
    let (long_low, long_high) = long.split_at(half);
    if short.len() <= half {
        add_to(&mut result, &product(long_low, short));
        add_to(&mut result[half..], &product(long_high, short));
        return result;
    }
    let (short_low, short_high) = short.split_at(half);
    let middle = product(&sum(long_low, long_high), &sum(short_low, short_high));
    add_to(&mut result[half..], &middle);
    for (offset, a, b) in [(0, long_low, short_low), (2 * half, long_high, short_high)] {
        let outer = product(a, b);
        add_to(&mut result[offset..], &outer);
        for (target, term) in result[half..].iter_mut().zip(outer) {
            *target -= term;
        }
    }
    result
}

fn by_inner_products(long: &[Fp61], short: &[Fp61]) -> Vec<Fp61> {
    let reversed: Vec<Fp61> = short.iter().rev().copied().collect();
    let last = short.len() - 1;
    let coefficient = |degree: usize| {
        let (long_start, short_start) = (degree.saturating_sub(last), last.saturating_sub(degree));
        Fp61::dot(&long[long_start..], &reversed[short_start..])
    };
    (0..long.len() + last).map(coefficient).collect()
}

fn add_to(target: &mut [Fp61], terms: &[Fp61]) {
    for (target, &term) in target.iter_mut().zip(terms) {
        *target += term;
    }
}

fn sum(longer: &[Fp61], shorter: &[Fp61]) -> Vec<Fp61> {
    let mut sum = longer.to_vec();
    add_to(&mut sum, shorter);
    sum
}
