//! The fields of an encoded head.

/// Seven bits a byte, low bits first.
pub(super) fn write_gap(bytes: &mut Vec<u8>, mut gap: usize) {
    while gap >= 0x80 {
        bytes.push(gap as u8 | 0x80);
        gap >>= 7;
    }
    bytes.push(gap as u8);
}

/// Reads what a coder wrote. Heads never come from outside, so their bytes are well formed.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub bytes: &'a [u8],
    pub symbol_bytes: usize,
}

impl Reader<'_> {
    pub fn take<const N: usize>(&mut self) -> [u8; N] {
        let (taken, rest) = self.bytes.split_first_chunk().expect("a whole field");
        self.bytes = rest;
        *taken
    }

    pub fn gap(&mut self) -> usize {
        let (mut gap, mut shift) = (0, 0);
        loop {
            let [byte] = self.take();
            gap |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return gap;
            }
            shift += 7;
        }
    }

    pub fn symbol(&mut self) -> u32 {
        (0..self.symbol_bytes).fold(0, |symbol, at| {
            symbol | u32::from(self.take::<1>()[0]) << (8 * at)
        })
    }

    /// Positions in the anchor, and the symbols there.
    pub fn samples(&mut self, count: u32) -> impl Iterator<Item = (usize, u32)> {
        let mut position = 0;
        (0..count).map(move |_| {
            position += self.gap();
            (position, self.symbol())
        })
    }
}
