#![doc = include_str!("../README.md")]

#[cfg(not(any(feature = "faer", feature = "nalgebra", feature = "ndarray")))]
compile_error!("dpf needs a backend: turn on one of the features `faer`, `nalgebra` and `ndarray`");

mod backend;
// The hidden items are shared with the other dpf crates, and are no part of the lasting API.
#[doc(hidden)]
pub mod buffer;
mod cholesky;
mod error;
pub mod kernels;
mod ldl;
mod matrix;
mod rows;
mod simd;
mod sparse_matrix;
#[doc(hidden)]
pub mod triangle;

#[cfg(feature = "faer")]
pub use backend::faer::Faer;
#[cfg(feature = "nalgebra")]
pub use backend::nalgebra::Nalgebra;
#[cfg(feature = "ndarray")]
pub use backend::ndarray::Ndarray;
pub use backend::{Backend, backends, default_backend};
pub use cholesky::Cholesky;
pub use error::Error;
#[doc(hidden)]
pub use ldl::{Analysis, Ldl, Shape};
pub use matrix::{Matrix, MatrixView};
#[doc(hidden)]
pub use pulp as __pulp;
pub use rows::Rows;
pub use simd::simd_level;
pub use sparse_matrix::SparseMatrix;
