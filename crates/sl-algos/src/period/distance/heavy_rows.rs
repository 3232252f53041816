//! The part of the distance that unequal pairs miss, from buckets of sampled rows.
//!
//! A row of d symbols at distance r, with u unequal pairs, has the excess r − u/(d − 1). That is 0
//! for r ≤ 1 and about r²/d in general, so only rows with many errors matter. A bucket XORs its
//! rows. Uniform rows add a constant, so the bucket has the histogram of the one heavy row in it.

use sl_hash::SeedStream;

use super::{
    blocks::{
        BLOCK, OFFSETS, QUARTER, add_symbols, index_below, keep_one_in_four, mix, random_symbols,
    },
    counters::{Summaries, TILE},
    ring::Aligned,
};
use crate::Symbol;

/// The sizes for a relative error of ε.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// The level that is read holds at most this many rows' worth of unequal pairs (d² each), and
    /// over a quarter of that: enough for a fair sample, and too few to crowd the buckets.
    load: f64,
    pub buckets: usize,
    slots: usize,
}

impl Plan {
    pub fn new(epsilon: f64) -> Self {
        let capped = epsilon.min(0.2);
        Self {
            load: 6.0 / (capped * capped),
            buckets: ((32.0 / (capped * capped * capped)) as usize).next_multiple_of(BLOCK),
            slots: (1.2 / capped).round() as usize,
        }
    }

    /// The buckets of each level. A level has a quarter of the rows of the one before.
    fn levels(self, rows: u64) -> impl Iterator<Item = usize> {
        let count = self.level_for(rows as f64 / 2.0) + 1;
        std::iter::successors(Some(rows.div_ceil(BLOCK as u64)), |blocks| {
            Some(blocks.div_ceil(4))
        })
        .take(count)
        .map(move |blocks| (blocks * BLOCK as u64).min(self.buckets as u64) as usize)
    }

    fn level_for(self, mut load: f64) -> usize {
        let mut level = 0;
        while load > self.load {
            load /= 4.0;
            level += 1;
        }
        level
    }

    pub fn most_bytes<S: Symbol>(self, rows: u64, columns: u64) -> u64 {
        let slots = columns.min(self.slots as u64) as usize;
        let level = |buckets: usize| {
            Summaries::<S, u32>::most_bytes(buckets as u64, slots) + (buckets * S::BYTES) as u64
        };
        self.levels(rows).map(level).sum()
    }
}

#[derive(Clone, Debug)]
pub(super) struct HeavyRows<S> {
    plan: Plan,
    choices: Vec<u8>,
    /// Level 0 has all rows. Its buckets are those that count unequal pairs, which XOR rows anyway.
    all_rows: Summaries<S, u32>,
    level_0_buckets: usize,
    key: u64,
    /// Levels 1 and up.
    samples: Vec<Level<S>>,
}

#[derive(Clone, Debug)]
struct Level<S> {
    key: u64,
    /// Blocks of this column so far.
    blocks: u64,
    /// Rows waiting to make up a block: the first `waiting` of these.
    pending: Aligned<S>,
    waiting: usize,
    xors: Aligned<S>,
    summaries: Summaries<S, u32>,
}

