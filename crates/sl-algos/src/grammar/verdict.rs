//! What a recogniser answers.

use std::{fmt, ops::RangeInclusive};

use super::{ByteSet, byte_set::Quoted};

/// Whether a stream belongs to the language.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// It does.
    #[non_exhaustive]
    Accepted {
        /// The most probability, over the seed, with which a stream outside the language gets
        /// here. It is 0 if every byte was compared directly.
        error_bound: f64,
    },
    /// It certainly does not.
    Rejected(Rejection),
    /// Not known: more nonterminals were pending than the bound allows.
    #[non_exhaustive]
    RankExceeded {
        /// The byte before which that happened.
        offset: u64,
    },
}

impl Verdict {
    /// Whether the stream was accepted.
    pub fn is_accepted(&self) -> bool {
        matches!(self, Self::Accepted { .. })
    }

    /// Why the stream was rejected, if it was.
    pub fn rejection(&self) -> Option<&Rejection> {
        match self {
            Self::Rejected(rejection) => Some(rejection),
            _ => None,
        }
    }

    /// A bound on the probability that this verdict is wrong. Only an acceptance can be.
    pub fn error_bound(&self) -> f64 {
        match self {
            Self::Accepted { error_bound } => *error_bound,
            _ => 0.0,
        }
    }
}

impl From<Rejection> for Verdict {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

/// The way in which a stream left the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// This byte cannot come here.
    UnexpectedByte(u8),
    /// The stream cannot end here.
    UnexpectedEnd,
    /// A stretch that closes deep nesting is wrong or cut short, at a place that is not known.
    Mismatch,
    /// Too few of the announced bytes remain to close what is open.
    Length,
}

/// Where and why a stream was rejected. It prints as a clause.
///
/// The offset is that of the first byte with which no word can continue, or the length if the
/// stream is a proper prefix of a word. Where the length decides the turn of a linear grammar, the
/// turn is taken as that length demands, and the offset is where that reading fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub(super) reason: Reason,
    pub(super) range: RangeInclusive<u64>,
    pub(super) expected: Option<Expected>,
}

impl Rejection {
    /// `found` is `None` at the end of the stream.
    pub(super) fn unexpected(offset: u64, found: Option<u8>, expected: Option<Expected>) -> Self {
        let reason = found.map_or(Reason::UnexpectedEnd, Reason::UnexpectedByte);
        Self {
            reason,
            range: offset..=offset,
            expected,
        }
    }

    pub(super) fn within(range: RangeInclusive<u64>, reason: Reason) -> Self {
        Self {
            reason,
            range,
            expected: None,
        }
    }

    /// What went wrong.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The offset of the fault, if it is known exactly.
    pub fn offset(&self) -> Option<u64> {
        Some(*self.range.start()).filter(|start| start == self.range.end())
    }

    /// The offsets among which the fault lies.
    pub fn range(&self) -> RangeInclusive<u64> {
        self.range.clone()
    }

    /// All that could have stood at the offset, if that is known.
    pub fn expected(&self) -> Option<Expected> {
        self.expected
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.range.start(), self.range.end());
        match self.reason {
            Reason::UnexpectedByte(byte) => {
                write!(f, "found {} at offset {first}", Quoted(&[byte]))
            }
            Reason::UnexpectedEnd => write!(f, "the input ends at offset {first}"),
            Reason::Mismatch => write!(
                f,
                "the bytes from offset {first} to {last} do not close what was opened"
            ),
            Reason::Length => write!(
                f,
                "after offset {first}, too few bytes remain to close what is open"
            ),
        }?;
        match self.expected {
            Some(expected) => write!(f, "; expected {expected}"),
            None => Ok(()),
        }
    }
}

/// What can come next. It prints as a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expected {
    /// The bytes that can.
    pub bytes: ByteSet,
    /// Whether the end of the stream can.
    pub end: bool,
}

impl Expected {
    pub(super) const END: Self = Self {
        bytes: ByteSet::EMPTY,
        end: true,
    };

    pub(super) fn any_of(bytes: ByteSet) -> Self {
        Self { bytes, end: false }
    }

    pub(super) fn byte(byte: u8) -> Self {
        Self::any_of(ByteSet::of(byte))
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.bytes.is_empty(), self.end) {
            (true, true) => f.write_str("the end of the input"),
            (true, false) => f.write_str("nothing, since the language is empty"),
            (false, true) => write!(f, "{} or the end of the input", self.bytes),
            (false, false) => self.bytes.fmt(f),
        }
    }
}
