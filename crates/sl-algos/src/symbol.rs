//! The widths of symbol that the sequence algorithms take.

use std::{borrow::Cow, fmt::Debug, hash::Hash};

mod sealed {
    pub trait Sealed: bytemuck::Pod {}
}

/// A symbol of a sequence: `u8`, `u16` or `u32`. The trait is sealed.
pub trait Symbol:
    sealed::Sealed
    + Copy
    + Default
    + Ord
    + Hash
    + Debug
    + Send
    + Sync
    + From<u8>
    + Into<u32>
    + Into<u64>
    + TryFrom<u32>
    + 'static
{
    /// The width in bytes.
    const BYTES: usize = size_of::<Self>();
}

impl sealed::Sealed for u8 {}
impl sealed::Sealed for u16 {}
impl sealed::Sealed for u32 {}
impl Symbol for u8 {}
impl Symbol for u16 {}
impl Symbol for u32 {}

/// The symbols' little-endian bytes, so that answers and stored files are the same on every CPU.
pub(crate) fn le_bytes<T: Symbol>(symbols: &[T]) -> Cow<'_, [u8]> {
    let mut bytes = Cow::Borrowed(bytemuck::cast_slice::<T, u8>(symbols));
    if cfg!(target_endian = "big") && T::BYTES > 1 {
        bytes
            .to_mut()
            .chunks_exact_mut(T::BYTES)
            .for_each(<[u8]>::reverse);
    }
    bytes
}
