//! Symmetric p-stable distributions.
