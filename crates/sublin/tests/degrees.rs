//! `sublin degrees`.

mod common;

use std::{collections::BTreeMap, fmt::Write as _, io::Write as _};

use common::{Run, Sandbox};
use serde_json::json;
use testkit::RngExt;

fn run(degrees: impl AsRef<[u8]>, edges: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("d.txt", degrees);
    sandbox.write("e.txt", edges);
    sandbox.run(&format!("degrees d.txt e.txt --json {flags}"))
}

fn wrong(run: &Run) -> Vec<(String, i64)> {
    let describe = |line: serde_json::Value| {
        (
            line["vertex"].as_str().unwrap().to_owned(),
            line["excess"].as_i64().unwrap(),
        )
    };
    run.results().into_iter().map(describe).collect()
}

#[track_caller]
fn assert_wrong(run: Run, expected: &[(&str, i64)]) {
    let run = run.exits(i32::from(!expected.is_empty()));
    let expected: Vec<_> = expected
        .iter()
        .map(|&(vertex, excess)| (vertex.to_owned(), excess))
        .collect();
    assert_eq!(wrong(&run), expected);
}

#[test]
fn verdicts_have_their_exit_codes() {
    let edges = "1 2\n1 3\n3 3\n";
    for passes in ["", "--passes 1", "--passes 3"] {
        let verdict = |degrees, flags, code| {
            let run = run(degrees, edges, &format!("{flags} {passes}")).exits(code);
            run.summary()["verdict"].as_str().unwrap().to_owned()
        };
        assert_eq!(verdict("2\n0\n1\n", "", 0), "match");
        assert_eq!(
            verdict("0\n0\n1\n2\n", "--direction in --base 0", 0),
            "match"
        );
        assert_eq!(verdict("3 3\n1 2\n2 1\n", "--direction total", 0), "match");
        assert_eq!(verdict("1\n1\n1\n", "-k 2", 1), "mismatch");
        assert_eq!(verdict("1\n1\n1\n", "-k 1", 3), "too_many");
        assert_eq!(verdict("1\n1\n1\n", "-k 0", 1), "mismatch");
        assert_wrong(
            run("1 5\n9 1\n", edges, passes),
            &[("1", -3), ("3", 1), ("9", -1)],
        );
    }
    let summary = run("", "", "--seed 5").exits(0).summary();
    assert_eq!(summary["seed"], "5");
    assert!(summary["error_bound"].as_f64().unwrap() < 1e-15);
}

#[test]
fn people_get_a_sentence_and_an_escaped_table() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "node,degree\n\"a\x1b[31m\",2\n");
    let run = sandbox.pipe("degrees d.csv -", "b c\n").exits(1);
    assert_eq!(
        run.text(),
        "2 vertices do not have their claimed out-degree (1 claim, 1 edge).\n\
         vertex       actual - claimed\n\
         a\\u{1b}[31m                -2\n\
         b                          +1\n"
    );
    assert!(run.stderr.contains("d.csv: skipped the header on line 1"));
    assert!(
        sandbox
            .pipe("degrees d.csv - -k 1", "b c\n")
            .exits(3)
            .text()
            .contains("Raise -k")
    );
}

#[test]
fn every_layout_of_edges_gives_the_same_graph() {
    for edges in [
        "1 2\n1 3000\n3000 2",
        "\u{feff}# a comment\r\n1\t2\r\n\r\n% another\r\n1 3000\r\n3000\t2\r\n",
        "  1   2\r  1   3000  \r  3000 2\r",
        "\t1\t\t2\n\t1\t\t3000\n\t3000\t\t2\n",
        "1 2\t0.5\n1 3000\t1\n3000 2\t2\n",
        "1, 2, x\n1, 3000, \"y\n7,7\"\n3000, 2, z\n",
        "1,2,a;b\n1,3000,c;d\n3000,2,e;f\n",
        "1;2;0,5\n1;3.000;1,5\n3\u{a0}000;2;2,5\n;;\n",
        "1 2 {'a': 1, 'b': 2}\n1 3000 {'a': 1, 'b': 2}\n3000 2 {}\n",
        "\"1\",\"2\"\n01,3e+03\n3000.0,2.0\n",
        "1E+00,2\n１,3.000E+03\n3000,2\n",
        "u v\n1 2\n1 3000\n3000 2\n",
        "My graph,\n,\nweight,Target ,Source\n1,2,1\n1,3000,1\n1,2,3000\n",
        ",a,b\n0,1,2\n1,1,3000\n2,3000,2\n",
        "FromNodeId ToNodeId\n1 2\nFromNodeId ToNodeId\n1 3000\n3000 2\n",
        "%%MatrixMarket matrix coordinate real general\n%\n3000 3000 3\n1 2 1e3\n1 3000 0\n3000 2 -1\n",
    ] {
        println!("{edges:?}");
        assert_wrong(
            run("", edges, "--direction total"),
            &[("1", 2), ("2", 2), ("3000", 2)],
        );
        assert_wrong(run("", edges, ""), &[("1", 2), ("3000", 1)]);
    }
}

