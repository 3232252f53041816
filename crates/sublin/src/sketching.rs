//! Making, loading and reporting difference sketches, for the commands that use them.

use std::{
    io::{self, Read},
    path::Path,
};

use anyhow::{Result, anyhow};
use rayon::prelude::*;
use serde_json::{Value, json};
use sl_sketch::{
    Seed,
    difference::{Comparison, Config, DifferenceSketch, Sketcher},
};

use crate::{atomic_file::AtomicFile, context::Context, input::Source, output, stored_file, text};

/// Small enough to stay in the cache between being read and being sketched.
pub const BUFFER_BYTES: usize = 128 << 10;

/// A thread is worth starting for this much, and shards start at multiples of it.
const SHARD_BYTES: u64 = 4 << 20;

/// Each thread holds a sketcher and a buffer. Beyond eight threads, these must fit this budget.
const THREADS_BUDGET: usize = 12 << 20;

pub struct Sketched {
    pub sketch: DifferenceSketch,
    /// The length of the whole input, which may be more than was sketched.
    pub length: u64,
    pub state_bytes: usize,
}

/// What to sketch of an input.
#[derive(Clone, Copy)]
pub struct Job {
    pub config: Config,
    pub seed: Seed,
    /// Where the input starts in the whole.
    pub offset: u64,
    /// Bytes after this many are only counted.
    pub limit: u64,
}

impl Job {
    /// The job whose result compares with `sketch`. Any extra tail is left out, so it costs nothing.
    pub fn partner_of(sketch: &DifferenceSketch) -> Self {
        Self {
            config: sketch.config(),
            seed: sketch.seed(),
            offset: 0,
            limit: sketch.length(),
        }
    }

    /// Sketches a seekable input on all threads, and a pipe as it comes.
    pub fn run(self, source: &mut Source, threads: usize) -> Result<Sketched> {
        let _span = tracing::debug_span!("sketch", file = source.name()).entered();
        let sketched = match source.length() {
            Some(length) => self.run_in_shards(source, length, threads),
            None => self.run_in_order(source),
        };
        source.clear_progress();
        sketched
    }

    fn sketcher(self, start: u64) -> Result<Sketcher> {
        Ok(Sketcher::new(
            self.config.with_offset(self.offset.saturating_add(start)),
            self.seed,
        )?)
    }

    fn run_in_order(self, source: &mut Source) -> Result<Sketched> {
        let mut sketcher = self.sketcher(0)?;
        let sketched = io::copy(
            &mut io::BufReader::with_capacity(BUFFER_BYTES, source.take(self.limit)),
            &mut sketcher,
        )?;
        let extra = if sketched == self.limit {
            io::copy(source, &mut io::sink())?
        } else {
            0
        };
        Ok(Sketched {
            state_bytes: sketcher.state_bytes(),
            sketch: sketcher.finish(),
            length: sketched + extra,
        })
    }

    fn run_in_shards(self, source: &Source, length: u64, threads: usize) -> Result<Sketched> {
        let wanted = length.min(self.limit);
        let empty = self.sketcher(0)?;
        let state_bytes = empty.state_bytes();
        let threads = threads.min((THREADS_BUDGET / (state_bytes + BUFFER_BYTES)).max(8));
        let shard = wanted
            .div_ceil(threads as u64)
            .max(1)
            .next_multiple_of(SHARD_BYTES);
        let count = wanted.div_ceil(shard) as usize;
        let sketch_shard = |index: usize| -> Result<DifferenceSketch> {
            let start = index as u64 * shard;
            let mut sketcher = self.sketcher(start)?;
            read_range(source, start..wanted.min(start + shard), |_, bytes| {
                Ok(sketcher.update(bytes)?)
            })?;
            Ok(sketcher.finish())
        };
        let mut sketch = empty.finish();
        let shards: Result<Vec<_>> = if count > 1 {
            (0..count).into_par_iter().map(sketch_shard).collect()
        } else {
            (0..count).map(sketch_shard).collect()
        };
        for shard in shards? {
            sketch.merge(&shard)?;
        }
        tracing::debug!(shards = count, bytes = wanted);
        Ok(Sketched {
            sketch,
            length,
            state_bytes: state_bytes * count.max(1),
        })
    }
}

