#![doc = include_str!("../README.md")]

mod error;
mod function;

pub use error::Error;
pub use function::{Prox, Smooth, Split};
