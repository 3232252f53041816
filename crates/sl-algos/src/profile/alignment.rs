//! One window's distance from the pattern.

use std::cmp::Ordering;

use sl_sketch::suffix::Lp;

use crate::{Accuracy, Estimate};

/// The pattern laid over one window of the text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Alignment {
    pub(super) offset: u64,
    pub(super) moment: f64,
    pub(super) integer_moment: Option<u128>,
    pub(super) lp: Lp,
    /// Absent when the distance is exact.
    pub(super) accuracy: Option<Accuracy>,
}

impl Alignment {
    /// Where the window starts in the text.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of mismatches at p = 0, else (Σ|x − y|^p)^(1/p).
    #[inline]
    pub fn distance(&self) -> f64 {
        self.lp.distance(self.moment)
    }

    /// Σ|x − y|^p, which orders windows as the distance does and needs no root.
    #[inline]
    pub fn moment(&self) -> f64 {
        self.moment
    }

    /// The moment without any rounding, from the exact engine at p = 0, 1 or 2.
    #[inline]
    pub fn integer_moment(&self) -> Option<u128> {
        self.integer_moment
    }

    /// The distance with its bounds, and whether it is exact.
    pub fn estimate(&self) -> Estimate {
        match self.accuracy {
            Some(accuracy) => Estimate::relative(self.distance(), accuracy),
            None => Estimate::exact(self.distance()),
        }
    }

    /// Closer windows first.
    #[inline]
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        let by_float = self.moment.total_cmp(&other.moment);
        by_float.then_with(|| self.integer_moment.cmp(&other.integer_moment))
    }
}
