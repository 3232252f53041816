//! The deterministic recogniser, which trades passes for space.

use std::io;

use super::{
    DlinTable,
    walk::{Store, Walk},
};
use crate::{
    Error, Pass,
    grammar::{Expected, Reason, Rejection, Verdict},
};

/// The settings of a [`MultiPassRecognizer`].
#[derive(Clone, Debug)]
pub struct MultiPassConfig {
    table: DlinTable,
    length: u64,
    passes: usize,
}

impl MultiPassConfig {
    /// The most passes.
    pub const MAX_PASSES: usize = 1 << 16;

    /// Recognises a stream of `length` bytes in at most `passes` passes, from 1 to
    /// [`Self::MAX_PASSES`].
    pub fn new(table: DlinTable, length: u64, passes: usize) -> Self {
        Self {
            table,
            length,
            passes,
        }
    }
}

/// Decides without randomness whether a stream belongs to a deterministic linear language
/// (Section 2.4 of Babu, Limaye, Radhakrishnan and Varma).
///
/// With c = ⌈n/p⌉, pass j keeps and checks the stack from height jc up to (j + 1)c. It stops at the
/// height that the stack reached, so shallow input takes one pass.
///
/// - **Space:** at most c bytes, and O(log n) bits.
/// - **Time:** O(1) a byte a pass.
/// - **Error:** none. A rejection has its exact offset, unless the stack grew higher than pc.
///
/// ```
/// use sl_algos::{Pass, grammar::{DlinTable, MultiPassConfig, MultiPassRecognizer}};
///
/// let table = DlinTable::new(&r#"s -> "(" s ")" | "[" s "]" | """#.parse()?)?;
/// let input = b"([(([]]))])";
/// let mut recognizer = MultiPassRecognizer::new(MultiPassConfig::new(table, 11, 4))?;
/// let verdict = loop {
///     recognizer.update(input)?;
///     match recognizer.finish()? {
///         Pass::Again(next) => recognizer = next,
///         Pass::Done(verdict) => break verdict,
///     }
/// };
/// assert_eq!(verdict.rejection().unwrap().offset(), Some(6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct MultiPassRecognizer {
    walk: Walk,
    window: Window,
    passes_left: usize,
    /// The height at the turn, once a pass has seen it.
    peak: Option<u64>,
    earliest: Option<Rejection>,
}

impl MultiPassRecognizer {
    /// Starts the first pass.
    ///
    /// # Errors
    /// The number of passes is out of range.
    pub fn new(config: MultiPassConfig) -> Result<Self, Error> {
        if !(1..=MultiPassConfig::MAX_PASSES).contains(&config.passes) {
            return Err(Error::invalid(
                "passes",
                config.passes,
                format!("from 1 to {}", MultiPassConfig::MAX_PASSES),
            ));
        }
        let size = config.length.div_ceil(config.passes as u64);
        Ok(Self {
            walk: Walk::new(config.table, Some(config.length))?,
            window: Window {
                size,
                ..Window::default()
            },
            passes_left: config.passes,
            peak: None,
            earliest: None,
        })
    }

    /// Reads the next bytes of this pass.
    ///
    /// # Errors
    /// The stream passes its announced length, or the memory for a pass cannot be had.
    pub fn update(&mut self, input: &[u8]) -> Result<(), Error> {
        self.walk.update(input, &mut self.window)?;
        self.check_memory()
    }

    fn check_memory(&self) -> Result<(), Error> {
        if self.window.out_of_memory {
            return Err(Error::limit(
                format!("a pass that holds {} bytes", self.window.size),
                "the memory available; use more passes",
            ));
        }
        Ok(())
    }

    /// Ends this pass.
    ///
    /// # Errors
    /// The stream does not have its announced length, or was seen to differ from the first pass's.
    pub fn finish(mut self) -> Result<Pass<Self, Verdict>, Error> {
        self.check_memory()?;
        let found = self.walk.finish(&self.window)?;
        let window = &mut self.window;
        if *self.peak.get_or_insert(window.peak) != window.peak {
            return Err(Error::InputChanged);
        }
        let order = |rejection: &Rejection| (rejection.offset(), rejection.expected.is_none());
        self.earliest = self.earliest.into_iter().chain(found).min_by_key(order);
        self.passes_left -= 1;

        let is_complete = window.peak <= window.bottom + window.size;
        // A fault before the turn does not depend on what the stack holds.
        let is_settled = window.turn.is_none() && self.walk.rejection().is_some();
        if is_complete || is_settled {
            return Ok(Pass::Done(self.earliest.map_or(
                Verdict::Accepted { error_bound: 0.0 },
                Verdict::Rejected,
            )));
        }
        if self.passes_left == 0 {
            // The stack is longer than the stream, and its top has not been checked.
            let mut rejection = self.earliest.ok_or(Error::InputChanged)?;
            if let Some(turn) = window.turn {
                rejection = Rejection::within(turn..=*rejection.range.end(), Reason::Mismatch);
            }
            return Ok(Pass::Done(rejection.into()));
        }
        window.bytes.clear();
        (window.bottom, window.peak, window.height, window.turn) =
            (window.bottom + window.size, 0, 0, None);
        self.walk.restart();
        Ok(Pass::Again(self))
    }

    /// The memory held, apart from the shared [`DlinTable::table_bytes`].
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.window.bytes.capacity()
    }
}

impl io::Write for MultiPassRecognizer {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.update(input)?;
        Ok(input.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The part of the stack from height `bottom`, for `size` terminals.
#[derive(Clone, Debug, Default)]
struct Window {
    bottom: u64,
    size: u64,
    bytes: Vec<u8>,
    height: u64,
    peak: u64,
    /// The offset of the first byte popped.
    turn: Option<u64>,
    out_of_memory: bool,
}

impl Window {
    fn get(&self, height: u64) -> Option<u8> {
        self.bytes
            .get(usize::try_from(height.checked_sub(self.bottom)?).ok()?)
            .copied()
    }

    /// Doubles the room, but never beyond the window.
    #[cold]
    fn grow(&mut self) {
        let held = self.bytes.len();
        let more = (held.max(64) as u64).min(self.size - held as u64);
        self.out_of_memory =
            self.out_of_memory || self.bytes.try_reserve_exact(more as usize).is_err();
    }
}

impl Store for Window {
    #[inline]
    fn push(&mut self, byte: u8) {
        if self.height >= self.bottom && self.height - self.bottom < self.size {
            if self.bytes.len() == self.bytes.capacity() {
                self.grow();
            }
            if !self.out_of_memory {
                self.bytes.push(byte);
            }
        }
        self.height += 1;
        self.peak = self.height;
    }

    fn pop(&mut self, input: &[u8], offset: u64) -> Result<(), Rejection> {
        if !input.is_empty() {
            self.turn.get_or_insert(offset);
        }
        let above = self
            .height
            .saturating_sub(self.bottom + self.bytes.len() as u64);
        let skipped = above.min(input.len() as u64) as usize;
        let held = (self.height - above).saturating_sub(self.bottom) as usize;
        self.height -= input.len() as u64;
        let mut pairs = input[skipped..]
            .iter()
            .zip(self.bytes[..held].iter().rev())
            .zip(offset + skipped as u64..);
        match pairs.find(|((found, expected), _)| found != expected) {
            Some(((&found, &expected), offset)) => Err(Rejection::unexpected(
                offset,
                Some(found),
                Some(Expected::byte(expected)),
            )),
            None => Ok(()),
        }
    }

    fn ended_early(&self, offset: u64) -> Rejection {
        Rejection::unexpected(offset, None, self.get(self.height - 1).map(Expected::byte))
    }
}
