#![doc = include_str!("../README.md")]

mod decode;
pub mod delimiter;

pub use decode::{Decoder, Error};
