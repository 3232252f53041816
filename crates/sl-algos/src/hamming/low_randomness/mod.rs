//! The decision with O(log n) random bits.
