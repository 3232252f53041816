//! Frequent items.
