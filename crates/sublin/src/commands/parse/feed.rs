//! Feeds the input to a recogniser, and finds out whether a final newline alone spoils it.

use std::io::Read;

use anyhow::{Result, bail};
use sl_algos::{
    Error, Pass, Seed,
    grammar::{
        DlinConfig, DlinRecognizer, DlinTable, LlConfig, LlRecognizer, MultiPassConfig,
        MultiPassRecognizer, Verdict,
    },
};

use super::{Args, Table};
use crate::{input::Source, text};

pub const CHUNK_BYTES: usize = 128 << 10;

pub struct Outcome {
    pub verdict: Verdict,
    /// The input was rejected, and would be accepted without its final line end.
    pub newline_is_cause: bool,
    pub passes: u64,
    pub state_bytes: usize,
}

pub fn recognise(table: &Table, source: &mut Source, args: &Args, seed: Seed) -> Result<Outcome> {
    let name = source.name();
    if let (Some(given), Some(actual)) = (args.length, source.length())
        && given != actual
    {
        bail!(
            "{name}: it has {}, but --length says {given}; a file needs no --length",
            text::counted(actual, "byte")
        );
    }
    if args.passes.is_some_and(|passes| passes > 1) && source.length().is_none() {
        bail!(
            "{name}: a pipe cannot be read twice; save it to a file first, or leave out --passes"
        );
    }
    let length = source.length().or(args.length);
    let mut input = Input {
        source,
        announced: args.length,
        buffer: vec![0; CHUNK_BYTES],
    };
    match (table, length) {
        (Table::Ll(table), _) => {
            let config = LlConfig::new(table.clone()).with_max_rank(args.max_rank);
            without_length(OnePass::Ll(LlRecognizer::new(config, seed)?), &mut input)
        }
        (Table::Dlin(table), _) if !table.needs_length() && args.passes.is_none() => {
            without_length(
                OnePass::Dlin(DlinRecognizer::new(DlinConfig::new(table.clone()), seed)?),
                &mut input,
            )
        }
        (Table::Dlin(table), Some(length)) => {
            with_length(table, length, args.passes, seed, &mut input).map_err(|error| {
                match error.downcast_ref() {
                    Some(Error::TooLong { .. } | Error::TooShort { .. } | Error::InputChanged) => {
                        error.context(format!(
                            "{}: it changed while it was read",
                            input.source.name()
                        ))
                    }
                    _ => error,
                }
            })
        }
        (Table::Dlin(_), None) => bail!(
            "{}: {} needs the length of the input, which a pipe does not tell; give --length N, or save it to a file first",
            input.source.name(),
            if args.passes.is_some() {
                "--passes"
            } else {
                "to find its turn, this grammar"
            },
        ),
    }
}

struct Input<'a> {
    source: &'a mut Source,
    announced: Option<u64>,
    buffer: Vec<u8>,
}

impl Input<'_> {
    /// Gives `take` each chunk and its offset, until it says that the verdict is settled. A pipe
    /// with an announced length is read to its end anyway, since the verdict may rest on it.
    fn read(&mut self, mut take: impl FnMut(&[u8], u64) -> Result<bool>) -> Result<()> {
        let unverified = self.announced.filter(|_| self.source.length().is_none());
        let mut offset = 0;
        loop {
            let count = self.source.read(&mut self.buffer)?;
            let (name, end) = (self.source.name(), offset + count as u64);
            match unverified {
                Some(announced) if end > announced => {
                    bail!("{name}: it is longer than --length {announced}; give its true length")
                }
                Some(announced) if count == 0 && end < announced => {
                    bail!(
                        "{name}: it has {}, but --length says {announced}; give its true length",
                        text::counted(end, "byte")
                    );
                }
                _ => {}
            }
            if count == 0 || (take(&self.buffer[..count], offset)? && unverified.is_none()) {
                return Ok(());
            }
            offset = end;
        }
    }
}

#[derive(Clone)]
enum OnePass {
    Ll(LlRecognizer),
    Dlin(DlinRecognizer),
}

impl OnePass {
    fn update(&mut self, bytes: &[u8]) -> Result<(), Error> {
        match self {
            Self::Ll(recognizer) => recognizer.update(bytes),
            Self::Dlin(recognizer) => recognizer.update(bytes)?,
        }
        Ok(())
    }

    fn early_verdict(&self) -> Option<Verdict> {
        match self {
            Self::Ll(recognizer) => recognizer.early_verdict(),
            Self::Dlin(recognizer) => recognizer.early_verdict(),
        }
    }

    fn finish(self) -> Result<Verdict, Error> {
        match self {
            Self::Ll(recognizer) => Ok(recognizer.finish()),
            Self::Dlin(recognizer) => recognizer.finish(),
        }
    }

    fn state_bytes(&self) -> usize {
        match self {
            Self::Ll(recognizer) => recognizer.state_bytes(),
            Self::Dlin(recognizer) => recognizer.state_bytes(),
        }
    }
}

/// The length of the line end that `bytes` finish with, or of what may be the start of one.
fn line_end_length(bytes: &[u8]) -> usize {
    match bytes {
        [.., b'\r', b'\n'] => 2,
        [.., b'\r' | b'\n'] => 1,
        _ => 0,
    }
}

