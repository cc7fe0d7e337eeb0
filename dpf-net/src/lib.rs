#![doc = include_str!("../README.md")]

mod attendance;
mod commit;
mod config;
mod driver;
mod error;
mod frame;
mod handshake;
mod journal;
mod link;
mod machine;
#[cfg(feature = "mpi")]
mod mpi;
mod network_file;
mod pace;
mod roll;
#[cfg(feature = "zenoh")]
mod setup;
mod simulation;
mod steps;
mod supervisor;
#[cfg(feature = "zenoh")]
mod tls;
mod transport;
mod tuning;
mod view;
#[cfg(feature = "zenoh")]
mod zenoh;

pub use commit::Outcome;
pub use config::{Config, OnAgentLoss};
pub use driver::{Runner, run, withdraw};
pub use error::Error;
pub use frame::MAX_FRAME_BYTES;
pub use journal::{Event, Topic};
#[cfg(feature = "mpi")]
pub use mpi::Mpi;
pub use network_file::NetworkFile;
#[cfg(feature = "zenoh")]
pub use setup::{NetworkPlan, Request};
pub use simulation::{Moment, Simulation};
#[doc(hidden)]
pub use steps::StepMemory;
pub use steps::Steps;
pub use transport::Transport;
#[cfg(feature = "zenoh")]
pub use zenoh::{Checkup, Zenoh};
