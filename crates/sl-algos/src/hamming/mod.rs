//! Whether two strings are within k differences, and where.

pub mod low_randomness;
pub mod unordered;
