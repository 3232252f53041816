//! An unbiased estimate of the number of unequal pairs of symbols within rows.
//!
//! With a column written as a one-hot vector of (row, symbol) cells, that number is half the sum of
//! the squared distances between all pairs of columns. So a linear sketch of the current column,
//! the total of those sketches and the total of their squared norms are enough.

use std::ops::AddAssign;

use sl_hash::SeedStream;

use super::blocks::{
    BLOCK, OFFSETS, SignKeys, add_signs, index_below, mix, narrow, random_symbols, round_the_ring,
    widen,
};
use crate::Symbol;

/// The sizes for a relative error that is exceeded with probability under 1/20.
#[derive(Clone, Copy, Debug)]
pub(super) struct Widths {
    buckets: usize,
    cells: usize,
}

impl Widths {
    /// The relative variance is about 3.5/buckets + 2/cells at worst, so `error` is 2.6 standard
    /// deviations. The margin over 2 pays for small distances, where one collision decides.
    pub fn new(error: f64, rows: u64, columns: u64) -> Self {
        // Sums of signs must stay within 16 bits, and their totals within 32.
        let least = (rows >> 22).max((rows * columns) >> 28).min(rows) as usize;
        let buckets = ((37.0 / (error * error)) as usize).max(BLOCK).max(least);
        Self {
            buckets,
            cells: ((41.0 / (error * error)) as usize).max(buckets.min(rows as usize)),
        }
    }

    pub fn most_bytes<S: Symbol>(self) -> u64 {
        (self.buckets as u64) * (10 + S::BYTES as u64) + self.cells as u64 * 9
    }
}

#[derive(Clone, Debug)]
pub(super) enum UnequalPairs<S> {
    /// Few rows: each symbol goes straight into the count sketch.
    Direct(CellSketch<i64>),
    Folded(Folded<S>),
}

impl<S: Symbol> UnequalPairs<S> {
    pub fn new(widths: Widths, rows: u64, stream: &mut SeedStream) -> Self {
        if rows <= widths.buckets as u64 {
            return Self::Direct(CellSketch::new(widths.cells, rows as usize, stream));
        }
        Self::Folded(Folded {
            key: stream.next_u64(),
            row_keys: random_symbols(BLOCK + OFFSETS, stream),
            sums: vec![0; widths.buckets],
            xors: vec![S::default(); widths.buckets],
            sum_totals: vec![0; widths.buckets],
            sum_squares: 0,
            odd_columns: vec![0; widths.buckets],
            cells: CellSketch::new(widths.cells, widths.buckets, stream),
        })
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Direct(cells) => cells.heap_bytes(),
            Self::Folded(folded) => {
                size_of_val(&*folded.row_keys)
                    + size_of_val(&*folded.sums)
                    + size_of_val(&*folded.xors)
                    + size_of_val(&*folded.sum_totals)
                    + size_of_val(&*folded.odd_columns)
                    + folded.cells.heap_bytes()
            }
        }
    }

    pub fn add_block(&mut self, index: u64, block: &[S]) {
        match self {
            Self::Direct(cells) => {
                let rows = index as usize * BLOCK..;
                cells.add(rows.zip(block).map(|(row, &symbol)| (row, symbol, false)));
            }
            Self::Folded(folded) => folded.add_block(index, block),
        }
    }

    pub fn end_column(&mut self) {
        match self {
            Self::Direct(cells) => cells.end_column(),
            Self::Folded(folded) => folded.end_column(),
        }
    }

    /// Exactly 0 if all columns are equal.
    pub fn estimate(&self, columns: u64) -> f64 {
        let twice = match self {
            Self::Direct(cells) => cells.scatter(columns),
            Self::Folded(folded) => folded.twice_the_pairs(columns),
        };
        twice.max(0) as f64 / 2.0
    }
}

/// The sum of the squared distances between all pairs of `count` vectors.
fn scatter<T: Copy + Into<i64>>(count: u64, squared_norms: i128, totals: &[T]) -> i128 {
    let square = |&total: &T| i128::from(total.into()).pow(2);
    i128::from(count) * squared_norms - totals.iter().map(square).sum::<i128>()
}

/// A count sketch of each column's (row, symbol) cells.
#[derive(Clone, Debug)]
pub(super) struct CellSketch<T> {
    key: u64,
    column: Vec<i8>,
    /// What to clear after a short column. It has no capacity where clearing all is cheaper.
    touched: Vec<u32>,
    totals: Vec<T>,
    squared_norms: i128,
}

