//! One type of bracket, by a counter.

use super::{Kind, Token};

/// Checks nesting without regard to types: deterministic, in O(log n) bits and O(1) time a token.
///
/// ```
/// use sl_algos::dyck::{Counter, Token::{Close, Open}};
///
/// let mut counter = Counter::new();
/// counter.update(&[Open(0u8), Close(0), Close(0), Open(0)]);
/// assert_eq!(counter.first_unopened(), Some(2));
/// assert!(!counter.finish());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Counter {
    read: u64,
    depth: u64,
    unopened: Option<u64>,
}

impl Counter {
    /// A counter that has read nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the next tokens. Nothing after a closer without an opener is examined.
    pub fn update<T: Kind>(&mut self, tokens: &[Token<T>]) {
        if self.unopened.is_some() {
            return;
        }
        for (offset, token) in (self.read..).zip(tokens) {
            let step = if token.is_close() { -1 } else { 1 };
            let Some(depth) = self.depth.checked_add_signed(step) else {
                self.unopened = Some(offset);
                return;
            };
            self.depth = depth;
        }
        self.read += tokens.len() as u64;
    }

    /// How many brackets are open.
    pub fn depth(&self) -> u64 {
        self.depth
    }

    /// The offset of the first closer that came with nothing open.
    pub fn first_unopened(&self) -> Option<u64> {
        self.unopened
    }

    /// Whether every opener has a closer, and every closer an opener.
    pub fn finish(self) -> bool {
        self.depth == 0 && self.unopened.is_none()
    }

    /// The memory held.
    pub fn state_bytes(&self) -> usize {
        size_of::<Self>()
    }
}
