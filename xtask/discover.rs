//! Finds the suites for a build script, so that adding one needs no registration.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

/// Writes `$OUT_DIR/FOLDER.rs`: a module for each file in `src/FOLDER`, and the list `SUITES`.
///
/// A file with no `pub fn suite` is a module that suites share. `SUBLIN_SUITES=a,b` leaves out the
/// suites whose names start otherwise, which shortens the build.
pub fn suites(folder: &str) {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-env-changed=SUBLIN_SUITES");
    let only = env::var("SUBLIN_SUITES").unwrap_or_default();
    let directory = from_cargo("CARGO_MANIFEST_DIR").join("src").join(folder);
    let mut files: Vec<_> = fs::read_dir(directory)
        .into_iter()
        .flatten()
        .map(|entry| entry.expect("a readable folder").path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect();
    files.sort();

    let (mut modules, mut entries) = (String::new(), String::new());
    for path in files {
        let name = path.file_stem().expect("a file").to_string_lossy();
        let source = fs::read_to_string(&path).expect("a readable source file");
        if source.contains("pub fn suite(") {
            if !only.split(',').any(|prefix| name.starts_with(prefix)) {
                continue;
            }
            let about = opening_comment(&source);
            assert!(!about.is_empty(), "start {path:?} with a `//!` title");
            let fields = format!("name: {name:?}, about: {about:?}, run: {name}::suite");
            writeln!(entries, "crate::measurement::Entry {{ {fields} }},").unwrap();
        }
        if !only.is_empty() {
            modules.push_str("#[allow(dead_code)]\n");
        }
        writeln!(modules, "#[path = {path:?}]\npub(crate) mod {name};").unwrap();
    }
    let code = format!(
        "{modules}type Run = fn(&mut Suite<'_>, Scale);
        pub(crate) const SUITES: &[crate::measurement::Entry<Run>] = &[{entries}];"
    );
    let output = from_cargo("OUT_DIR").join(format!("{folder}.rs"));
    fs::write(output, code).expect("a writable OUT_DIR");
}

/// Makes the compiler's version available as `env!("RUSTC_VERSION")`.
pub fn record_toolchain() {
    let output = Command::new(from_cargo("RUSTC")).arg("-V").output();
    let version = String::from_utf8(output.expect("a working rustc").stdout).expect("UTF-8");
    println!("cargo::rustc-env=RUSTC_VERSION={}", version.trim());
}

fn from_cargo(variable: &str) -> PathBuf {
    env::var_os(variable).expect("cargo sets it").into()
}

fn opening_comment(source: &str) -> String {
    let lines = source.lines().map_while(|line| line.strip_prefix("//!"));
    lines.map(str::trim).collect::<Vec<_>>().join("\n")
}
