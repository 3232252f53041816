//! Between the monomials x^m and the FFT's basis X_m, the product of s_j over the bits j of m.
//!
//! s_j is x^(2^j) plus the x^(2^t) for which t is a proper submask of j, so XOR is enough. Every
//! length here is a power of two.

use crate::Gf64;

/// Divides by s_j from the top level down.
pub(crate) fn to_subspace_basis(coefficients: &mut [Gf64]) {
    for level in (1..coefficients.len().ilog2()).rev() {
        for step in [Step::Upper, Step::Lower] {
            apply::<false>(coefficients, level, step);
        }
    }
}

pub(crate) fn to_monomial_basis(coefficients: &mut [Gf64]) {
    for level in 1..coefficients.len().ilog2() {
        for step in [Step::Lower, Step::Upper] {
            apply::<false>(coefficients, level, step);
        }
    }
}

/// From sums of weight · X_m(point) to sums of weight · point^m: the transpose of
/// [`to_subspace_basis`]. Entry m depends on no later entry.
pub(crate) fn to_power_sums(syndromes: &mut [Gf64]) {
    for level in 1..syndromes.len().ilog2() {
        for step in [Step::Lower, Step::Upper] {
            apply::<true>(syndromes, level, step);
        }
    }
}

/// Which half of the quotient. Neither half's terms land on itself, so each moves as a slice.
#[derive(Clone, Copy)]
enum Step {
    Lower = 0,
    Upper = 1,
}

fn apply<const TRANSPOSED: bool>(data: &mut [Gf64], level: u32, step: Step) {
    // Constant lengths let the compiler unroll the many short runs of the lowest levels.
    match level {
        1 => apply_level::<TRANSPOSED>(data, 1, step),
        2 => apply_level::<TRANSPOSED>(data, 2, step),
        3 => apply_level::<TRANSPOSED>(data, 3, step),
        4 => apply_level::<TRANSPOSED>(data, 4, step),
        _ => apply_level::<TRANSPOSED>(data, level, step),
    }
}

#[inline(always)]
fn apply_level<const TRANSPOSED: bool>(data: &mut [Gf64], level: u32, step: Step) {
    let quarter = 1 << (level - 1);
    let from = step as usize * quarter;
    for term in (0..level).filter(|term| term & level == *term) {
        for group in data.chunks_exact_mut(4 * quarter) {
            let (below, quotient) = group.split_at_mut(2 * quarter + from);
            for (low, high) in below[from + (1 << term)..][..quarter]
                .iter_mut()
                .zip(&mut quotient[..quarter])
            {
                if TRANSPOSED {
                    *high += *low;
                } else {
                    *low += *high;
                }
            }
        }
    }
}
