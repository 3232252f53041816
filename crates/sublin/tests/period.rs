//! `sublin period`.

mod common;

use common::{Run, Sandbox};
use serde_json::{Value, json};

fn facts(run: &Run) -> Value {
    let summary = run.summary();
    assert!(summary["seed"].is_string() && summary["error_bound"].as_f64().unwrap() < 1e-15);
    json!([summary["verdict"], summary["period"], summary["length"]])
}

#[test]
fn short_periods_are_found_by_every_method() {
    let sandbox = Sandbox::new();
    let stream = testkit::periodic(100_003, 300_000, 1);
    sandbox.write("stream", &stream);
    for method in [
        "stream",
        "stream --one-pass",
        "stream --length 300000",
        "- --one-pass --length 300000",
        "- --length 300000",
    ] {
        let run = sandbox
            .pipe(&format!("period {method} --json"), &stream)
            .exits(0);
        assert_eq!(facts(&run), json!(["periodic", 100_003, 300_000]));
        assert!(run.results().is_empty());
    }
    assert_eq!(
        sandbox.run("period stream").text(),
        "Periodic: the least period is 100,003, in a length of 300,000 bytes.\n"
    );
}

#[test]
fn only_two_passes_name_a_long_period() {
    let sandbox = Sandbox::new();
    for (stream, period) in [
        (testkit::periodic(6_000, 11_999, 1), 6_000),
        (b"abc".to_vec(), 3),
        (Vec::new(), 0),
    ] {
        sandbox.write("stream", &stream);
        let run = |flags: &str| {
            facts(
                &sandbox
                    .run(&format!("period stream --json {flags}"))
                    .exits(1),
            )
        };
        assert_eq!(run(""), json!(["aperiodic", period, stream.len()]));
        assert_eq!(run("--one-pass"), json!(["aperiodic", null, stream.len()]));
    }
}

#[test]
fn a_missing_or_wrong_length_says_what_to_do() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", "abab");
    sandbox.write("reads.fa", ">a\nACAC\n>b\nACA\n");
    for flags in ["", "--one-pass"] {
        sandbox
            .pipe(&format!("period - {flags}"), "abab")
            .fails_with(&["standard input", "--length N"]);
        let run = |rest: &str| sandbox.run(&format!("period {flags} {rest}"));
        run("stream --length 5").fails_with(&["stream", "after 4", "--length"]);
        run("stream --length 3").fails_with(&["stream", "longer than the 3", "--length"]);
        run("reads.fa --length 4").fails_with(&["reads.fa: record b", "after 3"]);
    }
    sandbox
        .run("period stream --one-pass --length 15E")
        .fails_with(&["at most 2^62"]);
}

#[test]
fn each_record_has_its_own_period() {
    let sandbox = Sandbox::new();
    // The long records need the second reader, which has to skip the short ones.
    let long = |period: usize| {
        String::from_utf8(testkit::repeated(&testkit::dna(period, 1), 9_000)).unwrap()
    };
    sandbox.write(
        "all.fa",
        format!(
            ">a\nacAC\n>b\n{}\n>c\nTTT\n>d\n{}\n",
            long(3_000),
            long(4_000)
        ),
    );
    for flags in ["", "--one-pass"] {
        let run = sandbox
            .run(&format!("period all.fa --json {flags}"))
            .exits(0);
        let rows: Vec<_> = run
            .results()
            .iter()
            .map(|row| json!([row["record"], row["period"]]))
            .collect();
        assert_eq!(
            json!(rows),
            json!([["a", 2], ["b", 3_000], ["c", 1], ["d", 4_000]])
        );
        assert_eq!(facts(&run), json!(["periodic", null, 18_007]));
    }
    sandbox.write("some.fa", ">a\nACGT\n>b\nACAC\n");
    assert!(
        sandbox
            .run("period some.fa")
            .exits(1)
            .text()
            .ends_with("Periodic records: 1 of 2.\n")
    );
}

#[test]
fn periods_count_symbols() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", b"abc".repeat(8));
    let run = sandbox.run("period stream --format u32le --json");
    assert_eq!(facts(&run), json!(["periodic", 3, 6]));
    sandbox.write("levels.csv", "level\n1.5\n2\n1.50\n2.0\n1.5\n");
    assert_eq!(
        facts(&sandbox.run("period levels.csv --json")),
        json!(["periodic", 2, 5])
    );
}
