//! Whether a list of edges has the claimed degrees.
