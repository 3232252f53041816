//! Prints the table of ratios; `cargo xtask bench` runs this.

fn main() -> anyhow::Result<()> {
    benches::Options::parse()?.run_table()
}
