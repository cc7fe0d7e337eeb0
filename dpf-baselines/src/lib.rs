#![doc = include_str!("../README.md")]

mod algorithm;
mod baseline;
mod calibration;
mod error;
mod kernels;
mod methods;
mod parse;
mod referee;
mod run;
mod subproblem;
mod team;
mod tuning;

pub use algorithm::Algorithm;
pub use baseline::Baseline;
pub use error::Error;
