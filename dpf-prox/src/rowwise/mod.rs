//! Functions that sum a loss over the rows of a matrix.

mod conjugate_gradients;
mod least_squares;
mod loss_sum;
mod multipliers;
mod newton;
mod residual_split;
mod row_sweeps;
pub(crate) mod spectrum;
mod system;

pub use least_squares::LeastSquares;
pub use newton::NewtonProx;
pub use residual_split::ResidualSplit;
