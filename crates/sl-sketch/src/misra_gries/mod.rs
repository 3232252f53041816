//! The Misra-Gries summary: the frequent items of a stream, deterministically, in k counters.
//!
//! Every count is too low by at most total/(k + 1), so every item more frequent than that is kept.
//! The bound holds after any merges (Agarwal and others, "Mergeable summaries"). An insertion takes
//! constant amortised time, and a weighted one at most O(k). There are no deletions.
//!
//! ```
//! use sl_sketch::misra_gries::{Config, MisraGries};
//!
//! let mut summary = MisraGries::new(Config::new(2))?;
//! summary.update(&[7, 1, 7, 2, 7, 3, 7, 4, 7])?;
//! assert_eq!(summary.entries()[0].0, 7);
//! assert!(summary.count(7) <= 5 && 5 <= summary.count(7) + summary.max_error());
//! # Ok::<(), sl_sketch::Error>(())
//! ```

use std::cmp::Reverse;

use crate::{
    Error, Seed,
    linear::{fold, read_size},
    stored::{Family, Reader, Writer},
};

/// The most counters. Memory is taken only as distinct items arrive.
pub const MAX_COUNTERS: usize = 1 << 28;

/// Up to this many entries are searched without an index.
const SCAN_LIMIT: usize = 8;

/// The parameters of a [`MisraGries`] summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    counters: usize,
}

impl Config {
    /// From 1 to [`MAX_COUNTERS`] counters. For an error of ε·total, take ⌈1/ε⌉ − 1.
    pub fn new(counters: usize) -> Self {
        Self { counters }
    }
}

/// A summary of the frequent 64-bit items of a stream.
#[derive(Clone, Debug)]
pub struct MisraGries {
    counters: usize,
    total: u64,
    max_error: u64,
    /// Items with their positive counts, in no order.
    entries: Vec<(u64, u64)>,
    /// An open-addressed table of places in `entries` plus 1, at most a quarter full; or empty.
    index: Box<[u32]>,
}

impl MisraGries {
    /// # Errors
    /// The number of counters is out of range.
    pub fn new(Config { counters }: Config) -> Result<Self, Error> {
        if !(1..=MAX_COUNTERS).contains(&counters) {
            let allowed = format!("from 1 to {MAX_COUNTERS}");
            return Err(Error::invalid("counters", counters, allowed));
        }
        Ok(Self {
            counters,
            total: 0,
            max_error: 0,
            entries: Vec::new(),
            index: Box::default(),
        })
    }

    /// Counts each item once.
    ///
    /// # Errors
    /// The total would pass 2^64 − 1. The summary is then unchanged.
    #[inline]
    pub fn update(&mut self, items: &[u64]) -> Result<(), Error> {
        self.add_to_total(items.len() as u64)?;
        items.iter().for_each(|&item| self.record(item, 1));
        Ok(())
    }

    /// Counts `item` `weight` times.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    #[inline]
    pub fn add(&mut self, item: u64, weight: u64) -> Result<(), Error> {
        self.add_to_total(weight)?;
        if weight > 0 {
            self.record(item, weight);
        }
        Ok(())
    }

    /// A lower bound on the count of `item`, too low by at most [`max_error`](Self::max_error).
    pub fn count(&self, item: u64) -> u64 {
        self.find(item).map_or(0, |place| self.entries[place].1)
    }

    /// The most by which any count is too low: at most total/(k + 1), and 0 until more than k
    /// distinct items are seen.
    pub fn max_error(&self) -> u64 {
        self.max_error
    }

    /// The total weight seen.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// The items kept and their counts, the most frequent first, and then the least item.
    pub fn entries(&self) -> Vec<(u64, u64)> {
        let mut entries = self.entries.clone();
        entries.sort_unstable_by_key(|&(item, count)| (Reverse(count), item));
        entries
    }

    /// Forgets the stream, keeping the memory.
    pub fn clear(&mut self) {
        (self.total, self.max_error) = (0, 0);
        self.entries.clear();
        self.index.fill(0);
    }

