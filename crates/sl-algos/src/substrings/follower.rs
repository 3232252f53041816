//! Samples positions, and finds every later occurrence of the substrings that start at them.
//!
//! A sample is not stored: a position's priority is a hash, and its substring is known only by the
//! fingerprints of its prefixes. The rate falls as the stream proves the moment large, so the length
//! need not be known.

use std::collections::VecDeque;

use sl_field::{Field, Fp61};

use super::{
    Config,
    level::{Level, Start},
    rolling::{element, random_base},
    tally::{Tally, WORTH_LOWERING, check_sample_bytes},
};
use crate::{Error, Estimate, Seed, Symbol};

#[derive(Clone, Debug)]
pub(super) struct Follower {
    config: Config,
    /// For k = 0, the number of distinct substrings to have in the sample.
    wanted: usize,
    base: Fp61,
    /// Symbols so far in all records, and their fingerprint.
    position: u64,
    fingerprint: Fp61,
    record_start: u64,
    earlier_substrings: u64,
    /// A ring of the fingerprints before each of the last `first_length` symbols.
    recent: Vec<Fp61>,
    oldest: usize,
    first_length: usize,
    first_shift: Fp61,
    levels: Vec<Level>,
    next_due: u64,
    /// Whole substrings, each with the key of its longest prefix in the levels.
    tally: Tally<u64>,
    /// Lower rates, each with the first start it applies to. A rate is justified only if the
    /// record lasts until that substring is whole, so the tally takes it up then.
    planned: VecDeque<(u64, f64)>,
    samples_until_sweep: usize,
}

