//! Functions made from other functions.

mod adjusted;
mod conjugate;
mod plus_linear;
mod plus_ridge;
mod scaled;
mod separable_sum;
mod translated;

pub use conjugate::Conjugate;
pub use plus_linear::PlusLinear;
pub use plus_ridge::PlusRidge;
pub use scaled::Scaled;
pub use separable_sum::SeparableSum;
pub use translated::Translated;
