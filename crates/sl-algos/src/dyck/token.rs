//! Typed brackets, and the reduction from many types to two.

use std::{fmt::Debug, hash::Hash};

use crate::Error;

mod sealed {
    pub trait Sealed: bytemuck::Pod {
        /// The same value with its bytes in little-endian order.
        fn little_endian(self) -> Self;
    }
}

/// The type of a bracket: `u8`, `u16`, `u32` or `u64`. Deep words are checked faster in a narrow
/// type. The trait is sealed.
pub trait Kind:
    sealed::Sealed + Copy + Default + Eq + Hash + Debug + Send + Sync + Into<u64>
{
}

macro_rules! kinds {
    ($($kind:ty),*) => {$(
        impl sealed::Sealed for $kind {
            fn little_endian(self) -> Self {
                self.to_le()
            }
        }
        impl Kind for $kind {}
    )*};
}
kinds!(u8, u16, u32, u64);

/// Runs `work` on the little-endian bytes of `kinds`, so that a seed means the same on every CPU.
pub(super) fn with_bytes<T: Kind, R>(kinds: &[T], work: impl FnOnce(&[u8]) -> R) -> R {
    if cfg!(target_endian = "little") {
        return work(bytemuck::cast_slice(kinds));
    }
    let swapped: Vec<T> = kinds.iter().map(|kind| kind.little_endian()).collect();
    work(bytemuck::cast_slice(&swapped))
}

/// One bracket of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Token<T> {
    /// An opener of this type.
    Open(T),
    /// A closer of this type.
    Close(T),
}

impl<T: Kind> Token<T> {
    /// The bracket's type.
    #[inline]
    pub fn kind(self) -> T {
        let (Self::Open(kind) | Self::Close(kind)) = self;
        kind
    }

    /// Whether this is a closer.
    #[inline]
    pub fn is_close(self) -> bool {
        matches!(self, Self::Close(_))
    }

    /// This bracket, one of `types` types numbered from 0, as `types` brackets of types 0 and 1
    /// (Lemma 5 of Krebs, Limaye and Srinivasan). Nesting is kept, and each mismatched pair
    /// becomes exactly two.
    ///
    /// ```
    /// use sl_algos::dyck::Token::{Close, Open};
    ///
    /// assert!(Open(0u8).to_two_types(3)?.eq([Open(1), Open(0), Open(0)]));
    /// assert!(Close(0u8).to_two_types(3)?.eq([Close(0), Close(0), Close(1)]));
    /// # Ok::<(), sl_algos::Error>(())
    /// ```
    ///
    /// # Errors
    /// The bracket's type is not below `types`.
    pub fn to_two_types(self, types: u64) -> Result<impl Iterator<Item = Token<u8>>, Error> {
        let kind = self.kind_below(types)?;
        Ok((0..types).map(move |at| match self {
            Self::Open(_) => Token::Open(u8::from(at == kind)),
            Self::Close(_) => Token::Close(u8::from(types - 1 - at == kind)),
        }))
    }

    pub(super) fn kind_below(self, types: u64) -> Result<u64, Error> {
        let kind = self.kind().into();
        if kind >= types {
            let allowed = format!("below the number of types, {types}");
            return Err(Error::invalid("a bracket's type", kind, allowed));
        }
        Ok(kind)
    }
}
