//! Count sketches of nested samples of the keys, from which any moment up to 2 is computed.

use sl_hash::kwise::{bucket_of, sign_of};

use super::{Config, quadrature::Spectrum};
use crate::{
    Error, Seed,
    linear::{
        Levels, Mixer, Shape, Update, add_signed, counter_overflow, median, sums_overflow, too_fine,
    },
    stored::{Reader, Writer},
};

const LEVELS: usize = 33;
const MAX_COUNTERS: usize = 1 << 22;
/// Below this width an overloaded level could pass for a usable one.
const MIN_WIDTH: usize = 256;

/// In each row a key has a level, a counter of that level and a sign.
#[derive(Clone, Debug)]
pub(super) struct SampledRows {
    shape: Shape,
    mixers: Box<[Mixer]>,
    levels: Levels<i64>,
}

/// The relative error allowed in the moment.
fn tolerance(config: Config) -> f64 {
    let [least, greatest] = config.ratios(config.p);
    (1.0 - least).min(greatest - 1.0)
}

impl SampledRows {
    pub(super) fn new(config: Config, seed: Seed) -> Result<Self, Error> {
        // Sized as a count sketch, for collisions among a few large counts. At δ ≤ 0.1 the slack in
        // Chebyshev's inequality also covers the larger, but normal, error of sampling.
        let delta = config.accuracy.delta().min(0.1);
        let mut shape = Shape::plan(tolerance(config), delta, MAX_COUNTERS)
            .ok_or_else(|| too_fine(config.accuracy, MAX_COUNTERS, "counters a level"))?;
        shape.width = shape.width.max(MIN_WIDTH);
        Ok(Self::with_levels(
            shape,
            seed,
            Levels::new(shape.counters()),
        ))
    }

    fn with_levels(shape: Shape, seed: Seed, levels: Levels<i64>) -> Self {
        let mut stream = seed.stream("levels");
        Self {
            shape,
            mixers: (0..shape.rows).map(|_| Mixer::draw(&mut stream)).collect(),
            levels,
        }
    }

    pub(super) fn update(&mut self, updates: &[impl Update]) -> Result<(), Error> {
        if self.apply::<false>(updates) {
            self.apply::<true>(updates);
            return Err(counter_overflow());
        }
        Ok(())
    }

    /// Whether a counter overflowed.
    fn apply<const UNDO: bool>(&mut self, updates: &[impl Update]) -> bool {
        let width = self.shape.width;
        let mut overflowed = false;
        for (row, &mixer) in self.mixers.iter().enumerate() {
            for (key, delta) in updates.iter().map(|update| update.parts()) {
                let hash = mixer.hash(key);
                let level = (hash >> 1 | 1 << (LEVELS - 1)).trailing_zeros() as usize;
                let place = row * width + bucket_of(hash, width as u64) as usize;
                let counter = &mut self.levels.level_mut(level)[place];
                overflowed |= add_signed::<UNDO>(counter, delta, sign_of(hash));
            }
        }
        overflowed
    }

    pub(super) fn moment(&self, config: Config, seed: Seed) -> f64 {
        let (levels, width) = (self.levels.occupied(), self.shape.width);
        let mut jitter = seed.stream("quadrature");
        // Integration adds about 6% to the variance of a row.
        let precision = 0.25 * (2.0 / width as f64).sqrt();
        median((0..self.shape.rows).map(|row| {
            let counters = levels.iter().map(|level| &level[row * width..][..width]);
            Spectrum::new(width, counters).moment(config.p, precision, &mut jitter)
        }))
    }

    pub(super) fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.shape.require_same(other.shape)?;
        let mut pairs = self.levels.occupied().iter().zip(other.levels.occupied());
        if pairs.any(|(ours, theirs)| sums_overflow(ours, theirs)) {
            return Err(counter_overflow());
        }
        self.levels.merge(&other.levels, |a, b| a + b);
        Ok(())
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.mixers) + self.levels.heap_bytes()
    }

    pub(super) fn write(&self, writer: &mut Writer) {
        self.shape.write(writer);
        self.levels.write(writer, i64::to_le_bytes);
    }

    pub(super) fn read(reader: &mut Reader, seed: Seed) -> Result<Self, Error> {
        let shape = Shape::read(reader, MAX_COUNTERS)?;
        reader.check(shape.width >= MIN_WIDTH, "the rows are too narrow")?;
        let levels = Levels::read(reader, shape.counters(), LEVELS, i64::from_le_bytes)?;
        Ok(Self::with_levels(shape, seed, levels))
    }
}
