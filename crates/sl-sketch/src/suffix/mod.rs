//! Suffix sketches and the head encoding.
