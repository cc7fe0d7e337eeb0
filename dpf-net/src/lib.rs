#![doc = include_str!("../README.md")]

mod agent;
mod config;
mod driver;
mod error;
mod frame;
mod link;
mod node;
mod simulation;
mod supervisor;
mod view;

pub use agent::Outcome;
pub use config::{Config, OnAgentLoss};
pub use driver::{Transport, run, withdraw};
pub use error::Error;
pub use frame::MAX_FRAME_BYTES;
pub use simulation::Simulation;
