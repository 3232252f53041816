//! Rings of buckets that blocks of rows are laid round, a whole vector at a time.

use std::ops::{Deref, DerefMut};

/// Symbols to a vector step. Rings have a multiple of this many buckets.
pub(super) const STEP: usize = 32;

/// A slice that starts on a 32-byte boundary, since misaligned stores cost several times more. A
/// clone may lose the alignment, and with it only speed.
#[derive(Clone, Debug)]
pub(super) struct Aligned<T> {
    items: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeroed(length: usize) -> Self {
        let mut items = vec![T::default(); length + STEP];
        let start = items.as_ptr().align_offset(32).min(STEP);
        items.truncate(start + length);
        Self { items, start }
    }

    pub fn heap_bytes(&self) -> usize {
        self.items.capacity() * size_of::<T>()
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[self.start..]
    }
}

/// Lays a block round a ring from bucket `start`. With a random start for each block, two rows share
/// a bucket with probability at most 1/buckets.
///
/// Each piece is visited with its offset in the padded block and its first bucket. Both ends are
/// padded to whole steps with zeros, which are uniform rows and so change no distance.
#[inline(always)]
pub(super) fn lay_round<S: Copy + Default>(
    block: &[S],
    start: usize,
    buckets: usize,
    mut visit: impl FnMut(&[S], usize, usize),
) {
    let lead = start % STEP;
    let (head, rest) = block.split_at(block.len().min((STEP - lead) % STEP));
    let (body, tail) = rest.split_at(rest.len() - rest.len() % STEP);
    let mut ends = [S::default(); 3 * STEP];
    match (block.first_chunk::<STEP>(), block.last_chunk::<STEP>()) {
        // Copies of a fixed size need no call.
        (Some(first), Some(last)) => {
            ends[..STEP].copy_from_slice(last);
            ends[2 * STEP..].copy_from_slice(first);
        }
        _ => {
            ends[STEP - tail.len()..STEP].copy_from_slice(tail);
            ends[2 * STEP..][..head.len()].copy_from_slice(head);
        }
    }
    let first = &ends[2 * STEP - lead..][..head.len().next_multiple_of(STEP)];
    let last = &ends[STEP - tail.len()..][..tail.len().next_multiple_of(STEP)];

    let (mut offset, mut bucket) = (0, start - lead);
    for mut rest in [first, body, last] {
        while !rest.is_empty() {
            let (piece, after) = rest.split_at(rest.len().min(buckets - bucket));
            visit(piece, offset, bucket);
            offset += piece.len();
            bucket += piece.len();
            if bucket == buckets {
                bucket = 0;
            }
            rest = after;
        }
    }
}