impl Follower {
    pub fn new(config: Config, wanted: usize, rate: f64, seed: Seed) -> Self {
        let base = random_base(seed);
        // Fewer levels hold fewer prefixes for each sample, but more starts for each prefix. Samples
        // are many for k > 0.
        let (first_length, growth) = match config.moment {
            0.0 => (config.first_level, 4),
            _ => (2 * config.first_level, 16),
        };
        let first_length = config.length.min(first_length);
        let longer = |length: u64| config.length.min(length * growth);
        let lengths = std::iter::successors(Some(first_length), |&length| Some(longer(length)));
        let mut tally = Tally::new(config.moment, 0, seed);
        tally.thin_to(rate);
        Self {
            config,
            wanted,
            base,
            position: 0,
            fingerprint: Fp61::ZERO,
            record_start: 0,
            earlier_substrings: 0,
            recent: vec![Fp61::ZERO; first_length as usize],
            oldest: 0,
            first_length: first_length as usize,
            first_shift: base.pow(first_length),
            levels: lengths
                .take_while(|&length| length < config.length)
                .map(|length| Level::new(base, length, longer(length)))
                .collect(),
            next_due: u64::MAX,
            tally,
            planned: VecDeque::new(),
            samples_until_sweep: 1,
        }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.recent)
            + self.levels.capacity() * size_of::<Level>()
            + self.levels.iter().map(Level::heap_bytes).sum::<usize>()
            + self.tally.heap_bytes()
            + self.planned.capacity() * size_of::<(u64, f64)>()
    }

    pub fn update<S: Symbol>(&mut self, symbols: &[S]) -> Result<(), Error> {
        let first_end = self.record_start + self.first_length as u64;
        for &symbol in symbols {
            self.recent[self.oldest] = self.fingerprint;
            self.oldest += 1;
            if self.oldest == self.first_length {
                self.oldest = 0;
            }
            self.fingerprint = self.fingerprint * self.base + element(symbol);
            self.position += 1;
            if self.position == self.next_due {
                self.promote_due();
            }
            if self.position >= first_end {
                let start = Start {
                    position: self.position - self.first_length as u64,
                    before: self.recent[self.oldest],
                };
                if self.arrive(0, start, self.first_shift, 0) {
                    self.samples_until_sweep -= 1;
                    if self.samples_until_sweep == 0 {
                        self.sweep(start.position + 1)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Hands the symbols from `start` to here to a level, or past the last to the tally. Returns
    /// whether the start is sampled.
    #[inline(always)]
    fn arrive(&mut self, index: usize, start: Start, shift: Fp61, parent: u64) -> bool {
        let key = (self.fingerprint - start.before * shift).value();
        if index == self.levels.len() {
            self.take_up_rates();
        }
        let priority = self.tally.priorities.of(start.position);
        let is_sampled = priority < self.tally.rate() && priority < self.rate_at(start.position);
        match self.levels.get_mut(index) {
            Some(level) => {
                if level.offer(key, start, is_sampled, parent) {
                    self.next_due = self.next_due.min(level.due());
                }
            }
            None => self.tally.record(key, is_sampled, parent),
        }
        is_sampled
    }

    fn promote_due(&mut self) {
        for index in 0..self.levels.len() {
            if let Some((start, parent)) = self.levels[index].take_due(self.position) {
                self.arrive(index + 1, start, self.levels[index].next_shift, parent);
            }
        }
        self.next_due = self.levels.iter().map(Level::due).min().unwrap_or(u64::MAX);
    }

    fn rate_at(&self, start: u64) -> f64 {
        let mut planned = self.planned.iter().rev();
        let rate = planned.find(|&&(from, _)| from <= start);
        rate.map_or(1.0, |&(_, rate)| rate).min(self.tally.rate())
    }

    #[inline]
    fn take_up_rates(&mut self) {
        let is_whole = |&mut (from, _): &mut (u64, f64)| from + self.config.length <= self.position;
        while let Some((_, rate)) = self.planned.pop_front_if(is_whole) {
            self.tally.thin_to(rate);
        }
    }

    /// Lowers the rate if it can, and forgets the prefixes that no sample has any longer.
    #[cold]
    fn sweep(&mut self, next_start: u64) -> Result<(), Error> {
        self.take_up_rates();
        if self.config.moment == 0.0 && self.tally.len() > 2 * self.wanted {
            self.tally.thin_to(self.tally.rate() / 2.0);
        }
        let oldest_open = (self.position.saturating_sub(self.config.length)).max(self.record_start);
        let (rate, priorities) = (self.rate_at(next_start), self.tally.priorities);
        let mut needed: Vec<u64> = match self.levels.is_empty() {
            true => Vec::new(),
            false => self.tally.iter().map(|(.., parent)| parent).collect(),
        };
        let (mut held, mut most_distinct) = (self.tally.len(), 0);
        for level in self.levels.iter_mut().rev() {
            for key in needed.drain(..) {
                if let Some(prefix) = level.prefixes.get_mut(key) {
                    prefix.mark_needed();
                }
            }
            // Theorem 9 again, on this record's prefixes: there are at least as many substrings.
            let mut distinct = 0;
            level.prefixes.retain(|_, prefix| {
                let is_open = prefix.last_sampled >= oldest_open;
                let is_sampled = priorities.of(prefix.last_sampled) < rate;
                distinct += usize::from(is_open && prefix.was_last_seen_sampled() && is_sampled);
                let keep = prefix.take_mark() || is_open;
                if keep {
                    needed.push(prefix.parent());
                }
                keep
            });
            level.shrink();
            held += level.prefixes.len();
            most_distinct = most_distinct.max(distinct);
        }

        let enough = if self.config.moment > 0.0 {
            let substrings = self.earlier_substrings + next_start - self.record_start;
            self.tally.rate_needed(substrings, self.config.accuracy)
        } else {
            rate * self.wanted as f64 / most_distinct.max(1) as f64
        };
        if enough < WORTH_LOWERING * rate {
            self.planned.push_back((next_start, enough));
        }
        self.samples_until_sweep = (self.wanted / 4).max(held / 16).max(1);
        check_sample_bytes(self.heap_bytes())
    }

    /// `substrings` is how many all records so far have had.
    pub fn start_record(&mut self, substrings: u64) {
        self.take_up_rates();
        self.planned.clear();
        self.levels.iter_mut().for_each(Level::drop_waiting);
        self.next_due = u64::MAX;
        self.record_start = self.position;
        self.earlier_substrings = substrings;
    }

    /// The record must have ended.
    pub fn estimate(&self) -> Estimate {
        self.tally.estimate(self.config.accuracy)
    }
}
