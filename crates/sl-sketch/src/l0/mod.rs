//! The number of non-zero entries of a vector.
