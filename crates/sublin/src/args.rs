//! Flags and value syntaxes that several commands share.

use std::path::Path;

use sl_sketch::{Accuracy, Seed};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Options of every command")]
pub struct GlobalArgs {
    /// Print JSON Lines: the results, then one summary
    #[arg(long, global = true)]
    pub json: bool,
    /// The seed [default: random, but 0 for `sketch`]
    #[arg(long, global = true, value_name = "N|random", value_parser = parse_seed)]
    pub seed: Option<Seed>,
    /// Use at most this many threads, up to 1024 [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Trace the work on standard error; repeat for more
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct AccuracyArgs {
    /// The relative error of an estimate
    #[arg(long, default_value_t = 0.1, allow_negative_numbers = true)]
    pub eps: f64,
    /// The probability that an estimate misses by more
    #[arg(long, default_value_t = 0.05, allow_negative_numbers = true)]
    pub delta: f64,
}

impl AccuracyArgs {
    pub fn accuracy(self) -> anyhow::Result<Accuracy> {
        Accuracy::new(self.eps, self.delta)
            .map_err(|error| anyhow::anyhow!("{error}; check --eps and --delta"))
    }
}

/// Standard input can be read only once.
pub fn check_one_stdin(inputs: &[&Path]) -> anyhow::Result<()> {
    let count = inputs.iter().filter(|&&path| path == "-").count();
    anyhow::ensure!(
        count < 2,
        "only one input can be standard input (`-`); give the others as files"
    );
    Ok(())
}

fn parse_seed(text: &str) -> Result<Seed, String> {
    if text == "random" {
        return Ok(Seed::random());
    }
    text.parse()
        .map_err(|_| "expected a whole number below 2^64, or `random`".to_owned())
}

/// Reads `4096`, `64K`, `1GiB` or `5MB`. Units are powers of 1024, but `KB`, `MB` and so on are
/// powers of 1000, as in `dd`.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let syntax = || "expected a whole number, perhaps with a unit: 4096, 64K, 1GiB".to_owned();
    let (digits, unit) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    if digits.is_empty() {
        return Err(syntax());
    }
    let scale = match unit.trim_start().to_ascii_lowercase().as_bytes() {
        [] | [b'b'] => 1,
        [prefix, rest @ ..] => {
            let power = b"kmgtpe"
                .iter()
                .position(|known| known == prefix)
                .ok_or_else(syntax)?;
            let base: u64 = match rest {
                b"" | b"i" | b"ib" => 1024,
                b"b" => 1000,
                _ => return Err(syntax()),
            };
            base.pow(power as u32 + 1)
        }
    };
    let size = digits
        .parse::<u64>()
        .ok()
        .and_then(|count| count.checked_mul(scale));
    size.ok_or_else(|| "the limit is 2^64 - 1".to_owned())
}

/// [`parse_size`] for counts of things held in memory, such as k.
pub fn parse_count(text: &str) -> Result<usize, String> {
    usize::try_from(parse_size(text)?).map_err(|_| format!("the limit is {}", usize::MAX))
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        for (text, size) in [
            ("0", 0),
            ("4096", 4096),
            ("64K", 65_536),
            ("64k", 65_536),
            ("1GiB", 1 << 30),
            ("5MB", 5_000_000),
            ("2 MiB", 2 << 20),
            ("7B", 7),
        ] {
            assert_eq!(parse_size(text), Ok(size), "{text}");
        }
        for text in [
            "",
            "K",
            "-1",
            "1.5G",
            "1X",
            "1KiBs",
            "16E",
            "99999999999999999999",
            "1é",
        ] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
