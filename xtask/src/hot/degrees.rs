//! Degree sequences

use sl_algos::{
    Pass, Seed,
    degrees::{Checker, Config, Item, MultiPassChecker, MultiPassConfig, Verdict, Vertex},
};

use super::{Scale, Suite};

const VERTICES: u64 = 1 << 12;

/// Claims of 3, then three edges from each vertex in a scattered order.
fn graph<'a>(vertex: impl Fn(u64) -> Vertex<'a>) -> Vec<Item<'a>> {
    let edges = (0..3 * VERTICES).map(|at| Item::edge(vertex(at * 1021 % VERTICES), vertex(0)));
    let claims = (0..VERTICES).map(|at| Item::degree(vertex(at), 3));
    claims.chain(edges).collect()
}

fn check_once(items: &[Item]) {
    let mut checker = Checker::new(Config::new(16), Seed::new(1)).unwrap();
    checker.update(items).unwrap();
    assert_eq!(checker.finish().verdict(), Verdict::Match);
}

pub fn suite(suite: &mut Suite, _: Scale) {
    suite.case("numbers, k = 16", |case| {
        let items = graph(Vertex::Number);
        case.count(|| check_once(&items))
    });
    suite.case("long names, k = 16", |case| {
        let names: Vec<String> = (0..VERTICES).map(|at| format!("station-{at}")).collect();
        let items = graph(|at| Vertex::Name(&names[at as usize]));
        case.count(|| check_once(&items))
    });
    suite.case("deterministic, 4 passes", |case| {
        let items = graph(Vertex::Number);
        case.count(|| {
            let mut checker = MultiPassChecker::new(MultiPassConfig::new(16, 4, VERTICES)).unwrap();
            loop {
                checker.update(&items).unwrap();
                match checker.finish().unwrap() {
                    Pass::Again(next) => checker = next,
                    Pass::Done(report) => break assert_eq!(report.verdict(), Verdict::Match),
                }
            }
        })
    });
}
