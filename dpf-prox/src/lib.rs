#![doc = include_str!("../README.md")]

mod check;
mod combinator;
mod error;
mod forward;
mod function;
mod likelihood;
mod linearized;
pub mod loss;
mod penalty;
mod program;
mod row_loss;
mod rowwise;
mod scalar;
mod set;
mod spectrum;
mod structure;
mod tolerance;

pub use combinator::*;
pub use dpf_linalg::{Matrix, Rows, SparseMatrix};
pub use error::Error;
pub use function::{Failure, Prox, Smooth, Split, WeightedProx};
pub use likelihood::Likelihood;
pub use linearized::Linearized;
pub use penalty::*;
pub use program::{Cone, ConicProgram, QuadraticProgram};
#[doc(hidden)]
pub use program::{
    Data, Port, Program, Ray, Sizes, Statement, columns_of, entries, from_rows, row_terms,
    row_times,
};
pub use row_loss::{Kink, RowLoss};
pub use rowwise::{LeastSquares, NewtonProx, ResidualSplit};
pub use set::*;
pub use structure::{Coordinate, Hessian, RowSum, Separable, Structure};
