//! How an algorithm asks for the input again.

/// The end of one pass of a multi-pass algorithm.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Pass<Next, Answer> {
    /// Feed this the same input again, from its start.
    Again(Next),
    /// No more passes are needed.
    Done(Answer),
}
