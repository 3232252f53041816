//! Indyk's p-stable sketch, with counters wide enough to be exact.

use std::f64::consts::LN_2;

use sl_field::Stable;

use super::{
    Config,
    variates::{BLOCK, Block, Generator},
};
use crate::{
    Error, Seed,
    linear::{Mixer, Update, read_size, too_fine},
    stored::{Reader, Writer},
};

const MAX_WORDS: usize = 1 << 25;

/// A variate shifted no further than this fits an `i64`.
const SHORT_SHIFT: u32 = 40;
/// This many products of such variates with 32-bit changes fit an `i128`.
const BATCH: usize = 1 << 16;

/// A row is Σ count·variate, a two's-complement integer of several words, the lowest first.
#[derive(Clone, Debug)]
pub(super) struct StableRows {
    law: Stable,
    generator: Generator,
    mixer: Mixer,
    words: Box<[u64]>,
}

/// Room for the largest variate times a 64-bit count, and for sums of such.
fn row_words(generator: Generator) -> usize {
    (generator.total_bits() as usize + 72).div_ceil(64)
}

impl StableRows {
    pub(super) fn new(config: Config, seed: Seed) -> Result<Self, Error> {
        let [least, greatest] = config.ratios(1.0);
        let rows = Stable::new(config.p)?.samples_for(least..=greatest, config.accuracy.delta())?;
        let width = row_words(Generator::new(config.p));
        let blocks = rows.div_ceil(BLOCK as u64);
        if blocks > (MAX_WORDS / width / BLOCK) as u64 {
            return Err(too_fine(config.accuracy, MAX_WORDS, "words"));
        }
        let words = vec![0; blocks as usize * BLOCK * width];
        Self::with_words(config.p, seed, words.into())
    }

    fn with_words(p: f64, seed: Seed, words: Box<[u64]>) -> Result<Self, Error> {
        Ok(Self {
            law: Stable::new(p)?,
            generator: Generator::new(p),
            mixer: Mixer::draw(&mut seed.stream("stable")),
            words,
        })
    }

    fn rows(&self) -> usize {
        self.words.len() / row_words(self.generator)
    }

    pub(super) fn update(&mut self, updates: &[impl Update]) {
        let width = row_words(self.generator);
        let mut block = Block::default();
        for batch in updates.chunks(BATCH) {
            for (number, rows) in self.words.chunks_exact_mut(BLOCK * width).enumerate() {
                let mut short_sums = [0i128; BLOCK];
                for (key, delta) in batch.iter().map(|update| update.parts()) {
                    let hash = self.mixer.hash(key);
                    self.generator.fill(hash, number * BLOCK, &mut block);
                    let limit = i32::try_from(delta).map_or(0, |_| SHORT_SHIFT);
                    for (row, sum) in short_sums.iter_mut().enumerate() {
                        let (mantissa, shift) = (block.mantissas[row], block.shifts[row]);
                        if shift < limit {
                            *sum += i128::from(i64::from(mantissa) << shift) * i128::from(delta);
                        } else {
                            let term = i128::from(mantissa) * i128::from(delta);
                            add_shifted(&mut rows[row * width..][..width], term, shift);
                        }
                    }
                }
                for (row, sum) in rows.chunks_exact_mut(width).zip(short_sums) {
                    add_shifted(row, sum, 0);
                }
            }
        }
    }

    pub(super) fn moment(&self) -> f64 {
        if self.words.iter().all(|&word| word == 0) {
            return 0.0;
        }
        let rows = self.words.chunks_exact(row_words(self.generator));
        let log_unit = f64::from(self.generator.fraction_bits()) * LN_2;
        let logs = rows.map(|row| log_magnitude(row) - log_unit);
        let log_norm = self.law.estimate_log_scale(logs);
        log_norm.map_or(0.0, |log| libm::exp(self.law.p() * log))
    }

    pub(super) fn merge(&mut self, other: &Self) -> Result<(), Error> {
        Error::require_same("rows", self.rows(), other.rows())?;
        let width = row_words(self.generator);
        let rows = self.words.chunks_exact_mut(width);
        for (row, theirs) in rows.zip(other.words.chunks_exact(width)) {
            add_words(row, theirs.iter().copied());
        }
        Ok(())
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    pub(super) fn write(&self, writer: &mut Writer) {
        writer.u64(self.rows() as u64);
        writer.words(self.words.iter().copied());
    }

    pub(super) fn read(reader: &mut Reader, p: f64, seed: Seed) -> Result<Self, Error> {
        let width = row_words(Generator::new(p));
        let rows = read_size(reader, "rows", 1..=MAX_WORDS / width)?;
        reader.check(rows % BLOCK == 0, "the rows are not a multiple of 32")?;
        Self::with_words(p, seed, reader.words((rows * width) as u64)?.collect())
    }
}

#[inline]
fn add_words(row: &mut [u64], addend: impl Iterator<Item = u64>) {
    let mut carry = false;
    for (word, addend) in row.iter_mut().zip(addend) {
        (*word, carry) = word.carrying_add(addend, carry);
    }
}

/// Adds `term`·2^`shift` to a row.
fn add_shifted(row: &mut [u64], term: i128, shift: u32) {
    let bit = shift % 64;
    let low = term << bit;
    let words = [low, low >> 64, term >> 65 >> (63 - bit), term >> 127];
    let extended = (0..).map(|place: usize| words[place.min(3)] as u64);
    add_words(&mut row[shift as usize / 64..], extended);
}

/// The natural logarithm of a row's magnitude, taking 0 as 1.
fn log_magnitude(row: &[u64]) -> f64 {
    // Complementing negates to within one unit, far below the least variate.
    let fill = (row[row.len() - 1] as i64 >> 63) as u64;
    let top = row.iter().rposition(|&word| word != fill).unwrap_or(0);
    let top = top.max(1);
    let leading = u128::from(row[top] ^ fill) << 64 | u128::from(row[top - 1] ^ fill);
    libm::log(leading.max(1) as f64) + 64.0 * LN_2 * (top - 1) as f64
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;

    use super::*;

    #[test]
    fn wide_sums_match_big_integers() {
        let (mut row, mut expected) = ([0; 6], BigInt::ZERO);
        for (step, word) in testkit::random_words(600, 1).into_iter().enumerate() {
            let (term, shift) = (i128::from(word as i64) << (step % 64), step as u32 / 3);
            add_shifted(&mut row, term, shift);
            expected += BigInt::from(term) << shift;
            let bytes = row.map(u64::to_le_bytes);
            assert_eq!(BigInt::from_signed_bytes_le(bytes.as_flattened()), expected);
            let bits = log_magnitude(&row) / LN_2;
            assert_eq!(bits as u64 + 1, expected.bits());
        }
    }
}
