#![doc = include_str!("../README.md")]

mod algorithm;
mod baseline;
mod error;
mod kernels;
mod local;
mod methods;
mod parse;
mod referee;
mod run;
mod survey;
mod team;

pub use algorithm::Algorithm;
pub use baseline::Baseline;
pub use error::Error;
