//! Which bytes of the whole a sketch has seen.

use std::ops::Range;

use crate::Error;

/// Non-empty ranges in order, no two touching, so that equal coverage has equal bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Coverage(Vec<Range<u64>>);

impl Coverage {
    pub fn of(range: Range<u64>) -> Self {
        Self(if range.is_empty() {
            Vec::new()
        } else {
            vec![range]
        })
    }

    /// `None` unless the ranges are already in the one form.
    pub fn from_canonical(ranges: Vec<Range<u64>>) -> Option<Self> {
        let canonical = ranges.iter().all(|range| !range.is_empty())
            && ranges.windows(2).all(|pair| pair[0].end < pair[1].start);
        canonical.then_some(Self(ranges))
    }

    pub fn ranges(&self) -> &[Range<u64>] {
        &self.0
    }

    pub fn end(&self) -> u64 {
        self.0.last().map_or(0, |range| range.end)
    }

    pub fn union(&self, other: &Self) -> Result<Self, Error> {
        let mut all: Vec<_> = self.0.iter().chain(&other.0).cloned().collect();
        all.sort_by_key(|range| range.start);
        let mut joined: Vec<Range<u64>> = Vec::new();
        for range in all {
            match joined.last_mut() {
                Some(last) if range.start < last.end => {
                    return Err(Error::Overlap {
                        start: range.start,
                        end: range.end.min(last.end),
                    });
                }
                Some(last) if range.start == last.end => last.end = range.end,
                _ => joined.push(range),
            }
        }
        joined.shrink_to_fit();
        Ok(Self(joined))
    }

    /// Names the first gap in `wanted`, if there is one.
    pub fn require(&self, wanted: Range<u64>) -> Result<(), Error> {
        let holder = self.0.iter().find(|range| range.contains(&wanted.start));
        let start = holder.map_or(wanted.start, |range| range.end);
        if start >= wanted.end {
            return Ok(());
        }
        let next = self.0.iter().find(|range| range.start > start);
        Err(Error::Gap {
            start,
            end: next.map_or(wanted.end, |range| range.start.min(wanted.end)),
        })
    }
}
