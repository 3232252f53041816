//! Replays a stream d symbols late in O(T) space, provided that it has at most T distinct
//! substrings of length d (Lemma 19).
//!
//! Among any T + 1 consecutive substrings two are then equal, so the last d symbols have a period
//! of at most T, but for their first T. The stream is kept in pieces. A piece starts as 2T plain
//! symbols; if those have a period of at most T it keeps one period, and lasts as long as that does.

use std::collections::VecDeque;

use crate::Symbol;

/// A piece that starts within the periodic part lasts to its end, and the one before ends within 2T
/// of its start (Fine and Wilf). So all pieces but the last meet the first 3T symbols.
const MAX_PIECES: usize = 4;

/// A symbol that was not kept is due, which proves that there are more than T distinct substrings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lost;

#[derive(Clone, Debug)]
pub(super) struct DelayLine<S> {
    max_period: usize,
    pieces: VecDeque<Piece<S>>,
    /// Nothing more is kept. That matters only if the stream goes on for another d symbols.
    is_full: bool,
}

/// `unit`, repeated or cut to `written` symbols.
#[derive(Clone, Debug, Default)]
struct Piece<S> {
    unit: Vec<S>,
    is_periodic: bool,
    written: u64,
    read: u64,
    write_at: usize,
    read_at: usize,
}

impl<S: Symbol> DelayLine<S> {
    pub fn new(max_period: usize) -> Self {
        Self {
            max_period,
            pieces: VecDeque::with_capacity(MAX_PIECES),
            is_full: false,
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let units: usize = self.pieces.iter().map(|piece| piece.unit.capacity()).sum();
        units * S::BYTES + self.pieces.capacity() * size_of::<Piece<S>>()
    }

    pub fn reset(&mut self) {
        self.pieces.clear();
        self.is_full = false;
    }

    #[inline]
    pub fn push(&mut self, symbol: S) {
        if self.is_full {
            return;
        }
        let max_period = self.max_period;
        let extend = |piece: &mut Piece<S>| piece.extend(symbol, max_period);
        if !self.pieces.back_mut().is_some_and(extend) {
            self.is_full = self.pieces.len() == MAX_PIECES;
            if !self.is_full {
                let mut piece = Piece::default();
                extend(&mut piece);
                self.pieces.push_back(piece);
            }
        }
    }

    /// The oldest symbol not yet read. One must have been pushed.
    #[inline]
    pub fn pop(&mut self) -> Result<S, Lost> {
        self.pieces
            .pop_front_if(|piece| piece.read == piece.written);
        let piece = self.pieces.front_mut().ok_or(Lost)?;
        if piece.read_at == piece.unit.len() {
            piece.read_at = 0;
        }
        piece.read += 1;
        piece.read_at += 1;
        Ok(piece.unit[piece.read_at - 1])
    }
}

impl<S: Symbol> Piece<S> {
    /// Whether the symbol fitted.
    #[inline]
    fn extend(&mut self, symbol: S, max_period: usize) -> bool {
        if self.is_periodic {
            if self.unit[self.write_at] != symbol {
                return false;
            }
            self.write_at += 1;
            if self.write_at == self.unit.len() {
                self.write_at = 0;
            }
        } else if self.unit.len() == 2 * max_period {
            return false;
        } else {
            if self.unit.len() == self.unit.capacity() {
                let held = self.unit.len();
                self.unit
                    .reserve_exact(held.max(256).min(2 * max_period - held));
            }
            self.unit.push(symbol);
            if self.unit.len() == 2 * max_period {
                self.keep_one_period(max_period);
            }
        }
        self.written += 1;
        true
    }

    #[cold]
    fn keep_one_period(&mut self, max_period: usize) {
        let period = least_period(&self.unit);
        if period <= max_period {
            self.is_periodic = true;
            self.write_at = self.unit.len() % period;
            self.read_at %= period;
            self.unit.truncate(period);
            self.unit.shrink_to_fit();
        }
    }
}

/// The length less the longest border (Morris and Pratt).
fn least_period<S: Symbol>(symbols: &[S]) -> usize {
    let mut borders = vec![0u32; symbols.len()];
    let mut border = 0;
    for (end, symbol) in symbols.iter().enumerate().skip(1) {
        while border > 0 && symbols[border] != *symbol {
            border = borders[border - 1] as usize;
        }
        border += usize::from(symbols[border] == *symbol);
        borders[end] = border as u32;
    }
    symbols.len() - border
}
