//! `sublin repair`.

use std::{
    fs::{File, TryLockError},
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use sl_sketch::difference::{ByteDifference, Config, DifferenceSketch, Sketcher, Verdict};

use crate::{
    args::check_one_stdin,
    atomic_file::{AtomicFile, is_same_file},
    context::Context,
    input::Source,
    output::{self, Exit},
    sketching::{self, Job},
    text,
};

/// Make a damaged copy equal to the file that was sketched
///
/// Nothing is written until the repair has been verified against the sketch's fingerprint. Exits with
/// 3, having changed nothing, if more than k words differ. A missing tail is restored, and counts
/// toward k. An interrupted --in-place is finished by running it again.
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("destination").required(true), after_help = "\
Examples:
  sublin repair disk.sketch copy.img -o repaired.img
  sublin repair disk.sketch copy.img --in-place")]
pub struct Args {
    /// A sketch of the good file, made without --block
    sketch: PathBuf,
    /// The damaged copy
    file: PathBuf,
    /// Write the repaired file here
    #[arg(short, long, value_name = "OUT", group = "destination")]
    output: Option<PathBuf>,
    /// Change FILE itself
    #[arg(long, group = "destination")]
    in_place: bool,
    /// With --in-place, cut off what FILE has beyond the sketched length
    #[arg(long)]
    truncate: bool,
}

enum Destination {
    Copy(AtomicFile),
    InPlace(File),
}

pub fn run(args: &Args, context: &mut Context) -> Result<Exit> {
    check_one_stdin(&[&args.sketch, &args.file])?;
    let mut stored = Source::open(&args.sketch)?;
    let sketch = sketching::read_whole(&mut stored, context)?;
    ensure!(
        sketch.block_size().is_none(),
        "{}: a sketch of blocks can locate but not repair; sketch the good file without --block",
        stored.name()
    );
    let mut source = Source::open(&args.file)?;
    let name = source.name().to_owned();
    let Some(length) = source.length() else {
        bail!(
            "{name}: a repair reads its file twice, and a pipe cannot be; save it to a file first"
        );
    };
    let destination = match &args.output {
        Some(path) => Destination::Copy(AtomicFile::create(
            path,
            &[&args.sketch, &args.file],
            &mut context.out,
        )?),
        None => Destination::InPlace(open_in_place(args, &name, length, sketch.length())?),
    };

    let found = Job::partner_of(&sketch).run(&mut source, context.threads())?;
    let comparison = sketch.compare(&found.sketch)?;
    let lengths = [sketch.length(), length];
    let fixes: Vec<_> = comparison.bytes().chain(comparison.tail()).collect();
    let out = &mut context.out;
    let (verdict, exit) = if comparison.is_complete() {
        let extra = length.saturating_sub(sketch.length());
        let cut = match destination {
            Destination::Copy(file) => {
                file.copy_permissions(&args.file)?;
                write_copy(&mut source, &sketch, &fixes, file)?;
                extra
            }
            Destination::InPlace(file) => {
                let patched = patch(file, &fixes, lengths);
                patched.map_err(|error| anyhow!("{name}: cannot write it: {error}; once that is mended, run the same command to finish"))?
            }
        };
        if comparison.verdict() == Verdict::Same && cut == 0 {
            out.line("The file is the same as the sketched one: there was nothing to repair.")?;
            ("same", Exit::Yes)
        } else {
            out.line(describe(
                comparison.bytes().count(),
                sketch.length().saturating_sub(length),
                cut,
            ))?;
            ("repaired", Exit::Yes)
        }
    } else if comparison.k() == 0 {
        out.line("The files differ, and nothing was written. To repair, sketch with -k above 0.")?;
        ("different", Exit::No)
    } else {
        out.bound_exceeded(format_args!(
            "Nothing was written. {}",
            sketching::too_many(&comparison, &sketch)
        ))?;
        ("too_many", Exit::BoundExceeded)
    };
    let mut summary = sketching::summary(verdict, lengths, &comparison, sketch.seed());
    summary["corrected"] = comparison.bytes().count().into();
    out.summary(summary, sketch.state_bytes() + found.state_bytes)?;
    Ok(exit)
}

fn describe(corrected: usize, restored: u64, cut: u64) -> String {
    let tail = match (restored, cut) {
        (0, 0) => String::new(),
        (0, _) => format!(
            ", and an extra tail of {} dropped",
            text::counted(cut, "byte")
        ),
        _ => format!(
            ", and a missing tail of {} restored",
            text::counted(restored, "byte")
        ),
    };
    format!(
        "Repaired: {} corrected{tail}.",
        text::counted(corrected as u64, "byte")
    )
}

/// Refuses at once what could not be finished after the long read.
fn open_in_place(args: &Args, name: &str, length: u64, wanted: u64) -> Result<File> {
    ensure!(
        args.file != Path::new("-"),
        "standard input cannot be repaired in place; give the file's name, or use -o"
    );
    ensure!(
        !is_same_file(&args.file, &args.sketch),
        "{name}: it is the sketch itself; give the damaged copy as FILE"
    );
    let opened = File::options().read(true).write(true).open(&args.file);
    let file = opened.map_err(|error| {
        anyhow!("{name}: cannot open it for writing: {error}; use -o to write a repaired copy")
    })?;
    // Two repairs at once would each flip the same bits. Some file systems have no locks.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("{name}: another program has locked it; try again when that has finished");
    }
    let sizes = format!("{name}: it has {length} bytes and the sketched file {wanted}");
    if file.metadata().with_context(|| name.to_owned())?.is_file() {
        ensure!(
            length <= wanted || args.truncate,
            "{sizes}; add --truncate to cut off the rest, or use -o"
        );
    } else {
        ensure!(
            length >= wanted,
            "{sizes}, and a device cannot grow; use -o"
        );
        if length > wanted {
            output::warn(format_args!(
                "{sizes}; a device cannot be cut, so the rest stays as it is"
            ));
        }
    }
    Ok(file)
}

