//! The answer of either check.

use super::{
    item::{Direction, Item, OwnedVertex, Vertex},
    keys::{self, Hasher},
};

/// Whether the graph has the claimed degrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every vertex has its claimed degree.
    Match,
    /// From 1 to k vertices do not, and all are listed. With k = 0: some do not, and none is listed.
    Mismatch,
    /// More than k vertices do not, and none is listed.
    TooMany,
}

/// A vertex whose degree is not the claimed one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WrongVertex {
    /// The hash of a vertex that is still unknown is kept in its place.
    pub(super) vertex: Result<OwnedVertex, u64>,
    pub(super) excess: i64,
}

impl WrongVertex {
    /// Which vertex it is. After one pass, a name of more than 7 bytes or a number from 2^60 up is
    /// `None` until [`Report::identify`] has seen it again.
    pub fn vertex(&self) -> Option<Vertex<'_>> {
        self.vertex.as_ref().ok().map(OwnedVertex::get)
    }

    /// The actual degree minus the claimed one.
    pub fn excess(&self) -> i64 {
        self.excess
    }
}

/// The verdict, and the wrong vertices.
#[derive(Clone, Debug)]
pub struct Report {
    verdict: Verdict,
    /// In order of `vertex`, which puts the unknown ones last, by their hashes.
    wrong: Vec<WrongVertex>,
    error_bound: f64,
    hasher: Option<Box<Hasher>>,
}

impl Report {
    /// `wrong` is `None` if there are more than `k`.
    pub(super) fn new(
        wrong: Option<Vec<WrongVertex>>,
        k: usize,
        error_bound: f64,
        hasher: Option<Box<Hasher>>,
    ) -> Self {
        let verdict = match wrong.as_deref() {
            Some([]) => Verdict::Match,
            None if k > 0 => Verdict::TooMany,
            _ => Verdict::Mismatch,
        };
        let mut wrong = wrong.unwrap_or_default();
        wrong.sort_unstable_by(|a, b| a.vertex.cmp(&b.vertex));
        Self {
            verdict,
            wrong,
            error_bound,
            hasher,
        }
    }

    /// Whether the degrees match.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The wrong vertices in ascending order, and then any that are not identified yet.
    pub fn wrong(&self) -> &[WrongVertex] {
        &self.wrong
    }

    /// A bound on the chance, over the seed, that the verdict or the list is wrong. It is 0 for
    /// the deterministic check.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// Whether every wrong vertex is known, so that no second look is needed.
    pub fn is_identified(&self) -> bool {
        self.wrong.last().is_none_or(|last| last.vertex.is_ok())
    }

    /// Takes a second look at any part of the stream, to put names to the wrong vertices in it.
    /// Stop when [`Report::is_identified`].
    pub fn identify(&mut self, items: &[Item]) {
        let Some(hasher) = &self.hasher else { return };
        let known = self.wrong.partition_point(|wrong| wrong.vertex.is_ok());
        let unknown = &self.wrong[known..];
        let mut found = Vec::new();
        for item in items {
            item.for_each_change(Direction::Total, |vertex, _| {
                if keys::spell(vertex).is_none() {
                    let key = Err(hasher.key(vertex));
                    let place = unknown.binary_search_by(|wrong| wrong.vertex.cmp(&key));
                    found.extend(place.map(|at| (known + at, vertex)));
                }
            });
        }
        for &(at, vertex) in &found {
            self.wrong[at].vertex = Ok(OwnedVertex::new(vertex));
        }
        if !found.is_empty() {
            self.wrong.sort_by(|a, b| a.vertex.cmp(&b.vertex));
        }
    }
}
