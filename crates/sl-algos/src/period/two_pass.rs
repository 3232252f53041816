//! The least period, of any size, in at most two passes.

use std::{io, marker::PhantomData};

use sl_hash::Seed;

use super::{Report, borders::Borders, survey::Survey};
use crate::pattern::{MAX_PREFIX_BYTES, check_prefix_bytes};
use crate::{Error, Pass, Symbol, symbol::le_bytes};

/// The settings of a [`TwoPass`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TwoPassConfig {
    length: Option<u64>,
    prefix_bytes: usize,
}

impl TwoPassConfig {
    /// For a stream of any length.
    pub const fn new() -> Self {
        Self {
            length: None,
            prefix_bytes: MAX_PREFIX_BYTES,
        }
    }

    /// Makes it an error for the stream not to have exactly `length` symbols.
    #[must_use]
    pub const fn with_length(mut self, length: u64) -> Self {
        self.length = Some(length);
        self
    }

    /// As [`pattern::Config::with_prefix_bytes`](crate::pattern::Config::with_prefix_bytes).
    #[must_use]
    pub const fn with_prefix_bytes(mut self, bytes: usize) -> Self {
        self.prefix_bytes = bytes;
        self
    }
}

impl Default for TwoPassConfig {
    fn default() -> Self {
        Self::new()
    }
}

#[derive(Debug, Clone)]
enum Stage {
    First(Survey),
    Second(Box<Borders>),
}

/// Finds the least period of a stream, however long, in at most two passes.
///
/// The second is asked for only when a suffix longer than the explicit prefix may be a border.
/// See the [module](super) for an example and the bounds.
#[derive(Debug, Clone)]
pub struct TwoPass<S> {
    announced: Option<u64>,
    stage: Stage,
    symbol: PhantomData<S>,
}

impl<S: Symbol> TwoPass<S> {
    /// A finder at the start of the first pass.
    ///
    /// # Errors
    /// The explicit prefix is out of range.
    pub fn new(config: TwoPassConfig, seed: Seed) -> Result<Self, Error> {
        check_prefix_bytes(config.prefix_bytes)?;
        Ok(Self {
            announced: config.length,
            stage: Stage::First(Survey::new(config.prefix_bytes, seed, None)),
            symbol: PhantomData,
        })
    }

    /// Reads the next symbols of the current pass.
    ///
    /// # Errors
    /// [`Error::TooLong`] past an announced length, [`Error::InputChanged`] if the passes are seen
    /// to differ, or [`Error::Collision`]. Later calls fail too.
    pub fn update(&mut self, symbols: &[S]) -> Result<(), Error> {
        let bytes = le_bytes(symbols);
        match &mut self.stage {
            Stage::First(survey) => {
                let read = survey.position() / S::BYTES as u64 + symbols.len() as u64;
                match self.announced {
                    Some(announced) if read > announced => {
                        survey.fail(Error::TooLong { announced })
                    }
                    _ => survey.update(&bytes),
                }
            }
            Stage::Second(borders) => borders.update(&bytes),
        }
    }

    /// Ends a pass. In the answer, [`Report::period`] is never `None`.
    ///
    /// # Errors
    /// [`Error::TooShort`] before an announced length, [`Error::InputChanged`] if the passes
    /// differed, or the error of an earlier call.
    pub fn finish(self) -> Result<Pass<Self, Report>, Error> {
        let done =
            |bytes: u64, border: u64| Pass::Done(Report::new::<S>(bytes, Some(bytes - border)));
        let survey = match self.stage {
            Stage::First(survey) => survey,
            Stage::Second(borders) => return Ok(done(borders.length(), borders.finish()?)),
        };
        survey.status()?;
        let (bytes, width) = (survey.position(), S::BYTES as u64);
        let actual = bytes / width;
        if let Some(announced) = self.announced.filter(|&announced| actual < announced) {
            return Err(Error::TooShort { announced, actual });
        }
        if bytes == 0 {
            return Ok(done(0, 0));
        }
        let (scanner, tracker) = survey.finish()?;
        let border = scanner.border(bytes, width);
        let longer = tracker
            .and_then(|tracker| Borders::new(tracker.levels, scanner.into_head(), width, border));
        Ok(match longer {
            None => done(bytes, border),
            Some(borders) => Pass::Again(Self {
                stage: Stage::Second(Box::new(borders)),
                ..self
            }),
        })
    }

    /// The memory held, in bytes.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>()
            + match &self.stage {
                Stage::First(survey) => survey.heap_bytes(),
                Stage::Second(borders) => size_of::<Borders>() + borders.heap_bytes(),
            }
    }
}

impl io::Write for TwoPass<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.update(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
