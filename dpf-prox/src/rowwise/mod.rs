//! Functions that sum a loss over the rows of a matrix.

mod conjugate_gradients;
mod dual_ascent;
mod least_squares;
mod loss_sum;
mod multipliers;
mod newton;
mod residual_split;
mod system;
mod tuning;

pub use least_squares::LeastSquares;
pub use newton::NewtonProx;
pub use residual_split::ResidualSplit;
