//! The libraries that can do the dense work.

#[cfg(feature = "faer")]
pub(crate) mod faer;
mod interface;
#[cfg(feature = "nalgebra")]
pub(crate) mod nalgebra;
#[cfg(feature = "ndarray")]
pub(crate) mod ndarray;
#[cfg(any(feature = "nalgebra", feature = "ndarray"))]
mod panels;

pub use interface::Backend;

/// The backends that were compiled in, the default first.
///
/// ```
/// assert_eq!(dpf_linalg::backends()[0].name(), dpf_linalg::default_backend().name());
/// ```
pub fn backends() -> &'static [&'static dyn Backend] {
    &[
        #[cfg(feature = "faer")]
        &faer::Faer,
        #[cfg(feature = "nalgebra")]
        &nalgebra::Nalgebra,
        #[cfg(feature = "ndarray")]
        &ndarray::Ndarray,
    ]
}

/// The first of faer, nalgebra and ndarray that was compiled in.
pub fn default_backend() -> &'static dyn Backend {
    backends()[0]
}
