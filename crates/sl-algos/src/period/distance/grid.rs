//! The stream as a grid with one row for each position in the period, read a column at a time.

/// Short periods are laid side by side up to this many lanes, so that loops have room to vectorise.
pub(super) const MIN_LANES: usize = 128;

/// Lane i holds positions i, i + span, i + 2·span and so on, which are all in row i mod period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub period: u64,
    pub span: u64,
    /// Lanes from here on are known to get one symbol at most, and so add nothing.
    pub lanes: u64,
}

impl Grid {
    pub fn new(period: u64, length: Option<u64>) -> Self {
        let span = period * (MIN_LANES as u64 / period).max(1);
        let lanes = match length {
            Some(length) if span == period => period.min(length.saturating_sub(period)),
            _ => span,
        };
        Self {
            period,
            span,
            lanes,
        }
    }

    pub fn rows(self) -> u64 {
        self.lanes.min(self.period)
    }

    /// How many of the first `length` symbols are in this row.
    pub fn row_length(self, length: u64) -> impl Fn(u64) -> u64 {
        let (columns, longer) = (length / self.period, length % self.period);
        move |row| columns + u64::from(row < longer)
    }

    /// Cuts symbols that start at `position` into runs within one tile of `TILE` lanes, and visits
    /// each with its tile and its first lane there.
    #[inline]
    pub fn for_each_run<const TILE: usize, S>(
        self,
        position: u64,
        mut symbols: &[S],
        mut visit: impl FnMut(usize, usize, &[S]),
    ) {
        let mut lane = position % self.span;
        while !symbols.is_empty() {
            let (tile, offset) = (lane / TILE as u64, lane % TILE as u64);
            let end = if lane < self.lanes {
                self.lanes.min(lane - offset + TILE as u64)
            } else {
                self.span
            };
            let (run, rest) = symbols.split_at((end - lane).min(symbols.len() as u64) as usize);
            if lane < self.lanes {
                visit(tile as usize, offset as usize, run);
            }
            symbols = rest;
            lane = if end == self.span { 0 } else { end };
        }
    }
}
