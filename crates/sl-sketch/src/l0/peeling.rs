//! The exact count of a few keys among deletions: an invertible Bloom lookup table, as in Goodrich
//! and Mitzenmacher.

use super::modulus::Modulus;
use crate::linear::fold;

const PARTS: usize = 4;
const HALF_BITS: u32 = 30;
const HALF_MASK: u64 = (1 << HALF_BITS) - 1;

/// A key adds its count times (1, the two halves of its 60-bit name, a check) to one cell in each of
/// four parts. A cell with one key reveals it, and removing that key frees other cells.
#[derive(Clone, Debug)]
pub(super) struct PeelingTable {
    salt: u64,
    part_bits: u32,
    cells: Box<[[u32; 4]]>,
}

impl PeelingTable {
    /// A table with `keys` cells in each part, a power of two.
    pub(super) fn new(keys: usize, salt: u64) -> Self {
        Self {
            salt,
            part_bits: keys.ilog2(),
            cells: vec![[0; 4]; PARTS * keys].into(),
        }
    }

    /// What a key with this hash adds for a count of 1, and the word that chooses its cells.
    #[inline(always)]
    pub(super) fn entry(&self, hash: u64) -> ([u32; 4], u64) {
        let (low, high) = (hash & HALF_MASK, hash >> HALF_BITS & HALF_MASK);
        let places = fold((high << HALF_BITS | low) ^ self.salt, 0xBF58_476D_1CE4_E5B9);
        let check = (places >> (64 - HALF_BITS)) + 1;
        ([1, low as u32, high as u32, check as u32], places)
    }

    #[inline(always)]
    fn cell(&self, places: u64, part: usize) -> usize {
        let place = (places >> (part as u32 * self.part_bits)) as usize;
        (place & ((1 << self.part_bits) - 1)) * PARTS + part
    }

    #[inline(always)]
    pub(super) fn add(&mut self, places: u64, entry: [u32; 4], modulus: Modulus) {
        for part in 0..PARTS {
            let cell = &mut self.cells[self.cell(places, part)];
            *cell = std::array::from_fn(|lane| modulus.add(cell[lane], entry[lane]));
        }
    }

    /// The number of keys, if they can all be peeled off.
    pub(super) fn count(&self, modulus: Modulus) -> Option<usize> {
        // Any load that can be peeled leaves many cells empty.
        if !self.cells.contains(&[0; 4]) {
            return None;
        }
        let mut table = self.clone();
        let mut pending: Vec<usize> = (0..self.cells.len()).collect();
        let mut count = 0;
        // The limit on the count stops a forged table from cycling.
        while let Some(cell) = pending.pop().filter(|_| count <= self.cells.len()) {
            if let Some(places) = table.lone_key(cell, modulus) {
                let removal = table.cells[cell].map(|value| modulus.with_sign(value, true));
                table.add(places, removal, modulus);
                pending.extend((0..PARTS).map(|part| self.cell(places, part)));
                count += 1;
            }
        }
        (table.values().iter().all(|&value| value == 0)).then_some(count)
    }

    /// The places of the key in a cell, if it holds exactly one.
    fn lone_key(&self, cell: usize, modulus: Modulus) -> Option<u64> {
        let sums = Some(self.cells[cell]).filter(|sums| sums[0] != 0)?;
        let inverse = modulus.inverse(sums[0]);
        let unit = sums.map(|sum| modulus.multiply(sum, inverse));
        let (entry, places) = self.entry(u64::from(unit[2]) << HALF_BITS | u64::from(unit[1]));
        (entry == unit && self.cell(places, cell % PARTS) == cell).then_some(places)
    }

    pub(super) fn values(&self) -> &[u32] {
        self.cells.as_flattened()
    }

    pub(super) fn values_mut(&mut self) -> &mut [u32] {
        self.cells.as_flattened_mut()
    }
}
