//! Both degree checks, against counting in a map.

use std::collections::BTreeMap;

use proptest::prelude::*;
use sl_algos::{
    Error, Pass, Seed,
    degrees::{
        Checker, Config, Direction, Item, MAX_DEGREE_SUM, MAX_K, MAX_PASSES, MultiPassChecker,
        MultiPassConfig, Report, Verdict, Vertex,
    },
};

const DIRECTIONS: [Direction; 3] = [Direction::Out, Direction::In, Direction::Total];

/// Vertices on both sides of every boundary in the way they are keyed.
const VERTICES: [Vertex; 16] = [
    Vertex::Number(0),
    Vertex::Number(1),
    Vertex::Number(2),
    Vertex::Number(7),
    Vertex::Number((1 << 60) - 1),
    Vertex::Number(1 << 60),
    Vertex::Number((1 << 61) - 1),
    Vertex::Number(u64::MAX),
    Vertex::Name(""),
    Vertex::Name("\0"),
    Vertex::Name("7"),
    Vertex::Name("Zürich"),
    Vertex::Name("12345678"),
    Vertex::Name("\x0012345678"),
    Vertex::Name("a name of more than sixteen bytes"),
    Vertex::Name("a name of more than sixteen bytes\0"),
];

fn excesses<'a>(items: &[Item<'a>], direction: Direction) -> Vec<(Vertex<'a>, i64)> {
    let mut counts = BTreeMap::<Vertex, i64>::new();
    for item in items {
        let changes = match (*item, direction) {
            (Item::Degree { vertex, degree }, _) => vec![(vertex, -(degree as i64))],
            (Item::Edge { source, .. }, Direction::Out) => vec![(source, 1)],
            (Item::Edge { target, .. }, Direction::In) => vec![(target, 1)],
            (Item::Edge { source, target }, _) => vec![(source, 1), (target, 1)],
            _ => unreachable!(),
        };
        for (vertex, change) in changes {
            *counts.entry(vertex).or_default() += change;
        }
    }
    counts
        .into_iter()
        .filter(|&(_, excess)| excess != 0)
        .collect()
}

fn one_pass(items: &[Item], k: usize, direction: Direction, seed: u64) -> Report {
    let mut checker =
        Checker::new(Config::new(k).with_direction(direction), Seed::new(seed)).unwrap();
    testkit::chunks(items, seed).for_each(|chunk| checker.update(chunk).unwrap());
    checker.finish()
}

/// The report, and the largest state.
fn in_passes(
    items: &[Item],
    config: MultiPassConfig,
    most: usize,
) -> Result<(Report, usize), Error> {
    let (mut checker, mut state) = (MultiPassChecker::new(config)?, 0);
    for pass in 0..most {
        for chunk in testkit::chunks(items, pass as u64) {
            checker.update(chunk)?;
        }
        state = checker.state_bytes().max(state);
        match checker.finish()? {
            Pass::Again(next) => checker = next,
            Pass::Done(report) => return Ok((report, state)),
        }
    }
    panic!("more than {most} passes");
}

fn check(items: &[Item], k: usize, direction: Direction, passes: usize, seed: u64) {
    let truth = excesses(items, direction);
    let expected = match truth.len() {
        0 => (Verdict::Match, truth),
        _ if k == 0 => (Verdict::Mismatch, Vec::new()),
        wrong if wrong > k => (Verdict::TooMany, Vec::new()),
        _ => (Verdict::Mismatch, truth),
    };
    let mut randomized = one_pass(items, k, direction, seed);
    testkit::chunks(items, !seed).for_each(|chunk| randomized.identify(chunk));
    assert!(randomized.is_identified());
    assert!(randomized.error_bound() > 0.0 && randomized.error_bound() < 1e-9);
    let claims = items
        .iter()
        .filter(|item| matches!(item, Item::Degree { .. }))
        .count();
    let config = MultiPassConfig::new(k, passes, claims as u64).with_direction(direction);
    let (deterministic, _) = in_passes(items, config, passes).unwrap();
    assert_eq!(deterministic.error_bound(), 0.0);
    for report in [randomized, deterministic] {
        let wrong = report
            .wrong()
            .iter()
            .map(|w| (w.vertex().unwrap(), w.excess()));
        assert_eq!((report.verdict(), wrong.collect()), expected, "{items:?}");
    }
}

#[test]
fn every_short_stream_on_three_vertices() {
    let edges = [(0, 0), (0, 1), (1, 0), (1, 2), (2, 0)].map(|(a, b)| Item::edge(a, b));
    let claims =
        [(0, 1), (1, 1), (0, 2), (2, 0)].map(|(vertex, degree)| Item::degree(vertex, degree));
    let alphabet = [&edges[..], &claims].concat();
    for (at, items) in testkit::all_strings(&alphabet, 4).enumerate() {
        for direction in DIRECTIONS {
            check(&items, at % 4, direction, 1 + at % 5, at as u64);
        }
    }
}