    /// Adds the stream of `other`. The bound holds in any order of merges, but the counts may differ.
    ///
    /// # Errors
    /// The numbers of counters differ, or the total would overflow. The summary is then unchanged.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        Error::require_same("counters", self.counters, other.counters)?;
        self.add_to_total(other.total)?;
        self.max_error += other.max_error;
        let mut all = [self.entries.as_slice(), &other.entries].concat();
        all.sort_unstable();
        all.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0 };
            same
        });
        all.sort_unstable_by_key(|&(_, count)| Reverse(count));
        let cut = all.get(self.counters).map_or(0, |&(_, count)| count);
        all.truncate(self.counters);
        all.shrink_to_fit();
        self.entries = all;
        self.lower_all(cut);
        Ok(())
    }

    /// The number of counters, k.
    pub fn counters(&self) -> usize {
        self.counters
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>()
            + self.entries.capacity() * size_of::<(u64, u64)>()
            + size_of_val(&*self.index)
    }

    /// The stored form.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut entries = self.entries.clone();
        entries.sort_unstable();
        let mut writer = Writer::new(Family::MisraGries, Seed::new(0));
        writer.words([self.counters as u64, self.total, self.max_error]);
        writer.u64(entries.len() as u64);
        writer.words(entries.into_iter().flat_map(<[u64; 2]>::from));
        writer.finish()
    }

    /// Reads the stored form.
    ///
    /// # Errors
    /// The bytes are not an intact summary.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let (mut reader, _) = Reader::open(bytes, Family::MisraGries)?;
        let counters = read_size(&mut reader, "counters", 1..=MAX_COUNTERS)?;
        let (total, max_error) = (reader.u64()?, reader.u64()?);
        let length = read_size(&mut reader, "entries", 0..=counters)?;
        let words: Vec<u64> = reader.words(2 * length as u64)?.collect();
        let entries: Vec<(u64, u64)> = words.chunks(2).map(|pair| (pair[0], pair[1])).collect();

        let ordered = entries.is_sorted_by(|a, b| a.0 < b.0);
        reader.check(ordered, "the items are not in increasing order")?;
        let kept: u128 = entries.iter().map(|&(_, count)| u128::from(count)).sum();
        let dropped = u128::from(max_error) * (counters as u128 + 1);
        let possible = kept + dropped <= total.into() && entries.iter().all(|entry| entry.1 > 0);
        reader.check(possible, "the counts do not agree with the total")?;
        reader.finish()?;
        let mut summary = Self {
            counters,
            total,
            max_error,
            entries,
            index: Box::default(),
        };
        summary.reindex();
        Ok(summary)
    }

    #[inline]
    fn add_to_total(&mut self, weight: u64) -> Result<(), Error> {
        let total = self.total.checked_add(weight);
        self.total = total.ok_or_else(|| Error::limit("the total weight", "2^64 - 1"))?;
        Ok(())
    }

    /// The item's place in `entries`, or else the free slot of the index where it belongs.
    #[inline]
    fn find(&self, item: u64) -> Result<usize, usize> {
        if self.index.is_empty() {
            let mut entries = self.entries.iter();
            return entries.position(|entry| entry.0 == item).ok_or(0);
        }
        let mut slot = fold(item, 0x9E37_79B9_7F4A_7C15).rotate_left(32) as usize;
        loop {
            slot &= self.index.len() - 1;
            match (self.index[slot] as usize).checked_sub(1) {
                None => return Err(slot),
                Some(place) if self.entries[place].0 == item => return Ok(place),
                Some(_) => slot += 1,
            }
        }
    }

    #[inline]
    fn record(&mut self, item: u64, weight: u64) {
        match self.find(item) {
            Ok(place) => self.entries[place].1 += weight,
            Err(slot) if self.entries.len() < self.counters => self.push(slot, item, weight),
            Err(_) => self.make_room(item, weight),
        }
    }

    fn make_room(&mut self, item: u64, weight: u64) {
        let counts = self.entries.iter().map(|entry| entry.1);
        let cut = counts.fold(weight, u64::min);
        self.lower_all(cut);
        if weight > cut {
            self.record(item, weight - cut);
        }
    }

    #[inline]
    fn push(&mut self, slot: usize, item: u64, weight: u64) {
        let length = self.entries.len();
        if length == self.entries.capacity() {
            let growth = length.max(4).min(self.counters - length);
            self.entries.reserve_exact(growth);
        }
        self.entries.push((item, weight));
        if 4 * length < self.index.len() {
            self.index[slot] = length as u32 + 1;
        } else if length >= SCAN_LIMIT {
            self.reindex();
        }
    }

    fn lower_all(&mut self, cut: u64) {
        self.max_error += cut;
        self.entries.retain_mut(|(_, count)| {
            *count -= cut;
            *count > 0
        });
        self.reindex();
    }

    fn reindex(&mut self) {
        let length = self.entries.len();
        if length > SCAN_LIMIT && 4 * length > self.index.len() {
            self.index = vec![0; (4 * length).next_power_of_two()].into();
        } else if self.index.is_empty() {
            return;
        }
        self.index.fill(0);
        for place in 0..length {
            if let Err(slot) = self.find(self.entries[place].0) {
                self.index[slot] = place as u32 + 1;
            }
        }
    }
}
