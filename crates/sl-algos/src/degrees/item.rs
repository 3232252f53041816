//! Vertices, and the claims and edges that mention them.

use std::fmt::{self, Display};

/// A vertex. The number 7 and the name `"7"` are different ones; numbers sort before names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Vertex<'a> {
    /// Any number: they need not be consecutive.
    Number(u64),
    /// Any text, compared byte for byte.
    Name(&'a str),
}

impl From<u64> for Vertex<'_> {
    #[inline]
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a str> for Vertex<'a> {
    #[inline]
    fn from(name: &'a str) -> Self {
        Self::Name(name)
    }
}

impl Display for Vertex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// A [`Vertex`] that owns its name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum OwnedVertex {
    Number(u64),
    Name(Box<str>),
}

impl OwnedVertex {
    pub fn new(vertex: Vertex) -> Self {
        match vertex {
            Vertex::Number(number) => Self::Number(number),
            Vertex::Name(name) => Self::Name(name.into()),
        }
    }

    #[inline]
    pub fn get(&self) -> Vertex<'_> {
        match self {
            Self::Number(number) => Vertex::Number(*number),
            Self::Name(name) => Vertex::Name(name),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Number(_) => 0,
            Self::Name(name) => name.len(),
        }
    }
}

/// Which edges count toward a vertex's degree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Those that leave it.
    #[default]
    Out,
    /// Those that enter it.
    In,
    /// Both, so that a self-loop counts twice. This is the degree in an undirected graph whose
    /// edges are each given once.
    Total,
}

/// One item of the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item<'a> {
    /// A claim that a vertex has a degree.
    Degree {
        /// The vertex.
        vertex: Vertex<'a>,
        /// What is claimed for it.
        degree: u64,
    },
    /// An edge. Parallel edges each count.
    Edge {
        /// Where it starts.
        source: Vertex<'a>,
        /// Where it ends.
        target: Vertex<'a>,
    },
}

impl<'a> Item<'a> {
    /// A claim that `vertex`, a `u64` or a `&str`, has this degree.
    pub fn degree(vertex: impl Into<Vertex<'a>>, degree: u64) -> Self {
        let vertex = vertex.into();
        Self::Degree { vertex, degree }
    }

    /// An edge between two vertices, each a `u64` or a `&str`.
    pub fn edge(source: impl Into<Vertex<'a>>, target: impl Into<Vertex<'a>>) -> Self {
        let (source, target) = (source.into(), target.into());
        Self::Edge { source, target }
    }

    /// Calls `change` with each vertex whose excess this item changes, and by how much.
    #[inline(always)]
    pub(super) fn for_each_change(
        &self,
        direction: Direction,
        mut change: impl FnMut(Vertex<'a>, i64),
    ) {
        match *self {
            Self::Degree { vertex, degree } => change(vertex, (degree as i64).wrapping_neg()),
            Self::Edge { source, target } => {
                if direction != Direction::In {
                    change(source, 1);
                }
                if direction != Direction::Out {
                    change(target, 1);
                }
            }
        }
    }
}