#[test]
fn every_layout_of_degrees_gives_the_same_claims() {
    for degrees in [
        "2\n0\n1\n",
        "# claims\n2.0\n\n0\n1e0",
        "Degree sequence\n2\n0\n1\n",
        "Report\n\"\"\ndegree\n2\n0\n1\n",
        "degree,remark\n2,ok\n0,ok\n1,ok\n",
        "3 1\n1 1\n1 1\n",
        "vertex;degree\r\n\"1\";2,0\r\n3;1\r\n",
        "degree,node\n2,1\n1,3\n",
        "id\tin_degree\tOutDegree\n1\t0\t2\n3\t9\t1\n",
        ",degree\n1,2\n3,1\n",
    ] {
        println!("{degrees:?}");
        assert_wrong(run(degrees, "", ""), &[("1", -2), ("3", -1)]);
    }
}

#[test]
fn names_are_kept_as_they_are_written() {
    for (edges, first) in [
        ("origin,destination\nNew York,NA\n", "New York"),
        ("Routes\n\nfrom to\nC# F#\n", "C#"),
        ("\"#1, or so\",b\n", "#1, or so"),
        ("node1 node2\n", "node1"),
        ("node1,node2\nTP53,MDM2\n", "TP53"),
        ("source sink\n", "source"),
        ("10.100.100.100 10.0.0.1\n", "10.100.100.100"),
        ("704.10 704.1\n", "704.10"),
        ("12e4 a\n", "12e4"),
        ("-1 a\n", "-1"),
        ("a b {'x': 1, 'y': 2}\n", "a"),
        ("18446744073709551615 1\n", "18446744073709551615"),
        (
            "123456789012345678901234567890 1\n",
            "123456789012345678901234567890",
        ),
    ] {
        assert_wrong(run("", edges, ""), &[(first, 1)]);
    }
    assert_wrong(
        run("", "a b\n1 a\n2 3\n3 1\n", "-k 4"),
        &[("1", 1), ("2", 1), ("3", 1), ("a", 1)],
    );
    assert_wrong(run("", "from to\n", "--no-header"), &[("from", 1)]);
    assert_wrong(run("a 1\n", "who whom\na b\n", "--edges-header"), &[]);
    assert_wrong(run("x y\n", "who whom\na b\n", "--header"), &[("a", 1)]);
}

#[test]
fn a_name_is_one_vertex_in_any_encoding() {
    let wide: Vec<u8> = "Zürich Bern\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(&wide).unwrap();
    assert_wrong(run("Zürich 1\n", packed.finish().unwrap(), ""), &[]);
    assert_wrong(run("Zürich 1\n", "Zu\u{308}rich Bern\n", ""), &[]);
    let legacy = run("Zürich 2\n", b"a b\nZ\xfcrich Bern\nZ\xfcrich a\n", "");
    assert_eq!(
        legacy.stderr.matches("e.txt: line 2 is not UTF-8").count(),
        1
    );
    assert_wrong(legacy, &[("a", 1)]);
    assert_wrong(
        run("\u{feff}Мир 2\n", b"\xcc\xe8\xf0 a\n", "--encoding cp1251"),
        &[("Мир", -1)],
    );
}

