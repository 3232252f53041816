//! The rolling fingerprint of Karp and Rabin.

use std::{iter::FusedIterator, mem, slice};

use sl_hash::{Fingerprinter, Residue, Seed};

use crate::{Error, Symbol};

const MAX_LENGTH: u64 = 1 << 32;

/// The settings of a [`Window`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct WindowConfig {
    length: usize,
}

impl WindowConfig {
    /// For windows of `length` symbols, from 1 to 2^32.
    pub const fn new(length: usize) -> Self {
        Self { length }
    }
}

#[derive(Debug, Clone)]
struct Tables {
    /// The residue of each byte alone.
    entering: [u128; 256],
    /// The residue of each byte with a whole window after it.
    leaving: [u128; 256],
}

impl Tables {
    /// Appending a byte divides by x^8: a shift, once the low byte has been taken out.
    #[inline(always)]
    fn roll<S: Symbol>(&self, mut residue: u128, entering: S, leaving: S) -> u128 {
        let bytes = |symbol: S| Into::<u32>::into(symbol).to_le_bytes();
        for (new, old) in bytes(entering)
            .into_iter()
            .zip(bytes(leaving))
            .take(S::BYTES)
        {
            residue = (residue >> 8 ^ self.leaving[usize::from(old)])
                ^ self.entering[usize::from(residue as u8 ^ new)];
        }
        residue
    }
}

/// The fingerprint of every window of m consecutive symbols of a stream.
///
/// Each is the [`Residue::value`] of the window's little-endian bytes under the
/// [`Fingerprinter`] of the same seed. It is linear over GF(2), so mix it before using part of it
/// as a hash.
///
/// - **Space:** m symbols, taken as they arrive, and 8 KiB.
/// - **Time:** two table look-ups a byte.
/// - **Error:** two different windows of l bytes collide with probability below l / 2^124.
///
/// ```
/// use sl_algos::{Seed, pattern::{Window, WindowConfig}};
///
/// let mut window = Window::new(WindowConfig::new(4), Seed::random())?;
/// let wanted = window.fingerprints(b"abra").next();
/// window.reset();
///
/// let mut all: Vec<u128> = window.fingerprints(b"abracada").collect();
/// all.extend(window.fingerprints(b"bra"));
/// let offsets: Vec<usize> = (0..all.len()).filter(|&at| Some(all[at]) == wanted).collect();
/// assert_eq!(offsets, [0, 7]);
/// # Ok::<(), sl_algos::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Window<S> {
    length: usize,
    tables: Box<Tables>,
    /// The last symbols, as a ring once there are `length` of them.
    ring: Vec<S>,
    oldest: usize,
    residue: u128,
}

impl<S: Symbol> Window<S> {
    /// A window at the start of a stream.
    ///
    /// # Errors
    /// The length is out of range.
    pub fn new(config: WindowConfig, seed: Seed) -> Result<Self, Error> {
        let length = config.length;
        if !(1..=MAX_LENGTH).contains(&(length as u64)) {
            return Err(Error::invalid("length", length, "from 1 to 2^32"));
        }
        let key = Fingerprinter::new(seed);
        let shift = key.shift(length as u64 * S::BYTES as u64);
        let alone: [Residue; 256] =
            std::array::from_fn(|byte| key.extend(Residue::ZERO, &[byte as u8]));
        Ok(Self {
            length,
            tables: Box::new(Tables {
                entering: alone.map(Residue::value),
                leaving: alone.map(|residue| key.apply(residue, shift).value()),
            }),
            ring: Vec::new(),
            oldest: 0,
            residue: 0,
        })
    }

    /// Reads the next symbols, and gives the fingerprint of each window that ends among them.
    ///
    /// An iterator that is dropped early still reads all of its symbols.
    pub fn fingerprints<'a>(&'a mut self, symbols: &'a [S]) -> Fingerprints<'a, S> {
        let missing = (self.length - 1).saturating_sub(self.ring.len());
        let (filling, rest) = symbols.split_at(missing.min(symbols.len()));
        // The symbol that completes the first window pushes out a zero, which weighs nothing.
        let is_filled = self.ring.len() < self.length && !rest.is_empty();
        let needed = self.ring.len() + filling.len() + usize::from(is_filled);
        if needed > self.ring.capacity() {
            let capacity = needed.max(2 * self.ring.capacity()).min(self.length);
            self.ring.reserve_exact(capacity - self.ring.len());
        }
        self.ring.extend_from_slice(filling);
        for &symbol in filling {
            self.residue = self.tables.roll(self.residue, symbol, S::default());
        }
        if is_filled {
            self.oldest = self.ring.len();
            self.ring.push(S::default());
        }
        Fingerprints {
            symbols: rest.iter(),
            tables: &self.tables,
            ring: &mut self.ring,
            oldest: self.oldest,
            residue: self.residue,
            saved: (&mut self.oldest, &mut self.residue),
        }
    }

    /// Begins another stream.
    pub fn reset(&mut self) {
        self.ring.clear();
        self.residue = 0;
    }

    /// The memory held, in bytes.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + size_of::<Tables>() + self.ring.capacity() * S::BYTES
    }
}

/// The iterator of [`Window::fingerprints`].
#[derive(Debug)]
pub struct Fingerprints<'a, S: Symbol> {
    symbols: slice::Iter<'a, S>,
    tables: &'a Tables,
    ring: &'a mut [S],
    /// Copies, which can stay in registers, and where they go back to.
    oldest: usize,
    residue: u128,
    saved: (&'a mut usize, &'a mut u128),
}

impl<S: Symbol> Iterator for Fingerprints<'_, S> {
    type Item = u128;

    #[inline]
    fn next(&mut self) -> Option<u128> {
        let &entering = self.symbols.next()?;
        let leaving = mem::replace(&mut self.ring[self.oldest], entering);
        self.oldest += 1;
        if self.oldest == self.ring.len() {
            self.oldest = 0;
        }
        self.residue = self.tables.roll(self.residue, entering, leaving);
        Some(self.residue)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.symbols.size_hint()
    }
}

impl<S: Symbol> ExactSizeIterator for Fingerprints<'_, S> {}

impl<S: Symbol> FusedIterator for Fingerprints<'_, S> {}

impl<S: Symbol> Drop for Fingerprints<'_, S> {
    #[inline]
    fn drop(&mut self) {
        while self.next().is_some() {}
        (*self.saved.0, *self.saved.1) = (self.oldest, self.residue);
    }
}
