//! Frequency moments of substrings.
