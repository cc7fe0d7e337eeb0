#![doc = include_str!("../README.md")]

mod algorithm;
mod baseline;
mod calibration;
mod error;
mod examiner;
mod kernels;
mod mail;
mod methods;
mod own;
mod parse;
mod referee;
mod run;
mod subproblem;
mod team;
mod tuning;

pub use algorithm::Algorithm;
pub use baseline::Baseline;
pub use error::Error;
pub use own::{Inbox, MethodError, Node, NodeMethod, Outbox};
