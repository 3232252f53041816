//! The least period, if it is at most half the length, in one pass.

use std::{io, marker::PhantomData};

use sl_hash::Seed;

use super::Report;
use super::survey::{Survey, Tracker};
use crate::pattern::{
    MAX_BYTES, MAX_PREFIX_BYTES, check_prefix_bytes, head::Head, progression::Mark,
};
use crate::{Error, Symbol, symbol::le_bytes};

/// The settings of a [`OnePass`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OnePassConfig {
    length: u64,
    prefix_bytes: usize,
}

impl OnePassConfig {
    /// For a stream of exactly `length` symbols, which take at most 2^62 bytes.
    pub const fn new(length: u64) -> Self {
        Self {
            length,
            prefix_bytes: MAX_PREFIX_BYTES,
        }
    }

    /// As [`pattern::Config::with_prefix_bytes`](crate::pattern::Config::with_prefix_bytes).
    #[must_use]
    pub const fn with_prefix_bytes(mut self, bytes: usize) -> Self {
        self.prefix_bytes = bytes;
        self
    }
}

/// Finds the least period of a stream of known length, if it is at most half of that, in one pass.
///
/// See the [module](super) for an example and the bounds.
#[derive(Debug, Clone)]
pub struct OnePass<S> {
    length: u64,
    survey: Survey,
    symbol: PhantomData<S>,
}

impl<S: Symbol> OnePass<S> {
    /// A finder at the start of the stream.
    ///
    /// # Errors
    /// The length or the explicit prefix is out of range.
    pub fn new(config: OnePassConfig, seed: Seed) -> Result<Self, Error> {
        check_prefix_bytes(config.prefix_bytes)?;
        let limit = MAX_BYTES / S::BYTES as u64;
        if config.length > limit {
            let allowed = format!("at most 2^{}", limit.ilog2());
            return Err(Error::invalid("length", config.length, allowed));
        }
        let bytes = config.length * S::BYTES as u64;
        Ok(Self {
            length: config.length,
            survey: Survey::new(config.prefix_bytes, seed, Some(bytes)),
            symbol: PhantomData,
        })
    }

    /// Reads the next symbols.
    ///
    /// # Errors
    /// [`Error::TooLong`] past the announced length, or [`Error::Collision`]. Later calls fail too.
    pub fn update(&mut self, symbols: &[S]) -> Result<(), Error> {
        if symbols.len() as u64 > self.length - self.symbols_read() {
            let announced = self.length;
            return self.survey.fail(Error::TooLong { announced });
        }
        self.survey.update(&le_bytes(symbols))
    }

    /// The verdict. [`Report::period`] is `None` unless the stream is periodic.
    ///
    /// # Errors
    /// [`Error::TooShort`] before the announced length, or the error of an earlier call.
    pub fn finish(self) -> Result<Report, Error> {
        self.survey.status()?;
        let (announced, actual) = (self.length, self.symbols_read());
        if actual < announced {
            return Err(Error::TooShort { announced, actual });
        }
        let (bytes, width) = (self.survey.position(), S::BYTES as u64);
        if bytes == 0 {
            return Ok(Report::new::<S>(0, None));
        }
        let (scanner, tracker) = self.survey.finish()?;
        let least = match tracker
            .as_ref()
            .and_then(|tracker| Some((tracker, tracker.recurrence?)))
        {
            // By Fine and Wilf, only the first recurrence of the first half can be the answer.
            Some((tracker, recurrence)) => {
                is_short_period(tracker, scanner.head(), recurrence).then_some(recurrence.position)
            }
            None => Some(bytes - scanner.border(bytes, 1)),
        };
        // Every other period that short is a multiple of the least.
        let aligned = least.and_then(|least| {
            let mut multiples = (1..=width).map_while(|times| least.checked_mul(times));
            multiples.find(|period| period.is_multiple_of(width))
        });
        Ok(Report::new::<S>(
            bytes,
            aligned.filter(|&period| period <= bytes / 2),
        ))
    }

    /// The memory held, in bytes.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.survey.heap_bytes()
    }

    fn symbols_read(&self) -> u64 {
        self.survey.position() / S::BYTES as u64
    }
}

/// Whether a recurrence is a period of at most half the stream, which `tracker` has read.
fn is_short_period(tracker: &Tracker, head: &Head, recurrence: Mark) -> bool {
    let (key, end) = (tracker.levels.key(), tracker.levels.now());
    let mirror = end.position - recurrence.position;
    let Some(age) = mirror.checked_sub(recurrence.position) else {
        return false;
    };
    let needed = end.residue ^ key.apply(recurrence.residue, key.shift(mirror - head.len()));
    if age < head.len() {
        // The mirror position went by inside the recurring head, whose text is known.
        let at_end_of_head =
            key.apply(needed, key.shift(head.len() - age)) ^ head.suffix_residue(key, age);
        return at_end_of_head == recurrence.residue;
    }
    (tracker.mirror.as_ref()).and_then(|saved| saved.residue_at(key, mirror)) == Some(needed)
}

impl io::Write for OnePass<u8> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.update(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
