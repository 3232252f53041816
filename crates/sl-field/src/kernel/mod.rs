//! Carry-less kernels: each is written once over [`Lanes`], and compiled for every back end.
//!
//! Everything below [`Kernel::run`] must be `#[inline(always)]` and free of closures around vector
//! code, or it would be compiled without the back end's instructions.

pub(crate) mod fft;
pub(crate) mod montgomery;
pub(crate) mod portable;
pub(crate) mod power_sums;
pub(crate) mod scalar;
pub(crate) mod slices;
pub(crate) mod syndromes;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use crate::{Backend, Gf64, backend::Kind};

/// The words in the widest vector.
pub(crate) const MAX_WORDS: usize = 8;

/// Eight bytes that a vector can be loaded from.
pub(crate) trait Word: Copy {
    fn bits(self) -> u64;
}

impl Word for u64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self
    }
}

impl Word for Gf64 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.0
    }
}

impl Word for [u8; 8] {
    #[inline(always)]
    fn bits(self) -> u64 {
        u64::from_le_bytes(self)
    }
}

/// A vector of 2, 4 or 8 words, in pairs that each hold one 128-bit product.
pub(crate) trait Lanes: Copy {
    const WORDS: usize;
    const LOG_WORDS: usize = Self::WORDS.ilog2() as usize;

    fn splat(word: u64) -> Self;
    /// Panics if there are fewer than `WORDS`.
    fn load<T: Word>(words: &[T]) -> Self;
    /// Panics if there are fewer than `WORDS`.
    fn store(self, words: &mut [Gf64]);
    fn xor(self, other: Self) -> Self;
    /// In each pair, the carry-less product of the first words.
    fn clmul_first(self, other: Self) -> Self;
    /// In each pair, the carry-less product of the second words.
    fn clmul_second(self, other: Self) -> Self;
    /// Swaps the words of each pair.
    fn swap_pairs(self) -> Self;
    /// Trades bit `bit` of a word's lane number for the choice between the two vectors.
    fn exchange(self, other: Self, bit: usize) -> (Self, Self);
    /// low + high · x^64 in GF(2^64), where no `high` has its top bit set.
    fn reduce(low: Self, high: Self) -> Self;
    /// The XOR of all pairs.
    fn sum_pairs(self) -> u128;
    /// One carry-less product.
    fn clmul(a: u64, b: u64) -> u128;

    /// Hints that this address will be read. Any address is harmless.
    #[inline(always)]
    fn prefetch(_address: *const [u8; 8]) {}

    /// Carry-less products, lane by lane.
    #[inline(always)]
    fn wide_product(self, other: Self) -> Wide<Self> {
        Wide(self.clmul_first(other), self.clmul_second(other))
    }

    /// Products in GF(2^64), lane by lane.
    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        self.wide_product(other).reduce()
    }

    /// One product in GF(2^64).
    #[inline(always)]
    fn multiply_one(a: u64, b: u64) -> u64 {
        Self::splat(a).multiply(Self::splat(b)).first()
    }

    fn first(self) -> u64;
}

/// The 128-bit products of the even lanes and of the odd lanes, not yet reduced.
#[derive(Clone, Copy)]
pub(crate) struct Wide<V>(V, V);

impl<V: Lanes> Wide<V> {
    #[inline(always)]
    pub(crate) fn xor(self, other: Self) -> Self {
        Self(self.0.xor(other.0), self.1.xor(other.1))
    }

    #[inline(always)]
    pub(crate) fn reduce(self) -> V {
        let (low, high) = self.0.exchange(self.1, 0);
        V::reduce(low, high)
    }
}

/// A computation that can run on any vector type.
pub(crate) trait Kernel {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

#[inline]
pub(crate) fn run<K: Kernel>(kernel: K) -> K::Output {
    run_on(Backend::active(), kernel)
}

#[inline]
pub(crate) fn run_on<K: Kernel>(backend: Backend, kernel: K) -> K::Output {
    match backend.kind() {
        #[cfg(target_arch = "x86_64")]
        Kind::Avx512 | Kind::Avx2 | Kind::Clmul => x86::run(backend, kernel),
        _ => run_portable(kernel),
    }
}

/// For kernels of single products, to which wide vectors add nothing.
#[inline]
pub(crate) fn run_scalar<K: Kernel>(kernel: K) -> K::Output {
    let backend = Backend::active();
    match backend.kind() {
        Kind::Portable => run_portable(kernel),
        #[cfg(target_arch = "x86_64")]
        _ => x86::run_narrow(backend, kernel),
        #[cfg(not(target_arch = "x86_64"))]
        _ => run_portable(kernel),
    }
}

#[inline(never)]
fn run_portable<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<portable::Portable<2>>()
}
