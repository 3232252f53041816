//! Inputs and helpers shared by the tests, benchmarks and audits.
