//! The inner algorithm (Lemmas 7 and 8): the distance, if it is at most 2k.
//!
//! A pairwise independent hash sends the positions to O(k²) cells, and a second hash the cells to
//! buckets, so that no bucket gets more than u differences. The paper fingerprints each bucket and
//! tries every sparse polynomial. Here a bucket keeps the u syndromes of a binary BCH code, and the
//! degree that Berlekamp-Massey finds is its number of differences.

use sl_field::{Field, Gf64, berlekamp_massey};
use sl_hash::{
    Seed,
    kwise::{self, ShortHash},
};

use super::{Config, ERROR, HASH_ERROR};
use crate::Error;

#[derive(Clone, Debug)]
pub(super) struct Inner {
    to_cell: ShortHash,
    cells: u64,
    to_bucket: ShortHash,
    buckets: u64,
    /// The paper's u.
    load: usize,
    /// For each bucket, the sums of its cells' locators to the powers 1, 3, …, 2u − 1.
    sums: Vec<Gf64>,
}

/// The least u for which some bucket gets more than u of `balls` balls with probability at most
/// `HASH_ERROR`, by the union bound C(balls, u + 1) / buckets^u.
fn safe_load(balls: usize, buckets: u64) -> usize {
    let (mut load, mut overflow) = (0, balls as f64);
    while overflow > HASH_ERROR {
        load += 1;
        overflow *= (balls - load) as f64 / ((load + 1) as f64 * buckets as f64);
    }
    load
}

impl Inner {
    pub fn new(config: &Config, seed: Seed) -> Result<Self, Error> {
        let k = config.k.max(1);
        // Two of 2k differences then share a cell with probability below `HASH_ERROR`.
        let cells = ((16.0 / ERROR) as u64 * (k as u64).pow(2)).next_power_of_two();
        // The paper's δ is ε/2, which leaves k^(ε/2) to pay for a bucket's O(log k) bits.
        let buckets = (libm::pow(k as f64, 1.0 + config.epsilon / 2.0) as u64).next_power_of_two();
        let load = safe_load(2 * k, buckets);
        let position_bits = config.length.max(cells).next_power_of_two().ilog2();
        Ok(Self {
            to_cell: ShortHash::new(kwise::Config::new(2), position_bits, seed.derive("cells"))?,
            cells,
            to_bucket: ShortHash::new(
                kwise::Config::new(load + 1),
                cells.ilog2(),
                seed.derive("buckets"),
            )?,
            buckets,
            load,
            sums: vec![Gf64::ZERO; buckets as usize * load],
        })
    }

    pub fn toggle(&mut self, position: u64) {
        let cell = self
            .to_cell
            .bucket(position, self.cells)
            .expect("the hash takes any position");
        let bucket = self
            .to_bucket
            .bucket(cell, self.buckets)
            .expect("the hash takes any cell");
        let mut power = Gf64::new(cell + 1);
        let square = power * power;
        for sum in &mut self.sums[bucket as usize * self.load..][..self.load] {
            *sum += power;
            power *= square;
        }
    }

    pub fn distance(&self) -> usize {
        let mut all = Vec::with_capacity(2 * self.load);
        let weight = |odd: &[Gf64]| {
            // With coefficients 0 and 1, the sum for exponent 2j is the square of that for j.
            all.clear();
            for (index, &sum) in odd.iter().enumerate() {
                all.push(sum);
                all.push(all[index] * all[index]);
            }
            berlekamp_massey(&all).degree().unwrap_or(0)
        };
        let buckets = self.sums.chunks_exact(self.load);
        buckets
            .filter(|odd| odd.iter().any(|&sum| sum != Gf64::ZERO))
            .map(weight)
            .sum()
    }

    pub fn seed_bits(&self) -> u64 {
        self.to_cell.seed_bits() + self.to_bucket.seed_bits()
    }

    pub fn heap_bytes(&self) -> usize {
        let hashes = self.to_cell.state_bytes() + self.to_bucket.state_bytes();
        hashes - 2 * size_of::<ShortHash>() + size_of_val(self.sums.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_up_to_2k_differences_within_its_share_of_the_error() {
        for (k, epsilon) in [(1, 0.5), (5, 0.0), (16, 0.5), (40, 1.0)] {
            let config = Config::new(1 << 20, k).with_epsilon(epsilon);
            let wrong = (0..400).filter(|&seed| {
                let mut inner = Inner::new(&config, Seed::new(seed)).unwrap();
                let ones = testkit::distinct_positions(2 * k, 1 << 20, seed);
                ones.into_iter().for_each(|position| inner.toggle(position));
                inner.distance() != 2 * k
            });
            assert!(wrong.count() as f64 <= 400.0 * 2.0 * HASH_ERROR, "k = {k}");
        }
    }
}
