//! Small-bias bit generators.
