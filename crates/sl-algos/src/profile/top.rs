//! The best windows that do not overlap.

use std::{cmp::Ordering, collections::BinaryHeap};

use super::Alignment;

#[derive(Clone, Debug)]
struct Entry<T> {
    alignment: Alignment,
    text_number: u64,
    tag: T,
}

impl<T> Ord for Entry<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        let place = |entry: &Self| (entry.text_number, entry.alignment.offset);
        let by_distance = self.alignment.compare(&other.alignment);
        by_distance.then_with(|| place(self).cmp(&place(other)))
    }
}

impl<T> PartialOrd for Entry<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Entry<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Entry<T> {}

/// Keeps the k best windows that do not overlap, in O(k) space.
///
/// Windows are chosen from left to right: one is held, a strictly better one that overlaps it
/// replaces it, and the first that does not overlap it makes it a candidate. Of equally good
/// candidates the earlier wins. `T` tags each window with the text it came from.
///
/// ```
/// use std::ops::ControlFlow;
/// use sl_algos::Seed;
/// use sl_algos::profile::{Config, ProfileBuilder, TopWindows};
///
/// let mut builder = ProfileBuilder::new(Config::new(0.0, 4), Seed::new(1))?;
/// builder.update(b"GATT")?;
/// let mut profile = builder.finish()?;
/// let mut top = TopWindows::new(2, 4, ());
/// let mut keep = |alignment| ControlFlow::Continue(top.push(alignment));
/// let _ = profile.update(b"CGACTCCCCCGATTC", &mut keep)?;
/// let _ = profile.finish(&mut keep);
///
/// let best: Vec<_> = top.finish().iter().map(|(_, at)| (at.offset(), at.distance())).collect();
/// assert_eq!(best, [(10, 0.0), (1, 1.0)]);
/// # Ok::<(), sl_algos::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TopWindows<T = ()> {
    count: usize,
    pattern_length: u64,
    text_number: u64,
    tag: T,
    held: Option<Alignment>,
    /// The worst is on top.
    best: BinaryHeap<Entry<T>>,
}

impl<T: Clone> TopWindows<T> {
    /// Keeps `count` windows. `tag` names the first text.
    pub fn new(count: usize, pattern_length: u64, tag: T) -> Self {
        Self {
            count,
            pattern_length,
            text_number: 0,
            tag,
            held: None,
            best: BinaryHeap::new(),
        }
    }

    /// Takes the current text's next alignment.
    #[inline]
    pub fn push(&mut self, alignment: Alignment) {
        if let Some(held) = &self.held {
            if alignment.offset.abs_diff(held.offset) >= self.pattern_length {
                self.release();
            } else if alignment.compare(held).is_ge() {
                return;
            }
        }
        self.held = Some(alignment);
    }

    /// Starts another text, whose windows overlap none before.
    pub fn start_record(&mut self, tag: T) {
        self.release();
        self.text_number += 1;
        self.tag = tag;
    }

    fn release(&mut self) {
        let Some(alignment) = self.held.take() else {
            return;
        };
        if self.best.len() == self.count {
            let beats = |worst: &Entry<T>| alignment.compare(&worst.alignment).is_lt();
            if !self.best.peek().is_some_and(beats) {
                return;
            }
            self.best.pop();
        }
        self.best.push(Entry {
            alignment,
            text_number: self.text_number,
            tag: self.tag.clone(),
        });
    }

    /// The windows kept, best first.
    pub fn finish(mut self) -> Vec<(T, Alignment)> {
        self.release();
        let entries = self.best.into_sorted_vec().into_iter();
        entries.map(|entry| (entry.tag, entry.alignment)).collect()
    }

    /// The memory held now, apart from what tags point to.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>() + self.best.capacity() * size_of::<Entry<T>>()
    }
}
