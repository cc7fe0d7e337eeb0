//! Quadratic and conic programs: their data, and the solver behind their prox.

mod cone;
mod conic;
mod coupling;
mod data;
mod evidence;
mod forces;
pub(crate) mod hessian;
pub(crate) mod input;
mod line_search;
mod quadratic;
mod sizes;
mod solver;
mod spring;
mod statement;
mod system;
mod tuning;

pub use cone::Cone;
pub use conic::ConicProgram;
pub use coupling::{Port, Program};
pub use data::{Data, columns_of, entries, from_rows, row_terms, row_times};
pub use evidence::Ray;
pub use quadratic::QuadraticProgram;
pub use sizes::Sizes;
pub use statement::Statement;
