//! The one place that decides which instructions run.

use std::{cell::Cell, fmt, str::FromStr, sync::OnceLock};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Avx512,
    Avx2,
    Clmul,
    Portable,
}

const FASTEST_FIRST: [Kind; 4] = [Kind::Avx512, Kind::Avx2, Kind::Clmul, Kind::Portable];

impl Kind {
    fn is_supported(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            match self {
                Self::Avx512 => Self::Avx2.is_supported() && has!("avx512f") && has!("avx512bw"),
                Self::Avx2 => Self::Clmul.is_supported() && has!("avx2") && has!("vpclmulqdq"),
                Self::Clmul => has!("pclmulqdq") && has!("sse4.1"),
                Self::Portable => true,
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            self == Self::Portable
        }
    }
}

thread_local! {
    static SCOPED: Cell<Option<Backend>> = const { Cell::new(None) };
}

/// A set of vector kernels that this CPU can run: `avx512`, `avx2` (both with vector carry-less
/// multiplication), `clmul` (128 bits) or `portable`. All give identical results.
///
/// The fastest is chosen at run time, unless the environment variable `SUBLIN_BACKEND` names
/// another.
///
/// ```
/// use sl_field::Backend;
///
/// for backend in Backend::available() {
///     assert_eq!(backend.scope(Backend::active), backend);
/// }
/// assert_eq!("portable".parse::<Backend>()?.name(), "portable");
/// # Ok::<(), sl_field::Error>(())
/// ```
// Invariant, on which the kernels' safety rests: the CPU supports the `Kind` inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Backend(Kind);

impl Backend {
    /// Every back end that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        FASTEST_FIRST
            .into_iter()
            .filter(|kind| kind.is_supported())
            .map(Self)
    }

    /// The back end in use on this thread. A `SUBLIN_BACKEND` that cannot be honoured is ignored;
    /// call [`Backend::from_env`] to report it.
    #[inline]
    pub fn active() -> Self {
        static DEFAULT: OnceLock<Backend> = OnceLock::new();
        SCOPED.get().unwrap_or_else(|| {
            *DEFAULT.get_or_init(|| Self::from_env().unwrap_or_else(|_| Self::fastest()))
        })
    }

    /// The back end that `SUBLIN_BACKEND` names, or the fastest if it is unset or empty.
    ///
    /// # Errors
    /// The name is unknown, or this CPU lacks that back end.
    pub fn from_env() -> Result<Self, Error> {
        match std::env::var_os("SUBLIN_BACKEND") {
            Some(name) if !name.is_empty() => name.to_string_lossy().parse(),
            _ => Ok(Self::fastest()),
        }
    }

    /// Runs `work` with this back end active on the current thread.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Backend>);
        impl Drop for Restore {
            fn drop(&mut self) {
                SCOPED.set(self.0);
            }
        }
        let _restore = Restore(SCOPED.replace(Some(self)));
        work()
    }

    /// The name that `SUBLIN_BACKEND` accepts.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Avx512 => "avx512",
            Kind::Avx2 => "avx2",
            Kind::Clmul => "clmul",
            Kind::Portable => "portable",
        }
    }

    /// Whether vector code outside this crate should run: the back end is not `portable`, and the
    /// CPU has AVX2, BMI1, BMI2, FMA, LZCNT, POPCNT and PCLMULQDQ.
    #[inline]
    pub fn allows_avx2(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            self.0 != Kind::Portable
                && has!("avx2")
                && has!("bmi1")
                && has!("bmi2")
                && has!("fma")
                && has!("lzcnt")
                && has!("popcnt")
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            false
        }
    }

    pub(crate) fn kind(self) -> Kind {
        self.0
    }

    fn fastest() -> Self {
        Self::available().next().unwrap_or(Self(Kind::Portable))
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::available()
            .find(|backend| backend.name() == name)
            .ok_or_else(|| {
                let names: Vec<_> = Self::available().map(Self::name).collect();
                Error::invalid(
                    "back end",
                    name,
                    format!("one that this CPU runs ({})", names.join(", ")),
                )
            })
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