#[test]
fn a_malformed_line_is_an_error_with_its_number() {
    let banner = "%%MatrixMarket matrix coordinate pattern general\n";
    let far = "1 2\n".repeat(100_000) + "3\n";
    for (degrees, edges, parts) in [
        ("", "1 2\n# c\n3\n4 5\n", &["e.txt: line 3", "target"][..]),
        ("", "7\n1 2\n", &["e.txt: line 1", "target"]),
        ("", "a,b\nc\n", &["line 2", "target"]),
        ("", "1,2\n,3\n4,5\n", &["line 2", "source"]),
        ("", "1,2\n#N/A,3\n4,5\n", &["line 2", "source"]),
        ("", &far, &["line 100001"]),
        ("", "1\t2\n1.000\t3\n", &["line 2", "--decimal-mark"]),
        (
            "",
            "Flight routes\nsource target\na b\n",
            &["line 2", "--header"],
        ),
        ("", &format!("{banner}2 2 1\n1 3\n"), &["line 3", "2 by 2"]),
        ("", &format!("{banner}2 2\n"), &["line 2", "entries"]),
        (
            "",
            "%%MatrixMarket matrix array real general\n1 1\n5\n",
            &["coordinate"],
        ),
        ("1 2\n2 x\n3 1\n", "", &["d.txt: line 2", "\"x\""]),
        ("1 2\n2\n", "", &["line 2", "missing"]),
        ("a\nb 2\nc 1\n", "", &["line 1", "missing"]),
        ("1\n2\n3\n4 5\n", "", &["line 4"]),
        ("1 -2\n", "", &["line 1", "whole number"]),
        ("1 2.5\n", "", &["line 1", "whole number"]),
        ("1 2305843009213693951\n", "", &["line 1", "2^59"]),
        ("3 2 2 1\n", "", &["line of its own"]),
        (banner, "", &["degrees first"]),
    ] {
        println!("{degrees:?} {:?}", &edges[..edges.len().min(80)]);
        run(degrees, edges, "").fails_with(parts);
    }
    run("", "", "-k 1E").fails_with(&["65536", "-k"]);
    run("", "", "--passes 0").fails_with(&["--passes"]);
    run("1\n1\n", "", "--base 18446744073709551615").fails_with(&["line 2", "--base"]);
}

#[test]
fn doubtful_lines_get_a_warning() {
    let warnings = |edges| run("9 1\n", edges, "").exits(1).stderr;
    assert!(warnings("a,b\n#rust,c\n").contains("line 2 was skipped as a comment"));
    assert!(warnings("1 2\n2 x\n3 4\n").contains("line 2: \"x\" is taken as the name"));
    let symmetric = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n1 1\n3 1\n";
    assert!(warnings(symmetric).contains("declares 3 entries, but has 2"));
    assert_wrong(run("", symmetric, ""), &[("1", 2), ("3", 1)]);
    assert!(warnings("").contains("e.txt: it has no rows"));
    assert_eq!(warnings("1 2\n# a remark\n3 4\n"), "");
}

#[test]
fn a_pipe_gives_what_one_look_can() {
    let sandbox = Sandbox::new();
    sandbox.write("d.txt", "Amsterdam 2\n");
    let edges = "Amsterdam Oslo\nOslo Rome\nCopenhagen Oslo\n";
    let run = sandbox.pipe("degrees d.txt - --json", edges).exits(1);
    let expected = [
        json!({"vertex": "Amsterdam", "excess": -1}),
        json!({"vertex": "Oslo", "excess": 1}),
        json!({"vertex": null, "excess": 1}),
    ];
    assert_eq!(run.results(), expected);
    assert!(run.stderr.contains("save it to a file"));
    let all = [("Amsterdam", -1), ("Copenhagen", 1), ("Oslo", 1)];
    assert_wrong(
        sandbox.pipe("degrees d.txt - --json --passes 1", edges),
        &all,
    );
    sandbox
        .pipe("degrees d.txt - --passes 2", edges)
        .fails_with(&["standard input", "--passes"]);
    sandbox.pipe("degrees - -", edges).fails_with(&["both"]);
}

