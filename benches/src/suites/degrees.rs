//! Degree sequences
//!
//! `sublin degrees` on text files, parsing included, with random edges in random order. The peer
//! counts into an array, in whichever of gawk and mawk is faster on a fiftieth of the input.

use std::{
    fs::File,
    hint::black_box,
    io::{BufWriter, Write},
    path::Path,
    process::Command,
    time::Instant,
};

use sl_algos::{
    Seed,
    degrees::{Checker, Config, Item, Verdict},
};
use tempfile::TempDir;
use testkit::RngExt;

use crate::{Case, Round, Scale, Suite};

const COUNT_WRONG: &str = "NR == FNR { d[$1] -= $2; next } { d[$1]++ } \
                           END { for (v in d) if (d[v]) wrong++; print wrong + 0 }";

/// A folder with `edges`, three a vertex, and `degrees`, of which one is wrong.
fn graph(vertices: usize, prefix: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let create = |name| BufWriter::new(File::create(folder.path().join(name)).unwrap());
    let (mut rng, mut degrees) = (testkit::rng(1), vec![0u8; vertices]);
    let mut file = create("edges");
    for _ in 0..3 * vertices {
        let [source, target] = [(); 2].map(|()| rng.random_range(1..=vertices));
        degrees[source - 1] += 1;
        writeln!(file, "{prefix}{source} {prefix}{target}").unwrap();
    }
    file.flush().unwrap();
    degrees[vertices / 2] += 1;
    let mut file = create("degrees");
    for (vertex, degree) in (1..).zip(degrees) {
        writeln!(file, "{prefix}{vertex} {degree}").unwrap();
    }
    file.flush().unwrap();
    folder
}

fn awk(program: &str, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.args([COUNT_WRONG, "degrees", "edges"]);
    command.env("LC_ALL", "C").current_dir(folder);
    command
}

fn faster_awk(vertices: usize, prefix: &str) -> Option<&'static str> {
    let sample = graph(vertices / 50, prefix);
    let time = |program| {
        let start = Instant::now();
        let output = awk(program, sample.path()).output().ok()?;
        (output.stdout == b"1\n").then(|| (start.elapsed(), program))
    };
    let times = ["gawk", "mawk"].into_iter().filter_map(time);
    times
        .min()
        .or_else(|| time("awk"))
        .map(|(_, program)| program)
}

pub fn suite(suite: &mut Suite, scale: Scale) {
    let against_awk = |case: Case, vertices: usize, prefix: &str, flags: &[&str]| {
        let folder = graph(vertices, prefix);
        let case = case.work(4 * vertices, "rows").rounds(1);
        let mut command = crate::sublin();
        command.args(["degrees", "degrees", "edges", "--json"]);
        command.args(flags).current_dir(folder.path());
        let expected = format!(
            "{{\"vertex\":\"{prefix}{}\",\"excess\":-1}}",
            vertices / 2 + 1
        );
        let ours = |round: &mut Round| {
            assert!(
                round
                    .command(&command)
                    .stdout
                    .starts_with(expected.as_bytes())
            )
        };
        match faster_awk(vertices, prefix) {
            Some(peer) => case.compare(peer, ours, |round| {
                assert_eq!(round.command(&awk(peer, folder.path())).stdout, b"1\n");
            }),
            None => case.without_peer("awk", "it is not installed", ours),
        }
    };
    suite.case("3·10^7 edges, 10^7 numbered vertices", |case| {
        let case = case.floor(5.0).max_resident(32 << 20);
        against_awk(case, scale.pick(200_000, 10_000_000), "", &[])
    });
    suite.case("1.5·10^6 edges, long names, second look", |case| {
        against_awk(
            case.max_resident(32 << 20),
            scale.pick(50_000, 500_000),
            "station-",
            &[],
        )
    });
    suite.case("1.5·10^6 edges, deterministic, 4 passes", |case| {
        against_awk(case, scale.pick(50_000, 500_000), "", &["--passes", "4"])
    });
    for k in [0, 16, 256] {
        suite.case(format!("the library alone, k = {k}"), |case| {
            let ends = testkit::random_words(scale.pick(1 << 14, 1 << 19), 1).into_iter();
            let pairs = ends.map(|end| (Item::edge(end >> 32, 0), Item::degree(end >> 32, 1)));
            let (edges, claims): (Vec<_>, Vec<_>) = pairs.unzip();
            case.work(2 * edges.len(), "items").alone(|round| {
                let mut checker = Checker::new(Config::new(k), Seed::new(1)).unwrap();
                checker.update(black_box(&claims)).unwrap();
                checker.update(black_box(&edges)).unwrap();
                round.state(checker.state_bytes());
                assert_eq!(checker.finish().verdict(), Verdict::Match);
            })
        });
    }
}
