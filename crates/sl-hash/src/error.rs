//! The crate's one error type.

/// Why an operation was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its stated range.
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
}

impl Error {
    pub(crate) fn invalid(
        name: &'static str,
        value: impl std::fmt::Debug,
        allowed: impl Into<String>,
    ) -> Self {
        Self::InvalidParameter {
            name,
            value: format!("{value:?}"),
            allowed: allowed.into(),
        }
    }
}
