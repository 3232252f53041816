//! `sublin degrees`: whether a graph has the degrees claimed for it.

mod files;
mod report;

use std::{ops::ControlFlow, path::PathBuf};

use anyhow::{Result, anyhow};
use sl_algos::{
    Pass,
    degrees::{Checker, Config, Direction, MAX_PASSES, MultiPassChecker, MultiPassConfig, Report},
};

use self::files::Files;
use crate::{
    args::parse_count,
    context::Context,
    input::TableArgs,
    output::{self, Exit},
};

/// Check a graph against a list of degrees, and name the vertices that differ
///
/// Both files are read once, in memory that does not grow with the graph, and may be gzipped.
/// A vertex that is missing from DEGREES has claimed degree 0.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  sublin degrees degrees.csv edges.txt.gz --direction total

Exit codes: 0 the degrees match, 1 they do not, 3 more than k vertices are wrong.")]
pub struct Args {
    /// Rows of `vertex degree`, or one degree a line
    degrees: PathBuf,
    /// Rows of `source target`, numbers or names, or a Matrix Market file
    edges: PathBuf,
    /// Which edges count toward a degree
    #[arg(long, value_enum, default_value_t = Counted::Out)]
    direction: Counted,
    /// List up to this many wrong vertices; 0 only says whether there are any
    #[arg(short, default_value_t = 16, value_parser = parse_count)]
    k: usize,
    /// The number of the first vertex, when DEGREES has one degree a line
    #[arg(long, value_name = "N", default_value_t = 1)]
    base: u64,
    /// Check without randomness in at most P passes, each holding 1/P of the vertices
    #[arg(long, value_name = "P", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=MAX_PASSES as u64))]
    passes: Option<usize>,
    /// Like --header, for EDGES alone
    #[arg(long, help_heading = "Input")]
    edges_header: bool,
    #[command(flatten, next_help_heading = "Input")]
    table: TableArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Counted {
    /// Those that leave the vertex
    Out,
    /// Those that enter it
    In,
    /// Both; a self-loop adds 2
    Total,
}

impl Args {
    fn direction(&self) -> Direction {
        match self.direction {
            Counted::Out => Direction::Out,
            Counted::In => Direction::In,
            Counted::Total => Direction::Total,
        }
    }
}

struct Outcome {
    report: Report,
    passes: usize,
    state_bytes: usize,
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    // Making the checker first refuses a bad k before any file is read.
    let config = Config::new(args.k).with_direction(args.direction());
    let checker =
        Checker::new(config, context.seed()).map_err(|error| anyhow!("{error}; lower -k"))?;
    let mut files = Files::open(args)?;
    let outcome = match args.passes {
        None => check_once(checker, &mut files)?,
        Some(passes) => check_in_passes(args, passes, &mut files)?,
    };
    files.finish();
    if !outcome.report.is_identified() {
        output::warn(
            "naming some vertices takes a second look, which a pipe cannot give; \
             save it to a file first, or give --passes 1",
        );
    }
    report::print(args, &outcome, &files, context)
}

fn check_once(mut checker: Checker, files: &mut Files) -> Result<Outcome> {
    files.read_all(|items| checker.update(items))?;
    let state_bytes = checker.state_bytes();
    let mut report = checker.finish();
    let needs_second_look = !report.is_identified();
    let looked_again = needs_second_look
        && files.look_again(&mut |items| {
            report.identify(items);
            Ok(match report.is_identified() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })
        })?;
    Ok(Outcome {
        report,
        passes: 1 + usize::from(looked_again),
        state_bytes,
    })
}

fn check_in_passes(args: &Args, most_passes: usize, files: &mut Files) -> Result<Outcome> {
    let vertices = match most_passes {
        1 => u64::MAX,
        _ => files.count_claims()?,
    };
    let config = MultiPassConfig::new(args.k, most_passes, vertices);
    let mut checker = MultiPassChecker::new(config.with_direction(args.direction()))?;
    let (mut passes, mut state_bytes) = (0, 0);
    loop {
        files.read_all(|items| checker.update(items))?;
        passes += 1;
        state_bytes = checker.state_bytes().max(state_bytes);
        match checker.finish()? {
            Pass::Again(next) => checker = next,
            Pass::Done(report) => {
                return Ok(Outcome {
                    report,
                    passes,
                    state_bytes,
                });
            }
        }
    }
}
