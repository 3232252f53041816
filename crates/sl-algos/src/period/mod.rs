//! The period of a stream, and its distance from being periodic.

pub mod distance;
