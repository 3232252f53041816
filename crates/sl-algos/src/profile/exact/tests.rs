//! Each method, forced, against the definition. The public tests reach only the fastest.

use super::*;
use crate::{Seed, profile::Config};

fn random(label: &str, length: usize, values: u32, step: u32) -> Vec<u32> {
    let mut stream = Seed::new(5).stream(label);
    (0..length)
        .map(|_| (stream.next_u64() % u64::from(values)) as u32 * step)
        .collect()
}

fn by_definition(costs: &FixedCosts, pattern: &[u32], text: &[u32]) -> Vec<u128> {
    let total = |window: &[u32]| {
        window
            .iter()
            .zip(pattern)
            .map(|(x, y)| costs.of(x.abs_diff(*y)))
            .sum()
    };
    text.windows(pattern.len()).map(total).collect()
}

fn totals_of(exact: &mut Exact, text: &[u32]) -> Vec<u128> {
    exact.text = text.to_vec();
    let used = exact.run_batch();
    exact.workers[..used]
        .iter()
        .flat_map(|worker| worker.totals.clone())
        .collect()
}

#[test]
fn transforms_by_value_agree_with_the_definition_however_threads_share_them() {
    for (p, values, step) in [
        (0.0, 4, 1),
        (1.0, 7, 600_000_000),
        (0.5, 9, 3),
        (1.9, 6, 800_000_000),
    ] {
        let (pattern, text) = (
            random("pattern", 2100, values, step),
            random("text", 2200, values, step),
        );
        let job = Config::new(p, 2100).plan::<u32>().unwrap().job;
        let expected = by_definition(&FixedCosts::new(&job), &pattern, &text);
        for (workers, is_shared) in [(1, false), (3, true)] {
            let mut exact = Exact::new(
                &job,
                Shape {
                    workers,
                    fft_size: None,
                },
                pattern.clone(),
            );
            let transform = Transform::new(3072);
            // The last value is left to the direct method.
            let frequent = (0..values - 1).map(|value| value * step).collect();
            let by_value = ByValue::new(
                &transform,
                &pattern,
                frequent,
                &mut exact.workers[0].buffers.work,
            );
            exact.method.spectral = Some(Spectral {
                transform,
                correlations: Correlations::ByValue(by_value),
                fewest_alignments: 0,
            });
            exact.deal.is_shared = is_shared;
            assert_eq!(
                totals_of(&mut exact, &text),
                expected,
                "p = {p}, {workers} workers"
            );
        }
    }
}

#[test]
fn squares_without_the_fft_agree_with_the_definition() {
    let (pattern, text) = (
        random("pattern", 2100, 65_536, 65_537),
        random("text", 2200, 65_536, 65_537),
    );
    let job = Config::new(2.0, 2100).plan::<u32>().unwrap().job;
    let mut exact = Exact::new(
        &job,
        Shape {
            workers: 1,
            fft_size: None,
        },
        pattern.clone(),
    );
    assert_eq!(
        totals_of(&mut exact, &text),
        by_definition(&exact.method.costs, &pattern, &text)
    );
}