impl<T: Copy + Default + From<i8> + Into<i64> + AddAssign> CellSketch<T> {
    fn new(width: usize, rows: usize, stream: &mut SeedStream) -> Self {
        Self {
            key: stream.next_u64(),
            column: vec![0; width],
            touched: Vec::with_capacity(if rows < width / 32 { rows } else { 0 }),
            totals: vec![T::default(); width],
            squared_norms: 0,
        }
    }

    fn heap_bytes(&self) -> usize {
        self.column.len() + size_of_val(&*self.totals) + self.touched.capacity() * size_of::<u32>()
    }

    /// Adds (row, symbol, whether to negate) cells to the current column.
    #[inline]
    fn add<S: Symbol>(&mut self, cells: impl Iterator<Item = (usize, S, bool)>) {
        let mut growth = 0;
        for (row, symbol, negate) in cells {
            let hash = mix(self.key ^ ((row as u64) << 32 | u64::from(widen(symbol))));
            let at = index_below(self.column.len(), hash);
            let sign = 1 - 2 * ((hash as i8 & 1) ^ i8::from(negate));
            growth += 2 * i64::from(sign) * i64::from(self.column[at]) + 1;
            self.column[at] = self.column[at].wrapping_add(sign);
            self.totals[at] += T::from(sign);
            if self.touched.capacity() > 0 {
                self.touched.push(at as u32);
            }
        }
        self.squared_norms += i128::from(growth);
    }

    fn end_column(&mut self) {
        if self.touched.is_empty() {
            self.column.fill(0);
        }
        for at in self.touched.drain(..) {
            self.column[at as usize] = 0;
        }
    }

    fn scatter(&self, columns: u64) -> i128 {
        scatter(columns, self.squared_norms, &self.totals)
    }
}

/// Many rows, at vector speed. A bucket sums a random sign for each of its cells, and XORs their
/// symbols.
///
/// Between two columns, half the squared change of the sum has the number of differing rows as its
/// mean, but for a lone row it is 0 or 2 on the toss of a coin. So the estimate adds, where the XOR
/// changed, +1 if an even number of signs changed and −1 otherwise. That has mean 0, and makes a
/// lone row count exactly 1.
#[derive(Clone, Debug)]
pub(super) struct Folded<S> {
    key: u64,
    row_keys: Vec<S>,
    sums: Vec<i16>,
    xors: Vec<S>,
    sum_totals: Vec<i32>,
    sum_squares: i128,
    odd_columns: Vec<u32>,
    cells: CellSketch<i32>,
}

impl<S: Symbol> Folded<S> {
    fn add_block(&mut self, index: u64, block: &[S]) {
        let places = mix(self.key ^ index);
        let keys = mix(places);
        let pads = &self.row_keys[places as usize % OFFSETS..];
        let masks = &self.row_keys[(places >> 16) as usize % OFFSETS..];
        let start = index_below(self.sums.len(), places);
        for (rows, buckets) in round_the_ring(block.len(), start, self.sums.len()) {
            let keys = SignKeys {
                pads: &pads[rows.clone()],
                masks: &masks[rows.clone()],
                block_pad: narrow(keys as u32),
                block_mask: narrow((keys >> 32) as u32),
            };
            let sums = &mut self.sums[buckets.clone()];
            add_signs(&block[rows], keys, sums, &mut self.xors[buckets]);
        }
    }

    fn end_column(&mut self) {
        // A changed sign moves a sum by 2, so this bit is the parity of the changes.
        let is_odd = |sum: i16| sum & 2 != 0;
        let mut squares = 0;
        let totals = self.sum_totals.iter_mut().zip(&mut self.odd_columns);
        for ((total, odd), &sum) in totals.zip(&self.sums) {
            *total = total.wrapping_add(sum.into());
            *odd += u32::from(is_odd(sum));
            squares += i64::from(i32::from(sum).pow(2));
        }
        self.sum_squares += i128::from(squares);
        let buckets = self.xors.iter().zip(&self.sums).enumerate();
        self.cells
            .add(buckets.map(|(bucket, (&xor, &sum))| (bucket, xor, is_odd(sum))));
        self.cells.end_column();
        self.sums.fill(0);
        self.xors.fill(S::default());
    }

    fn twice_the_pairs(&self, columns: u64) -> i128 {
        let changes = |&odd: &u32| i128::from(odd) * i128::from(columns - u64::from(odd));
        let parity_changes: i128 = self.odd_columns.iter().map(changes).sum();
        scatter(columns, self.sum_squares, &self.sum_totals) + self.cells.scatter(columns)
            - 4 * parity_changes
    }
}
