//! Search for a pattern of any size.
