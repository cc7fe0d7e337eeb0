//! Convex sets, as functions that are 0 inside and infinite outside. Each prox is a projection.

mod affine;
mod box_set;
mod half_space;
mod l1_ball;
mod l2_ball;
mod nonnegative;
mod simplex;
pub(crate) mod water_level;

pub use affine::AffineSet;
pub use box_set::BoxSet;
pub use half_space::HalfSpace;
pub use l1_ball::L1Ball;
pub use l2_ball::L2Ball;
pub use nonnegative::NonNegative;
pub use simplex::Simplex;

/// A set's value at a point.
fn indicator(inside: bool) -> f64 {
    if inside { 0.0 } else { f64::INFINITY }
}
