//! `sublin merge`.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use sl_sketch::Error;

use crate::{
    args::check_one_stdin, atomic_file::AtomicFile, context::Context, input::Source, output::Exit,
    sketching,
};

/// Join the sketches of a file's shards, in any order
///
/// The parts must have the same k, block size and seed, and must not overlap. A result with gaps can
/// be merged further, but not compared.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  sublin sketch first.part -o 1.sketch
  sublin sketch second.part --offset 1GiB -o 2.sketch
  sublin merge 1.sketch 2.sketch -o whole.sketch")]
pub struct Args {
    /// Sketches made with `sublin sketch --offset`, or by earlier merges
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// Where to write the merged sketch
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    let paths: Vec<&Path> = args.parts.iter().map(PathBuf::as_path).collect();
    check_one_stdin(&paths)?;
    let file = AtomicFile::create(&args.output, &paths, &mut context.out)?;
    let mut first = Source::open(paths[0])?;
    let mut merged = sketching::read(&mut first)?;
    for (count, path) in paths.iter().enumerate().skip(1) {
        let mut source = Source::open(path)?;
        let mut part = sketching::read(&mut source)?;
        part.merge(&merged).map_err(|error| {
            let (partner, remedy) = match error {
                Error::Overlap { .. } => (
                    if count == 1 {
                        first.name()
                    } else {
                        "the parts before it"
                    },
                    "sketch each shard with the --offset at which it starts",
                ),
                _ => (
                    first.name(),
                    "sketch every shard with the same -k, --block and --seed",
                ),
            };
            anyhow!(
                "{} does not merge with {partner}: {error}; {remedy}",
                source.name()
            )
        })?;
        merged = part;
    }
    sketching::store(
        &merged,
        file,
        &args.output,
        2 * merged.state_bytes(),
        context,
    )?;
    Ok(Exit::Yes)
}