/// Passes each piece of a range, with its offset, to `visit`. Beyond the input's end it is zeros.
pub fn read_range(
    source: &Source,
    range: std::ops::Range<u64>,
    mut visit: impl FnMut(u64, &mut [u8]) -> Result<()>,
) -> Result<()> {
    let mut buffer = vec![0; BUFFER_BYTES];
    for at in range.clone().step_by(BUFFER_BYTES) {
        let piece = &mut buffer[..(range.end - at).min(BUFFER_BYTES as u64) as usize];
        let present = source
            .length()
            .unwrap_or(0)
            .saturating_sub(at)
            .min(piece.len() as u64) as usize;
        source.read_exact_at(&mut piece[..present], at)?;
        piece[present..].fill(0);
        visit(at, piece)?;
    }
    Ok(())
}

/// Reads a stored sketch, with or without gaps.
pub fn read(source: &mut Source) -> Result<DifferenceSketch> {
    let bytes = stored_file::read(source)?;
    DifferenceSketch::from_bytes(&bytes).map_err(|error| {
        anyhow!(
            "{}: {error}; give a file made by `sublin sketch`",
            source.name()
        )
    })
}

/// Reads a stored sketch that can be compared.
pub fn read_whole(source: &mut Source, context: &Context) -> Result<DifferenceSketch> {
    let sketch = read(source)?;
    sketch.check_whole().map_err(|error| {
        anyhow!(
            "{}: {error}; add the missing shards with `sublin merge`",
            source.name()
        )
    })?;
    if context
        .given_seed()
        .is_some_and(|seed| seed != sketch.seed())
    {
        output::warn(format_args!(
            "--seed is ignored: {} has the seed {}",
            source.name(),
            sketch.seed()
        ));
    }
    Ok(sketch)
}

/// Stores a sketch and reports it, as `sketch` and `merge` both end.
pub fn store(
    sketch: &DifferenceSketch,
    mut file: AtomicFile,
    path: &Path,
    state_bytes: usize,
    context: &mut Context,
) -> Result<()> {
    let bytes = sketch.to_bytes();
    file.write_all(&bytes)?;
    file.commit()?;
    let name = if path == "-" {
        "standard output".to_owned()
    } else {
        text::escape(&path.to_string_lossy())
    };
    context.out.line(format_args!(
        "Wrote a sketch of {} to {name}: {}.",
        text::counted(sketch.length(), "byte"),
        text::counted(bytes.len() as u64, "byte")
    ))?;
    match (sketch.check_whole(), sketch.k()) {
        (Err(gap), _) => context.out.line(format_args!(
            "It is a shard, to be merged before use: {gap}."
        ))?,
        (Ok(()), 0) => context
            .out
            .line("It tells whether a copy is the same, but not where it differs.")?,
        (Ok(()), k) => context.out.line(format_args!(
            "It locates differences in up to {}.",
            units(k, sketch.block_size())
        ))?,
    }
    let summary = json!({
        "length": sketch.length(),
        "sketch_bytes": bytes.len(),
        "k": sketch.k(),
        "seed": sketch.seed().to_string(),
    });
    context.out.summary(summary, state_bytes)
}

/// What k counts: `1,024 aligned 8-byte words`.
pub fn units(k: usize, block_size: Option<u64>) -> String {
    match block_size {
        Some(size) => format!(
            "{} of {}",
            text::counted(k as u64, "block"),
            text::counted(size, "byte")
        ),
        None => text::counted(k as u64, "aligned 8-byte word"),
    }
}

/// The sentence for a comparison that could not locate the differences.
pub fn too_many(comparison: &Comparison, sketch: &DifferenceSketch) -> String {
    let [first, second] = comparison.lengths();
    let tail = if first == second {
        ""
    } else {
        ", counting the tail that one lacks"
    };
    format!(
        "More than {} differ{tail}. Sketch again with a larger -k.\nAn inserted or deleted byte makes everything after it differ.",
        units(comparison.k(), sketch.block_size())
    )
}

/// The summary that `diff` and `repair` share.
pub fn summary(verdict: &str, lengths: [u64; 2], comparison: &Comparison, seed: Seed) -> Value {
    json!({
        "verdict": verdict,
        "lengths": lengths,
        "k": comparison.k(),
        "seed": seed.to_string(),
        "error_bound": comparison.error_bound(),
    })
}
