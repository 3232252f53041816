//! The outer algorithm (Lemma 9): Yao's test of at most k differences against more than 2k.
//!
//! The parity of the differences that a sparse random string selects is odd more often the more
//! there are. The strings are only pairwise independent, so that all of them take the seed of two,
//! and Cantelli's inequality sets their number.

use sl_hash::{
    Seed,
    small_bias::{SparseBits, SparseConfig},
};

use super::{Config, ERROR, HASH_ERROR};
use crate::Error;

/// How far a parity's probability may be from that of truly random strings.
const FOOLING_ERROR: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Outer {
    strings: SparseBits,
    parities: Vec<u64>,
    /// The most odd parities to accept.
    threshold: u32,
}

/// The number of strings and the threshold, if this density tells k from 2k + 1.
fn plan(strings: SparseConfig, k: u64) -> Option<(usize, u32)> {
    let near = if k == 0 {
        0.0
    } else {
        strings.odd_probability(k) + FOOLING_ERROR
    };
    let far = strings.odd_probability(2 * k + 1) - FOOLING_ERROR;
    // A mean of m parities strays by margin/√m to one side with at most this probability.
    let margin = |p: f64, error: f64| (p * (1.0 - p) * (1.0 / error - 1.0)).sqrt();
    // A near pair must pass the inner algorithm too; a far one need only fail here.
    let (above, below) = (margin(near, ERROR - 2.0 * HASH_ERROR), margin(far, ERROR));
    (far > near).then(|| {
        let root = (above + below) / (far - near);
        let copies = (root * root).floor() + 1.0;
        (
            copies as usize,
            (copies * near + above * copies.sqrt()) as u32,
        )
    })
}

impl Outer {
    pub fn new(config: &Config, seed: Seed) -> Result<Self, Error> {
        let k = config.k as u64;
        let plans = (1..=(8 * k + 2).ilog2()).filter_map(|sparsity| {
            let strings = SparseConfig::new(config.length.max(1), sparsity);
            Some((strings, plan(strings, k)?))
        });
        let (strings, (copies, threshold)) = plans
            .min_by_key(|&(_, (copies, _))| copies)
            .expect("a density near 1/4k has a gap");
        let strings = strings
            .with_error(FOOLING_ERROR)
            .with_max_weight(2 * k + 1)
            .with_copies(copies)
            .with_pairwise_copies(true);
        Ok(Self {
            strings: SparseBits::new(strings, seed)?,
            parities: vec![0; copies.div_ceil(64)],
            threshold,
        })
    }

    pub fn toggle(&mut self, position: u64) -> Result<(), Error> {
        Ok(self.strings.xor_column(position, &mut self.parities)?)
    }

    pub fn accepts(&self) -> bool {
        self.parities
            .iter()
            .map(|word| word.count_ones())
            .sum::<u32>()
            <= self.threshold
    }

    pub fn seed_bits(&self) -> u64 {
        self.strings.seed_bits()
    }

    pub fn heap_bytes(&self) -> usize {
        self.strings.state_bytes() - size_of::<SparseBits>() + size_of_val(self.parities.as_slice())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_k_from_more_than_2k_on_its_own() {
        for k in [0, 1, 6, 16] {
            for distance in [k, 2 * k + 1, 10 * k + 1] {
                let wrong = (0..80).filter(|&seed| {
                    let mut outer = Outer::new(&Config::new(1 << 12, k), Seed::new(seed)).unwrap();
                    (0..distance as u64).for_each(|position| outer.toggle(position).unwrap());
                    outer.accepts() != (distance <= k)
                });
                assert!(wrong.count() <= 80 / 8, "k = {k}, distance {distance}");
            }
        }
    }

    #[test]
    fn every_k_has_a_plan_of_bounded_size() {
        for k in (0..300).chain([Config::MAX_K - 1, Config::MAX_K]) {
            let outer = Outer::new(&Config::new(Config::MAX_LENGTH, k), Seed::new(1)).unwrap();
            assert!(outer.strings.copies() < 800, "k = {k}");
        }
    }
}
