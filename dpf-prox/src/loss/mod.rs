//! Losses of one row, as functions of its prediction `z` and its target `y`.
//!
//! ```
//! use dpf_prox::RowLoss;
//! use dpf_prox::loss::Absolute;
//!
//! assert_eq!(Absolute.value(1.0, 3.0), 2.0);
//! assert_eq!(Absolute.prox(2.5, 3.0, 1.0), 3.0);
//! ```

mod absolute;
mod bracketed;
mod gamma;
mod hinge;
mod huber;
mod logistic;
mod poisson;
mod quantile;
mod squared;

pub use absolute::Absolute;
pub use gamma::Gamma;
pub use hinge::Hinge;
pub use huber::Huber;
pub use logistic::Logistic;
pub use poisson::Poisson;
pub use quantile::Quantile;
pub use squared::Squared;

/// The test of a classifier's target.
fn check_label(y: f64) -> Result<(), &'static str> {
    if y.abs() == 1.0 { Ok(()) } else { Err("−1 or 1") }
}
