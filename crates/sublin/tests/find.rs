//! `sublin signature` and `sublin find`.

mod common;

use std::io::{BufRead, BufReader, Read, Write, repeat};
use std::process::Stdio;

use common::{Run, Sandbox};
use serde_json::json;
use sl_algos::{Seed, pattern::Signature};

fn offsets(run: &Run) -> Vec<u64> {
    let offset = |result: &serde_json::Value| result["offset"].as_u64().unwrap();
    run.results().iter().map(offset).collect()
}

#[test]
fn the_three_ways_to_give_a_pattern_agree() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "abababa aba");
    sandbox.write("pattern", "aba");
    let signed = sandbox.run("signature pattern -o sig --json").exits(0);
    assert_eq!(signed.summary()["length"], 3);
    assert_eq!(
        signed.summary()["signature_bytes"],
        sandbox.read("sig").len()
    );
    for pattern in ["-e aba", "-f pattern", "-s sig"] {
        let run = sandbox.run(&format!("find {pattern} text --json")).exits(0);
        assert_eq!(offsets(&run), [0, 2, 4, 8]);
        let summary = run.summary();
        assert_eq!(
            (&summary["verdict"], &summary["count"]),
            (&json!("found"), &json!(4))
        );
        assert!(summary["seed"].is_string() && summary["error_bound"].as_f64().unwrap() < 1e-18);
    }
    assert_eq!(
        sandbox
            .run("find -e aba text --max-count 2")
            .exits(0)
            .text(),
        "offset 0\noffset 2\nFound 2 occurrences of the pattern of 3 bytes, and stopped at --max-count.\n"
    );
    let counted = sandbox.run("find -e aba text --count --json").exits(0);
    assert_eq!(
        (counted.results().len(), &counted.summary()["count"]),
        (0, &json!(4))
    );
}

#[test]
fn signatures_and_texts_travel_through_pipes() {
    let sandbox = Sandbox::new();
    let text = testkit::random_bytes(600_000, 1);
    sandbox.write("text", &text);
    let stored = sandbox
        .pipe("signature - -o -", &text[200_000..500_000])
        .exits(0)
        .stdout;
    assert!(stored.len() < 4096);
    sandbox.write("sig", &stored);
    assert_eq!(
        offsets(&sandbox.pipe("find -s sig - --json", &text)),
        [200_000]
    );
    assert_eq!(
        offsets(&sandbox.pipe("find -s - text --json", &stored)),
        [200_000]
    );
    assert_eq!(
        offsets(&sandbox.pipe("find -f - text --json", &text[7..9_000])),
        [7]
    );
    sandbox.pipe("find -s sig -", &text[..499_999]).exits(1);
}

#[test]
fn a_short_or_empty_text_is_not_found() {
    for text in ["", "ab"] {
        let summary = Sandbox::new()
            .pipe("find -e abc - --json", text)
            .exits(1)
            .summary();
        assert_eq!(
            (&summary["verdict"], &summary["count"]),
            (&json!("not_found"), &json!(0))
        );
    }
}

#[test]
fn bad_requests_say_what_to_do() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", "");
    sandbox.write("text", "some text");
    sandbox.write("two.fa", ">a\nAC\n>b\nGT\n");
    sandbox
        .run("signature empty -o sig")
        .fails_with(&["empty", "at least one byte"]);
    assert!(!sandbox.path("sig").exists());
    sandbox
        .run("find -f empty text")
        .fails_with(&["empty", "at least one byte"]);
    sandbox
        .run("find --pattern= text")
        .fails_with(&["the pattern", "at least one byte"]);
    sandbox
        .run("signature two.fa -o sig")
        .fails_with(&["two.fa", "one record"]);
    sandbox
        .run("signature text -o text")
        .fails_with(&["also the input"]);
    sandbox.run("find text").fails_with(&["--pattern"]);
    sandbox
        .run("find -e a -f text text")
        .fails_with(&["cannot be used with"]);
    sandbox
        .run("find -e a text --max-count 0")
        .fails_with(&["at least 1"]);
    sandbox
        .run("find -e a text --pattern-column 2")
        .fails_with(&["-f"]);
    sandbox
        .run("find -s text text")
        .fails_with(&["text", "sublin signature"]);
    sandbox.run("find -s - -").fails_with(&["both"]);

    sandbox.run("signature text -o sig").exits(0);
    assert!(
        sandbox
            .run("find -f sig text")
            .exits(1)
            .stderr
            .contains("with -s")
    );
    let mut stored = sandbox.read("sig");
    stored[40] ^= 1;
    sandbox.write("damaged", stored);
    sandbox
        .run("find -s damaged text")
        .fails_with(&["damaged", "checksum"]);
}

