//! CPU dispatch.

#[cfg(target_arch = "x86_64")]
mod avx2;

#[cfg(target_arch = "x86_64")]
pub(super) use self::avx2::Avx2;

/// No other processor has it.
#[cfg(not(target_arch = "x86_64"))]
#[derive(Clone, Copy, Debug)]
pub(super) enum Avx2 {}

#[cfg(not(target_arch = "x86_64"))]
impl Avx2 {
    pub fn ask() -> Option<Self> {
        None
    }

    pub fn run<R>(self, _: impl FnOnce(Option<Self>) -> R) -> R {
        match self {}
    }

    pub fn add_signed<W>(self, _: [W; 8], _: [W; 8], _: [[W; 8]; 2]) -> [W; 8] {
        match self {}
    }

    pub fn add_squares<W>(self, _: [f32; 8], _: [W; 8], _: [W; 8]) -> [f32; 8] {
        match self {}
    }

    pub fn byte_moment<const P: u32>(self, _: &[u8], _: &[u8]) -> u32 {
        match self {}
    }
}

/// Runs `work`, compiled for AVX2 if the back end allows. Mark the closure `#[inline(always)]`:
/// its argument is then a constant.
#[inline(always)]
pub(super) fn vectorized<R>(work: impl FnOnce(Option<Avx2>) -> R) -> R {
    match Avx2::ask() {
        Some(avx2) => avx2.run(work),
        None => work(None),
    }
}
