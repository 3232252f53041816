//! Lists the benchmark suites.

#[path = "../xtask/discover.rs"]
mod discover;

fn main() {
    discover::suites("suites");
    discover::record_toolchain();
}
