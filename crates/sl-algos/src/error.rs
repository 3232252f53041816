//! The crate's one error type.

use std::fmt::Debug;

/// Why an algorithm could not start or finish.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter or an item of input is outside its stated range.
    #[error("{name} = {value} is out of range: it must be {allowed}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: String,
        /// What is accepted.
        allowed: String,
    },
    /// The job would pass a stated limit, or the memory budget.
    #[error("{what} would exceed the limit of {limit}")]
    #[non_exhaustive]
    LimitExceeded {
        /// What grew too large.
        what: String,
        /// The limit, with its unit.
        limit: String,
    },
    /// The method does not apply to this input or these settings, or a call came out of order.
    #[error("{reason}")]
    #[non_exhaustive]
    Unsupported {
        /// Why, and what to do instead.
        reason: String,
    },
    /// The pattern has no symbols.
    #[error("the pattern is empty")]
    EmptyPattern,
    /// The stream ended before its announced length.
    #[error("the stream ended after {actual} symbols, but {announced} were announced")]
    #[non_exhaustive]
    TooShort {
        /// The length given in advance.
        announced: u64,
        /// The length read.
        actual: u64,
    },
    /// The stream went on after its announced length.
    #[error("the stream is longer than the {announced} symbols announced")]
    #[non_exhaustive]
    TooLong {
        /// The length given in advance.
        announced: u64,
    },
    /// A later pass did not see the input of the first.
    #[error("the input changed between passes")]
    InputChanged,
    /// Two different strings were seen to share a fingerprint.
    #[error("a fingerprint collision was detected; run again with another seed")]
    Collision,
    /// A sketch or a stored file was refused.
    #[error(transparent)]
    Sketch(#[from] sl_sketch::Error),
    /// A hash family refused its parameters.
    #[error(transparent)]
    Hash(#[from] sl_hash::Error),
    /// A field operation refused its parameters.
    #[error(transparent)]
    Field(#[from] sl_field::Error),
}

impl Error {
    pub(crate) fn invalid(
        name: &'static str,
        value: impl Debug,
        allowed: impl Into<String>,
    ) -> Self {
        Self::InvalidParameter {
            name,
            value: format!("{value:?}"),
            allowed: allowed.into(),
        }
    }

    pub(crate) fn limit(what: impl Into<String>, limit: impl Into<String>) -> Self {
        Self::LimitExceeded {
            what: what.into(),
            limit: limit.into(),
        }
    }

    pub(crate) fn unsupported(reason: impl Into<String>) -> Self {
        Self::Unsupported {
            reason: reason.into(),
        }
    }
}

impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        Self::new(std::io::ErrorKind::InvalidData, error)
    }
}
