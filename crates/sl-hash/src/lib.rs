#![doc = include_str!("../README.md")]

mod error;
mod fingerprint;
pub mod kwise;
pub mod range_sum;
mod seed;
pub mod small_bias;

pub use error::Error;
pub use fingerprint::{Fingerprint, Fingerprinter, Residue, Shift};
pub use seed::{Seed, SeedStream, clamp_error_bound};
