//! The Euclidean norm of a vector.
