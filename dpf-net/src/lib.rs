#![doc = include_str!("../README.md")]

mod agent;
mod config;
mod driver;
mod error;
mod frame;
mod link;
#[cfg(feature = "mpi")]
mod mpi;
mod network_file;
mod node;
mod simulation;
mod steps;
mod supervisor;
mod view;
#[cfg(feature = "zenoh")]
mod zenoh;

pub use agent::Outcome;
pub use config::{Config, OnAgentLoss};
pub use driver::{Transport, run, withdraw};
pub use error::Error;
pub use frame::MAX_FRAME_BYTES;
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
pub use network_file::NetworkFile;
pub use simulation::{Moment, Simulation};
pub use steps::Steps;
#[cfg(feature = "zenoh")]
pub use zenoh::Zenoh;