#[test]
fn numbers_of_every_length_are_read_on_the_fast_path() {
    let mut rng = testkit::rng(1);
    let (mut degrees, mut edges) = (String::new(), String::new());
    for _ in 0..30_000 {
        let vertex = rng.random::<u64>() >> rng.random_range(0..64);
        writeln!(edges, "{vertex} {}", vertex / 3).unwrap();
        // Quotes keep these rows off the fast path.
        writeln!(degrees, "\"{vertex}\",1\n\"{}\",1", vertex / 3).unwrap();
    }
    assert_wrong(run(&degrees, &edges, "--direction total"), &[]);
    assert_wrong(
        run(
            degrees.replace('"', ""),
            &edges,
            "--direction total --passes 4",
        ),
        &[],
    );
}

/// Checks a real graph as it is, and without three of its lines.
fn check_real_graph(name: &str, lines_above_edges: usize, is_symmetric: bool) {
    let Some(bytes) = testkit::data::read(name) else {
        return;
    };
    let text = String::from_utf8(bytes).unwrap();
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let degrees = |lines: &[&str], direction: &str| {
        let mut degrees = BTreeMap::<String, i64>::new();
        for line in lines {
            let ends: Vec<&str> = line.trim().split([',', '\t', ' ']).collect();
            let mut edges = vec![[ends[0], ends[1]]];
            edges.extend((is_symmetric && ends[0] != ends[1]).then_some([ends[1], ends[0]]));
            let counted = usize::from(direction == "in")..=usize::from(direction != "out");
            for vertex in edges.iter().flat_map(|edge| &edge[counted.clone()]) {
                *degrees.entry((*vertex).into()).or_default() += 1;
            }
        }
        degrees
    };
    let mut kept = lines.clone();
    let removed = [5000, 2000, 100].map(|line| kept.remove(line));
    for (direction, method) in [("out", ""), ("in", "--passes 5"), ("total", "")] {
        let claims = degrees(&lines[lines_above_edges..], direction).into_iter();
        let claims: String = claims
            .map(|(vertex, degree)| format!("{vertex} {degree}\n"))
            .collect();
        let flags = format!("--direction {direction} {method}");
        assert_wrong(run(&claims, &text, &flags), &[]);
        let traced = wrong(&run(&claims, kept.concat(), &flags).exits(1)).into_iter();
        let traced: BTreeMap<_, _> = traced.map(|(vertex, excess)| (vertex, -excess)).collect();
        assert_eq!(traced, degrees(&removed, direction));
    }
}

#[test]
fn autonomous_systems() {
    check_real_graph("as20graph.txt", 4, false);
}

#[test]
fn flight_routes() {
    check_real_graph("flights-airport.csv", 1, false);
}

#[test]
fn a_power_network() {
    check_real_graph("bcspwr10.mtx", 14, true);
}

#[test]
fn an_ip_address_is_a_name_even_among_numbers() {
    assert_wrong(run("192.168.100.200 1\n", "192.168.100.200 443\n", ""), &[]);
}

#[test]
fn the_plainest_column_name_wins() {
    for edges in [
        "start,end,source,target\n7,8,a,b\n",
        "source_label,source,target\nx,a,b\n",
    ] {
        assert_wrong(run("node,degree\na,1\n", edges, ""), &[]);
    }
    for degrees in [
        "Id,Label,weighted degree,degree\na,x,9,1\n",
        "node,degree_centrality,degree\na,0.5,1\n",
        "label,id,degree\nx,a,1\n",
    ] {
        assert_wrong(run(degrees, "source,target\na,b\n", ""), &[]);
    }
}

#[test]
fn a_comment_that_could_be_a_row_is_not_dropped_silently() {
    for (edges, line) in [
        ("#rust,alice\nalice,bob\nbob,alice\n", 1),
        ("alice bob\n#2020 alice\nbob alice\n", 2),
    ] {
        let run = run("alice,1\nbob,1\n", edges, "").exits(0);
        assert!(
            run.stderr.contains(&format!("line {line} was skipped")),
            "{}",
            run.stderr
        );
    }
    assert_eq!(run("1 1\n", "#u v\n1 2\n", "").exits(0).stderr, "");
}

#[test]
fn a_claim_with_an_extra_number_is_an_error() {
    let rest: String = (3..40).map(|vertex| format!("{vertex},0\n")).collect();
    run(
        format!("vertex,degree\n1,1\n2,1,234\n{rest}"),
        "1,2\n2,1\n",
        "",
    )
    .fails_with(&["d.txt", "line 3", "more numbers"]);
}
