//! Moments of substrings
//!
//! ε = 0.1 unless stated, and δ = 0.05, against a hash map of the substrings. Except on the whole
//! genome, exact counting is cut from 50,000 distinct substrings to 100, so that the estimators answer.

use std::cell::LazyCell;

use sl_algos::substrings::{Config, Method, Substrings};
use sl_algos::{Accuracy, Seed};
use testkit::moments::{canonical, counts, moment};

use super::{Scale, Suite};

/// A text and the counts of its substrings, unless the text is not to be had.
type Input<'a> =
    LazyCell<Option<(Vec<u8>, Vec<u64>)>, Box<dyn FnOnce() -> Option<(Vec<u8>, Vec<u64>)> + 'a>>;

struct Row {
    config: Config,
    method: Method,
    k: f64,
    epsilon: f64,
    seeds: u64,
}

fn audit(suite: &mut Suite, name: &str, input: &Input, row: Row) {
    let Row {
        method, k, epsilon, ..
    } = row;
    let config = row.config.with_method(method).with_moment(k);
    let config = config.with_accuracy(Accuracy::new(epsilon, 0.05).unwrap());
    suite.case(format!("{method}, k = {k}, {name}"), |case| {
        let Some((text, counts)) = &**input else {
            return case.skip("SUBLIN_TEST_DATA is not set");
        };
        let truth = moment(counts, k);
        case.run(row.seeds, |seed, tally| {
            let mut counter = Substrings::new(config, Seed::new(seed)).unwrap();
            counter.update(text).unwrap();
            let found = counter.finish().unwrap().estimate().value();
            tally.estimate(found, truth, epsilon, 0.05);
        })
    });
}

fn plain<'a>(length: usize, text: impl FnOnce() -> Option<Vec<u8>> + 'a) -> Input<'a> {
    LazyCell::new(Box::new(move || {
        let text = text()?;
        let counts = counts(text.windows(length));
        Some((text, counts))
    }))
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    use Method::{Sample, Window};
    let seeds = scale.pick(3, 80);
    let row = |config, (method, k), seeds| Row {
        config,
        method,
        k,
        epsilon: 0.1,
        seeds,
    };

    let genome = || {
        let mut genome = testkit::data::fasta_letters("ecoli536_NC_008253.fna.gz")?;
        genome.truncate(scale.pick(200_000, usize::MAX));
        Some(genome)
    };
    let both_strands: Input = LazyCell::new(Box::new(|| {
        let genome = genome()?;
        let counts = counts(genome.windows(31).filter_map(canonical));
        Some((genome, counts))
    }));
    let config = Config::new(31).with_canonical(true);
    let fine = Row {
        epsilon: 0.02,
        ..row(config, (Window, 0.0), 3 * seeds)
    };
    audit(
        suite,
        "E. coli, canonical 31-mers, ε = 0.02",
        &both_strands,
        fine,
    );
    let twelve = plain(12, genome);
    for (estimator, seeds) in [
        ((Window, 0.0), seeds),
        ((Window, 0.5), seeds / 2),
        ((Window, 2.0), seeds),
        ((Window, 3.0), seeds / 8 + 1),
        ((Sample, 0.0), seeds / 2),
        ((Sample, 2.0), seeds / 8 + 1),
    ] {
        audit(
            suite,
            "E. coli, d = 12",
            &twelve,
            row(Config::new(12), estimator, seeds),
        );
    }

    let n = scale.pick(30_000, 120_000);
    // One substring makes up half of F₂: the worst case for sampled positions.
    let one_heavy = move || [testkit::random_bytes(n, 1), vec![0; 499 + n.isqrt()]].concat();
    let texts: [(&str, &dyn Fn() -> Vec<u8>); 5] = [
        ("constant", &|| vec![7; n / 4]),
        ("period 1,009", &|| testkit::periodic(1009, n / 2, 1)),
        ("Fibonacci", &|| testkit::fibonacci(n / 2)),
        ("random, then a run", &one_heavy),
        ("input shorter than d", &|| testkit::dna(499, 1)),
    ];
    for (name, text) in texts {
        let (name, input) = (format!("{name}, d = 500"), plain(500, || Some(text())));
        let config = Config::new(500).with_exact_up_to(100);
        let by_window = [0.0, 0.5, 1.5, 2.0, 2.2].map(|k| (Window, k));
        for estimator in by_window
            .into_iter()
            .chain([0.0, 1.5, 2.0].map(|k| (Sample, k)))
        {
            audit(suite, &name, &input, row(config, estimator, seeds));
        }
    }

    // Too long to hash one by one, but the counts are known.
    let d = 140_000;
    let config = Config::new(d as u64).with_exact_up_to(100);
    let known = |text, counts| -> Input { LazyCell::new(Box::new(|| Some((text, counts)))) };
    let periodic = known(testkit::periodic(50_000, d + 199_999, 1), vec![4; 50_000]);
    for k in [0.0, 2.0] {
        let name = "period 50,000, d = 140,000";
        audit(suite, name, &periodic, row(config, (Sample, k), seeds));
    }
    let fibonacci = known(testkit::fibonacci(4 * d), vec![1; d + 1]);
    let name = "Fibonacci, d = 140,000";
    audit(suite, name, &fibonacci, row(config, (Sample, 0.0), seeds));
}
