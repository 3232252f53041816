//! The same cases under criterion, which tracks each side from one run to the next.

use std::cell::RefCell;
use std::fmt;
use std::time::Duration;

use benches::{Driver, Options, Sample};
use criterion::{Criterion, SamplingMode, Throughput};

struct CriterionDriver(RefCell<Criterion>);

impl fmt::Debug for CriterionDriver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CriterionDriver")
    }
}

impl Driver for CriterionDriver {
    fn drive(&self, case: &str, side: &str, round: &mut dyn FnMut() -> Sample) {
        let mut criterion = self.0.borrow_mut();
        let mut group = criterion.benchmark_group(case);
        group.sampling_mode(SamplingMode::Flat);
        if let Some(work) = round().work {
            group.throughput(match work.unit.as_str() {
                "bytes" => Throughput::BytesDecimal(work.amount),
                _ => Throughput::Elements(work.amount),
            });
        }
        group.bench_function(side, |bencher| {
            bencher.iter_custom(|rounds| {
                Duration::from_secs_f64((0..rounds).map(|_| round().seconds).sum())
            });
        });
        group.finish();
    }
}

fn main() -> anyhow::Result<()> {
    // `cargo test --all-targets` runs this too, without the flag, and should not benchmark.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    Options::parse()?.run_with(&CriterionDriver(RefCell::new(criterion)));
    Ok(())
}