/// Holds each chunk's last line end back, so that at the end a copy can finish without it.
fn without_length(mut recognizer: OnePass, input: &mut Input) -> Result<Outcome> {
    let mut held = Vec::new();
    input.read(|chunk, _| {
        if held != b"\r" || chunk != b"\n" {
            recognizer.update(&held)?;
            held.clear();
        }
        let (body, line_end) = chunk.split_at(chunk.len() - line_end_length(chunk));
        recognizer.update(body)?;
        held.extend(line_end);
        Ok(recognizer.early_verdict().is_some())
    })?;
    let fits_without = !held.is_empty() && recognizer.clone().finish()?.is_accepted();
    recognizer.update(&held)?;
    let state_bytes = recognizer.state_bytes();
    let verdict = recognizer.finish()?;
    Ok(Outcome {
        newline_is_cause: fits_without && verdict.rejection().is_some(),
        verdict,
        passes: 1,
        state_bytes,
    })
}

fn with_length(
    table: &DlinTable,
    length: u64,
    passes: Option<u64>,
    seed: Seed,
    input: &mut Input,
) -> Result<Outcome> {
    let mut trimmed = Trimmed::new(table, length, seed, input.source)?;
    let (verdict, passes, state_bytes) = match passes {
        Some(passes) => in_passes(
            MultiPassConfig::new(table.clone(), length, passes as usize),
            &mut trimmed,
            input,
        )?,
        None => {
            let mut recognizer =
                DlinRecognizer::new(DlinConfig::new(table.clone()).with_length(length), seed)?;
            input.read(|chunk, offset| {
                recognizer.update(chunk)?;
                Ok(trimmed.update(chunk, offset)? && recognizer.early_verdict().is_some())
            })?;
            let state_bytes = recognizer.state_bytes();
            (
                recognizer
                    .early_verdict()
                    .map_or_else(|| recognizer.finish(), Ok)?,
                1,
                state_bytes,
            )
        }
    };
    let state_bytes = state_bytes + trimmed.state_bytes();
    Ok(Outcome {
        newline_is_cause: verdict.rejection().is_some() && trimmed.is_accepted(),
        verdict,
        passes,
        state_bytes,
    })
}

fn in_passes(
    config: MultiPassConfig,
    trimmed: &mut Trimmed,
    input: &mut Input,
) -> Result<(Verdict, u64, usize)> {
    let mut recognizer = MultiPassRecognizer::new(config)?;
    let mut passes = 1;
    loop {
        input.read(|chunk, offset| {
            recognizer.update(chunk)?;
            if passes == 1 {
                trimmed.update(chunk, offset)?;
            }
            Ok(false)
        })?;
        let state_bytes = recognizer.state_bytes();
        match recognizer.finish()? {
            Pass::Again(next) => recognizer = next,
            Pass::Done(verdict) => return Ok((verdict, passes, state_bytes)),
        }
        passes += 1;
        input.source.seek_to(0)?;
    }
}

/// Recognisers of the input without a final line end. A shorter input turns elsewhere, so they
/// cannot be copies made at the end, and run alongside.
struct Trimmed {
    /// Each with the length that it reads.
    recognizers: Vec<(u64, DlinRecognizer)>,
    length: u64,
    last_two: [u8; 2],
}

impl Trimmed {
    fn new(table: &DlinTable, length: u64, seed: Seed, source: &mut Source) -> Result<Self> {
        let mut line_ends = 1..=length.min(2);
        if source.length().is_some() {
            let mut tail = vec![0; length.min(2) as usize];
            source.read_exact_at(&mut tail, length.saturating_sub(2))?;
            source.seek_to(0)?;
            let known = line_end_length(&tail) as u64;
            line_ends = known.max(1)..=known;
        }
        let start = |kept| {
            Ok((
                kept,
                DlinRecognizer::new(DlinConfig::new(table.clone()).with_length(kept), seed)?,
            ))
        };
        let recognizers = line_ends
            .map(|line_end| start(length - line_end))
            .collect::<Result<_>>()?;
        Ok(Self {
            recognizers,
            length,
            last_two: [0; 2],
        })
    }

    /// Says whether all have rejected.
    fn update(&mut self, chunk: &[u8], offset: u64) -> Result<bool> {
        for &byte in &chunk[chunk.len().saturating_sub(2)..] {
            self.last_two = [self.last_two[1], byte];
        }
        for (kept, recognizer) in &mut self.recognizers {
            recognizer
                .update(&chunk[..kept.saturating_sub(offset).min(chunk.len() as u64) as usize])?;
        }
        Ok(self
            .recognizers
            .iter()
            .all(|(_, recognizer)| recognizer.early_verdict().is_some()))
    }

    fn state_bytes(&self) -> usize {
        self.recognizers
            .iter()
            .map(|(_, recognizer)| recognizer.state_bytes())
            .sum()
    }

    fn is_accepted(&self) -> bool {
        let wanted = self.length - line_end_length(&self.last_two) as u64;
        let accepts = |recognizer: &DlinRecognizer| {
            recognizer
                .clone()
                .finish()
                .is_ok_and(|verdict| verdict.is_accepted())
        };
        self.recognizers
            .iter()
            .any(|(kept, recognizer)| *kept == wanted && accepts(recognizer))
    }
}