proptest! {
    #![proptest_config(testkit::proptest_config(300))]

    #[test]
    fn nearly_right_claims_in_any_order(
        edges in prop::collection::vec((0..16usize, 0..16usize), 0..700),
        faults in prop::collection::vec((0..16usize, 0..3u64), 0..7),
        (k, direction, passes, seed) in (0..6usize, 0..3usize, 1..9usize, any::<u64>()),
    ) {
        use testkit::SliceRandom;
        let mut items: Vec<Item> = edges.iter().map(|&(a, b)| Item::edge(VERTICES[a], VERTICES[b])).collect();
        let degrees = excesses(&items, DIRECTIONS[direction]);
        items.extend(degrees.iter().map(|&(vertex, degree)| Item::degree(vertex, degree as u64)));
        items.extend(faults.iter().map(|&(at, degree)| match degree {
            0 => Item::edge(VERTICES[at], VERTICES[15 - at]),
            _ => Item::degree(VERTICES[at], degree),
        }));
        items.shuffle(&mut testkit::rng(seed));
        check(&items, k, DIRECTIONS[direction], passes, seed);
    }
}

#[test]
fn only_long_names_and_huge_numbers_need_a_second_look() {
    let items = VERTICES.map(|vertex| Item::degree(vertex, 1));
    let report = one_pass(&items, 16, Direction::Out, 1);
    let known: Vec<_> = report
        .wrong()
        .iter()
        .filter_map(|wrong| wrong.vertex())
        .collect();
    assert_eq!(known, [&VERTICES[..5], &VERTICES[8..12]].concat());
    assert_eq!(report.wrong().len(), 16);
    assert!(!report.is_identified());
}

#[test]
fn passes_divide_the_memory_in_any_order_of_sparse_ids() {
    let ids = testkit::random_words(20_000, 3);
    let mut ascending = ids.clone();
    ascending.sort_unstable();
    let descending = ascending.iter().rev().copied().collect();
    for ids in [ids, ascending, descending] {
        let edges = ids.iter().map(|&id| Item::edge(id, 0));
        let items: Vec<_> = edges
            .chain(ids.iter().map(|&id| Item::degree(id, 1)))
            .collect();
        for passes in [1, 10] {
            let (report, state) =
                in_passes(&items, MultiPassConfig::new(0, passes, 20_000), passes).unwrap();
            assert_eq!(report.verdict(), Verdict::Match);
            assert!(state <= 30 * 20_001 / passes + 512, "{state}");
        }
    }
}

#[test]
fn vertices_without_claims_take_no_extra_memory_or_passes() {
    let mut items: Vec<_> = (0..50_000).map(|id| Item::edge(id, id)).collect();
    items.push(Item::degree(3, 1));
    let (report, state) = in_passes(&items, MultiPassConfig::new(5, 2, 1), 2).unwrap();
    assert_eq!(report.verdict(), Verdict::TooMany);
    assert!(state < 1024, "{state}");
}

#[test]
fn a_claim_that_would_wrap_around_is_refused() {
    let mut checker = Checker::new(Config::new(1), Seed::new(0)).unwrap();
    for degree in [(1 << 61) - 1, u64::MAX] {
        let refused = checker.update(&[Item::edge(1, 1), Item::degree(1, degree)]);
        assert!(matches!(refused, Err(Error::LimitExceeded { .. })));
    }
    checker.update(&[Item::degree(1, MAX_DEGREE_SUM)]).unwrap();
    assert!(checker.update(&[Item::degree(2, 1)]).is_err());
    assert_eq!(
        checker.finish().wrong()[0].excess(),
        -(MAX_DEGREE_SUM as i64)
    );
}

#[test]
fn bad_settings_and_changed_input_are_errors() {
    assert!(Checker::new(Config::new(MAX_K + 1), Seed::new(0)).is_err());
    for (k, passes) in [(usize::MAX, 1), (0, 0), (0, MAX_PASSES + 1)] {
        assert!(MultiPassChecker::new(MultiPassConfig::new(k, passes, 1)).is_err());
    }
    let items: Vec<_> = (0..10).map(|id| Item::degree(id, 0)).collect();
    let understated = in_passes(&items, MultiPassConfig::new(0, 2, 3), 2);
    assert!(matches!(
        understated,
        Err(Error::InvalidParameter {
            name: "vertices",
            ..
        })
    ));

    let mut checker = MultiPassChecker::new(MultiPassConfig::new(0, 2, 10)).unwrap();
    checker.update(&items).unwrap();
    let Ok(Pass::Again(mut checker)) = checker.finish() else {
        panic!("half of the vertices remain");
    };
    checker.update(&items[1..]).unwrap();
    assert_eq!(checker.finish().err(), Some(Error::InputChanged));
}
