//! `info` opens the fixture of every stored family.

mod common;

use std::{collections::BTreeSet, fs, path::Path};

use common::Sandbox;

#[test]
fn every_fixture_is_described() {
    let sandbox = Sandbox::new();
    let mut families = BTreeSet::new();
    for library in ["sl-sketch", "sl-algos"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(library)
            .join("tests/fixtures");
        for entry in fs::read_dir(folder).unwrap() {
            let bytes = fs::read(entry.unwrap().path()).unwrap();
            let summary = sandbox.pipe("info - --json", &bytes).exits(0).summary();
            assert_eq!(summary["stored_bytes"], bytes.len());
            families.insert(summary["family"].as_str().unwrap().to_owned());
        }
    }
    let expected = "count difference distinct equality euclidean l0 lp_norm misra_gries signature sparse_counts sparse_xor";
    assert_eq!(Vec::from_iter(families).join(" "), expected);
}
