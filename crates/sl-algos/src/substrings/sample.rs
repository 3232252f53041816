//! The `sample` method: exact counts while there are few distinct substrings, and beside them the
//! samples that answer if there turn out to be many.

use super::{
    Config,
    delay::{DelayLine, Lost},
    follower::Follower,
    rolling::{Rolling, random_base},
    tally::{Tally, sample_size},
};
use crate::{Error, Estimate, Seed, Symbol};

/// The delay line indexes twice this with 32 bits.
const MAX_FEW: usize = 1 << 28;

#[derive(Clone, Debug)]
pub(super) struct Samples<S> {
    config: Config,
    few: Option<Few<S>>,
    follower: Follower,
}

/// Exact counts of at most `limit` distinct substrings.
#[derive(Clone, Debug)]
struct Few<S> {
    limit: usize,
    line: DelayLine<S>,
    rolling: Rolling,
    tally: Tally<()>,
}

impl<S: Symbol> Samples<S> {
    pub fn new(config: Config, seed: Seed) -> Self {
        let wanted = sample_size(config.accuracy);
        let (mut limit, mut rate) = (config.exact_up_to.max(1), 1.0);
        if config.moment == 0.0 {
            // Samples matter only past the limit, and up to rate × d are open at once: balance the two.
            let balanced = (wanted * config.length as f64).sqrt();
            limit = limit.max(balanced as usize).min(MAX_FEW);
            rate = wanted / limit as f64;
        }
        Self {
            config,
            few: Some(Few {
                limit,
                line: DelayLine::new(limit),
                rolling: Rolling::new(random_base(seed), config.length),
                // Rehashing would hold two tables at once, just when the delay line is largest.
                tally: Tally::new(config.moment, config.exact_up_to.min(1 << 16) + 1, seed),
            }),
            follower: Follower::new(config, wanted.ceil() as usize, rate, seed),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let few = |few: &Few<S>| few.line.heap_bytes() + few.tally.heap_bytes();
        self.few.as_ref().map_or(0, few) + self.follower.heap_bytes()
    }

    /// `seen` is how many symbols the record had before these.
    pub fn update(&mut self, seen: u64, symbols: &[S]) -> Result<(), Error> {
        let length = self.config.length;
        self.few
            .take_if(|few| few.update(length, seen, symbols).is_err());
        self.follower.update(symbols)
    }

    /// `substrings` is how many all records so far have had.
    pub fn start_record(&mut self, substrings: u64) {
        if let Some(few) = &mut self.few {
            few.line.reset();
            few.rolling.reset();
        }
        self.follower.start_record(substrings);
    }

    /// The record must have ended.
    pub fn estimate(&self) -> Estimate {
        match &self.few {
            Some(few) => few.tally.estimate(self.config.accuracy),
            None => self.follower.estimate(),
        }
    }
}

impl<S: Symbol> Few<S> {
    /// Fails only if there are more than `limit` distinct substrings.
    fn update(&mut self, length: u64, seen: u64, symbols: &[S]) -> Result<(), Lost> {
        for (&symbol, seen) in symbols.iter().zip(seen + 1..) {
            self.line.push(symbol);
            let leaving = match seen > length {
                true => self.line.pop()?,
                false => S::default(),
            };
            let key = self.rolling.roll(symbol, leaving);
            if seen >= length {
                self.tally.record(key, true, ());
                if self.tally.len() > self.limit {
                    return Err(Lost);
                }
            }
        }
        Ok(())
    }
}
