//! The randomized check: a sparse-recovery sketch of the excesses.

use sl_hash::clamp_error_bound;
use sl_sketch::sparse::{self, Counts, SparseRecovery};

use super::{
    add_claims, check_k,
    item::{Direction, Item, Vertex},
    keys::{self, Hasher},
    report::{Report, WrongVertex},
};
use crate::{Error, Seed};

/// Items are handed to the sketch in batches of this many, each with up to two changes.
const BATCH: usize = 256;

/// The settings of a [`Checker`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    k: usize,
    direction: Direction,
}

impl Config {
    /// Lists up to `k` wrong vertices. With 0 it only says whether there are any.
    pub fn new(k: usize) -> Self {
        let direction = Direction::default();
        Self { k, direction }
    }

    /// Which degree is claimed; by default the out-degree.
    #[must_use]
    pub fn with_direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }
}

/// Checks the degrees in one pass and O(k + 1) words. See the [module](super) for an example.
#[derive(Clone, Debug)]
pub struct Checker {
    config: Config,
    seed: Seed,
    excesses: SparseRecovery<Counts>,
    claimed: u64,
    /// Made for the first vertex that needs it: most graphs have none.
    hasher: Option<Box<Hasher>>,
    hashed: u64,
    longest_name: usize,
}

impl Checker {
    /// A checker that has seen nothing.
    ///
    /// # Errors
    /// k is above [`MAX_K`](super::MAX_K).
    pub fn new(config: Config, seed: Seed) -> Result<Self, Error> {
        check_k(config.k)?;
        Ok(Self {
            config,
            seed,
            excesses: SparseRecovery::new(sparse::Config::new(config.k), seed.derive("degrees"))?,
            claimed: 0,
            hasher: None,
            hashed: 0,
            longest_name: 0,
        })
    }

    /// Takes claims and edges. It is fastest on a few hundred or more at a time.
    ///
    /// # Errors
    /// The claimed degrees add up to more than [`MAX_DEGREE_SUM`](super::MAX_DEGREE_SUM). None of
    /// `items` is then taken.
    pub fn update(&mut self, items: &[Item]) -> Result<(), Error> {
        self.claimed = add_claims(self.claimed, items)?;
        let mut changes = [(0, 0); 2 * BATCH];
        for batch in items.chunks(BATCH) {
            let mut count = 0usize;
            for item in batch {
                item.for_each_change(self.config.direction, |vertex, change| {
                    let key = keys::spell(vertex).unwrap_or_else(|| self.hash(vertex));
                    // A sorted list of edges then costs one update a vertex.
                    match changes[..count].last_mut() {
                        Some((last, sum)) if *last == key => *sum += change,
                        _ => {
                            changes[count] = (key, change);
                            count += 1;
                        }
                    }
                });
            }
            self.excesses.update(&changes[..count])?;
        }
        Ok(())
    }

    #[inline(never)]
    fn hash(&mut self, vertex: Vertex) -> u64 {
        self.hashed += 1;
        if let Vertex::Name(name) = vertex {
            self.longest_name = self.longest_name.max(name.len());
        }
        let new = || Box::new(Hasher::new(self.seed));
        self.hasher.get_or_insert_with(new).key(vertex)
    }

    /// The verdict on all that was taken.
    pub fn finish(self) -> Report {
        let wrong = self.excesses.recover().map(|excesses| {
            let describe = |(key, excess)| WrongVertex {
                vertex: keys::read(key).ok_or(key),
                excess,
            };
            excesses.into_iter().map(describe).collect::<Vec<_>>()
        });
        let mut error_bound = self.excesses.error_bound();
        // A list of w vertices is right unless one of w + 1 truly wrong ones shares its key.
        // Sharing never makes more keys wrong, so "more than k" is not affected.
        if let Some(wrong) = wrong.as_ref().filter(|_| self.hashed > 0) {
            let pairs = self.hashed.saturating_mul(wrong.len() as u64 + 1);
            error_bound += Hasher::error_bound(pairs, self.longest_name);
        }
        Report::new(
            wrong,
            self.config.k,
            clamp_error_bound(error_bound),
            self.hasher,
        )
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        let hasher = self
            .hasher
            .as_ref()
            .map_or(0, |hasher| hasher.state_bytes());
        size_of::<Self>() - size_of_val(&self.excesses) + self.excesses.state_bytes() + hasher
    }
}
