//! The distance to periodicity.
