//! The two widths in which the coder holds symbols, and their inner loops.

use crate::suffix::{
    Costs,
    kernel::{Avx2, vectorized},
};

/// The most symbols whose moment the kernels can sum without overflow.
pub(super) const LONGEST: usize = 1 << 16;

pub(super) trait Letter: Copy + Into<u32> {
    fn narrow(symbol: u32) -> Self;

    /// Σ|x − y|^p over equally long slices of at most [`LONGEST`] symbols.
    fn moment(x: &[Self], y: &[Self], p: f64, costs: &Costs, avx2: Option<Avx2>) -> f64;

    /// moments[i] += change(prefix[i]).
    fn add_changes(moments: &mut [f64], prefix: &[Self], change: impl Fn(u32) -> f64) {
        for (moment, &symbol) in moments.iter_mut().zip(prefix) {
            *moment += change(symbol.into());
        }
    }
}

/// Sums in a fixed order, in eight chains so that the additions overlap.
#[inline(always)]
fn tabulated_moment<S: Copy>(x: &[S], y: &[S], cost: impl Fn(S, S) -> f64) -> f64 {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..8 {
            sums[lane] += cost(x[lane], y[lane]);
        }
    }
    let rest = x_rest.iter().zip(y_rest).map(|(&x, &y)| cost(x, y));
    sums.into_iter().chain(rest).sum()
}

#[inline]
fn byte_moment<const P: u32>(x: &[u8], y: &[u8], avx2: Option<Avx2>) -> u32 {
    let cost = |(x, y): (&u8, &u8)| match P {
        0 => u32::from(x != y),
        _ => u32::from(x.abs_diff(*y)).pow(P),
    };
    match avx2 {
        Some(avx2) if x.len() >= 32 => avx2.byte_moment::<P>(x, y),
        _ => x.iter().zip(y).map(cost).sum(),
    }
}

impl Letter for u8 {
    fn narrow(symbol: u32) -> Self {
        symbol as u8
    }

    #[inline]
    fn moment(x: &[u8], y: &[u8], p: f64, costs: &Costs, avx2: Option<Avx2>) -> f64 {
        match p {
            0.0 => byte_moment::<0>(x, y, avx2).into(),
            1.0 => byte_moment::<1>(x, y, avx2).into(),
            2.0 => byte_moment::<2>(x, y, avx2).into(),
            _ => tabulated_moment(x, y, |x, y| costs.of(x.abs_diff(y).into())),
        }
    }

    fn add_changes(moments: &mut [f64], prefix: &[u8], change: impl Fn(u32) -> f64) {
        let changes: [f64; 256] = std::array::from_fn(|symbol| change(symbol as u32));
        for (moment, &symbol) in moments.iter_mut().zip(prefix) {
            *moment += changes[usize::from(symbol)];
        }
    }
}

impl Letter for u32 {
    fn narrow(symbol: u32) -> Self {
        symbol
    }

    fn moment(x: &[u32], y: &[u32], p: f64, costs: &Costs, _: Option<Avx2>) -> f64 {
        vectorized(
            #[inline(always)]
            move |_| {
                let differences = x.iter().zip(y).map(|(x, y)| x.abs_diff(*y));
                match p {
                    0.0 => differences.map(|d| u32::from(d != 0)).sum::<u32>().into(),
                    1.0 => differences.map(u64::from).sum::<u64>() as f64,
                    2.0 => tabulated_moment(x, y, |x, y| {
                        f64::from(x.abs_diff(y)) * f64::from(x.abs_diff(y))
                    }),
                    _ => tabulated_moment(x, y, |x, y| costs.of(x.abs_diff(y))),
                }
            },
        )
    }
}
