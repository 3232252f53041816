//! Degree sequences
//!
//! The one-pass check on random graphs of 64 vertices. An answer is right if the verdict, and every
//! listed vertex and excess, is. Bounds this small cannot be confirmed by sampling, only refuted.

use sl_algos::{
    Seed,
    degrees::{Checker, Config, Direction, Item, Verdict, Vertex},
};
use testkit::{RngExt, SliceRandom};

use super::{Scale, Suite};

const VERTICES: usize = 64;

/// Whether the check is right when the first vertices have these excesses, and its bound.
fn trial(vertices: &[Vertex], excesses: &[i64], k: usize, seed: u64) -> (bool, f64) {
    let (mut rng, mut items) = (testkit::rng(seed), Vec::new());
    let mut claims = [0; VERTICES];
    for source in 0..VERTICES {
        let target = rng.random_range(0..VERTICES);
        items.push(Item::edge(vertices[source], vertices[target]));
        claims[source] += 1;
        claims[target] += 1;
    }
    claims
        .iter_mut()
        .zip(excesses)
        .for_each(|(claim, excess)| *claim -= excess);
    items.extend(
        vertices
            .iter()
            .zip(claims)
            .map(|(&vertex, claim)| Item::degree(vertex, claim as u64)),
    );
    items.shuffle(&mut rng);
    let config = Config::new(k).with_direction(Direction::Total);
    let mut checker = Checker::new(config, Seed::new(seed)).unwrap();
    checker.update(&items).unwrap();
    let mut report = checker.finish();
    report.identify(&items);
    let listed = report
        .wrong()
        .iter()
        .map(|wrong| (wrong.vertex(), wrong.excess()));
    let truth = vertices
        .iter()
        .zip(excesses)
        .map(|(&vertex, &excess)| (Some(vertex), excess));
    let is_right = match excesses.len() {
        0 => report.verdict() == Verdict::Match,
        _ if k == 0 => report.verdict() == Verdict::Mismatch,
        wrong if wrong > k => report.verdict() == Verdict::TooMany,
        _ => report.verdict() == Verdict::Mismatch && listed.eq(truth),
    };
    (is_right, report.error_bound())
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let names: Vec<String> = (0..VERTICES)
        .map(|at| format!("a long common prefix {at:02}"))
        .collect();
    let named: Vec<Vertex> = names.iter().map(|name| Vertex::Name(name)).collect();
    let numbered: Vec<Vertex> = (1..=VERTICES as u64).map(Vertex::Number).collect();
    // The first 2j power sums of 4^j of these signs are zero, so only the fingerprint can tell.
    let signs = |count: u32| -> Vec<i64> {
        (0..count)
            .map(|at| 1 - 2 * i64::from(at.count_ones() % 2))
            .collect()
    };
    for (name, vertices, wrong, k) in [
        ("the right degrees", &numbered, 0, 16),
        ("one edge's end moved, k = 0", &numbered, 2, 0),
        ("16 wrong vertices, k = 16", &numbered, 16, 16),
        ("17 wrong vertices, k = 16", &numbered, 17, 16),
        (
            "64 excesses whose power sums cancel, k = 3",
            &numbered,
            64,
            3,
        ),
        ("long names, one edge's end moved, k = 0", &named, 2, 0),
        ("long names, 16 wrong vertices, k = 16", &named, 16, 16),
    ] {
        suite.case(name, |case| {
            case.run(scale.pick(100, 3000), |seed, tally| {
                let (is_right, bound) = trial(vertices, &signs(wrong), k, seed);
                tally.verdict(is_right, if wrong == 0 { 0.0 } else { bound });
            })
        });
    }
}
