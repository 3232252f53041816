//! Whether a vector under insertions and deletions is zero.
