//! The count sketch.
