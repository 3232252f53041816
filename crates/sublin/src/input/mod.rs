//! Reading users' files.

mod source;

pub use source::Source;
