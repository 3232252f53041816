//! Degree sequences
//!
//! A cycle through n vertices in a scattered order, with one claim wrong. The bounds are Theorems 6
//! and 7 of Babu, Limaye, Radhakrishnan and Varma.

use sl_algos::{
    Pass, Seed,
    degrees::{Checker, Config, Item, MultiPassChecker, MultiPassConfig, Verdict},
};

use super::{Meter, Scale, Suite, powers_of_two};

/// Gives `take` the stream for `n` vertices, a multiple of 64, without using the heap.
fn stream(n: u64, mut take: impl FnMut(&[Item])) {
    let vertex = |at: u64| at.wrapping_mul(0x9e37_79b9) % n;
    for start in (0..n).step_by(64) {
        let batch = |item: &dyn Fn(u64) -> Item<'static>| {
            std::array::from_fn::<_, 64, _>(|at| item(start + at as u64))
        };
        take(&batch(&|at| Item::edge(vertex(at), vertex(at + 1))));
        take(&batch(&|at| Item::degree(at, 1 + u64::from(at == n - 1))));
    }
}

fn one_pass(n: u64, k: usize, meter: &Meter) {
    meter.measure(|| {
        let mut checker = Checker::new(Config::new(k), Seed::new(1)).unwrap();
        stream(n, |items| checker.update(items).unwrap());
        meter.state(checker.state_bytes());
        assert_eq!(checker.finish().verdict(), Verdict::Mismatch);
    });
}

fn in_passes(n: u64, passes: usize, meter: &Meter) {
    meter.measure(|| {
        let mut checker = MultiPassChecker::new(MultiPassConfig::new(0, passes, n)).unwrap();
        loop {
            stream(n, |items| checker.update(items).unwrap());
            meter.state(checker.state_bytes());
            match checker.finish().unwrap() {
                Pass::Again(next) => checker = next,
                Pass::Done(report) => return assert_eq!(report.verdict(), Verdict::Mismatch),
            }
        }
    });
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    for k in [0, 16] {
        suite.case(format!("one pass, k = {k}"), |case| {
            case.sizes("Vertices n", powers_of_two(8, scale.pick(16, 24), 4))
                .paper(if k == 0 { "log n" } else { "k log n" }, move |n| {
                    k.max(1) as f64 * n.log2()
                })
                .lower("log n", f64::log2)
                .max_exponent(0.05)
                .max_state(1024)
                .run(|n, meter| one_pass(n, k, meter))
        });
    }
    suite.case("one pass over 4,096 vertices, by k", |case| {
        case.sizes(
            "Wrong vertices listed, k",
            powers_of_two(4, scale.pick(8, 12), 2),
        )
        .paper("k log n", |k| k * 12.0)
        .max_exponent(1.05)
        .run(|k, meter| one_pass(4096, k as usize, meter))
    });
    suite.case("deterministic, 8 passes", |case| {
        case.sizes("Vertices n", powers_of_two(10, scale.pick(14, 18), 2))
            .paper("(n log n)/p", |n| n * n.log2() / 8.0)
            .lower("n/p", |n| n / 8.0)
            .max_exponent(1.05)
            .run(|n, meter| in_passes(n, 8, meter))
    });
    suite.case("deterministic, by passes", |case| {
        let n: u64 = scale.pick(1 << 12, 1 << 16);
        case.sizes("Passes p", powers_of_two(0, 6, 2))
            .note(format!("{n} vertices"))
            .paper("(n log n)/p", move |p| n as f64 * f64::from(n.ilog2()) / p)
            .lower("n/p", move |p| n as f64 / p)
            .max_exponent(-0.85)
            .run(|passes, meter| in_passes(n, passes as usize, meter))
    });
}