/// Returns how many bytes were cut off. Every step leaves no more differing words than there were,
/// which is why running again finishes an interrupted repair.
fn patch(mut file: File, fixes: &[ByteDifference], [wanted, length]: [u64; 2]) -> io::Result<u64> {
    let resize = wanted != length && file.metadata()?.is_file();
    if resize && wanted > length {
        file.set_len(wanted)?;
    }
    let mut bytes = Vec::new();
    for run in fixes.chunk_by(|a, b| a.offset + 1 == b.offset) {
        bytes.resize(run.len(), 0);
        file.seek(SeekFrom::Start(run[0].offset))?;
        file.read_exact(&mut bytes)?;
        bytes
            .iter_mut()
            .zip(run)
            .for_each(|(byte, fix)| *byte ^= fix.xor);
        file.seek(SeekFrom::Start(run[0].offset))?;
        file.write_all(&bytes)?;
    }
    let cut = if resize {
        length.saturating_sub(wanted)
    } else {
        0
    };
    if cut > 0 {
        file.set_len(wanted)?;
    }
    file.sync_all()?;
    Ok(cut)
}

/// Copies with the fixes applied. The copy is verified again, as the file may have changed since it
/// was sketched.
fn write_copy(
    source: &mut Source,
    sketch: &DifferenceSketch,
    fixes: &[ByteDifference],
    mut file: AtomicFile,
) -> Result<()> {
    source.seek_to(0)?;
    let mut written = Sketcher::new(Config::new(0), sketch.seed())?;
    let mut fixes = fixes.iter().peekable();
    sketching::read_range(source, 0..sketch.length(), |at, piece| {
        while let Some(fix) = fixes.next_if(|fix| fix.offset - at < piece.len() as u64) {
            piece[(fix.offset - at) as usize] ^= fix.xor;
        }
        written.update(piece)?;
        file.write_all(piece)
    })?;
    source.clear_progress();
    let verdict = sketch.compare(&written.finish())?.verdict();
    ensure!(
        verdict == Verdict::Same,
        "{}: it changed during the repair; run again when nothing is writing to it",
        source.name()
    );
    file.commit()
}