#[test]
fn records_stand_alone_and_their_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("reads.fa", ">one\nttAC\ngtAC\n>t\"wo\x1b\nGTacgt\n");
    let run = sandbox.run("find -e acgt reads.fa --json").exits(0);
    assert_eq!(
        run.results(),
        [
            json!({"record": "one", "offset": 2}),
            json!({"record": "t\"wo\x1b", "offset": 2})
        ]
    );
    assert!(!sandbox.run("find -e acgt reads.fa").text().contains('\x1b'));
}

#[test]
fn numbers_match_by_value_and_only_on_their_boundaries() {
    let sandbox = Sandbox::new();
    sandbox.write("pattern.csv", "1.50\n-2.25\n");
    sandbox.write("text.csv", "level\n0\n1.5\n-2.25\n1.5\n");
    sandbox.run("signature pattern.csv -o sig").exits(0);
    for pattern in ["-s sig", "-f pattern.csv", "-e 1.5,-2.25"] {
        assert_eq!(
            offsets(&sandbox.run(&format!("find {pattern} text.csv --json"))),
            [1]
        );
    }

    sandbox.write("samples", [0, 1, 2, 0, 1, 2]);
    sandbox.write(
        "library.sig",
        Signature::of(&[0x0201_u16], Seed::new(1))
            .unwrap()
            .to_bytes(),
    );
    for pattern in ["-e 513", "-s library.sig"] {
        assert_eq!(
            offsets(&sandbox.run(&format!("find {pattern} samples --format u16le --json"))),
            [2]
        );
    }
}

#[test]
fn a_slice_of_a_genome_is_found_in_another_layout() {
    const GENOME: &str = "ecoli536_NC_008253.fna.gz";
    let (Some(path), Some(letters)) = (
        testkit::data::path(GENOME),
        testkit::data::fasta_letters(GENOME),
    ) else {
        return;
    };
    let slice = letters[1_234_567..][..100_000].to_ascii_lowercase();
    let lines: Vec<_> = [&b">slice"[..]]
        .into_iter()
        .chain(slice.chunks(53))
        .collect();
    let sandbox = Sandbox::new();
    sandbox.write("slice.fa", lines.join(&b'\n'));
    sandbox.run("signature slice.fa -o sig").exits(0);
    for pattern in [["-f", "slice.fa"], ["-s", "sig"]] {
        let mut command = sandbox.command(["find", "--json"]);
        command.args(pattern).arg(&path);
        assert_eq!(offsets(&Run::of(command, &[]).exits(0)), [1_234_567]);
    }
}

#[test]
fn a_slow_stream_is_answered_as_it_arrives_until_the_reader_goes() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(["find", "-e", "needle", "-"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"a needle").unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "offset 2");
    while stdin.write_all(b"needle").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_pattern_larger_than_the_memory_limit_is_found() {
    let sandbox = Sandbox::new();
    let pattern = || {
        repeat(0)
            .take(48 << 20)
            .chain(&b"end"[..])
            .chain(repeat(1).take(1 << 20))
    };
    let signed = testkit::process::run_with_input(
        &sandbox.command(["signature", "-", "-o", "sig"]),
        pattern(),
    );
    signed.assert_resident_at_most(32 << 20);
    let command = sandbox.command(["find", "-s", "sig", "-"]);
    let found = testkit::process::run_with_input(&command, repeat(0).take(99).chain(pattern()));
    found.assert_resident_at_most(32 << 20);
    assert!(found.output.stdout.starts_with(b"offset 99\nFound 1 "));
}

#[test]
fn a_typed_pattern_follows_the_decimal_mark() {
    let sandbox = Sandbox::new();
    sandbox.write("q.csv", "1,5\n2,5\n");
    let run = sandbox.run("find -e 2,5 q.csv --delimiter none --decimal-mark comma --json");
    assert_eq!(run.exits(0).results(), [json!({"offset": 1})]);
}
