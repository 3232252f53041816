//! The vector operations that the lexers need, and their portable form.

/// The bytes examined at once: one for each bit of a mask.
pub(super) const BLOCK: usize = 64;
/// The bytes scanned before the stack takes the brackets found in them.
pub(super) const PIECE: usize = 2048;
/// The bytes in which [`Simd::name_length`] looks for the end of a name.
pub(super) const NAME_WINDOW: usize = 32;

/// A code for each ASCII byte. Every other byte has code 0.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub codes: [u8; 256],
    /// Bit r is set if a byte from 16r to 16r + 15 has a code other than 0.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub rows: u8,
}

/// Bit i of a mask speaks of byte i of a block.
pub(super) trait Simd: Copy {
    type Block: Copy;

    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block;
    /// Hints that the next piece's block in this position will be read.
    fn prefetch_after(self, bytes: &[u8; BLOCK]);
    fn equal(self, block: Self::Block, byte: u8) -> u64;
    /// The bytes that are one of `[]{}`.
    fn json_brackets(self, block: Self::Block) -> u64;
    /// Bit i of the result is the XOR of bits 0 to i.
    fn prefix_xor(self, mask: u64) -> u64;
    /// How many bytes come before the first that [`ends_name`].
    fn name_length(self, bytes: &[u8; NAME_WINDOW]) -> usize;
    /// Looks each byte up, and returns the mask of the codes other than 0.
    fn translate(self, bytes: &[u8; BLOCK], table: &Table, codes: &mut [u8; BLOCK]) -> u64;
}

/// Work to be compiled once for each back end. Mark `run` `#[inline(always)]`.
pub(super) trait Job {
    fn run(self, simd: impl Simd);
}

/// Runs the job on the active back end.
pub(super) fn dispatch(job: impl Job) {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = super::kernel::Avx2::detect() {
        return avx2.run(job);
    }
    job.run(Portable);
}

#[inline(always)]
pub(super) fn ends_name(byte: u8) -> bool {
    byte <= b' ' || byte == b'/' || byte == b'>'
}

/// Room for the positions of every byte of a piece, and for the slack that `append` writes in.
pub(super) type Positions = [u16; PIECE + BLOCK];

/// Writes `base` plus the index of each set bit from `positions[count]` on, and returns the new
/// count. Four are written at a time, needed or not, which spares most mispredictions.
#[inline(always)]
pub(super) fn append(positions: &mut Positions, count: usize, base: usize, mut mask: u64) -> usize {
    let found = mask.count_ones() as usize;
    let (first, rest) = positions[count..count + BLOCK]
        .as_chunks_mut::<4>()
        .0
        .split_at_mut(1);
    let mut fill = |group: &mut [u16; 4]| {
        for slot in group {
            *slot = (base as u32 + mask.trailing_zeros()) as u16;
            mask &= mask.wrapping_sub(1);
        }
    };
    fill(&mut first[0]);
    if found > 4 {
        for group in &mut rest[..(found - 1) / 4] {
            fill(group);
        }
    }
    count + found
}

/// Eight bytes at a time in ordinary registers.
#[derive(Clone, Copy, Debug)]
struct Portable;

const EVERY_BYTE: u64 = 0x0101_0101_0101_0101;

impl Simd for Portable {
    type Block = [u64; BLOCK / 8];

    #[inline(always)]
    fn load(self, bytes: &[u8; BLOCK]) -> Self::Block {
        std::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]))
    }

    #[inline(always)]
    fn prefetch_after(self, _: &[u8; BLOCK]) {}

    #[inline(always)]
    fn equal(self, block: Self::Block, byte: u8) -> u64 {
        const LOW_BITS: u64 = 0x7F * EVERY_BYTE;
        // Moves bit 8i to bit 56 + i.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        block.iter().rev().fold(0, |mask, word| {
            let difference = word ^ (u64::from(byte) * EVERY_BYTE);
            let zeros = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            mask << 8 | (zeros >> 7).wrapping_mul(GATHER) >> 56
        })
    }

    #[inline(always)]
    fn json_brackets(self, block: Self::Block) -> u64 {
        let folded = block.map(|word| word | (0x20 * EVERY_BYTE));
        self.equal(folded, b'{') | self.equal(folded, b'}')
    }

    #[inline(always)]
    fn prefix_xor(self, mask: u64) -> u64 {
        [1, 2, 4, 8, 16, 32]
            .iter()
            .fold(mask, |sums, shift| sums ^ sums << shift)
    }

    #[inline(always)]
    fn name_length(self, bytes: &[u8; NAME_WINDOW]) -> usize {
        bytes
            .iter()
            .position(|&byte| ends_name(byte))
            .unwrap_or(NAME_WINDOW)
    }

    #[inline(always)]
    fn translate(self, bytes: &[u8; BLOCK], table: &Table, codes: &mut [u8; BLOCK]) -> u64 {
        *codes = bytes.map(|byte| table.codes[usize::from(byte)]);
        !self.equal(self.load(codes), 0)
    }
}
