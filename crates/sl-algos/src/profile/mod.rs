//! The distance from a pattern to every window of a text.
