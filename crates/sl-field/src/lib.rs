//! Finite fields, polynomials and syndrome decoding, with run-time CPU dispatch.

mod backend;
mod error;
mod prime;
mod stable;

pub use backend::Backend;
pub use error::Error;
#[allow(unused_imports)]
pub use {prime::*, stable::*};
