//! Lists the space, accuracy and hot-path suites.

mod discover;

fn main() {
    for folder in ["space", "accuracy", "hot"] {
        discover::suites(folder);
    }
    discover::record_toolchain();
}
