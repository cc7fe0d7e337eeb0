#![doc = include_str!("../README.md")]

mod decode;
#[doc(hidden)]
pub mod delimiter;
#[doc(hidden)]
pub mod spelling;

#[doc(hidden)]
pub use decode::{Decoder, Error};
