//! A broken line through the moments of all suffixes. On most data the moment grows steadily with
//! the length, and a few dozen corners replace thousands of samples.

use super::bytes::{Reader, write_gap};

/// Writes the corners of a line that starts at 0 and stays within 1 ± `tolerance` of each moment.
/// Gives up, returning false, once they take `limit` bytes.
pub(super) fn write(moments: &[f64], tolerance: f64, limit: usize, bytes: &mut Vec<u8>) -> bool {
    let bounds = |h: usize| {
        (
            moments[h] * (1.0 - tolerance),
            moments[h] * (1.0 + tolerance),
        )
    };
    let (mut corner, mut height) = (0, 0.0);
    while corner + 1 < moments.len() && bytes.len() < limit {
        // The slopes that pass every moment so far narrow, until none is left.
        let (mut flattest, mut steepest) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut run = 0;
        for h in corner + 1..moments.len() {
            let ((low, high), reach) = (bounds(h), 1.0 / (run + 1) as f64);
            let slopes = (
                flattest.max((low - height) * reach),
                steepest.min((high - height) * reach),
            );
            if slopes.0 > slopes.1 {
                break;
            }
            (flattest, steepest, run) = (slopes.0, slopes.1, run + 1);
        }
        corner += run;
        // Clamping undoes cancellation, and keeps an exact match at exactly 0.
        let (low, high) = bounds(corner);
        let stored = (height + (flattest + steepest) / 2.0 * run as f64).clamp(low, high) as f32;
        write_gap(bytes, run);
        bytes.extend(stored.to_le_bytes());
        height = stored.into();
    }
    bytes.len() < limit
}

pub(super) fn read(mut reader: Reader, moments: &mut [f64]) {
    let mut corner = 0;
    while !reader.bytes.is_empty() {
        let (run, start) = (reader.gap(), moments[corner]);
        let end = f64::from(f32::from_le_bytes(reader.take()));
        for step in 1..=run {
            moments[corner + step] = (start * (run - step) as f64 + end * step as f64) / run as f64;
        }
        corner += run;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(testkit::proptest_config(300))]

        #[test]
        fn every_moment_is_met_across_zeros_and_cliffs(
            runs in prop::collection::vec((prop_oneof![Just(0.0), 1.0..4.0, 1e17..1e26], 0.0..2.0, 1..200usize), 1..12),
            tolerance in 1e-5..0.5,
        ) {
            let ramp = |&(start, slope, length): &(f64, f64, usize)| {
                (0..length).map(move |at| start * (1.0 + slope * at as f64))
            };
            let moments: Vec<f64> = [0.0].into_iter().chain(runs.iter().flat_map(ramp)).collect();
            let mut bytes = Vec::new();
            prop_assert!(write(&moments, tolerance, usize::MAX, &mut bytes));
            let mut decoded = vec![0.0; moments.len()];
            read(Reader { bytes: &bytes, symbol_bytes: 1 }, &mut decoded);
            for (decoded, moment) in decoded.into_iter().zip(moments) {
                prop_assert!((decoded - moment).abs() <= (tolerance + 1e-6) * moment);
            }
        }
    }
}
