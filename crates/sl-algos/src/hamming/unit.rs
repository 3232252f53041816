//! Bytes and bits, and how each is laid out in a difference sketch.

mod sealed {
    pub trait Sealed: Copy {
        const BITS: usize;

        /// ORs symbols into a zeroed window, from symbol number `at` of it.
        fn pack(window: &mut [u8], at: usize, symbols: &[Self]);

        /// The symbols themselves, if they need no packing.
        fn as_bytes(symbols: &[Self]) -> Option<&[u8]>;
    }
}

/// What a [`Comparator`](super::Comparator) counts: `u8` for bytes or `bool` for bits. The trait is
/// sealed.
pub trait Unit: sealed::Sealed {}

impl Unit for u8 {}
impl Unit for bool {}

impl sealed::Sealed for u8 {
    const BITS: usize = 8;

    fn pack(window: &mut [u8], at: usize, symbols: &[Self]) {
        window[at..][..symbols.len()].copy_from_slice(symbols);
    }

    fn as_bytes(symbols: &[Self]) -> Option<&[u8]> {
        Some(symbols)
    }
}

impl sealed::Sealed for bool {
    const BITS: usize = 1;

    fn pack(window: &mut [u8], at: usize, symbols: &[Self]) {
        let (head, rest) = symbols.split_at(symbols.len().min(at.wrapping_neg() % 8));
        let (bytes, tail) = rest.as_chunks::<8>();
        for (byte, bits) in window[at.div_ceil(8)..].iter_mut().zip(bytes) {
            // The product gathers the low bit of each byte into the top byte.
            *byte = (u64::from_le_bytes(bits.map(u8::from)).wrapping_mul(0x0102_0408_1020_4080)
                >> 56) as u8;
        }
        for (bit, &value) in (at..)
            .zip(head)
            .chain((at + symbols.len() - tail.len()..).zip(tail))
        {
            window[bit / 8] |= u8::from(value) << (bit % 8);
        }
    }

    fn as_bytes(_: &[Self]) -> Option<&[u8]> {
        None
    }
}
