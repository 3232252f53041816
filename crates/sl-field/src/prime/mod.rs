//! A word-sized prime field.
