//! `sublin diff`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use sl_sketch::{
    difference::{Comparison, Verdict},
    stored,
};

use crate::{
    args::check_one_stdin,
    context::Context,
    input::Source,
    output::{Exit, Output},
    sketching::{self, Job, Sketched},
    text,
};

/// The table for people stops here.
const TABLE_ROWS: usize = 32;

/// Show where a file, or another sketch, differs from a sketched file
///
/// Exits with 0 if they are the same, 1 if they differ, and 3 if they differ in more than k words or
/// blocks. Two sketches are compared at the smaller k.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  sublin diff disk.sketch copy.img
  sublin diff disk.sketch copy.sketch --json")]
pub struct Args {
    /// A sketch made by `sublin sketch`
    sketch: PathBuf,
    /// The file to compare with it, or a sketch of that file
    other: PathBuf,
    /// Take OTHER as plain bytes, even if it is a sketch
    #[arg(long)]
    raw: bool,
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    check_one_stdin(&[&args.sketch, &args.other])?;
    let mut first = Source::open(&args.sketch)?;
    let sketch = sketching::read_whole(&mut first, context)?;
    let mut source = Source::open(&args.other)?;
    let other = if !args.raw && is_stored(&mut source)? {
        let sketch = sketching::read_whole(&mut source, context)
            .map_err(|error| anyhow!("{error:#} (or pass --raw to compare its bytes)"))?;
        Sketched {
            length: sketch.length(),
            state_bytes: sketch.state_bytes(),
            sketch,
        }
    } else {
        Job::partner_of(&sketch).run(&mut source, context.threads())?
    };
    let comparison = sketch.compare(&other.sketch).map_err(|error| {
        anyhow!(
            "{} and {}: {error}; sketch both with the same --seed and --block",
            first.name(),
            source.name()
        )
    })?;

    let lengths = [sketch.length(), other.length];
    let out = &mut context.out;
    let (verdict, exit) = match comparison.verdict() {
        Verdict::Same if lengths[0] == lengths[1] => {
            out.line(format_args!(
                "The files are the same ({}).",
                text::counted(lengths[0], "byte")
            ))?;
            ("same", Exit::Yes)
        }
        Verdict::TooMany => {
            out.bound_exceeded(sketching::too_many(&comparison, &sketch))?;
            ("too_many", Exit::BoundExceeded)
        }
        Verdict::Same | Verdict::Different => {
            list_differences(&comparison, out)?;
            ("different", Exit::No)
        }
    };
    if lengths[0] != lengths[1] {
        out.line(format_args!(
            "The sketched file has {}, and the other {}.",
            text::counted(lengths[0], "byte"),
            text::grouped(lengths[1])
        ))?;
    }
    out.summary(
        sketching::summary(verdict, lengths, &comparison, sketch.seed()),
        sketch.state_bytes() + other.state_bytes,
    )?;
    Ok(exit)
}

/// Whether the input starts with the magic. A sketch with one byte of its magic damaged must not
/// pass for a plain file.
fn is_stored(source: &mut Source) -> Result<bool> {
    let mut start = source.peek(stored::HEADER_BYTES)?.to_vec();
    let Some(magic) = start.first_chunk_mut() else {
        return Ok(false);
    };
    let wrong = std::mem::replace(magic, stored::MAGIC)
        .iter()
        .zip(stored::MAGIC)
        .filter(|&(&byte, right)| byte != right)
        .count();
    if wrong == 1
        && stored::declared_length(&start)
            .is_ok_and(|declared| source.length().is_none_or(|length| length == declared))
    {
        bail!(
            "{}: a sketch whose first bytes are damaged; copy or make it again (or pass --raw to compare its bytes)",
            source.name()
        );
    }
    Ok(wrong == 0)
}

fn list_differences(comparison: &Comparison, out: &mut Output) -> Result<()> {
    let (bytes, blocks) = (comparison.bytes().count(), comparison.blocks().count());
    if !comparison.is_complete() {
        return out.line("The files differ. To learn where, sketch with -k above 0.");
    }
    if bytes + blocks == 0 {
        return out.line("The files differ only in length.");
    }
    let (count, noun, column) = if blocks > 0 {
        (blocks, "block", "length")
    } else {
        (bytes, "byte", "xor")
    };
    out.line(format_args!(
        "The files differ in {}.\n{:>20}  {column}",
        text::counted(count as u64, noun),
        "offset"
    ))?;
    for (row, byte) in comparison.bytes().enumerate() {
        out.result(format_args!(
            r#"{{"offset":{},"xor":{}}}"#,
            byte.offset, byte.xor
        ))?;
        if row < TABLE_ROWS {
            out.line(format_args!("{:>20}  {:#04x}", byte.offset, byte.xor))?;
        }
    }
    for (row, block) in comparison.blocks().enumerate() {
        let length = block.end - block.start;
        out.result(format_args!(
            r#"{{"offset":{},"length":{length}}}"#,
            block.start
        ))?;
        if row < TABLE_ROWS {
            out.line(format_args!("{:>20}  {length}", block.start))?;
        }
    }
    if count > TABLE_ROWS {
        out.line(format_args!(
            "... and {} more; --json lists them all.",
            text::grouped((count - TABLE_ROWS) as u64)
        ))?;
    }
    Ok(())
}
