//! `sublin period-distance`.

mod common;

use common::Sandbox;

#[test]
fn every_method_counts_planted_errors() {
    let sandbox = Sandbox::new();
    let mut stream = testkit::periodic(50_000, 420_000, 1);
    for at in [0, 70_001, 419_999] {
        stream[at] ^= 1;
    }
    sandbox.write("capture", &stream);
    for (asked, used) in [
        ("auto", "exact"),
        ("auto --memory 1K", "sketch"),
        ("exact", "exact"),
        ("counters", "counters"),
        ("pairs", "pairs"),
        ("sketch", "sketch"),
    ] {
        let args = format!("-p 50000 --method {asked} --seed 7 --json");
        let summary = sandbox
            .run(&format!("period-distance capture {args}"))
            .exits(0)
            .summary();
        assert_eq!(summary["distance"], 3, "{summary}");
        assert_eq!(summary["lower"], 3);
        assert_eq!(summary["method"], used);
        assert_eq!(summary["verdict"], "aperiodic");
        let is_randomized = ["pairs", "sketch"].contains(&used);
        assert_eq!(summary["empirical"], is_randomized);
        assert_eq!(summary["seed"] == "7", is_randomized);
        let piped = sandbox.pipe(
            &format!("period-distance - --length 420000 {args}"),
            &stream,
        );
        assert_eq!(piped.exits(0).summary()["upper"], summary["upper"]);
    }
    let text = sandbox
        .run("period-distance capture -p 50000")
        .exits(0)
        .text();
    assert!(text.starts_with("Exactly 3 of 420,000 bytes"), "{text}");
}

#[test]
fn each_record_stands_alone() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "repeats.fa",
        ">clean\nACGacg\nACGA\n>worn\x1b[0m\nTTGTTGTAGTT\n>empty\n",
    );
    for method in ["auto", "counters", "pairs", "sketch"] {
        let args = format!("period-distance repeats.fa -p 3 --method {method} --seed 1");
        let run = sandbox.run(&format!("{args} --json")).exits(0);
        let results = run.results();
        let distances: Vec<_> = results
            .iter()
            .map(|line| line["distance"].clone())
            .collect();
        assert_eq!(distances, [0, 1, 0]);
        assert_eq!(results[0]["record"], "clean");
        assert_eq!(results[0]["verdict"], "periodic");
        let summary = run.summary();
        assert_eq!(summary["verdict"], "aperiodic");
        assert_eq!([&summary["distance"], &summary["length"]], [1, 21]);
        assert!(!sandbox.run(&args).exits(0).text().contains('\x1b'));
    }
}

#[test]
fn numbers_are_whole_symbols() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "levels.csv",
        "level\n1000.5\n-3\n1000.5\n-3\n7\n-3\n1000.5\n",
    );
    let summary = sandbox
        .run("period-distance levels.csv -p 2 --json")
        .exits(0)
        .summary();
    assert_eq!([&summary["distance"], &summary["length"]], [1, 7]);
}

#[test]
fn a_real_tandem_repeat() {
    let Some(path) = testkit::data::path("cenX_read.fa") else {
        return;
    };
    let read = testkit::data::fasta_letters("cenX_read.fa").unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("read.fa", std::fs::read(path).unwrap());
    let summary = sandbox
        .run("period-distance read.fa -p 2054 --json")
        .exits(0)
        .summary();
    assert_eq!(
        summary["distance"],
        testkit::moments::period_distance(&read, 2054)
    );
}

#[test]
fn refusals_say_what_to_do() {
    let sandbox = Sandbox::new();
    let run = |args: &str| sandbox.pipe(&format!("period-distance - {args}"), "abababa");
    run("-p 0").fails_with(&["at least 1"]);
    run("-p 2 --method pairs").fails_with(&["pipe", "--length"]);
    run("-p 2 --method sketch").fails_with(&["pipe", "counters"]);
    run("-p 2 --length 6").fails_with(&["longer", "--length"]);
    run("-p 2 --length 8 --method pairs").fails_with(&["after 7", "--length"]);
    run("-p 2 --eps 1e-9").fails_with(&["0.001", "--eps"]);
    run("-p 1T --length 9T --method sketch --eps 0.001").fails_with(&["8 GiB", "epsilon"]);
    assert_eq!(
        run("-p 1E --json").exits(0).summary()["verdict"],
        "periodic"
    );
}

#[test]
fn auto_counts_a_record_when_counters_would_not_fit() {
    let sandbox = Sandbox::new();
    let letters = testkit::random_over(b"ACDEFGHIKLMNPQRSTVWY", 600_000, 1);
    sandbox.write("big.fa", [b">one\n", &letters[..]].concat());
    let run = sandbox.run("period-distance big.fa -p 100000 --memory 64K --eps 0.3 --json");
    assert_eq!(run.exits(0).summary()["method"], "sketch");
}