impl<S: Symbol> HeavyRows<S> {
    pub fn new(plan: Plan, rows: u64, stream: &mut SeedStream) -> Self {
        let level = |buckets| Level {
            key: stream.next_u64(),
            blocks: 0,
            pending: Aligned::zeroed(BLOCK),
            waiting: 0,
            xors: Aligned::zeroed(buckets),
            summaries: Summaries::new(plan.slots),
        };
        Self {
            plan,
            samples: plan.levels(rows).skip(1).map(level).collect(),
            choices: random_symbols(QUARTER + OFFSETS, stream),
            all_rows: Summaries::new(plan.slots),
            level_0_buckets: 0,
            key: stream.next_u64(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let level = |level: &Level<S>| {
            level.pending.heap_bytes() + level.xors.heap_bytes() + level.summaries.heap_bytes()
        };
        self.choices.len()
            + self.all_rows.heap_bytes()
            + self.samples.capacity() * size_of::<Level<S>>()
            + self.samples.iter().map(level).sum::<usize>()
    }

    /// Adds rows, or buckets of them, to level 0. They start at a multiple of the block size.
    pub fn add_to_level_0(&mut self, first: usize, symbols: &[S]) {
        self.all_rows.add_tiles(first / TILE, symbols);
        self.level_0_buckets = self.level_0_buckets.max(first + symbols.len());
    }

    /// Adds a block to the other levels. Only the last of a column may be short.
    pub fn sample_block(&mut self, index: u64, block: &[S]) {
        let hash = mix(self.key ^ index);
        if block.len() == BLOCK {
            return sample(&mut self.samples, &self.choices, block, hash, self.plan);
        }
        let mut padded = [S::default(); BLOCK];
        padded[..block.len()].copy_from_slice(block);
        sample(&mut self.samples, &self.choices, &padded, hash, self.plan);
    }

    pub fn end_column(&mut self) {
        for index in 0..self.samples.len() {
            if self.samples[index].waiting > 0 {
                flush(&mut self.samples[index..], &self.choices, self.plan);
            }
            let level = &mut self.samples[index];
            level.summaries.add_tiles(0, &level.xors);
            level.xors.fill(S::default());
            level.blocks = 0;
        }
    }

    /// The total excess, given an estimate of the unequal pairs. There are at least three columns.
    pub fn excess(&self, columns: u64, unequal_pairs: f64) -> f64 {
        let size = columns as f64;
        let level = self.plan.level_for(unequal_pairs / (size * size));
        let level = level.min(self.samples.len());
        let (summaries, buckets) = match self.samples[..level].last() {
            Some(level) => (&level.summaries, level.xors.len()),
            None => (&self.all_rows, self.level_0_buckets),
        };
        let mut excess = 0.0;
        for bucket in 0..buckets {
            let counts = summaries.entries(bucket).map(|(_, count)| count);
            // Each count is low by anything up to this; the middle halves the worst error.
            let missed = summaries.undercount(columns, counts.clone().sum()) as f64 / 2.0;
            let (mut top, mut equal_pairs) = (missed.max(1.0), 0.0);
            for count in counts.map(|count| count as f64 + missed) {
                top = top.max(count);
                equal_pairs += count * (count - 1.0) / 2.0;
            }
            // r − u/(d − 1), where r = d − top and u = d(d − 1)/2 − equal pairs.
            excess += (size / 2.0 - top + equal_pairs / (size - 1.0)).max(0.0);
        }
        excess * (1u64 << (2 * level)) as f64
    }
}

/// Gives a quarter of the block's rows to the first of these levels.
fn sample<S: Symbol>(levels: &mut [Level<S>], choices: &[u8], block: &[S], hash: u64, plan: Plan) {
    let Some(level) = levels.first_mut() else {
        return;
    };
    let row_choices = &choices[hash as usize % OFFSETS..];
    let kept = &mut level.pending[level.waiting..];
    keep_one_in_four(block, row_choices, (hash >> 16) as u8, kept);
    level.waiting += QUARTER;
    if level.waiting == BLOCK {
        flush(levels, choices, plan);
    }
}

/// Adds the first level's pending rows to its buckets, and samples them for the next.
fn flush<S: Symbol>(levels: &mut [Level<S>], choices: &[u8], plan: Plan) {
    let [level, above @ ..] = levels else { return };
    level.pending[std::mem::take(&mut level.waiting)..].fill(S::default());
    let hash = mix(level.key ^ level.blocks);
    let start = if level.xors.len() < plan.buckets {
        // Every row has a bucket to itself.
        level.blocks as usize * BLOCK
    } else {
        index_below(level.xors.len(), hash)
    };
    level.blocks += 1;
    add_symbols(&level.pending, start, &mut level.xors);
    sample(above, choices, &level.pending, hash, plan);
}
