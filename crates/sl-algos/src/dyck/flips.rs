//! One-turn words of a known length, in which a bracket may also face the wrong way.

use sl_hash::Seed;

use super::{Checker, Config, Kind, Mismatch, Token, Verdict};
use crate::Error;

/// The parameters of a [`FlipChecker`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlipConfig {
    length: u64,
    pairs: Config,
}

impl FlipConfig {
    /// A word of exactly `length` tokens, with up to `k` of them changed.
    pub fn new(length: u64, k: usize) -> Self {
        Self {
            length,
            pairs: Config::new(k).with_one_turn(true),
        }
    }

    /// As [`Config::with_capacity`].
    #[must_use]
    pub fn with_capacity(self, capacity: usize) -> Self {
        Self {
            pairs: self.pairs.with_capacity(capacity),
            ..self
        }
    }
}

/// Finds the fewest tokens to change, if at most k will do, so that the first half of a word is
/// openers and the second their closers. It takes O(k) words, and otherwise the time and error of a
/// [`Checker`].
///
/// ```
/// use sl_algos::{Seed, dyck::{FlipChecker, FlipConfig, Token::{Close, Open}}};
///
/// let mut checker = FlipChecker::new(FlipConfig::new(4, 2), Seed::new(7))?;
/// checker.update(&[Open(1u8), Close(2), Close(3), Close(4)])?;
/// let report = checker.finish()?;
/// assert_eq!(report.errors(), Some(2));
/// assert_eq!(report.flipped(), [1]);
/// assert_eq!(report.mismatches()[0].close.offset(), Some(3));
/// # Ok::<(), sl_algos::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FlipChecker<T> {
    config: FlipConfig,
    /// Sees every token turned the way that its half requires.
    pairs: Checker<T>,
    /// The first k + 1 tokens that had to be turned.
    flipped: Vec<u64>,
    read: u64,
}

impl<T: Kind> FlipChecker<T> {
    /// A checker that has read nothing.
    ///
    /// # Errors
    /// As [`Checker::new`].
    pub fn new(config: FlipConfig, seed: Seed) -> Result<Self, Error> {
        Ok(Self {
            config,
            pairs: Checker::new(config.pairs, seed)?,
            flipped: Vec::new(),
            read: 0,
        })
    }

    /// Reads the next tokens.
    ///
    /// # Errors
    /// They go past the announced length. Then none is read.
    pub fn update(&mut self, tokens: &[Token<T>]) -> Result<(), Error> {
        let length = self.config.length;
        if tokens.len() as u64 > length - self.read {
            return Err(Error::TooLong { announced: length });
        }
        let mut turned = [Token::Open(T::default()); 256];
        for batch in tokens.chunks(turned.len()) {
            for (slot, token) in turned.iter_mut().zip(batch) {
                let closes = self.read >= length / 2;
                if closes != token.is_close() && self.flipped.len() <= self.config.pairs.k {
                    self.flipped.push(self.read);
                }
                *slot = if closes {
                    Token::Close(token.kind())
                } else {
                    Token::Open(token.kind())
                };
                self.read += 1;
            }
            self.pairs.update(&turned[..batch.len()]);
        }
        Ok(())
    }

    /// The changes.
    ///
    /// # Errors
    /// Fewer tokens were read than announced.
    pub fn finish(self) -> Result<FlipReport, Error> {
        let Self {
            config:
                FlipConfig {
                    length,
                    pairs: config,
                },
            pairs,
            mut flipped,
            read,
        } = self;
        if read < length {
            return Err(Error::TooShort {
                announced: length,
                actual: read,
            });
        }
        let pairs = pairs.finish()?;
        let mut mismatches = pairs.mismatches;
        // Turning a token back can give it any type, so its pair costs nothing more.
        mismatches.retain(|pair| {
            [pair.depth - 1, length - pair.depth]
                .iter()
                .all(|end| flipped.binary_search(end).is_err())
        });
        let verdict = match (pairs.verdict, flipped.len() + mismatches.len()) {
            (verdict @ (Verdict::Unbalanced | Verdict::TooMany), _) => verdict,
            (_, 0) => Verdict::Balanced,
            (_, errors) if errors <= config.k => Verdict::Mismatched,
            _ => Verdict::TooMany,
        };
        if verdict != Verdict::Mismatched {
            flipped.clear();
            mismatches.clear();
        }
        Ok(FlipReport {
            verdict,
            flipped,
            mismatches,
            error_bound: pairs.error_bound,
        })
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.pairs.heap_bytes() + self.flipped.capacity() * size_of::<u64>()
    }
}

/// The answer of a [`FlipChecker`].
#[derive(Clone, Debug, PartialEq)]
pub struct FlipReport {
    verdict: Verdict,
    flipped: Vec<u64>,
    mismatches: Vec<Mismatch>,
    error_bound: f64,
}

impl FlipReport {
    /// `Balanced`, `Mismatched` if 1 to k changes are needed, `TooMany` if more are, or
    /// `Unbalanced` if the length is odd.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The fewest changes, if at most k.
    pub fn errors(&self) -> Option<u64> {
        let within = matches!(self.verdict, Verdict::Balanced | Verdict::Mismatched);
        within.then(|| (self.flipped.len() + self.mismatches.len()) as u64)
    }

    /// The offsets of the closers in the first half and the openers in the second.
    pub fn flipped(&self) -> &[u64] {
        &self.flipped
    }

    /// The other pairs whose types differ. Their offsets are exact.
    pub fn mismatches(&self) -> &[Mismatch] {
        &self.mismatches
    }

    /// A bound on the probability, over the seed, that this report is wrong.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }
}
