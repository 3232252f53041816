//! The two widths in which the coder holds symbols, and their inner loops.

use crate::suffix::{
    Costs,
    kernel::{Avx2, vectorized},
};

/// The most symbols whose moment the kernels can sum without overflow.
pub(super) const LONGEST: usize = 1 << 16;

pub(super) trait Letter: Copy + Into<u32> {
    fn narrow(symbol: u32) -> Self;

    /// Σ|x − y|^p for p = 0, 1 or 2, over equally long slices of at most [`LONGEST`] symbols.
    fn moment(x: &[Self], y: &[Self], p: f64, avx2: Option<Avx2>) -> f64;

    /// row[i] = the cost of `symbol` against prefix[i].
    fn fill_costs(row: &mut [f64], prefix: &[Self], symbol: u32, costs: &Costs) {
        for (cost, &other) in row.iter_mut().zip(prefix) {
            *cost = costs.of(symbol.abs_diff(other.into()));
        }
    }

    /// moments[i] += change(prefix[i]).
    fn add_changes(moments: &mut [f64], prefix: &[Self], change: impl Fn(u32) -> f64) {
        for (moment, &symbol) in moments.iter_mut().zip(prefix) {
            *moment += change(symbol.into());
        }
    }
}

/// Sums in a fixed order, in eight chains so that the additions overlap.
#[inline(always)]
fn sum_of_squares(x: &[u32], y: &[u32]) -> f64 {
    let square = |x: u32, y: u32| f64::from(x.abs_diff(y)) * f64::from(x.abs_diff(y));
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (x, y) in x.iter().zip(y) {
        for lane in 0..8 {
            sums[lane] += square(x[lane], y[lane]);
        }
    }
    let rest = x_rest.iter().zip(y_rest).map(|(&x, &y)| square(x, y));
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
    fn moment(x: &[u8], y: &[u8], p: f64, avx2: Option<Avx2>) -> f64 {
        match p {
            0.0 => byte_moment::<0>(x, y, avx2).into(),
            1.0 => byte_moment::<1>(x, y, avx2).into(),
            _ => byte_moment::<2>(x, y, avx2).into(),
        }
    }

    fn fill_costs(row: &mut [f64], prefix: &[u8], symbol: u32, costs: &Costs) {
        let table: [f64; 256] =
            std::array::from_fn(|other| costs.of((symbol as u8).abs_diff(other as u8).into()));
        for (cost, &other) in row.iter_mut().zip(prefix) {
            *cost = table[usize::from(other)];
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

    fn moment(x: &[u32], y: &[u32], p: f64, _: Option<Avx2>) -> f64 {
        vectorized(
            #[inline(always)]
            move |_| {
                let differences = x.iter().zip(y).map(|(x, y)| x.abs_diff(*y));
                match p {
                    0.0 => differences.map(|d| u32::from(d != 0)).sum::<u32>().into(),
                    1.0 => differences.map(u64::from).sum::<u64>() as f64,
                    _ => sum_of_squares(x, y),
                }
            },
        )
    }
}
